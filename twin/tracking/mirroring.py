"""Which tracks lie and move as the image of another in an upright wall would.

The paths by a wall are often too alike to be resolved. Their detections then lie anywhere on the line from
the target to its mirror image, and are broad. What they keep is the target's height and its motion along
the wall. Cars are left out: all are level, and many drive abreast.
"""

import numpy as np

from twin.arrays import Bools, Floats, Ints
from twin.kernels import compiled
from twin.tracking.images import first_wall
from twin.tracking.kinds import GROUND_BELOW_M
from twin.tracking.measurements import Sites
from twin.tracking.survey.bias import VIEWER_S
from twin.tracking.table import NOBODY, Table, merged, moments

PARENT_DETECTIONS = 3
"""A track with fewer has no velocity to compare."""
APART_M = (3.0, 200.0)
"""A nearer pair is taken for two UAVs in formation. A farther wall is met steeply, and reflects little."""
LEVEL_SIGMAS, LEVEL_STD_M = 3.5, 0.7
"""The gate on the difference of heights, and what merged paths add to its error."""
VELOCITY_MISFIT, VELOCITY_STD_MPS = 16.0, 0.7
"""The same for the velocities. The first is the 99.9 % point of χ² for three degrees."""
MAX_TURN_RAD2 = 0.02
"""A wall's bearing counts as known to 8° at worst, or any two near tracks would move alike."""
BEHIND_SLACK_M = 1.0
"""A gNB that stands near the wall sees a target and its image at almost one range."""
WEAKER_DB = 2.0
"""Below its target's mean. Concrete loses 4 dB on two bounces at 15° of grazing, and 16 dB head on."""
STRONGER_DB = 4.0
"""The two paths with one bounce have one length, and add up. So they can outshine the target itself."""
BROAD_SHARE = 0.3
"""Of a track's detections that are broad or disturbed. Images in a street have 0.3 to 0.8."""
WALL_SLACK_M = 3.0
"""For the errors of the map, the survey and the tracks."""
BENT_SHARE = 0.2
"""Of the way to the wall. The mean range and direction of two paths miss its foot by up to this."""
WALL_SHARE = 1 / 3
"""Of the way to the wall. A track that is less far from the target is not told from a second UAV."""


def mirrored(table: Table, sites: Sites, walls: Floats, time_s: float) -> Bools:
    """[track]. `walls` are those of `ImageTest`, and none without a map."""
    found = np.zeros(len(table), bool)
    measured, rcs_dbsm, _ = moments(table["rcs_dbsm"])
    airborne = (table["anchor"] == NOBODY) & (table["mean"][:, -1, 2] > GROUND_BELOW_M)
    rows = np.flatnonzero(airborne & (table["looks"] >= PARENT_DETECTIONS) & (measured > 0))
    if len(rows) < 2:
        return found
    state, covariance = merged(table, rows)
    viewers = np.where(time_s - table["viewed_s"][rows] <= VIEWER_S, table["viewers"][rows], NOBODY)
    broad = table["disturbed_share"][rows] > BROAD_SHARE
    variance_m2 = covariance[:, 2, 2] + LEVEL_STD_M**2 / 2
    triples = _pairs(state, variance_m2, rcs_dbsm[rows], broad, viewers, sites.position_m, walls)
    image, target, suspect = triples[::3], triples[1::3], triples[2::3] > 0
    if suspect.any():
        alike = _move_alike(state[image], state[target], covariance[image] + covariance[target])
        image, target, suspect = image[alike], target[alike], suspect[alike]
        suspect[~suspect] = _half_way(state[image, :3] - state[target, :3], target, suspect)
        found[rows[image[suspect]]] = True
    return found


def _half_way(apart_m: Floats, target: Ints, suspect: Bools) -> Bools:
    """[pair not yet suspect]: half way to an image of its target. That is where the wall must be."""
    one, other = np.nonzero(target[~suspect, None] == target[suspect])
    own_m, image_m = apart_m[~suspect][one], apart_m[suspect][other]
    slack_m = WALL_SLACK_M + BENT_SHARE * np.linalg.norm(own_m, axis=1)
    return np.bincount(one, np.linalg.norm(own_m - image_m / 2, axis=1) < slack_m, np.sum(~suspect)) > 0


@compiled
def _pairs(
    state: Floats,
    variance_m2: Floats,
    rcs_dbsm: Floats,
    broad: Bools,
    viewers: Ints,
    sites_m: Floats,
    walls: Floats,
) -> Ints:
    """Flat triples: a track that lies as an image would, its target, and whether more speaks for it.

    That is so if the image is weak or broad, or lies at or beyond a mapped wall. With a map, there must be a
    wall. `variance_m2` is that of the height.
    """
    found, foot_m, apart_m = [0 for _ in range(0)], np.zeros(3), np.zeros(3)
    for image in range(len(state)):
        for target in range(len(state)):
            for i in range(2):
                foot_m[i], apart_m[i] = state[target, i], state[image, i] - state[target, i]
            length_m, rise_m = np.sqrt(apart_m[0] ** 2 + apart_m[1] ** 2), state[image, 2] - state[target, 2]
            above_db = rcs_dbsm[image] - rcs_dbsm[target]
            if not (
                APART_M[0] < length_m < APART_M[1]
                and rise_m**2 < LEVEL_SIGMAS**2 * (variance_m2[image] + variance_m2[target])
                and above_db < STRONGER_DB
                and _is_behind(state[image], state[target], viewers[image], sites_m)
            ):
                continue
            suspect = above_db < -WEAKER_DB or broad[image]
            if len(walls):
                wall_m = length_m * first_wall(foot_m, apart_m, walls)
                if not length_m / 2 - WALL_SLACK_M < wall_m < length_m / WALL_SHARE:
                    continue
                suspect = suspect or wall_m < length_m + WALL_SLACK_M
            found += [image, target, int(suspect)]
    return np.array(found)


@compiled
def _is_behind(image: Floats, target: Floats, viewers: Ints, sites_m: Floats) -> bool:
    """Farther than the target from the gNBs that see it, since no path is shorter than the direct one."""
    total_m = 0.0
    for gnb in viewers:
        if gnb != NOBODY:
            image_m2 = target_m2 = 0.0
            for i in range(3):
                image_m2 += (image[i] - sites_m[gnb, i]) ** 2
                target_m2 += (target[i] - sites_m[gnb, i]) ** 2
            farther_m = np.sqrt(image_m2) - np.sqrt(target_m2)
            if farther_m < -BEHIND_SLACK_M:
                return False
            total_m += farther_m
    return total_m > 0


def _move_alike(image: Floats, target: Floats, covariance: Floats) -> Bools:
    """[pair], of states with the sum of their covariances.

    The motion toward the wall is reversed in the mirror image and nil on the wall, so the mean is expected.
    """
    apart = image - target
    length_m = np.hypot(apart[:, 0], apart[:, 1])
    normal = apart[:, :3] * (1, 1, 0) / length_m[:, None]
    toward_mps = np.vecdot(target[:, 3:], normal)
    miss_mps = apart[:, 3:] + 1.5 * toward_mps[:, None] * normal
    speed2 = np.vecdot(target[:, 3:5], target[:, 3:5])
    along = normal[:, (1, 0, 2)] * (-1, 1, 0)
    along_m2 = np.vecdot(along, np.vecdot(covariance[:, :3, :3], along[:, None])) + LEVEL_STD_M**2
    variance = (toward_mps / 4) ** 2 + 2 * np.minimum(along_m2 / length_m**2, MAX_TURN_RAD2) * speed2
    spread = covariance[:, 3:, 3:] + VELOCITY_STD_MPS**2 * np.eye(3)
    spread += variance[:, None, None] * normal[:, :, None] * normal[:, None]
    return np.vecdot(miss_mps, np.linalg.solve(spread, miss_mps[..., None])[..., 0]) < VELOCITY_MISFIT
