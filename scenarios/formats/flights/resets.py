"""Steps in a log that its position estimator made and the aircraft did not fly."""

import numpy as np

from scenarios.formats.flights.jumps import gap_s
from twin.arrays import Floats

COUNTERS = (
    ("xy_reset_counter", "lat_lon_reset_counter", "reset_counter"),
    ("z_reset_counter", "alt_reset_counter", "reset_counter"),
)
"""PX4's names for the counters of horizontal and of vertical resets."""

_LEAST_M = 0.1
"""A smaller reset is within the error of the velocity around it, and stays."""
_DEGREE_M = 111_000.0
_NEIGHBOURS = np.array([-2, -1, 1, 2])
"""The steps that tell the velocity at a reset. With four, the median withstands one spike."""


def reset_counts(fields: dict[str, Floats]) -> Floats | None:
    """[row, axis] from whichever of `COUNTERS` a log has."""
    across, up = (next((fields[name] for name in names if name in fields), None) for names in COUNTERS)
    if across is None and up is None:
        return None
    counts = np.broadcast_arrays(*(0.0 if count is None else count for count in (across, across, up)))
    return np.stack(counts, axis=1).astype(float)


def reset_offsets(time_s: Floats, points: Floats, counts: Floats, geographic: bool) -> Floats:
    """What resets have added to each of the points [row, axis], whose times rise.

    A reset is a step at which the axis's counter changes, less what the velocity around it covers. One within
    a gap cannot be told from flight, and stays. A local frame is defined by its start, which has no offset.
    On the globe the longest stretch has none, being the best evidence of where the aircraft was.
    """
    elapsed_s, steps = np.diff(time_s), np.diff(points, axis=0)
    offsets = np.zeros_like(points)
    for axis in range(3):
        changed = np.abs(np.diff(counts[:, axis])) > 0
        resets = np.flatnonzero(changed & (elapsed_s <= gap_s(time_s)))
        velocity = np.ma.masked_where(changed, np.ma.divide(steps[:, axis], elapsed_s))
        around = velocity[np.clip(resets[:, None] + _NEIGHBOURS, 0, len(steps) - 1)]
        flown = np.ma.filled(np.ma.median(around, axis=1), 0.0) * elapsed_s[resets]
        sizes = steps[resets, axis] - flown
        large = np.abs(sizes) * (_DEGREE_M if geographic and axis < 2 else 1.0) > _LEAST_M
        resets = resets[large]
        offsets[resets + 1, axis] = sizes[large]
        offsets[:, axis] = np.cumsum(offsets[:, axis])
        if geographic:
            starts = np.r_[0, resets + 1]
            offsets[:, axis] -= offsets[starts[np.diff(starts, append=len(points)).argmax()], axis]
    return offsets
