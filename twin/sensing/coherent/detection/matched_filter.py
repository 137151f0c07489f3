"""The matched filter on the grid of direction, range and range rate.

For a cell with the whitened response s_b in each of its illuminating beams b, and each group g of blocks,

    a_g(r, v) = Σ_b Σ_modes conj(d_b(v)) · Σ_delays conj(H(r)) · s_bᴴ y_b
    SNR = (Σ_g |a_g|)² / Σ_b |s_b|² E_b

where d(v) is the Doppler response and E_b the beam's energy. The groups lie milliseconds apart. Adding them
with a free phase takes the best of the many Doppler ambiguities between them, without searching those.
"""

from collections.abc import Iterator

import numpy as np

from twin.arrays import Complexes, Floats, Ints
from twin.kernels import combine, compiled
from twin.sensing.coherent.detection.filters import plan_filters
from twin.sensing.coherent.detection.grid import plan_grid
from twin.sensing.coherent.residual import Residual

_CELL_RANGES_AT_ONCE = 8000
"""Cells times ranges. Their profiles then stay in the processor's cache."""


class MatchedFilter:
    def __init__(self, residual: Residual) -> None:
        sweep = residual.subspace.sweep
        self._residual, self._filters = residual, plan_filters(residual.subspace)
        self.grid = plan_grid(sweep)
        self._combiners, self.gain = _combiners(
            residual.whitener, self.grid.response, self.grid.beams, sweep.schedule.beam_energy
        )
        """[cell]: the SNR of an echo of |β|² = 1."""

    def noise_mean(self, cell: int) -> float:
        """The mean SNR in noise alone. It is above 1, since each group's phase is free."""
        schedule = self._residual.subspace.sweep.schedule
        energy = self.grid.illumination[cell] ** 2 @ (
            schedule.sent / np.maximum(schedule.beam_energy, 1)[:, None]
        )
        shares = np.bincount(schedule.groups, energy * [block.energy for block in schedule.blocks])
        return float(1 + np.pi / 4 * (np.sqrt(shares).sum() ** 2 - 1))

    def amplitudes(self, cells: Ints, ranges: slice) -> Iterator[Floats]:
        """[range rate, range] of each cell in turn: √SNR. The array is used again for the next."""
        filters, subspace, grid = self._filters, self._residual.subspace, self.grid
        amplitude = np.empty((len(grid.range_rate_mps), len(grid.range_m[ranges])), np.float32)
        at_once, parts = _CELL_RANGES_AT_ONCE // amplitude.shape[1] + 1, []
        for group in filters.groups:
            nearest = group.nearest_range[ranges]
            own = slice(nearest[0], nearest[-1] + 1)
            profiles = np.empty((at_once, group.doppler.shape[1], 2, own.stop - own.start), np.float32)
            sums = np.empty((group.doppler.shape[2], 2 * profiles.shape[3]), np.float32)
            parts.append((group, own, nearest - own.start, profiles, sums))
        for first in range(0, len(cells), at_once):
            some = cells[first : first + at_once]
            beams, combiners = grid.beams[some], self._combiners[some]
            for group, own, _, profiles, _ in parts:
                for block, row, transform in group.blocks:
                    start, end = subspace.edges[block : block + 2]
                    weights, modes = filters.weights[start:end], subspace.modes[block]
                    formed = _beamform(self._residual.data, beams, combiners, weights, start, modes)
                    transform(formed, profiles[: len(some)], row, own)
            for n, cell in enumerate(some):
                for number, (group, _, nearest, profiles, sums) in enumerate(parts):
                    _add_group(
                        group.doppler[cell],
                        profiles[n],
                        group.nearest_rate,
                        nearest,
                        sums,
                        amplitude,
                        number == 0,
                    )
                yield amplitude


@compiled
def _combiners(
    whitener: Complexes, response: Floats, beams: Ints, beam_energy: Floats
) -> tuple[Complexes, Floats]:
    """[cell, beam, port]: conj(s), scaled so that noise gives 1. And [cell]: Σ |s|² E."""
    ports = whitener.shape[1]
    combiners, gain = np.zeros((*beams.shape, ports), np.complex64), np.full(len(beams), 1e-300)
    for cell in range(len(beams)):
        for n, beam in enumerate(beams[cell]):
            for port in range(ports):
                total = 0j
                for other in range(port + 1):
                    total += whitener[beam, port, other] * response[beam, other, cell]
                combiners[cell, n, port] = np.conj(total)
                gain[cell] += (total.real**2 + total.imag**2) * beam_energy[beam]
        own = combiners[cell]
        own *= np.float32(gain[cell] ** -0.5)
    return combiners, gain


@compiled
def _beamform(
    data: Floats, beams: Ints, combiners: Complexes, weights: Floats, first: int, modes: int
) -> Floats:
    """[cell × beam × mode × (real, imaginary), delay] of one block."""
    width = len(weights) // modes
    formed, total = (
        np.empty((*beams.shape, modes, 2, width), np.float32),
        np.empty((2, len(weights)), np.float32),
    )
    for cell in range(len(beams)):
        for n, beam in enumerate(beams[cell]):
            total[:] = 0
            combine(total, combiners[cell, n], data[beam], first)
            for mode in range(modes):
                for part in range(2):
                    out, source, scale = (
                        formed[cell, n, mode, part],
                        total[part, mode * width :],
                        weights[mode * width :],
                    )
                    for k in range(width):
                        out[k] = scale[k] * source[k]
    return formed.reshape(-1, width)


@compiled
def _add_group(
    doppler: Floats,
    profiles: Floats,
    nearest_rate: Ints,
    nearest_range: Ints,
    sums: Floats,
    amplitude: Floats,
    first: bool,
) -> None:
    """Sets or adds |a_g| = |cosine sum ± j sine sum|, from the nearest cell of the group's own grid."""
    np.dot(doppler.T, profiles.reshape(len(profiles), -1), sums)
    rates, count, last = len(sums) // 2, profiles.shape[2], -1
    own, spread = np.empty(count, np.float32), np.empty(amplitude.shape[1], np.float32)
    row = own if count == len(spread) else spread
    for index, rate in enumerate(nearest_rate):
        if rate != last:
            positive, sign, last = (
                max(rate - rates, rates - 1 - rate),
                np.float32(1 if rate >= rates else -1),
                rate,
            )
            a, b, c, d = (
                sums[positive],
                sums[positive, count:],
                sums[rates + positive],
                sums[rates + positive, count:],
            )
            for k in range(count):
                real, imag = a[k] - sign * d[k], b[k] + sign * c[k]
                own[k] = np.sqrt(real * real + imag * imag)
            for k in range(0 if count == len(spread) else len(spread)):
                spread[k] = own[np.uint64(nearest_range[k])]
        out = amplitude[index]
        if first:
            for k in range(len(out)):
                out[k] = row[k]
        else:
            for k in range(len(out)):
                out[k] += row[k]
