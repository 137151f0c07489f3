"""The tracker's whole memory: one structured array with a row for each track."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from twin.arrays import Floats, Ints
from twin.tracking.motion import MODES, START_WEIGHTS, merge

Table: TypeAlias = NDArray[Any]

NOBODY = -1
NEVER_S = -1e9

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
    ]
)


def new_rows(mean: Floats, covariance: Floats, gnb: int, time_s: float) -> Table:
    """Tracks at their first detection, from means [track, 6] and their covariances."""
    rows = np.zeros(len(mean), ROW)
    rows["mean"], rows["covariance"], rows["weight"] = mean[:, None], covariance[:, None], START_WEIGHTS
    rows["last_gnb"] = gnb
    rows["born_s"] = rows["seen_s"] = time_s
    rows["anchor"] = rows["other_gnb"] = NOBODY
    rows["other_s"] = rows["panel_s"] = NEVER_S
    return rows


def merged(table: Table, rows: Ints | slice) -> tuple[Floats, Floats]:
    """Mean [track, 6] and covariance over all modes."""
    return merge(table["mean"][rows], table["covariance"][rows], table["weight"][rows])


def to_lists(table: Table) -> dict[str, list[Any]]:
    return {name: table[name].tolist() for name in ROW.names or ()}


def from_lists(columns: dict[str, list[Any]]) -> Table:
    table = np.zeros(len(columns["id"]), ROW)
    if len(table):
        for name, values in columns.items():
            table[name] = values
    return table
