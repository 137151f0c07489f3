"""Each signal of a frame is a train of equal pulses, and each pulse is held in range cells.

A pulse is one transmission of a beam: a PRS resource, an SSB, or a PDCCH with its SIB1. It is cut into
segments: evenly spaced subcarriers that share one pattern over the symbols, in one Doppler mode of that
pattern. The inverse DFT of a segment gives its range cells, of which those in the searched range are kept.
Both steps are orthonormal, so white noise stays white. A point at range ρ puts on cell n of a segment

    Σ weights[symbol] × its phase at that symbol × exp(-j 4π centre_hz ρ / c) × D(n - ρ / cell_m),

with the Dirichlet kernel D(x) = sin(π x) / (√N sin(π x / N)) of the segment's N subcarriers.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from twin.arrays import Bools, Complexes, Floats, Ints
from twin.nr.schedule import PRS, Block
from twin.subspace import HEADROOM, doppler_bases
from twin.sweep import Sweep
from twin.units import SPEED_OF_LIGHT_MPS

MARGIN_CELLS = 8
"""Kept before zero range and past the last. They hold 97.5 % of an echo at either end."""
_DESTAGGERING_LOSS = 0.1
"""0.4 dB at the highest range rate, and a third of that on average."""


class Segment(NamedTuple):
    block: int
    """Among the blocks of a pulse."""
    columns: Ints
    """Its subcarriers, as indices into the block's."""
    mode: Floats
    """[symbol of the block], of unit norm over those that use a subcarrier. The echo is projected on it."""
    weights: Floats
    """[symbol of the pulse]: the mode times the amplitude that was sent."""
    centre_hz: float
    cell_m: float
    width: int
    """The cells that are kept. If that is all N, farther ranges fold into them."""


class Cells(NamedTuple):
    """Each is [dimension]: the segments' cells, one after the other."""

    segment: Ints
    number: Ints
    """n, from -`MARGIN_CELLS`."""
    size_m: Floats
    period: Ints
    """N."""

    def take(self, rows: Ints) -> "Cells":
        return Cells(*(field[rows] for field in self))


@dataclass(frozen=True, eq=False)
class Train:
    """Its samples are [beam, pulse, receive beam, dimension]."""

    part: Sweep
    blocks: Ints
    """[pulse, block of the pulse], as indices into the part's schedule."""
    segments: tuple[Segment, ...]

    @property
    def name(self) -> str:
        return self.part.schedule.blocks[self.blocks[0, -1]].name

    @property
    def shape(self) -> tuple[int, int, int, int]:
        return len(self.part.beams), len(self.blocks), self.part.beams.receive_beams, int(self.edges[-1])

    @cached_property
    def symbols(self) -> Ints:
        """[pulse, symbol], as indices into the second axis of the schedule's `time_s`."""
        edges = self.part.schedule.symbol_edges
        return edges[self.blocks[:, :1]] + np.arange(len(self.segments[0].weights))

    @cached_property
    def time_s(self) -> Floats:
        """[beam, pulse, symbol]."""
        return self.part.schedule.time_s.take(self.symbols, axis=1)

    @cached_property
    def prefix_s(self) -> Floats:
        """[beam, pulse, symbol]."""
        return self.part.schedule.prefix_s.take(self.symbols, axis=1)

    @cached_property
    def centre_s(self) -> Floats:
        """[beam, pulse]: each pulse's centre of energy."""
        return self.time_s @ self.symbol_energy / self.symbol_energy.sum()

    @cached_property
    def symbol_energy(self) -> Floats:
        """[symbol], in resource elements."""
        blocks = (self.part.schedule.blocks[index] for index in self.blocks[0])
        return np.concatenate([np.sum(block.amplitude**2, axis=1, dtype=float) for block in blocks])

    @cached_property
    def sent(self) -> Bools:
        """[beam, pulse]."""
        return self.part.schedule.sent.take(self.blocks[:, 0], axis=1)

    @cached_property
    def beam_energy(self) -> Floats:
        return self.sent.sum(axis=1) * self.symbol_energy.sum()

    @cached_property
    def weights(self) -> Floats:
        """[symbol, segment]."""
        return np.column_stack([each.weights for each in self.segments])

    @cached_property
    def centre_hz(self) -> Floats:
        """[segment]."""
        return np.array([each.centre_hz for each in self.segments])

    @cached_property
    def edges(self) -> Ints:
        """[segment + 1]: where each one's dimensions start and end."""
        return np.cumsum([0, *(each.width for each in self.segments)])

    @cached_property
    def cells(self) -> Cells:
        segment = np.repeat(np.arange(len(self.segments)), np.diff(self.edges))
        size_m, period = np.array([(each.cell_m, len(each.columns)) for each in self.segments])[segment].T
        return Cells(
            segment,
            np.arange(len(segment)) - self.edges[segment] - MARGIN_CELLS,
            size_m.copy(),
            period.astype(int),
        )

    @cached_property
    def cell_m(self) -> float:
        """c / 2B over the band of the PRS, or over CORESET#0."""
        return Sweep(self.part.radio, self.part.schedule, self.part.beams).range_resolution_m

    @cached_property
    def holds_steady(self) -> Bools:
        """[dimension]: whether an echo that stands still puts anything there."""
        return (np.abs(self.weights.sum(axis=0)) > 1e-6)[self.cells.segment]

    def around(self, nearest_m: float, farthest_m: float, spare: int) -> Ints:
        """The dimensions that hold a span of ranges, with `spare` cells of each segment on either side."""
        cells = self.cells
        first = np.rint(nearest_m / cells.size_m) - spare
        return np.flatnonzero(
            (cells.number - first) % cells.period <= np.rint(farthest_m / cells.size_m) + spare - first
        )

    def standing_still(self, spectrum: Complexes) -> Complexes:
        """[..., dimension] of a response [..., subcarrier of the schedule] in all symbols."""
        blocks = [self.part.schedule.blocks[index] for index in self.blocks[0]]
        return np.concatenate(
            [
                to_cells(each, spectrum[..., blocks[each.block].subcarriers[each.columns]])
                * np.float32(each.weights.sum())
                for each in self.segments
            ],
            axis=-1,
        )


def to_cells(segment: Segment, spectrum: Complexes) -> Complexes:
    """[..., cell] from [..., subcarrier of the segment]."""
    count, number = len(segment.columns), np.arange(segment.width) - MARGIN_CELLS
    centring = np.exp(-1j * np.pi * (count - 1) * number / count).astype(np.complex64)
    return fft.ifft(spectrum.astype(np.complex64), norm="ortho")[..., number % count] * centring


@lru_cache(maxsize=16)
def plan_trains(sweep: Sweep) -> tuple[Train, ...]:
    trains = []
    for part in sweep.parts:
        groups: dict[str, list[Ints]] = {}
        for group in range(part.schedule.groups[-1] + 1):
            members = np.flatnonzero(part.schedule.groups == group)
            groups.setdefault(part.schedule.blocks[members[0]].signal, []).append(members)
        for pulses in groups.values():
            blocks = [part.schedule.blocks[index] for index in pulses[0]]
            trains.append(Train(part, np.array(pulses), tuple(_segments(part, blocks))))
    return tuple(trains)


def _segments(part: Sweep, blocks: list[Block]) -> Iterator[Segment]:
    radio, edges = part.radio, np.cumsum([0, *(len(block.amplitude) for block in blocks)])
    reach_m = radio.max_range_m + radio.max_speed_mps * radio.frame_s / 2
    fastest = 4 * np.pi / radio.wavelength_m * HEADROOM * radio.max_speed_mps
    for index, block in enumerate(blocks):
        for columns, pattern, basis, modes in _destaggered(part, block, reach_m) or doppler_bases(
            block, fastest
        ):
            for run in _even_runs(block.subcarriers[columns]):
                band_hz = block.subcarrier_hz[columns[run]]
                step_hz = band_hz[1] - band_hz[0] if len(run) > 1 else radio.subcarrier_spacing_hz
                cell_m = SPEED_OF_LIGHT_MPS / (2 * len(run) * step_hz)
                width = min(len(run), int(reach_m / cell_m) + 2 * MARGIN_CELLS)
                for mode in basis[:modes]:
                    weights = np.zeros(edges[-1])
                    weights[edges[index] : edges[index + 1]] = mode * pattern
                    yield Segment(index, columns[run], mode, weights, float(band_hz.mean()), cell_m, width)


def _destaggered(part: Sweep, block: Block, reach_m: float) -> list[tuple[Ints, Floats, Floats, int]]:
    """A PRS resource's combs as one band, if that loses little at the highest speed. It halves the
    samples."""
    radio, keys, count = part.radio, part.radio.prs, len(block.amplitude)
    if keys is None or block.signal != PRS:
        return []
    loss = (4 * np.pi / radio.wavelength_m * radio.max_speed_mps) ** 2 * np.var(block.time_s[0])
    if loss > _DESTAGGERING_LOSS or reach_m > SPEED_OF_LIGHT_MPS / (
        2 * keys.comb * radio.subcarrier_spacing_hz
    ):
        return []
    mode = np.full((1, count), (keys.comb / count) ** 0.5)
    return [(np.arange(len(block.subcarriers)), block.amplitude.mean(axis=1, dtype=float), mode, 1)]


def _even_runs(subcarriers: Ints) -> Iterator[Ints]:
    """The positions of each run of evenly spaced ones."""
    first = 0
    while first < len(subcarriers):
        steps = np.diff(subcarriers[first:])
        end = first + 1 + int(np.argmax(np.append(steps != steps[:1], True)))
        yield np.arange(first, end)
        first = end
