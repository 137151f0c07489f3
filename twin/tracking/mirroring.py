"""Which detections lie and move as the image of a nearer track in an upright wall would."""

import numpy as np

from twin.airspace.buildings import Buildings
from twin.arrays import Bools, Floats
from twin.tracking.measurements import Measurements
from twin.tracking.table import Table, merged, moments

SIGMAS = 3.0
"""Of the tests of symmetry, which an image then passes 99 times in 100."""
IMAGE_ANGLE_RAD = np.radians(1.0)
"""Added to an image's angle errors: it leaves by one beam and returns by another, which biases the fit."""
IMAGE_RATE_MPS = 0.5
"""Added to the error of its range rate, for the target's acceleration and a wall that is not quite flat."""
IMAGE_VELOCITY_MPS = 5.0
"""How far an image's track may be from the mirrored velocity. Its own is rarely good to better than 2 m/s."""
MIRRORED_WEAKER_DB = 2.0
"""Below its target's mean. Concrete loses 4 dB on two bounces at 15° of grazing, and 16 dB head on."""
ON_WALL_STRONGER_DB = 4.0
"""The two paths with one bounce have one length, and add up. So they can outshine the target itself."""
NEAREST_WALL_M = 3.0
"""A pair that would need a nearer wall is taken for two UAVs in formation."""
WALL_SLACK_M = 2.0
"""For the errors of the map and of the survey."""
PARENT_DETECTIONS = 3
"""A track with fewer has no velocity to mirror."""

# The ways in which an image shows: the legs that bounce, and whether its two directions merge into one,
# which puts it on the wall, half way to the mirror image.
_LEGS, _ON_WALL = np.array([2, 1, 1]), np.array([False, False, True])


def mirror_ceiling_dbsm(
    seen: Measurements, site_m: Floats, near: Table, buildings: Buildings | None
) -> Floats:
    """[detection]: the cross-section below which it can be the image of one of the tracks `near`.

    An image behind a wall is told by its weakness, and only without a map, which has a surer test. One on
    a wall is not weak, so the wall must be known: from the map, or from a track of the image behind it.
    """
    ceiling_dbsm = np.full(len(seen.value), -np.inf)
    near = near.compress((near["looks"] >= PARENT_DETECTIONS) & (near["rcs_dbsm"][:, 0] > 0))
    state, covariance = merged(near, slice(None))
    offset_m = state[:, :3] - site_m
    range_m = np.linalg.norm(offset_m, axis=1)
    ways = np.flatnonzero(_ON_WALL | (not buildings))
    way, detection, parent = np.nonzero(
        _others_behind(seen, offset_m, range_m) & np.ones((len(ways), 1, 1), bool)
    )
    legs, on_wall = _LEGS[ways[way]], _ON_WALL[ways[way]]

    behind_m = seen.value[detection, 0] - range_m[parent]
    shown_m = range_m[parent] + np.where(on_wall, 1, 2 / legs) * behind_m
    across_m2 = shown_m**2 * (seen.noise[detection, 2, 2] + (IMAGE_ANGLE_RAD / SIGMAS) ** 2)
    rise_m = shown_m * seen.direction[detection, 2] - offset_m[parent, 2]
    level = rise_m**2 < SIGMAS**2 * (across_m2 + covariance[parent, 2, 2])
    level &= ~(on_wall & near["is_image"][parent])
    legs, on_wall, detection, parent, shown_m, across_m2 = (
        each[level] for each in (legs, on_wall, detection, parent, shown_m, across_m2)
    )

    apart_m = (shown_m[:, None] * seen.direction[detection] - offset_m[parent]) * (1, 1, 0)
    to_wall_m = apart_m / np.where(on_wall, 1, 2)[:, None]
    wall_m = np.maximum(np.linalg.norm(to_wall_m, axis=1), 1e-6)
    normal, velocity_mps = to_wall_m / wall_m[:, None], state[parent, 3:]
    direct, arrival = offset_m[parent] / range_m[parent, None], offset_m[parent] + 2 * to_wall_m
    arrival /= np.linalg.norm(arrival, axis=1, keepdims=True)
    from_wall = arrival - 2 * np.vecdot(arrival, normal)[:, None] * normal
    slope = direct + legs[:, None] / 2 * (from_wall - direct)
    variance = np.vecdot(slope, (covariance[parent, 3:, 3:] @ slope[..., None])[..., 0])
    variance += seen.rate_variance[detection] + IMAGE_RATE_MPS**2
    variance += (legs / 4 / wall_m) ** 2 * across_m2 * np.vecdot(velocity_mps, velocity_mps)  # its bearing
    fits = (np.vecdot(slope, velocity_mps) - seen.rate_mps[detection]) ** 2 < SIGMAS**2 * variance
    fits &= wall_m > NEAREST_WALL_M

    if (asked := fits & on_wall).any():
        place_m, slack_m = (
            (state[parent, :3] + to_wall_m)[asked],
            WALL_SLACK_M + 2 * np.sqrt(across_m2[asked]),
        )
        if buildings:
            fits[asked] = buildings.contains(place_m + slack_m[:, None] * normal[asked])
        else:
            images = state[near["is_image"], None]
            misses_m = images[..., :3] - (place_m + to_wall_m[asked])
            mirrored_mps = velocity_mps - 2 * np.vecdot(velocity_mps, normal)[:, None] * normal
            bent_m = (2 * wall_m**2 / shown_m)[asked]  # the mean range and direction miss the middle
            found = np.linalg.norm(misses_m, axis=-1) < 1.5 * slack_m + bent_m
            found &= np.abs(misses_m[..., 2]) < slack_m
            found &= np.linalg.norm(images[..., 3:] - mirrored_mps[asked], axis=-1) < IMAGE_VELOCITY_MPS
            fits[asked] = found.any(axis=0)
    limit_dbsm = moments(near["rcs_dbsm"])[1][parent] + np.where(
        on_wall, ON_WALL_STRONGER_DB, -MIRRORED_WEAKER_DB
    )
    np.maximum.at(ceiling_dbsm, detection[fits], limit_dbsm[fits])
    return ceiling_dbsm


def _others_behind(seen: Measurements, offset_m: Floats, range_m: Floats) -> Bools:
    """[detection, track]: farther from the gNB than the track, and not the detection nearest to it."""
    apart_m = (seen.value[:, :1] * seen.direction)[:, None] - offset_m
    behind = seen.value[:, :1] > range_m
    behind[np.vecdot(apart_m, apart_m).argmin(axis=0), np.arange(len(range_m))] = False
    return behind
