"""The few delays and Doppler shifts at which an echo can lie, as an orthonormal basis of each block.

A block is cut into tiles: the subcarriers that share one pattern of amplitudes over the symbols. In a tile a
point's echo is exactly the product of a part in time and a part in frequency, so each has a basis of its own:

- Doppler modes over the symbols. The first is the tile's own pattern, and holds all that stands still.
- Slepian sequences over the subcarriers, concentrated on the ranges of `Subspace.reach_m`.

The bases are orthonormal, so white noise stays white. A target loses only the energy that falls outside them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from twin.arrays import Complexes, Floats, Ints
from twin.echo import Echo, ProjectedEcho
from twin.nr.schedule import Block, as_index
from twin.sweep import Sweep
from twin.units import SPEED_OF_LIGHT_MPS

HEADROOM = 1.2
"""The basis reaches this far past the reported range and speed, so that targets there can be cancelled."""
RADIANS_PER_HZ_M = 4 * np.pi / SPEED_OF_LIGHT_MPS

_MARGIN_CELLS = 3
"""At both ends of the ranges: a main lobe, and the timing offset that may put leakage before zero."""
_KEPT_ENERGY = 0.95
"""Of a block, over all speeds of the headroom. Within the reported speeds that loses under 0.1 dB."""
_KEPT_EIGENVALUE = 1e-2
"""Weaker Slepian sequences hold only ranges within the margin."""
_EMPTY_EIGENVALUE = 1e-8
"""Weaker ones measure the noise: an echo 80 dB above it adds nothing there."""
_VECTOR_WIDTH = 8
"""A tile's dimensions are padded with zeros to a multiple of this, which the compiler's loops run fastest."""


@dataclass(frozen=True, eq=False)
class Tile:
    block: int
    columns: Ints
    """Its subcarriers, as indices into the block's."""
    centring: Complexes
    """[subcarrier]: the factor that takes `Subspace.centre_m` off the ranges of a spectrum."""
    amplitude: Floats
    """[symbol]."""
    doppler: Floats
    """[mode, symbol]: an orthonormal basis of the used symbols, of which the first `modes` are kept."""
    modes: int
    delay: Floats
    """[subcarrier, delay]: the kept Slepian sequences, for a centred spectrum."""
    empty: Floats
    """[subcarrier, sequence]: those that hold no echo."""
    delays: slice
    """Its place among the delays of all tiles."""


@dataclass(frozen=True, eq=False)
class Subspace:
    """The dimensions of a `ProjectedEcho` run by block, then by Doppler mode, then by the block's delays."""

    sweep: Sweep
    reach_m: tuple[float, float]
    tiles: tuple[Tile, ...]

    @property
    def centre_m(self) -> float:
        return sum(self.reach_m) / 2

    @cached_property
    def delay_edges(self) -> Ints:
        """[block + 1]: where each block's delays start and end."""
        return np.array([0, *{tile.block: tile.delays.stop for tile in self.tiles}.values()])

    @cached_property
    def modes(self) -> Ints:
        """[block]."""
        return np.array(list({tile.block: tile.modes for tile in self.tiles}.values()))

    @cached_property
    def edges(self) -> Ints:
        """[block + 1]: where each block's dimensions start and end."""
        return np.cumsum([0, *(self.modes * np.diff(self.delay_edges))])

    @cached_property
    def segments(self) -> Ints:
        """[segment, (block, tile, mode, first dimension, first delay, width)]: one mode of one tile each."""
        rows = []
        for index, tile in enumerate(self.tiles):
            first, end = self.delay_edges[tile.block : tile.block + 2]
            for mode in range(min(tile.modes, len(tile.doppler))):
                start = self.edges[tile.block] + mode * (end - first) + tile.delays.start - first
                rows.append((tile.block, index, mode, start, tile.delays.start, tile.delay.shape[1]))
        return np.array(rows)

    @cached_property
    def symbol_weights(self) -> Floats:
        """[segment, symbol of any block]: a segment's share of a factor on each symbol."""
        edges = self.sweep.schedule.symbol_edges
        weights = np.zeros((len(self.segments), edges[-1]))
        for row, (block, index, mode, *_) in zip(weights, self.segments, strict=True):
            row[edges[block] : edges[block + 1]] = (
                self.tiles[index].doppler[mode] * self.tiles[index].amplitude
            )
        return weights

    @cached_property
    def used(self) -> Floats:
        """[dimension]: 1, or 0 for padding."""
        used = np.zeros(self.edges[-1], np.float32)
        for _, index, _, start, _, width in self.segments:
            used[start : start + width] = self.tiles[index].delay.any(axis=0)
        return used

    @cached_property
    def noise_samples(self) -> Floats:
        """[beam]: the dimensions that are empty in delay and do not stand still."""
        blocks = self.sweep.schedule.blocks
        counts = [
            blocks[each.block].sent * (len(each.doppler) - 1) * each.empty.shape[1] for each in self.tiles
        ]
        return np.sum(counts, axis=0, dtype=float)

    @cached_property
    def delay_bases(self) -> list[Floats]:
        """[subcarrier, delay] of each block: its tiles' sequences side by side, for a centred spectrum."""
        blocks = self.sweep.schedule.blocks
        bases = [
            np.zeros((len(each.subcarriers), width), np.float32)
            for each, width in zip(blocks, np.diff(self.delay_edges), strict=True)
        ]
        for tile in self.tiles:
            first = tile.delays.start - self.delay_edges[tile.block]
            bases[tile.block][tile.columns, first : first + tile.delay.shape[1]] = tile.delay
        return bases

    def even_ranges(self, step_m: float, first_m: float, last_m: float) -> Floats:
        """The ranges between two limits that lie in pairs about the centre."""
        first, last = (np.array([first_m, last_m]) - self.centre_m) / step_m - 0.5
        return self.centre_m + (np.arange(np.ceil(first), np.floor(last) + 1) + 0.5) * step_m

    def block_delays(self, block: int, spectrum: Complexes) -> Complexes:
        """[..., delay of the block] of a response [..., subcarrier of the block]."""
        radians = RADIANS_PER_HZ_M * self.centre_m * self.sweep.schedule.blocks[block].subcarrier_hz
        return _times_real(spectrum * np.exp(1j * radians).astype(np.complex64), self.delay_bases[block])

    def to_delays(self, spectrum: Complexes) -> Complexes:
        """[..., delay] of a response [..., subcarrier of the carrier]."""
        blocks = enumerate(self.sweep.schedule.blocks)
        return np.concatenate(
            [self.block_delays(index, spectrum.take(each.subcarriers, -1)) for index, each in blocks], -1
        )

    def steady_weights(self, block: int) -> Floats:
        """[delay of the block]: the factor on a response that stands still, in the first Doppler mode."""
        tiles = [tile for tile in self.tiles if tile.block == block]
        norms = [np.linalg.norm(tile.amplitude) for tile in tiles]
        return np.repeat(norms, [tile.delay.shape[1] for tile in tiles]).astype(np.float32)

    def steady_mode(self, block: int, spectrum: Complexes) -> Complexes:
        """That mode [..., delay of the block] of a response [..., subcarrier of the block]."""
        return self.block_delays(block, spectrum) * self.steady_weights(block)

    def slow_echoes(self, range_m: Floats) -> Complexes:
        """[range, delay]: points that stand still, in the first modes of all blocks, with unit energy."""
        blocks = self.sweep.schedule.blocks
        spectra = (np.exp(-1j * RADIANS_PER_HZ_M * np.outer(range_m, each.subcarrier_hz)) for each in blocks)
        parts = [self.steady_mode(index, spectrum) for index, spectrum in enumerate(spectra)]
        return np.hstack(parts) / sum(block.energy for block in blocks) ** 0.5

    def standing_still(self, spectrum: Complexes) -> Complexes:
        """The values of a frame with the response [beam, receive beam, subcarrier] in all its symbols."""
        values = np.zeros((*spectrum.shape[:2], self.edges[-1]), np.complex64)
        for index, (block, first) in enumerate(zip(self.sweep.schedule.blocks, self.edges, strict=False)):
            mode = self.steady_mode(index, spectrum[..., as_index(block.subcarriers)])
            values[block.sent, :, first : first + mode.shape[2]] = mode[block.sent]
        return values

    def project(self, echo: Echo) -> ProjectedEcho:
        arrays = list(echo.blocks.values())
        beams, _, ports, _ = arrays[0].shape
        values = np.zeros((beams, ports, self.edges[-1]), np.complex64)
        scatter = np.zeros((beams, ports, ports), complex)
        for index, tile in enumerate(self.tiles):
            received = np.multiply(
                arrays[tile.block].take(tile.columns, -1), tile.centring, dtype=np.complex64
            )
            pairs = np.ascontiguousarray(received).reshape(beams, len(tile.amplitude), -1).view(np.float32)
            modes = (tile.doppler.astype(np.float32) @ pairs).view(np.complex64)
            modes = modes.reshape(beams, len(tile.doppler), ports, -1)
            for _, _, mode, start, _, width in self.segments[self.segments[:, 1] == index]:
                values[..., start : start + width] = _times_real(modes[:, mode], tile.delay)
            scatter += empty_scatter(tile, modes[:, 1:])
        return ProjectedEcho(echo.time_s, values, scatter, self.noise_samples)


def empty_scatter(tile: Tile, centred: Complexes) -> Complexes:
    """[beam, receive beam, receive beam]: Σ y yᴴ over the empty delays of [beam, any, receive beam,
    subcarrier]."""
    noise = _times_real(centred, tile.empty).astype(complex)
    return (noise @ noise.conj().swapaxes(2, 3)).sum(axis=1)


@lru_cache(maxsize=16)
def plan_subspace(sweep: Sweep) -> Subspace:
    margin_m = _MARGIN_CELLS * sweep.range_resolution_m
    reach_m = (-margin_m, HEADROOM * sweep.radio.max_range_m + margin_m)
    fastest = 4 * np.pi / sweep.radio.wavelength_m * HEADROOM * sweep.radio.max_speed_mps
    tiles: list[Tile] = []
    for index, block in enumerate(sweep.schedule.blocks):
        for columns, pattern, doppler, modes in doppler_bases(block, fastest):
            subcarrier_hz, first = block.subcarrier_hz[columns], tiles[-1].delays.stop if tiles else 0
            delay, empty = _slepian(subcarrier_hz, reach_m[1] - reach_m[0])
            delays = slice(first, first + delay.shape[1])
            centring = np.exp(0.5j * RADIANS_PER_HZ_M * sum(reach_m) * subcarrier_hz).astype(np.complex64)
            tiles.append(Tile(index, columns, centring, pattern, doppler, modes, delay, empty, delays))
    return Subspace(sweep, reach_m, tuple(tiles))


def doppler_bases(block: Block, radians_per_s: float) -> Iterator[tuple[Ints, Floats, Floats, int]]:
    """The columns, amplitude, Doppler modes and number of kept modes of each `Tile` of a block."""
    shapes, modes = _doppler_shapes(block, radians_per_s)
    patterns, pattern_of = np.unique(block.amplitude.T, axis=0, return_inverse=True)
    for number, pattern in enumerate(patterns.astype(float)):
        if len(used := np.flatnonzero(pattern)):
            doppler = np.zeros((len(used), len(pattern)))
            basis, scales = np.linalg.qr((pattern * shapes).T[used])
            doppler[:, used] = (basis * np.where(np.diag(scales) < 0, -1, 1)).T
            yield np.flatnonzero(pattern_of.ravel() == number), pattern, doppler, modes


def _doppler_shapes(block: Block, radians_per_s: float) -> tuple[Floats, int]:
    """[mode, symbol], the constant first and then by their share of the echoes, and how many to keep."""
    time_s = block.time_s[0]
    covariance = np.sinc(radians_per_s / np.pi * np.subtract.outer(time_s, time_s))
    others = np.linalg.svd(np.ones((1, len(time_s))))[2][1:]
    energy, vectors = np.linalg.eigh(others @ covariance @ others.T)
    shapes = np.vstack([np.full(len(time_s), len(time_s) ** -0.5), vectors.T[::-1] @ others])
    dropped = np.cumsum(energy) / len(time_s)
    return shapes, 1 + int(np.sum(dropped > 1 - _KEPT_ENERGY))


def _slepian(subcarrier_hz: Floats, span_m: float) -> tuple[Floats, Floats]:
    """The eigenvectors of the covariance of echoes from anywhere in a span: those kept, and the empty
    ones."""
    covariance = np.sinc(2 * span_m / SPEED_OF_LIGHT_MPS * np.subtract.outer(subcarrier_hz, subcarrier_hz))
    energy, vectors = np.linalg.eigh(covariance)
    width = -(-int(np.sum(energy > _KEPT_EIGENVALUE * energy[-1])) // _VECTOR_WIDTH) * _VECTOR_WIDTH
    kept = np.zeros((len(energy), width), np.float32)
    kept[:, : len(energy)] = vectors[:, ::-1][:, :width]
    count = min(int(np.sum(energy < _EMPTY_EIGENVALUE * energy[-1])), max(len(energy) - width, 0))
    return kept, vectors[:, :count].astype(np.float32)


def _times_real(values: Complexes, matrix: Floats) -> Complexes:
    rows = values.reshape(-1, values.shape[-1])
    product = np.empty((len(rows), matrix.shape[1]), np.complex64)
    product.real, product.imag = (
        np.ascontiguousarray(part, np.float32) @ matrix for part in (rows.real, rows.imag)
    )
    return product.reshape(*values.shape[:-1], matrix.shape[1])
