"""What gNBs that see one target in one frame say about their survey errors.

Their detections hold more numbers than the target's position needs. The position is eliminated from the
normal equations, and what is left bears on the errors alone. So no model of motion enters the estimate.
"""

import numpy as np

from twin.arrays import Floats, Ints
from twin.tracking.measurements import Looks, Measurements, Sites
from twin.tracking.sums import sums
from twin.tracking.survey.errors import COUNT, slopes

LOOK_FLOOR = np.diag([0.1, np.radians(0.1), np.radians(0.1)]) ** 2
"""Added to the noise in range and angles: two gNBs do not see the same point of an airframe, and an
array's angle error changes with direction."""
ANNEALING = 0.3
"""This share of what is still unknown of the survey counts as noise too. The estimate then closes in over a
second or two, and a wrong assignment through the first wide gates cannot fix it. With none, 2 of 60 drawn
networks that were 3 m and 3° off stayed wrong; with 0.1 to 0.3, none did."""
OUTLIER_MISFIT = 3.0
"""A look whose χ² for each degree of freedom is above this is given less weight: its detections may be of
different targets. Three is the 97 % point for the three degrees of two panels."""

_RIDGE = 1e-6 * np.eye(3)
"""Per m². Keeps a position solvable along the arc that line arrays leave open."""


def normal_equations(
    looks: Looks, state: Floats, sites: Sites, errors: Floats, members: Ints
) -> tuple[Floats, Floats]:
    """The information matrix [6 member, 6 member] and vector of the errors of the gNBs `members`.

    `state` [row, 6] holds the tracks. `sites` and the looks are already corrected by `errors` [gnb, 6].
    """
    seen, track = looks.seen, np.unique(looks.row, return_inverse=True)[1]
    offset = state[looks.row, :3] + seen.delay_s[:, None] * state[looks.row, 3:] - sites.position_m[seen.gnb]
    range_m = np.linalg.norm(offset, axis=1)
    direction = offset / range_m[:, None]
    by_error = slopes(range_m, direction, seen.axes, sites.axes[seen.gnb, 0])
    by_position = -by_error[..., :3]
    residual = seen.value - np.column_stack([range_m, (seen.axes @ direction[..., None])[..., 0]])

    trust = _trust(track, by_position, residual, seen)
    weight = trust[track, None, None] * np.linalg.inv(seen.noise - (1 - ANNEALING) * seen.survey + LOOK_FLOOR)
    measured = residual[..., None] + by_error @ errors[seen.gnb, :, None]

    tracks, member = len(trust), np.searchsorted(members, seen.gnb)
    own = sums(member, by_error.mT @ weight @ by_error, len(members))
    vector = sums(member, by_error.mT @ weight @ measured, len(members)).ravel()
    matrix = np.einsum("gh,gij->gihj", np.eye(len(members)), own).reshape(len(vector), -1)

    of_position = sums(track, by_position.mT @ weight @ by_position, tracks) + _RIDGE
    whiten = np.linalg.inv(np.linalg.cholesky(of_position))[track] @ by_position.mT @ weight
    cross = np.zeros((3 * tracks, len(vector)))
    cross.reshape(tracks, 3, -1, COUNT)[track, :, member] = whiten @ by_error
    return matrix - cross.T @ cross, vector - cross.T @ sums(track, whiten @ measured, tracks).ravel()


def _trust(track: Ints, by_position: Floats, residual: Floats, seen: Measurements) -> Floats:
    """[track]: 1, or less where no position fits the detections within their noise and survey errors."""
    tracks, weight = track.max() + 1, np.linalg.inv(seen.noise + LOOK_FLOOR)
    pull = sums(track, by_position.mT @ weight @ residual[..., None], tracks)
    shift = np.linalg.solve(sums(track, by_position.mT @ weight @ by_position, tracks) + _RIDGE, pull)
    left = residual[..., None] - by_position @ shift[track]
    misfit = np.bincount(track, (left.mT @ weight @ left)[:, 0, 0])
    freedom = np.bincount(track, 2 + seen.planar) - 3
    return 1 / np.maximum(misfit / (OUTLIER_MISFIT * freedom), 1) ** 2
