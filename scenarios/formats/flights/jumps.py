"""Positions that a drone cannot have flown to in the time between two rows."""

import numpy as np

from twin.arrays import Bools, Floats

FASTEST_MPS = 100.0
_SLACK_M = 15.0
_GAP_S = 2.0
"""Twice the interval of the slowest GPS receivers."""
_GAP_STEPS = 5


def typical_step_s(time_s: Floats) -> float:
    """The median time between rows whose times differ, or 0 if none do."""
    steps = np.abs(np.diff(time_s))
    steps = steps[steps > 0]
    return float(np.median(steps)) if len(steps) else 0.0


def gap_s(time_s: Floats) -> float:
    """The time between rows beyond which some are missing."""
    return max(_GAP_S, _GAP_STEPS * typical_step_s(time_s))


def fresh_points(time_s: Floats, points: Floats) -> Bools:
    """False for rows that repeat a position until the receiver's next. A longer repeat is a hover."""
    moves = np.r_[True, np.diff(points[:, :2], axis=0).any(axis=1)]
    stays_s = np.diff(time_s[moves], append=time_s[-1])[np.cumsum(moves) - 1]
    fresh = moves | (stays_s >= _GAP_S)
    fresh[-1] = True
    return fresh


def reachable_points(time_s: Floats, position_m: Floats) -> Bools:
    """Which points [point, 3] to keep, for times in rising order.

    A step is a jump if it is longer than 15 m plus what 100 m/s covers, or three times the usual speed if
    that is more. From the longest stretch with no jump, both ways, the points after a jump are left out until
    one can be reached. So a spike vanishes, and a lasting shift is crossed at that speed.
    """
    step_s = max(typical_step_s(time_s), 1e-9)
    elapsed_s = np.maximum(np.diff(time_s), step_s)
    distance_m = np.linalg.norm(np.diff(position_m, axis=0), axis=1)
    speed_mps = max(FASTEST_MPS, 3 * float(np.quantile(distance_m / elapsed_s, 0.5, method="lower")))
    before_jumps = np.flatnonzero(distance_m > _SLACK_M + speed_mps * elapsed_s)
    keep = np.ones(len(time_s), bool)

    def first_reachable(last: int, way: int) -> int:
        """Searches in windows that double, so that the work is linear in what is left out."""
        start, count = last + way, 8
        while 0 <= start < len(keep):
            rows = np.arange(start, np.clip(start + way * count, -1, len(keep)), way)
            reach_m = _SLACK_M + speed_mps * np.maximum(np.abs(time_s[rows] - time_s[last]), step_s)
            near = np.linalg.norm(position_m[rows] - position_m[last], axis=1) <= reach_m
            if near.any():
                return int(rows[near.argmax()])
            start, count = int(rows[-1]) + way, 2 * count
        return start

    longest = int(np.diff(before_jumps, prepend=-1, append=len(keep) - 1).argmax())
    for way, lasts in ((1, before_jumps[longest:]), (-1, before_jumps[:longest][::-1] + 1)):
        for last in lasts:
            if keep[last]:
                low, high = sorted((last, first_reachable(last, way)))
                keep[low + 1 : high] = False
    return keep
