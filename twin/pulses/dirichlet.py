"""The response of a segment's range cells to a point."""

import numpy as np

from twin.arrays import Floats, Ints
from twin.kernels import compiled, phasor, single

_SERIES_BELOW = 0.02
"""Nearer the peak the closed form loses its digits in single precision."""


@compiled
def dirichlet(cells: float, period: int) -> tuple[np.float32, np.float32]:
    """D(x) = sin(π x) / (√N sin(π x / N)) and its derivative, at x cells from the point."""
    folds = np.rint(cells / period)
    x, half_turns = cells - folds * period, 0.5 * folds * (period - 1)
    n, turns = single(period), 0.5 * x
    scale = single(1 if half_turns == np.floor(half_turns) else -1) / np.sqrt(n)
    cosine, sine = phasor(single(turns - np.rint(turns)))
    slow_cosine, slow_sine = phasor(single(turns / period))
    near, curvature = abs(x) < _SERIES_BELOW, single(np.pi**2 / 3) * (n - single(1) / n)
    value = n - curvature * single(x * x / 2) if near else sine / slow_sine
    slope = -curvature * single(x) if near else single(np.pi) * (cosine - value * slow_cosine / n) / slow_sine
    return scale * value, scale * slope


@compiled
def cell_responses(range_m: Floats, number: Ints, size_m: Floats, period: Ints) -> Floats:
    """[(D, its derivative with range), point, dimension]."""
    out = np.empty((2, len(range_m), len(number)), np.float32)
    per_m = 1 / size_m
    for point, at_m in enumerate(range_m):
        for k in range(len(number)):
            value, slope = dirichlet(number[k] - at_m * per_m[k], period[k])
            out[0, point, k], out[1, point, k] = value, -slope * single(per_m[k])
    return out
