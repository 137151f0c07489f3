"""A range gate: the residual summed over delay at one range, with enough to move that range a little.

A fit iterates on its gate, which is 2 % of the size of the beams that it came from.
"""

from typing import NamedTuple

import numpy as np

from twin.arrays import Complexes, Floats, Ints
from twin.kernels import add_segment, compiled, single, sum_series
from twin.sensing.coherent.estimation.delay import TERMS
from twin.sensing.coherent.estimation.template import FrameTables, Template, scaled

GATE_TERMS = 3


class Gate(NamedTuple):
    beams: Ints
    range_m: Floats
    """[block]."""
    series: Floats
    """As `DelayTable.series` gives it for those ranges."""
    overlap: Complexes
    """[tile, n, m]: termₙᴴ termₘ."""
    sums: Complexes
    """[beam, segment, n, port]: termₙᴴ residual."""


class PointEcho(NamedTuple):
    """A template with its amplitudes [group], and the series about `range_m` [block] that gives its H."""

    template: Template
    amplitudes: Complexes
    range_m: Floats
    series: Floats


def take_beams(gate: Gate, rows: Ints) -> Gate:
    return Gate(gate.beams[rows], gate.range_m, gate.series, gate.overlap, gate.sums[rows])


@compiled
def open_gate(data: Floats, segments: Ints, beams: Ints, range_m: Floats, series: Floats) -> Gate:
    sums = np.empty((len(beams), len(segments), GATE_TERMS, data.shape[1]), np.complex64)
    for n, beam in enumerate(beams):
        for port in range(data.shape[1]):
            for segment in range(len(segments)):
                start, first = np.uint64(segments[segment, 3]), np.uint64(segments[segment, 4])
                real0 = imag0 = real1 = imag1 = real2 = imag2 = single(0)
                for k in range(np.uint64(segments[segment, 5])):
                    x, y, j = data[beam, port, 0, start + k], data[beam, port, 1, start + k], first + k
                    a, b = series[0, 0, j], series[0, 1, j]
                    real0, imag0 = real0 + a * x + b * y, imag0 + a * y - b * x
                    a, b = series[1, 0, j], series[1, 1, j]
                    real1, imag1 = real1 + a * x + b * y, imag1 + a * y - b * x
                    a, b = series[2, 0, j], series[2, 1, j]
                    real2, imag2 = real2 + a * x + b * y, imag2 + a * y - b * x
                sums[n, segment, 0, port] = complex(real0, imag0)
                sums[n, segment, 1, port] = complex(real1, imag1)
                sums[n, segment, 2, port] = complex(real2, imag2)
    return Gate(beams, range_m, series, _overlap(segments, series, series), sums)


@compiled
def add_to_gate(tables: FrameTables, gate: Gate, echo: PointEcho) -> None:
    """Adds an echo in the gate's own beams, which is far cheaper than adding it to the residual."""
    segments, template = tables.segments, echo.template
    overlap = _overlap(segments, gate.series, echo.series)
    for n in range(len(gate.beams)):
        for segment in range(len(segments)):
            block, tile = segments[segment, 0], segments[segment, 1]
            gain = np.complex64(echo.amplitudes[tables.groups[block]]) * template.doppler[n, 0, segment]
            offset_m = single(template.range_m[n, block] - echo.range_m[block])
            for term in range(GATE_TERMS):
                seen = np.complex64(0)
                for order in range(TERMS - 1, -1, -1):
                    seen = scaled(seen, offset_m) + overlap[tile, term, order]
                seen *= gain
                for port in range(gate.sums.shape[3]):
                    gate.sums[n, segment, term, port] += seen * template.spatial[n, block, 0, port]


@compiled
def add_to_residual(tables: FrameTables, data: Floats, beams: Ints, echo: PointEcho) -> None:
    segments, template = tables.segments, echo.template
    row, delay = np.empty((2, data.shape[3]), np.float32), np.empty((2, echo.series.shape[2]), np.float32)
    for n, beam in enumerate(beams):
        row[:] = 0
        for block, group in enumerate(tables.groups):
            first, end = tables.segment_edges[block], tables.segment_edges[block + 1]
            offset_m = template.range_m[n, block] - echo.range_m[block]
            sum_series(
                delay, echo.series, segments[first, 4], segments[end - 1, 4] + segments[end - 1, 5], offset_m
            )
            for segment in range(first, end):
                add_segment(
                    row,
                    segments[segment, 3],
                    echo.amplitudes[group] * template.doppler[n, 0, segment],
                    delay,
                    segments[segment, 4],
                    segments[segment, 5],
                )
        for port in range(data.shape[1]):
            for block in range(len(tables.groups)):
                start = tables.edges[block]
                add_segment(
                    data[beam, port],
                    start,
                    template.spatial[n, block, 0, port],
                    row,
                    start,
                    tables.edges[block + 1] - start,
                )


@compiled
def _overlap(segments: Ints, series: Floats, other: Floats) -> Complexes:
    overlap = np.empty((segments[-1, 1] + 1, GATE_TERMS, TERMS), np.complex64)
    for _, tile, mode, _, first, width in segments:
        for term in range(GATE_TERMS if mode == 0 else 0):
            for order in range(TERMS):
                a, b, x, y = (
                    series[term, 0, first:],
                    series[term, 1, first:],
                    other[order, 0, first:],
                    other[order, 1, first:],
                )
                real = imag = single(0)
                for k in range(width):
                    real, imag = real + a[k] * x[k] + b[k] * y[k], imag + a[k] * y[k] - b[k] * x[k]
                overlap[tile, term, order] = complex(real, imag)
    return overlap
