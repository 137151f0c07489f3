"""The first search: each look is summed coherently, and the looks' powers along each range rate's migration.

Its output estimates the SNR in the searched trains: Σ a (power - 1) / Σ a², where a is a look's share of the
energy. It is taken at every half cell of range.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from twin.arrays import Complexes, Floats, Ints
from twin.kernels import combine, compiled
from twin.sensing.pulse_doppler.plan import SearchPlan
from twin.sensing.pulse_doppler.profiles import range_profiles
from twin.sensing.pulse_doppler.residual import Residual

_CACHE_BYTES = 6e6
"""The ranges are searched in pieces whose profiles, for one direction, stay within this."""


class _Weights(NamedTuple):
    members: Complexes
    """[direction, member, receive beam]."""
    scale: Floats
    """[direction, look]."""


class Search:
    """For each half cell from zero range: the best direction's output at each range rate."""

    def __init__(self, plan: SearchPlan, residuals: Sequence[Residual]) -> None:
        self.plan, self._residuals = plan, [residuals[looks.train] for looks in plan.looks]
        self.step_m = plan.cell_m / 2
        count = int(plan.sweep.radio.max_range_m / self.step_m) + 4
        self.highest, self.direction = np.zeros(count, np.float32), np.zeros(count, int)
        self.range_m = self.step_m * np.arange(count)
        self.by_rate = np.zeros((count, len(plan.rate_mps)), np.float32)
        self.weigh()

    def weigh(self) -> None:
        """For the residuals' present whitening."""
        members, variances, energies = [], [], []
        for looks, residual in zip(self.plan.looks, self._residuals, strict=True):
            whitened = np.empty(looks.response.shape, np.complex64)
            for beam in np.unique(looks.beam):
                whitened[looks.beam == beam] = looks.response[looks.beam == beam] @ residual.whitener[beam].T
            summed = np.pad(
                np.cumsum(np.sum(np.abs(whitened) ** 2, axis=2), axis=1, dtype=float), ((0, 0), (1, 0))
            )
            members.append(whitened.conj())
            variances.append(np.diff(np.take_along_axis(summed, looks.edges, axis=1), axis=1))
            energies.append(variances[-1] * residual.train.symbol_energy.sum())
        self.gain = np.maximum(np.hstack(energies).sum(axis=1), 1e-30)
        """[direction]: the output for an echo of unit amplitude."""
        squares = np.maximum(np.sum((np.hstack(energies) / self.gain[:, None]) ** 2, axis=1), 1e-9)
        self._noise = (1 / squares).astype(np.float32)
        self._weights = [
            _Weights(
                each,
                (energy / np.maximum(variance, 1e-30) / (self.gain * squares)[:, None]).astype(np.float32),
            )
            for each, variance, energy in zip(members, variances, energies, strict=True)
        ]

    def scan(
        self, first: int, end: int, directions: Ints, anew: bool = True, whole: Floats | None = None
    ) -> None:
        """The half cells from `first` to `end`. `whole` [range rate, half cell] takes the best of all."""
        first, end, main = max(first, 0), min(end, len(self.highest)), self.plan.looks[0]
        if anew:
            self.highest[first:end] = -np.inf
        piece = max(int(2 * _CACHE_BYTES / (8 * main.response[0].size * len(main.filters.rate_mps))), 256)
        for start in range(first, end, piece):
            self._scan(start, min(start + piece, end), directions, whole)

    def _scan(self, first: int, end: int, directions: Ints, whole: Floats | None) -> None:
        plan, inputs = self.plan, []
        spare = int(np.ceil(plan.rate_mps[-1] * plan.duration_s / 2 / self.step_m)) + 1
        for looks, residual, weights in zip(plan.looks, self._residuals, self._weights, strict=True):
            places = np.rint(
                np.arange(first - spare, end + spare) * plan.cell_m / looks.filters.cell_m
            ).astype(int)
            lowest = places[0] // 2
            profiles = range_profiles(residual.values, looks.filters, lowest, places[-1] // 2 + 2)
            inputs.append((looks, weights, profiles, places - 2 * lowest))
        total, cells = np.empty((len(plan.rate_mps), end - first), np.float32), slice(first, end)
        for each in directions.tolist():
            total[:] = -self._noise[each]
            for looks, weights, profiles, places in inputs:
                _add_looks(
                    total,
                    profiles,
                    (looks.beam[each], looks.pulse[each], weights.members[each], looks.edges[each]),
                    (looks.phases[each], looks.within_pulse, looks.filter_of),
                    (weights.scale[each], looks.time_s[each], plan.rate_mps / self.step_m),
                    places,
                    1 / looks.filters.between,
                )
            highest = total.max(axis=0)
            better = np.flatnonzero(highest > self.highest[cells])
            self.highest[first + better], self.direction[first + better] = highest[better], each
            self.by_rate[first + better] = total.T[better]
            if whole is not None:
                np.maximum(whole[:, cells], total, out=whole[:, cells])


@compiled
def _add_looks(
    total: Floats,
    profiles: Floats,
    members: tuple[Ints, Ints, Complexes, Ints],
    doppler: tuple[Complexes, Ints, Ints],
    looks: tuple[Floats, Floats, Floats],
    places: Ints,
    between: float,
) -> None:
    """One train in one direction. `places` gives the train's own half cell for each of the search's."""
    (beam, pulse, weights, edges), (phases, within_pulse, filter_of) = members, doppler
    (scale, time_s, cells_per_s), cells, width = looks, profiles.shape[5], total.shape[1]
    formed = np.empty((profiles.shape[2], np.diff(edges).max(), 2, cells), np.float32)
    summed, own = np.empty((2, cells), np.float32), np.empty(2 * cells, np.float32)
    power, spare = np.empty(len(places), np.float32), (len(places) - width) // 2
    same_grid = places[-1] - places[0] == len(places) - 1
    for look in range(len(scale)):
        first, count = edges[look], edges[look + 1] - edges[look]
        if scale[look] == 0:
            continue
        for rate in range(len(formed)):
            for n in range(count):
                formed[rate, n] = 0
                combine(
                    formed[rate, n], weights[first + n], profiles[beam[first + n], pulse[first + n], rate], 0
                )
        on_cell, half_way = scale[look], np.float32(scale[look] * between)
        for index in range(len(phases)):
            summed[:] = 0
            combine(summed, phases[index, first : first + count], formed[within_pulse[index]], 0)
            real, imag = summed[0], summed[1]
            for k in range(np.uint64(cells - 1)):
                x, y = real[k] + real[k + np.uint64(1)], imag[k] + imag[k + np.uint64(1)]
                own[np.uint64(2) * k] = on_cell * (real[k] * real[k] + imag[k] * imag[k])
                own[np.uint64(2) * k + np.uint64(1)] = half_way * (x * x + y * y)
            for k in range(0 if same_grid else len(places)):
                power[k] = own[np.uint64(places[k])]
            source = own[places[0] :] if same_grid else power[0:]
            for rate in range(len(total)):
                if filter_of[rate] == index:
                    row, shifted = (
                        total[rate],
                        source[spare + int(np.rint(cells_per_s[rate] * time_s[look])) :],
                    )
                    for k in range(width):
                        row[k] += shifted[k]
