"""The tracker's whole memory: one structured array with a row for each track."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from twin.arrays import Floats, Ints
from twin.tracking.motion import MODES, START_WEIGHTS, merge

Table: TypeAlias = NDArray[Any]

NOBODY = -1
NEVER_S = -1e9
VIEWERS = 8
"""gNBs that a track remembers. Of a hexagonal grid, about seven cells see one UAV."""

ROW = np.dtype(
    [
        ("mean", float, (len(MODES), 6)),
        ("covariance", float, (len(MODES), 6, 6)),
        ("weight", float, (len(MODES),)),
        ("id", int),  # 0 until confirmed
        ("detections", float),  # crowded ones count for less
        ("born_s", float),
        ("seen_s", float),  # the last frame with a detection
        ("seen_state", float, (6,)),
        ("seen_variance_m2", float),
        ("missed_frames", int),
        ("dropped_s", float),
        ("contested_frames", int),  # frames in a row in which another track could have had its detections
        ("disturbed_run", int),  # detections in a row that fitted only as disturbed ones
        ("anchor", int),  # the line array on whose arc it lies
        ("last_gnb", int),
        ("other_gnb", int),  # the last one before that which was not the same
        ("other_s", float),
        ("panel_s", float),  # the last detection with an elevation
        ("viewers", int, (VIEWERS,)),
        ("viewed_s", float, (VIEWERS,)),
        ("bias_sums", float, (2, 3, 3)),  # these three: see survey/bias.py
        ("bias_m2", float, (3, 3)),
        ("noted_s", float),
        ("looks", int),  # all its detections
        ("disturbed_share", float),  # of the latest of them, disturbed or broad
        ("image_share", float),
        ("is_image", bool),  # followed, so that its detections start nothing, but not reported
        ("rcs_dbsm", float, (3,)),  # these four are fading sums of 1, the value and its square
        ("micro_doppler_db", float, (3,)),
        ("micro_doppler_floor_db", float, (3,)),
        ("jitter_db", float, (3,)),
        ("hovered_s", float),
        ("last_rates", float, (VIEWERS, 2, 2)),  # each viewer's last two (time, range rate)
    ]
)


def new_rows(mean: Floats, covariance: Floats, gnb: int, time_s: float) -> Table:
    """Tracks at their first detection, from means [track, 6] and their covariances."""
    rows = np.zeros(len(mean), ROW)
    rows["mean"], rows["covariance"], rows["weight"] = mean[:, None], covariance[:, None], START_WEIGHTS
    rows["last_gnb"] = gnb
    rows["born_s"] = rows["seen_s"] = rows["noted_s"] = time_s
    rows["anchor"] = rows["other_gnb"] = rows["viewers"] = NOBODY
    rows["other_s"] = rows["panel_s"] = rows["viewed_s"] = rows["last_rates"] = rows["hovered_s"] = NEVER_S
    return rows


def note_viewer(table: Table, rows: Ints, gnb: int, time_s: float) -> None:
    """A gNB that is new to a track takes the place of the one that saw it longest ago."""
    slot = np.where(table["viewers"][rows] == gnb, -np.inf, table["viewed_s"][rows]).argmin(axis=1)
    new = table["viewers"][rows, slot] != gnb
    table["last_rates"][rows[new], slot[new]] = NEVER_S
    table["viewers"][rows, slot], table["viewed_s"][rows, slot] = gnb, time_s


def joined(one: Table, other: Table) -> Table:
    """As bytes, which NumPy copies far faster than it does fields."""
    return np.concatenate([one.view(np.uint8), other.view(np.uint8)]).view(ROW)


def merged(table: Table, rows: Ints | slice) -> tuple[Floats, Floats]:
    """Mean [track, 6] and covariance over all modes."""
    return merge(table["mean"][rows], table["covariance"][rows], table["weight"][rows])


def moments(sums: Floats) -> tuple[Floats, Floats, Floats]:
    """Count, mean and variance [track] from sums [track, 3] of 1, a value and its square."""
    count, total, squares = sums.T
    mean = total / np.maximum(count, 1e-9)
    return count, mean, np.maximum(squares / np.maximum(count, 1e-9) - mean**2, 0)
