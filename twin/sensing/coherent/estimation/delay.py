"""H(r): a point's response in the subspace's delays, at any range, by interpolation in a table."""

from functools import lru_cache
from math import comb

import numpy as np

from twin.arrays import Complexes, Floats, Ints
from twin.kernels import compiled, single
from twin.subspace import RADIANS_PER_HZ_M, Subspace

TERMS = 4
"""Of the Taylor series that follows a target's migration from beam to beam."""
_TAPS, _STEPS_PER_CELL = 10, 4
"""A polynomial through this many entries, at this spacing, is right to -90 dB."""


class DelayTable:
    def __init__(self, subspace: Subspace) -> None:
        sweep, self._subspace = subspace.sweep, subspace
        self.step_m = sweep.range_resolution_m / _STEPS_PER_CELL
        first_m, last_m = subspace.reach_m
        self.range_m = np.arange(first_m - _TAPS * self.step_m, last_m + _TAPS * self.step_m, self.step_m)
        response = subspace.to_delays(
            np.exp(-1j * RADIANS_PER_HZ_M * np.outer(self.range_m, sweep.schedule.subcarrier_hz))
        )
        self._table = np.stack([response.real, response.imag], axis=1)
        coefficients = np.linalg.inv(np.vander(np.arange(_TAPS) - (_TAPS - 1) / 2, increasing=True))
        self._weights = np.zeros((TERMS, _TAPS, _TAPS))
        """[term, power of the offset from the taps' middle, tap]."""
        for term, power in np.ndindex(TERMS, _TAPS):
            if term + power < _TAPS:
                self._weights[term, power] = (
                    comb(term + power, term) * coefficients[term + power] / self.step_m**term
                )

    def series(self, range_m: Floats) -> Floats:
        """[term, (real, imaginary), delay], with H(range + δ) = Σ δⁿ termₙ about each block's own range."""
        places = (range_m - self.range_m[0]) / self.step_m
        return _interpolate(self._table, self._weights, places, self._subspace.delay_edges)

    def steady_echoes(self, block: int, range_m: Floats) -> Complexes:
        """[range, delay]: points that stand still at some of the table's ranges, in a block's first mode."""
        rows = self._table[
            np.searchsorted(self.range_m, range_m), :, slice(*self._subspace.delay_edges[block : block + 2])
        ]
        return (rows[:, 0] + 1j * rows[:, 1]) * self._subspace.steady_weights(block)


delay_table = lru_cache(maxsize=16)(DelayTable)


@compiled
def _interpolate(table: Floats, weights: Floats, places: Floats, edges: Ints) -> Floats:
    series = np.zeros((TERMS, 2, table.shape[2]), np.float32)
    for block, place in enumerate(places):
        first = min(max(int(np.floor(place)) + 1 - _TAPS // 2, 0), len(table) - _TAPS)
        offset = min(max(place - first - (_TAPS - 1) / 2, -0.5), 0.5)
        for term in range(TERMS):
            for tap in range(_TAPS):
                weight = 0.0
                for power in range(_TAPS - 1, -1, -1):
                    weight = weight * offset + weights[term, power, tap]
                for part in range(2):
                    out, row = (
                        series[term, part, edges[block] : edges[block + 1]],
                        table[first + tap, part, edges[block] :],
                    )
                    for k in range(len(out)):
                        out[k] += single(weight) * row[k]
    return series
