"""Each pulse's range profile: its segments summed on one grid of range cells."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from twin.arrays import Complexes, Floats, Ints
from twin.kernels import compiled
from twin.pulses.dirichlet import cell_responses
from twin.pulses.trains import MARGIN_CELLS, Train
from twin.subspace import RADIANS_PER_HZ_M

_GRID_LOSS = 0.25
"""Of the SNR, half a step from a peak in any one quantity: 1.1 dB at worst and 0.4 dB on average."""
_WEAKEST_TAP = 3e-3
"""Of a filter's energy."""


class RangeFilters(NamedTuple):
    """Of unit norm, at whole cells from `-MARGIN_CELLS` and for each range rate."""

    cell_m: float
    rate_mps: Floats
    """One, unless the Doppler shift shows within a pulse."""
    step_mps: float
    matrix: sparse.csr_array
    """[cell × range rate, dimension]."""
    between: float
    """The variance of the sum of two neighbouring cells, which stands for the range between them."""


def grid_step(curvature: float) -> float:
    """For a peak that falls by `curvature` × offset²."""
    return float(2 * np.sqrt(_GRID_LOSS / max(curvature, 1e-12)))


def as_real(matrix: Complexes) -> Floats:
    """[..., row × (real, imaginary), column × (real, imaginary)], for operands with those parts in turn."""
    blocks = [np.stack(pair, axis=-1) for pair in ((matrix.real, -matrix.imag), (matrix.imag, matrix.real))]
    return np.stack(blocks, axis=-3).reshape(*matrix.shape[:-2], 2 * matrix.shape[-2], -1).astype(np.float32)


def range_filters(train: Train) -> RangeFilters:
    radio, cells = train.part.radio, train.cells
    within_s, wavenumber = train.time_s[0, 0] - train.centre_s[0, 0], 4 * np.pi / radio.wavelength_m
    step_mps = grid_step(wavenumber**2 * np.average(within_s**2, weights=train.symbol_energy))
    count = int(np.ceil(2 * radio.max_speed_mps / step_mps))
    rate_mps = (np.arange(count) - (count - 1) / 2) * 2 * radio.max_speed_mps / count
    reach_m = radio.max_range_m + radio.max_speed_mps * radio.frame_s / 2
    range_m = np.arange(-MARGIN_CELLS, int(reach_m / train.cell_m) + MARGIN_CELLS) * train.cell_m
    offset_hz = train.centre_hz - np.average(
        train.centre_hz, weights=train.weights.sum(axis=0) ** 2 * cells.period[train.edges[:-1]]
    )
    temporal = np.exp(-1j * wavenumber * np.outer(rate_mps, within_s)) @ train.weights
    turned = np.exp(-1j * RADIANS_PER_HZ_M * np.outer(range_m, offset_hz))[:, None] * temporal
    dense = turned.astype(np.complex64)[..., cells.segment] * cell_responses(range_m, *cells[1:])[0][:, None]
    power = np.abs(dense) ** 2
    power *= power > np.minimum(_WEAKEST_TAP * power.sum(axis=2), power.max(axis=2) / 10)[..., None]
    dense *= (power > 0) / np.sqrt(np.maximum(power.sum(axis=2, keepdims=True), 1e-30))
    between = 2 + 2 * float(np.mean(np.vecdot(dense[1:], dense[:-1]).real))
    matrix = sparse.csr_array(dense.conj().reshape(-1, dense.shape[2]))
    return RangeFilters(train.cell_m, rate_mps, step_mps if count > 1 else np.inf, matrix, between)


def range_profiles(values: Complexes, filters: RangeFilters, first: int, end: int) -> Floats:
    """[beam, pulse, range rate, receive beam, (real, imaginary), cell] of the cells from `first` to `end`."""
    matrix, rates = filters.matrix, len(filters.rate_mps)
    out = np.zeros((*values.shape[:2], rates, values.shape[2], 2, end - first), np.float32)
    _filter(out, values, matrix.indptr, matrix.indices, matrix.data, first + MARGIN_CELLS)
    return out


@compiled
def _filter(out: Floats, values: Complexes, edges: Ints, columns: Ints, taps: Complexes, first: int) -> None:
    """A PRS in one segment is in the right cells already, and its matrix is diagonal."""
    beams, pulses, rates, ports, _, cells = out.shape
    lowest, end = max(-first, 0), min(cells, (len(edges) - 1) // rates - first)
    diagonal = rates == 1 and len(columns) == len(edges) - 1 and np.all(columns[1:] == columns[:-1] + 1)
    for n in range(beams * pulses * ports):
        beam, pulse, port = n // (pulses * ports), n // ports % pulses, n % ports
        source = values[beam, pulse, port]
        for rate in range(rates):
            real, imag = out[beam, pulse, rate, port, 0], out[beam, pulse, rate, port, 1]
            for cell in range(np.uint64(lowest), np.uint64(max(end, 0) if diagonal else 0)):
                at = np.uint64(first + np.int64(cell))
                value = taps[at] * source[at + np.uint64(columns[0])]
                real[cell], imag[cell] = value.real, value.imag
            for cell in range(lowest, 0 if diagonal else end):
                row, total = np.uint64((first + cell) * rates + rate), np.complex64(0)
                for tap in range(np.uint64(edges[row]), np.uint64(edges[row + np.uint64(1)])):
                    total += taps[tap] * source[np.uint64(columns[tap])]
                real[cell], imag[cell] = total.real, total.imag
