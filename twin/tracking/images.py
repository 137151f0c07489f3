"""Which detections look like a target's echo that came by way of the ground or a wall.

A bounce on both legs shows the target's mirror image. A bounce on one leg shows it at the mean of the two
ranges, in the image's direction or in its own. One detection proves little, so a track counts as an image
when most of its detections look like one.
"""

import numpy as np

from twin.airspace.buildings import Buildings
from twin.arrays import Bools, Floats
from twin.tracking.arcs import GROUND_SLACK_M
from twin.tracking.measurements import Measurements
from twin.tracking.table import Table, merged, moments

IMAGE_ABOVE, TARGET_BELOW = 0.6, 0.35
"""Shares of suspect detections at which a track becomes an image, and a target again. A member of a tight
formation reaches about 0.2, and an image 0.8 or more."""
SIGMAS = 3.0
"""Of the tests of symmetry, which an image then passes 99 times in 100."""
EDGE_SIGMAS = 1.5
"""A direction this near a building's outline may be clear of it. More would pass the images near edges."""
IMAGE_ANGLE_RAD = np.radians(1.0)
"""Added to an image's angle errors: it leaves by one beam and returns by another, which biases the fit."""
IMAGE_RATE_MPS = 0.5
"""Added to the error of its range rate, for the target's acceleration and a wall that is not quite flat."""
BEHIND_WEAKER_DB = 5.0
"""An echo behind another is at least this much weaker if it bounced, since its beam pointed elsewhere."""
MIRRORED_WEAKER_DB = 2.0
"""Below its target's mean. Concrete loses 4 dB on two bounces at 15° of grazing, and 16 dB head on."""
NEAREST_WALL_M = 3.0
"""A pair that would need a nearer wall is taken for two UAVs in formation."""
PARENT_DETECTIONS = 3
"""A track with fewer has no velocity to mirror."""


class ImageTest:
    """`buildings` is the map, if there is one, and `stated_m` [gnb, 3] is where it has the masts."""

    def __init__(self, stated_m: Floats, buildings: Buildings | None) -> None:
        self._stated_m, self._buildings = stated_m, buildings
        self._mapped = ~buildings.contains(stated_m) if buildings else np.zeros(len(stated_m), bool)

    def ceiling_dbsm(self, gnb: int, seen: Measurements, site_m: Floats, near: Table) -> Floats:
        """[detection]: the cross-section below which it is suspect. That is infinite where no target can be.

        `site_m` is where the gNB is believed to be, and `near` has the tracks around it.
        """
        ceiling = _behind_another(seen)
        if not seen.planar[0]:
            return ceiling
        impossible = _underground(seen, site_m)
        if self._buildings and self._mapped[gnb]:
            impossible |= _through_a_wall(seen, self._stated_m[gnb], self._buildings)
        else:
            ceiling = np.maximum(ceiling, _mirrored(seen, site_m, near))
        return np.where(impossible, np.inf, ceiling)


def suspects(rcs_dbsm: Floats, ceiling_dbsm: Floats) -> Bools:
    return (rcs_dbsm < ceiling_dbsm) | (ceiling_dbsm == np.inf)


def judge(table: Table) -> None:
    """Decide which tracks are images, from their shares of suspect detections."""
    table["is_image"] = table["image_share"] > np.where(table["is_image"], TARGET_BELOW, IMAGE_ABOVE)


def _behind_another(seen: Measurements) -> Floats:
    """In the direction of a nearer detection. Survey errors move both alike, and drop out."""
    own = (seen.noise - seen.survey)[:, (1, 2), (1, 2)][:, : 1 + seen.planar[0]].max(axis=1)
    apart = np.sum((seen.direction[:, None] - seen.direction) ** 2, axis=-1)
    aligned = apart < SIGMAS**2 * (own[:, None] + own) + IMAGE_ANGLE_RAD**2
    behind = seen.value[:, :1] > seen.value[:, 0]
    return np.fmax.reduce(np.where(aligned & behind, seen.rcs_dbsm, -np.inf), axis=1) - BEHIND_WEAKER_DB


def _underground(seen: Measurements, site_m: Floats) -> Bools:
    highest = seen.direction[:, 2] + SIGMAS * np.sqrt(seen.noise[:, 2, 2])
    return site_m[2] + seen.value[:, 0] * highest < -GROUND_SLACK_M


def _through_a_wall(seen: Measurements, site_m: Floats, buildings: Buildings) -> Bools:
    """The line to it meets a building, also when turned left, right and up. Both kinds of image that
    arrive from a wall lie beyond it."""
    margin = EDGE_SIGMAS * np.sqrt(seen.noise.diagonal(axis1=1, axis2=2))
    across, up = (margin[:, 1 + axis, None] * seen.axes[:, axis] for axis in range(2))
    rays = seen.direction + np.stack([across, -across, up])
    ends_m = site_m + (seen.value[:, :1] - margin[:, :1]) * rays
    return np.logical_and.reduce(buildings.blocks(site_m, ends_m.reshape(-1, 3)).reshape(3, -1))


def _mirrored(seen: Measurements, site_m: Floats, near: Table) -> Floats:
    """At the height of a nearer track, and moving as its image in an upright wall would."""
    near = near.compress(near["looks"] >= PARENT_DETECTIONS)
    state, covariance = merged(near, slice(None))
    offset_m = state[:, :3] - site_m
    range_m = np.linalg.norm(offset_m, axis=1)
    measured, rcs_dbsm, _ = moments(near["rcs_dbsm"])
    detection, parent = np.nonzero((measured > 0) & (seen.value[:, :1] > range_m))

    # Each pair is tried with a bounce on one leg, and on both.
    legs, detection, parent = np.repeat([1, 2], len(parent)), np.tile(detection, 2), np.tile(parent, 2)
    image_range_m = range_m[parent] + 2 / legs * (seen.value[detection, 0] - range_m[parent])
    across_m2 = image_range_m**2 * (seen.noise[detection, 2, 2] + (IMAGE_ANGLE_RAD / SIGMAS) ** 2)
    rise_m = image_range_m * seen.direction[detection, 2] - offset_m[parent, 2]
    level = rise_m**2 < SIGMAS**2 * (across_m2 + covariance[parent, 2, 2])
    legs, detection, parent, image_range_m, across_m2 = (
        each[level] for each in (legs, detection, parent, image_range_m, across_m2)
    )

    arrival, velocity_mps = seen.direction[detection], state[parent, 3:]
    apart_m = (image_range_m[:, None] * arrival - offset_m[parent]) * (1, 1, 0)
    wall_m = np.maximum(np.linalg.norm(apart_m, axis=1), 1e-6) / 2
    normal, direct = apart_m / (2 * wall_m[:, None]), offset_m[parent] / range_m[parent, None]
    from_wall = arrival - 2 * np.vecdot(arrival, normal)[:, None] * normal
    slope = direct + legs[:, None] / 2 * (from_wall - direct)
    variance = np.vecdot(slope, (covariance[parent, 3:, 3:] @ slope[..., None])[..., 0])
    variance += seen.rate_variance[detection] + IMAGE_RATE_MPS**2
    variance += (
        (legs / 4 / wall_m) ** 2 * across_m2 * np.vecdot(velocity_mps, velocity_mps)
    )  # the wall's bearing
    in_step = (np.vecdot(slope, velocity_mps) - seen.rate_mps[detection]) ** 2 < SIGMAS**2 * variance

    fits = in_step & (wall_m > NEAREST_WALL_M)
    ceiling_dbsm = np.full(len(seen.value), -np.inf)
    np.maximum.at(ceiling_dbsm, detection[fits], rcs_dbsm[parent[fits]] - MIRRORED_WEAKER_DB)
    return ceiling_dbsm
