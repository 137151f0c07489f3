"""The fast front end of a frame with PRS or several sweeps: the echo straight in `twin.pulses.trains`."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import cgemm

from twin.arrays import Bools, Complexes, Floats, Ints
from twin.channel.front_ends.in_beams import BeamPaths
from twin.channel.front_ends.noise import fill_noise
from twin.channel.front_ends.sums import add_noise
from twin.kernels import add_segment, compiled
from twin.pulses.dirichlet import dirichlet
from twin.pulses.trains import MARGIN_CELLS, Train
from twin.subspace import RADIANS_PER_HZ_M

_NEGLIGIBLE_SNR = 0.05
"""A path's range sidelobes and ripple copies end where they put this into a cell's filter, and the path
itself is left out of a beam in which it has less."""
_FEWEST_CELLS = 4
"""On each side of a path. They hold 95 % of it at worst."""
_MANY_PULSES = 32
"""With fewer, the clutter's motion fills most modes of a train."""


class TrainPaths(NamedTuple):
    spatial: Complexes
    """[path, beam, pulse, receive beam]."""
    temporal: Complexes
    """[path, beam, pulse, segment]."""
    range_m: Floats
    """[path, beam, pulse]."""
    snr: Floats
    """[path, beam], over the train."""
    noise: Complexes | float
    """[beam, receive beam, receive beam]: the covariance of their leakage and distortion."""

    def join(self, other: "TrainPaths") -> "TrainPaths":
        spatial, temporal, range_m, snr = (
            np.concatenate(both) for both in zip(self[:4], other[:4], strict=True)
        )
        return TrainPaths(spatial, temporal, range_m, snr, self.noise + other.noise)


def on_train(train: Train, paths: BeamPaths) -> TrainPaths:
    snr = paths.energy[..., train.blocks.ravel()].sum(axis=2)
    heard = np.flatnonzero(snr.max(axis=1, initial=0) > _NEGLIGIBLE_SNR)
    range_m = paths.range_m[heard][..., train.blocks] @ _block_shares(train)
    symbols = paths.temporal[heard].take(train.symbols, axis=2)
    temporal = symbols.reshape(-1, len(train.weights)) @ train.weights.astype(np.complex64)
    radians = (-RADIANS_PER_HZ_M * range_m[..., None] * train.centre_hz).astype(np.float32)
    temporal = temporal.reshape(radians.shape) * (np.cos(radians) + 1j * np.sin(radians))
    noise = 0.0 if paths.noise is None else paths.noise[:, train.blocks.ravel()].mean(axis=1)
    return TrainPaths(
        paths.spatial.take(train.blocks[:, -1], axis=2)[heard], temporal, range_m, snr[heard], noise
    )


def train_echo(
    train: Train,
    paths: TrainPaths,
    moving: TrainPaths,
    copies: tuple[Floats, Complexes],
    clutter: tuple[Complexes, Complexes, Floats],
    covariance: Complexes,
    key: np.uint64,
) -> Complexes:
    """`moving` is the clutter's motion, which keeps its ranges and directions. `copies` are the passband's
    paired echoes. `clutter` is its steady response, the same weighted by range, and the oscillator's phase
    for each metre [beam, symbol]."""
    steady, by_range, phase_per_m = clutter
    standing = train.weights.sum(axis=0)
    turned = phase_per_m[:, train.symbols] @ (
        train.weights / np.where(np.abs(standing) > 1e-6, standing, np.inf)
    )
    gains = copies[1][:, None] * np.exp(-1j * RADIANS_PER_HZ_M * np.outer(copies[0], train.centre_hz))
    colour, first = np.linalg.cholesky(covariance + paths.noise).astype(np.complex64), train.edges[:-1]

    def synthesised(sent: Bools, some: TrainPaths, background: bool) -> Complexes:
        out = np.empty((*sent.shape, *train.shape[2:]), np.complex64)
        _synthesise(
            out,
            np.ascontiguousarray(sent),
            (train.edges, train.cells.size_m[first], train.cells.period[first]),
            (
                np.ascontiguousarray(some.spatial, np.complex64),
                np.ascontiguousarray(some.temporal, np.complex64),
                np.ascontiguousarray(some.range_m, float),
                np.ascontiguousarray(some.snr, float),
            ),
            (copies[0], gains.astype(np.complex64)),
            (
                steady if background else np.zeros_like(steady),
                by_range,
                np.ascontiguousarray(turned * background, np.float32),
            ),
            colour if background else np.empty((0, 0, 0), np.complex64),
            key,
        )
        return out

    if train.shape[1] < _MANY_PULSES or not len(moving.snr):
        return synthesised(train.sent, paths.join(moving), True)
    modes, in_modes = _in_few_modes(moving, train.sent)
    out, by_mode = synthesised(train.sent, paths, True), synthesised(np.any(modes, axis=1), in_modes, False)
    for pulses, weights, responses in zip(out, modes, by_mode, strict=True):
        total, rows = (each.reshape(len(each), -1).T for each in (pulses, responses))
        cgemm(1, rows, weights.T, 1, total, overwrite_c=True)
    return out


def _in_few_modes(moving: TrainPaths, sent: Bools) -> tuple[Complexes, TrainPaths]:
    """Slow motion fills few modes [beam, pulse, mode] of a long train. The paths have those for pulses."""
    temporal = moving.temporal * sent[..., None]
    energy = np.maximum(np.sum(np.abs(temporal).astype(float) ** 2, axis=(2, 3)), 1e-300)
    scaled = (temporal * np.sqrt(moving.snr / energy)[..., None, None]).transpose(1, 2, 0, 3)
    vectors, amplitudes, _ = np.linalg.svd(scaled.reshape(*sent.shape, -1), full_matrices=False)
    count = max(int(np.sum(amplitudes**2 > _NEGLIGIBLE_SNR, axis=1).max()), 1)
    modes = (vectors[..., :count] * sent[..., None]).astype(np.complex64)
    return modes, moving._replace(
        spatial=moving.spatial[:, :, :count],
        temporal=modes.conj().swapaxes(1, 2) @ temporal,
        range_m=moving.range_m[..., :count],
    )


def _block_shares(train: Train) -> Floats:
    energy = np.array([train.part.schedule.blocks[index].energy for index in train.blocks[0]])
    return energy / energy.sum()


@compiled
def _synthesise(
    out: Complexes,
    sent: Bools,
    segments: tuple[Ints, Floats, Ints],
    paths: tuple[Complexes, Complexes, Floats, Floats],
    copies: tuple[Floats, Complexes],
    clutter: tuple[Complexes, Complexes, Floats],
    colour: Complexes,
    key: np.uint64,
) -> None:
    """Colour × white noise + Σ paths + clutter, one pulse at a time so that all stays in the cache.

    An empty colour gives no noise.
    """
    (edges, size_m, period), (spatial, temporal, range_m, snr) = segments, paths
    (steady, by_range, turned), (beams, pulses, ports, width) = clutter, out.shape
    white, total = np.empty((ports, 2, width), np.float32), np.empty((ports, 2, width), np.float32)
    row = np.empty((2, width), np.float32)
    for n in range(beams * pulses):
        beam, pulse = n // pulses, n % pulses
        if not sent[beam, pulse]:
            out[beam, pulse] = 0
            continue
        total[:] = 0
        for port in range(colour.shape[1]):
            fill_noise(key, (n * ports + port) * width, white[port, 0], white[port, 1])
            add_noise(total[port], colour[beam, port, : port + 1], white)
        for path in range(len(snr)):
            level = snr[path, beam] / _NEGLIGIBLE_SNR
            for segment in range(len(period) if level > 1 else 0):
                # A sidelobe x cells away has 1 / (π x)² of the power.
                half, count = max(_FEWEST_CELLS, int(np.sqrt(level) / np.pi)), period[segment]
                place = range_m[path, beam, pulse] / size_m[segment] + MARGIN_CELLS
                lowest, length = int(np.rint(place) - half) % count, min(2 * half + 1, count)
                for fold in range(2):
                    first = max(lowest - fold * count, 0)
                    cells = min(lowest + length - fold * count, edges[segment + 1] - edges[segment]) - first
                    if cells <= 0:
                        continue
                    _fill_row(row, cells, first - place, level, copies, segment, size_m[segment], count)
                    for port in range(ports):
                        gain = spatial[path, beam, pulse, port] * temporal[path, beam, pulse, segment]
                        add_segment(total[port], edges[segment] + first, gain, row, 0, cells)
        for port in range(ports):
            pairs, still = out[beam, pulse, port].view(np.float32), steady[beam, port].view(np.float32)
            for k in range(width):
                pairs[2 * k] = total[port, 0, k] + still[2 * k]
                pairs[2 * k + 1] = total[port, 1, k] + still[2 * k + 1]
            for segment in range(len(period) if len(by_range) else 0):
                turn = np.complex64(1j * turned[beam, pulse, segment])
                for k in range(edges[segment], edges[segment + 1]):
                    out[beam, pulse, port, k] += turn * by_range[beam, port, k]


@compiled
def _fill_row(
    row: Floats,
    cells: int,
    offset: float,
    level: float,
    copies: tuple[Floats, Complexes],
    segment: int,
    size_m: float,
    period: int,
) -> None:
    """A path's response with its copies, from `offset` cells past the path."""
    row[:, :cells] = 0
    for copy, added_m in enumerate(copies[0]):
        gain = copies[1][copy, segment]
        for k in range(cells if level * (gain.real**2 + gain.imag**2) > 1 else 0):
            value = dirichlet(offset + k - added_m / size_m, period)[0]
            row[0, k] += gain.real * value
            row[1, k] += gain.imag * value
