"""Range sidelobes, which the sparse pilots keep high at any distance."""

from functools import lru_cache

import numpy as np
from scipy.ndimage import maximum_filter1d

from twin.arrays import Floats
from twin.subspace import RADIANS_PER_HZ_M
from twin.sweep import Sweep

_STEPS_PER_CELL = 8
_SHIFT_CELLS = 3
"""Residue is no point, and its sidelobes may lie this far from a point's."""


def range_sidelobes(sweep: Sweep, apart_m: Floats) -> Floats:
    """The most of an echo's SNR that the matched filter gives about this far from its range."""
    step_m, envelope = range_envelope(sweep)
    return envelope.take((np.abs(apart_m) / step_m).astype(int), mode="clip")


@lru_cache(maxsize=16)
def range_envelope(sweep: Sweep) -> tuple[float, Floats]:
    """A step in metres, and `range_sidelobes` at its multiples."""
    schedule, step_m = sweep.schedule, sweep.range_resolution_m / _STEPS_PER_CELL
    radians_per_hz = RADIANS_PER_HZ_M * np.arange(0, sweep.radio.max_range_m, step_m)
    sums = [
        np.exp(1j * np.outer(radians_per_hz, block.subcarrier_hz)) @ np.sum(block.amplitude**2, axis=0)
        for block in schedule.blocks
    ]
    power = np.abs(np.eye(schedule.groups[-1] + 1)[:, schedule.groups] @ sums).sum(axis=0) ** 2
    envelope = np.maximum.accumulate(power[::-1])[::-1]
    nearby = maximum_filter1d(power, 2 * _SHIFT_CELLS * _STEPS_PER_CELL + 1)
    return step_m, np.minimum(envelope, nearby) / power[0]
