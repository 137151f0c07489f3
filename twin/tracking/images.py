"""Which detections look like a target's echo that came by way of the ground or a wall.

A bounce on both legs shows the target's mirror image. A bounce on one leg shows it at the mean of the two
ranges, in the image's direction, in its own or between them. One detection proves little, so a track counts
as an image when most of its detections look like one.
"""

import numpy as np

from twin.airspace.buildings import Buildings
from twin.arrays import Bools, Floats
from twin.tracking.arcs import GROUND_SLACK_M
from twin.tracking.measurements import Measurements
from twin.tracking.mirroring import IMAGE_ANGLE_RAD, SIGMAS, mirror_ceiling_dbsm
from twin.tracking.table import Table

IMAGE_ABOVE, TARGET_BELOW = 0.6, 0.35
"""Shares of suspect detections at which a track becomes an image, and a target again. A member of a tight
formation reaches about 0.2, and an image 0.8 or more."""
EDGE_SIGMAS = 1.5
"""A direction this near a building's outline may be clear of it. More would pass the images near edges."""
BEHIND_WEAKER_DB = 5.0
"""An echo behind another is at least this much weaker if it bounced, since its beam pointed elsewhere."""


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
        buildings = self._buildings if self._buildings and self._mapped[gnb] else None
        if buildings:
            impossible |= _through_a_wall(seen, self._stated_m[gnb], buildings)
        return np.where(
            impossible, np.inf, np.maximum(ceiling, mirror_ceiling_dbsm(seen, site_m, near, buildings))
        )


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
