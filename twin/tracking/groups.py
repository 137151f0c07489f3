"""Targets that fly too close together to be resolved.

Their echoes merge into fewer detections, which lie anywhere among them and differ from gNB to gNB. A track
of such detections wanders through the group, and takes that for motion. But every range rate is still the
group's, so the members get one velocity from all of them, and a covariance as wide as the group.
"""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from twin.arrays import Floats, Ints
from twin.tracking.measurements import DISTURBED_RATE_MPS, Looks, Measurements
from twin.tracking.table import NOBODY, Table, merged

LINK_CELLS = 3.0
"""Tracks within this many range cells are of one group. Merged detections lie one to two cells apart."""
UNRESOLVED_SHARE = 0.25
"""Of a group's detections that are disturbed or broad. Below it, its members are resolved, and left alone."""
LONE_SHARE = 0.5
"""With more, even a track that has no neighbour stands for several echoes."""
MERGED_CELLS = 0.5
"""Echoes within about this many range cells of each other become one detection."""
ONE_VELOCITY_MPS = 1.0
"""Three times the error of a merged detection's range rate. A track beyond it is only passing by."""

_REWEIGHTINGS = 3
"""Enough to shed a range rate on the wrong Doppler peak."""


def find(table: Table, cell_m: Floats) -> Ints:
    """[track]: the number of its group, or NOBODY. `cell_m` [track] is the range resolution."""
    group = np.full(len(table), NOBODY)
    rows = np.flatnonzero(~table["is_image"] & (table["anchor"] == NOBODY))
    if len(rows) < 2 or table["disturbed_share"][rows].max() < UNRESOLVED_SHARE:
        return group
    position_m, link_m = table["mean"][rows, -1, :3], LINK_CELLS * cell_m[rows]
    one, other = KDTree(position_m).query_pairs(link_m.max(), output_type="ndarray").T
    linked = np.linalg.norm(position_m[one] - position_m[other], axis=1) < link_m[one]
    graph = coo_array((np.ones(linked.sum()), (one[linked], other[linked])), shape=(len(rows),) * 2)
    label = connected_components(graph, directed=False)[1]
    looks = table["looks"][rows]
    share = np.bincount(label, looks * table["disturbed_share"][rows]) / np.bincount(label, looks)
    group[rows] = np.where(((np.bincount(label) > 1) & (share > UNRESOLVED_SHARE))[label], label, NOBODY)
    return group


def share_velocity(table: Table, group: Ints, looks: Looks) -> None:
    """Give each group's members the velocity that fits the range rates of all its detections."""
    for number in np.unique(group[group != NOBODY]):
        rows, own = np.flatnonzero(group == number), looks.take(group[looks.row] == number)
        if not len(own.row):
            continue
        velocity_mps, covariance, miss_mps = _common_velocity(*merged(table, rows), own.seen)
        if np.median(miss_mps) > ONE_VELOCITY_MPS / 2:
            continue
        rows = np.setdiff1d(rows, own.row[miss_mps > ONE_VELOCITY_MPS])
        table["mean"][rows, :, 3:] = velocity_mps
        table["covariance"][rows, :, 3:, :3] = table["covariance"][rows, :, :3, 3:] = 0
        table["covariance"][rows, :, 3:, 3:] = covariance + DISTURBED_RATE_MPS**2 * np.eye(3)


def spread(table: Table, state: Floats, group: Ints, cell_m: Floats) -> Floats:
    """[track, 6, 6]: the scatter of its group's tracks, and of the targets that each may stand for.

    `cell_m` [track] is the range resolution. A lone track of sharp detections gets zero.
    """
    found = np.zeros((len(state), 6, 6))
    for number in np.unique(group[group != NOBODY]):
        found[group == number, :3, :3] = np.cov(state[group == number, :3].T)
    unresolved = (group != NOBODY) | (table["disturbed_share"] > LONE_SHARE)
    hidden_m = unresolved * MERGED_CELLS * cell_m
    found[:, :3, :3] += hidden_m[:, None, None] ** 2 * np.eye(3)
    return found


def _common_velocity(state: Floats, covariance: Floats, seen: Measurements) -> tuple[Floats, Floats, Floats]:
    """Velocity, its covariance, and how far each range rate is from it, by reweighted least squares.

    The members' mean is the prior. They have had the same information, so it is no surer than one of them.
    """
    weight = np.linalg.inv(covariance[:, 3:, 3:])
    prior_mps = np.linalg.solve(weight.sum(axis=0), (weight @ state[:, 3:, None]).sum(axis=0))[:, 0]
    miss_mps = np.zeros(len(seen.rate_mps))
    for _ in range(_REWEIGHTINGS):
        slope = seen.direction / (seen.rate_variance + DISTURBED_RATE_MPS**2 + miss_mps**2)[:, None]
        unknown = np.linalg.inv(weight.mean(axis=0) + seen.direction.T @ slope)
        velocity_mps = prior_mps + unknown @ slope.T @ (seen.rate_mps - seen.direction @ prior_mps)
        miss_mps = np.abs(seen.rate_mps - seen.direction @ velocity_mps)
    return velocity_mps, unknown, miss_mps
