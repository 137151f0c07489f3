"""Targets that fly too close together to be resolved.

Their echoes merge into fewer detections, which lie anywhere among them and differ from gNB to gNB. A track
of such detections wanders through the group, and takes that for motion. But every range rate is still the
group's, so the members get one velocity from all of them, and a covariance as wide as the group.
"""

import numpy as np
from scipy.spatial import KDTree

from twin.arrays import Floats, Ints
from twin.tracking.measurements import DISTURBED_RATE_MPS, Looks
from twin.tracking.sums import sums
from twin.tracking.table import NOBODY, Table, merged

LINK_CELLS = 3.5
"""Tracks within this many range cells are of one group. Merged detections lie one to three cells apart."""
SUSPECT_SHARE = 0.2
"""A track with more detections that look like images joins no group: it would spoil its target's velocity."""
UNRESOLVED_SHARE = 0.25
"""Of a group's detections that are disturbed or broad. Below it, its members are resolved, and left alone."""
LONE_SHARE = 0.5
"""With more, even a track that has no neighbour stands for several echoes."""
MERGED_CELLS = 0.8
"""The deviation, in range cells, of the echoes that became one detection. They lie up to 2 cells off."""
ONE_VELOCITY_MPS = 1.0
"""Three times the error of a merged detection's range rate. A track beyond it is only passing by."""

_REWEIGHTINGS = 3
"""Enough to shed a range rate on the wrong Doppler peak."""


def find(table: Table, cell_m: Floats) -> Ints:
    """[track]: the number of its group, counted from 0, or NOBODY. `cell_m` [track] is the range cell."""
    group = np.full(len(table), NOBODY)
    rows = np.flatnonzero((table["image_share"] < SUSPECT_SHARE) & (table["anchor"] == NOBODY))
    if len(rows) < 2 or table["disturbed_share"][rows].max() < UNRESOLVED_SHARE:
        return group
    position_m, link_m = table["mean"][rows, -1, :3], LINK_CELLS * cell_m[rows]
    one, other = KDTree(position_m).query_pairs(link_m.max(), output_type="ndarray").T
    linked = np.linalg.norm(position_m[one] - position_m[other], axis=1) < link_m[one]
    label, looks = _components(one[linked], other[linked], len(rows)), table["looks"][rows]
    disturbed = np.bincount(label, looks * (table["disturbed_share"][rows] - UNRESOLVED_SHARE)) > 0
    unresolved = (np.bincount(label) > 1) & disturbed
    group[rows] = np.where(unresolved, np.cumsum(unresolved) - 1, NOBODY)[label]
    return group


def share_velocity(table: Table, group: Ints, looks: Looks) -> None:
    """Give each group's members the velocity that fits the range rates of all its detections.

    That is found by reweighted least squares, with the members' mean as the prior. They have had the same
    information, so the prior is no surer than one of them.
    """
    rows, own = np.flatnonzero(group != NOBODY), np.flatnonzero(group[looks.row] != NOBODY)
    if not len(own):
        return
    of_row, of_look, count = group[rows], group[looks.row[own]], group.max() + 1
    state, covariance = merged(table, rows)
    weight = np.linalg.inv(covariance[:, 3:, 3:]) / np.bincount(of_row)[of_row, None, None]
    prior = sums(of_row, np.concatenate([weight, weight @ state[:, 3:, None]], axis=2), count)
    direction, rate_mps = looks.seen.direction[own], looks.seen.rate_mps[own]
    equations = direction[:, :, None] * np.column_stack([direction, rate_mps])[:, None]
    variance, miss_mps = looks.seen.rate_variance[own] + DISTURBED_RATE_MPS**2, np.zeros(len(own))
    for _ in range(_REWEIGHTINGS):
        normal = prior + sums(of_look, equations / (variance + miss_mps**2)[:, None, None], count)
        unknown = np.linalg.inv(normal[..., :3])
        velocity_mps = np.vecdot(unknown, normal[:, None, :, 3])
        miss_mps = np.abs(rate_mps - np.vecdot(direction, velocity_mps[of_look]))

    agreed = np.bincount(of_look, np.sign(ONE_VELOCITY_MPS / 2 - miss_mps), count) > 0
    passing = np.bincount(looks.row[own], miss_mps > ONE_VELOCITY_MPS, len(table)) > 0
    rows = rows[agreed[of_row] & ~passing[rows]]
    table["mean"][rows, :, 3:] = velocity_mps[group[rows], None]
    table["covariance"][rows, :, 3:, :3] = table["covariance"][rows, :, :3, 3:] = 0
    table["covariance"][rows, :, 3:, 3:] = unknown[group[rows], None] + DISTURBED_RATE_MPS**2 * np.eye(3)


def spread(table: Table, state: Floats, group: Ints, cell_m: Floats) -> Floats:
    """[track, 3, 3]: the scatter of its group's tracks, and of the targets that each may stand for.

    `cell_m` [track] is the range resolution. A lone track of sharp detections gets zero.
    """
    unresolved = (group != NOBODY) | (table["disturbed_share"] > LONE_SHARE)
    found = (unresolved * MERGED_CELLS * cell_m)[:, None, None] ** 2 * np.eye(3)
    if len(rows := np.flatnonzero(group != NOBODY)):
        of_row, members = group[rows], np.bincount(group[rows])
        apart_m = state[rows, :3] - (sums(of_row, state[rows, :3], len(members)) / members[:, None])[of_row]
        scatter_m2 = sums(of_row, apart_m[:, :, None] * apart_m[:, None], len(members))
        found[rows] += (scatter_m2 / (members - 1)[:, None, None])[of_row]
    return found


def _components(one: Ints, other: Ints, count: int) -> Ints:
    """[node]: the lowest node that a chain of links leads to. SciPy takes longer to set its graph up."""
    label = np.arange(count)
    while (label[one] != label[other]).any():
        lower = np.minimum(label[one], label[other])
        np.minimum.at(label, one, lower)
        np.minimum.at(label, other, lower)
        label = label[label]
    return label
