"""The first search: each look is summed coherently, and the looks' powers along each range rate's migration.

Its output estimates the SNR in the searched trains: Σ a (power - 1) / Σ a², where a is a look's share of the
energy. It is taken at every half cell of range.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from twin.arrays import Complexes, Floats, Ints
from twin.kernels import compiled
from twin.sensing.pulse_doppler.plan import SearchPlan
from twin.sensing.pulse_doppler.profiles import as_real, range_profiles
from twin.sensing.pulse_doppler.residual import Residual

_CACHE_BYTES = 8e6
"""The ranges are searched in pieces whose beamformed profiles stay within this."""


class _Weights(NamedTuple):
    beams: Complexes
    """[direction, summed beam, receive beam]."""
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
            whitened = np.einsum("dkij,dkj->dki", residual.whitener[looks.beams], looks.response)
            power = np.take_along_axis(np.sum(np.abs(whitened) ** 2, axis=2), looks.beam, axis=1) * looks.sent
            summed = np.pad(np.cumsum(power, axis=1, dtype=float), ((0, 0), (1, 0)))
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
        cell_bytes = 8 * len(directions) * main.beam.shape[1] * len(main.filters.rate_mps)
        pieces = -(-(end - first) // max(int(2 * _CACHE_BYTES / cell_bytes), 256))
        piece = -(-(end - first) // max(pieces, 1)) or 1
        for start in range(first, end, piece):
            self._scan(start, min(start + piece, end), directions, whole)

    def _scan(self, first: int, end: int, directions: Ints, whole: Floats | None) -> None:
        plan, shape = self.plan, (len(directions), len(self.plan.rate_mps), end - first)
        spare = int(np.ceil(plan.rate_mps[-1] * plan.duration_s / 2 / self.step_m)) + 1
        total = np.broadcast_to(-self._noise[directions, None, None], shape).astype(np.float32, order="C")
        for looks, residual, weights in zip(plan.looks, self._residuals, self._weights, strict=True):
            places = np.rint(
                np.arange(first - spare, end + spare) * plan.cell_m / looks.filters.cell_m
            ).astype(int)
            lowest = places[0] // 2
            profiles = range_profiles(residual.values, looks.filters, lowest, places[-1] // 2 + 2)
            formed, rows = _beamform(profiles, looks.beams[directions], weights.beams[directions])
            _add_looks(
                total,
                formed,
                (
                    np.take_along_axis(rows, looks.beam[directions], axis=1),
                    looks.pulse[directions],
                    looks.edges[directions],
                ),
                (looks.phases, directions, looks.within_pulse, looks.filter_of),
                (weights.scale[directions], looks.time_s[directions], plan.rate_mps / self.step_m),
                places - 2 * lowest,
                1 / looks.filters.between,
            )
        by_direction = total.max(axis=1)
        better = np.flatnonzero(by_direction.max(axis=0) > self.highest[first:end])
        best = by_direction.argmax(axis=0)[better]
        self.highest[first + better], self.direction[first + better] = (
            by_direction[best, better],
            directions[best],
        )
        self.by_rate[first + better] = total[best, :, better]
        if whole is not None:
            np.maximum(whole[:, first:end], total.max(axis=0), out=whole[:, first:end])


def _beamform(profiles: Floats, beams: Ints, weights: Complexes) -> tuple[Floats, Ints]:
    """[pulse, range rate, row, cell], and the first row of each direction's beams. The next row is the
    imaginary part. One product serves all the directions that sum a beam."""
    _, pulses, rates, ports, _, cells = profiles.shape
    order = np.argsort(beams, axis=None, kind="stable")
    matrix = as_real(weights.reshape(-1, ports)[order])
    formed = np.empty((pulses, rates, len(matrix), cells), np.float32)
    edges = 2 * np.searchsorted(beams.ravel()[order], np.arange(len(profiles) + 1))
    for beam in np.flatnonzero(np.diff(edges)):
        rows = slice(edges[beam], edges[beam + 1])
        np.matmul(matrix[rows], profiles[beam].reshape(pulses, rates, -1, cells), out=formed[:, :, rows])
    return formed, 2 * np.argsort(order).reshape(beams.shape)


@compiled
def _add_looks(
    total: Floats,
    formed: Floats,
    members: tuple[Ints, Ints, Ints],
    doppler: tuple[Floats, Ints, Ints, Ints],
    looks: tuple[Floats, Floats, Floats],
    places: Ints,
    between: float,
) -> None:
    """One train. `places` gives its own half cell for each of the search's."""
    (rows, pulses, edges), (phases, directions, within_pulse, filter_of) = members, doppler
    (scale, time_s, cells_per_s), cells, width = looks, formed.shape[3], total.shape[2]
    stacked, summed = (
        np.zeros((phases.shape[3], cells), np.float32),
        np.empty((phases.shape[2], cells), np.float32),
    )
    own, power = np.empty(2 * cells, np.float32), np.empty((len(within_pulse), len(places)), np.float32)
    spare, same_grid = (len(places) - width) // 2, places[-1] - places[0] == len(places) - 1
    for n in range(scale.size):
        each, look = n // scale.shape[1], n % scale.shape[1]
        first, on_cell = edges[each, look], scale[each, look]
        if on_cell == 0:
            continue
        for rate in range(formed.shape[1]):
            for row in range(2 * (edges[each, look + 1] - first)):
                source = formed[pulses[each, first + row // 2], rate, rows[each, first + row // 2] + row % 2]
                for k in range(cells):
                    stacked[row, k] = source[k]
            low, high = 2 * np.searchsorted(within_pulse, rate), 2 * np.searchsorted(within_pulse, rate + 1)
            if high > low:
                np.dot(phases[directions[each], look, low:high], stacked, summed[low:high])
        half_way = np.float32(on_cell * between)
        for index in range(len(power)):
            real, imag, out = summed[2 * index], summed[2 * index + 1], power[index]
            for k in range(np.uint64(cells - 1)):
                x, y = real[k] + real[k + np.uint64(1)], imag[k] + imag[k + np.uint64(1)]
                own[np.uint64(2) * k] = on_cell * (real[k] * real[k] + imag[k] * imag[k])
                own[np.uint64(2) * k + np.uint64(1)] = half_way * (x * x + y * y)
            lowest = np.uint64(places[0])
            for k in range(np.uint64(len(places) if same_grid else 0)):
                out[k] = own[lowest + k]
            for k in range(0 if same_grid else len(places)):
                out[k] = own[np.uint64(places[k])]
        for rate in range(total.shape[1]):
            line, shifted = total[each, rate], power[filter_of[rate]]
            shift = np.uint64(spare + int(np.rint(cells_per_s[rate] * time_s[each, look])))
            for k in range(np.uint64(width)):
                line[k] += shifted[shift + k]
