"""The fastest front end: the echo straight in the dimensions of `twin.subspace`."""

from itertools import pairwise
from math import factorial

import numpy as np

from twin.arrays import Bools, Complexes, Floats, Ints
from twin.channel.clutter.field import ClutterTerm
from twin.channel.front_ends.in_beams import BeamPaths, noise_colour
from twin.channel.front_ends.noise import fill_noise
from twin.channel.front_ends.sums import add_noise, interleave
from twin.echo import ProjectedEcho
from twin.kernels import add_segment, combine, compiled, delay_ramp, sum_series
from twin.subspace import RADIANS_PER_HZ_M, Subspace
from twin.transmission import Transmission
from twin.units import SPEED_OF_LIGHT_MPS

_NEGLIGIBLE_ENERGY = 0.01
"""Of one path in one transmission, or of the error in its range. A hundred such add up to one sample of
noise."""
_MOST_TERMS = 16
"""Enough for the highest speed that a scenario allows."""


def projected_echo(
    transmission: Transmission,
    subspace: Subspace,
    paths: BeamPaths,
    clutter: list[ClutterTerm],
    passband: Complexes,
    covariance: Complexes,
) -> ProjectedEcho:
    """`clutter` is on the subspace's delays, and `covariance` is each beam's noise without the paths'."""
    schedule, rng = subspace.sweep.schedule, transmission.stream("projected noise")
    colour, weights = noise_colour(paths, covariance), subspace.symbol_weights.T.astype(np.complex64)
    values = np.empty((len(colour), colour.shape[2], subspace.edges[-1]), np.complex64)
    temporal = (paths.temporal.reshape(-1, len(weights)) @ weights).reshape(-1, len(colour), weights.shape[1])
    terms = [(gain @ weights, response) for gain, response in clutter]
    for gain, _ in terms:  # What stands still is in the first mode alone, but for rounding.
        gain[np.abs(gain) < 1e-6 * np.abs(gain).max()] = 0
    terms = terms or [
        (np.zeros((len(colour), weights.shape[1]), np.complex64), np.zeros((0, 0, 0), np.complex64))
    ]
    for index, (first, end) in enumerate(pairwise(subspace.edges)):
        series, offset_m = _delay_series(subspace, index, paths, passband)
        _synthesise(
            values,
            subspace.used[first:end],
            subspace.segments,
            index,
            schedule.blocks[index].sent,
            (paths.spatial, temporal, series, offset_m, paths.energy[..., index] > _NEGLIGIBLE_ENERGY),
            tuple(terms),
            colour,
            rng.integers(2**64, dtype=np.uint64),
        )
    mean = colour[:, 0] if paths.noise is None else np.linalg.cholesky(covariance + paths.noise.mean(axis=1))
    return ProjectedEcho(
        transmission.time_s, values, _wishart(mean, subspace.noise_samples, rng), subspace.noise_samples
    )


def _delay_series(
    subspace: Subspace, index: int, paths: BeamPaths, passband: Complexes
) -> tuple[Floats, Floats]:
    """Each path's delay response as a Taylor series in range [path, term, (real, imaginary), delay].

    A path's range migrates from beam to beam by the offsets [path, beam] from that in its loudest.
    """
    block, range_m, energy = (
        subspace.sweep.schedule.blocks[index],
        paths.range_m[..., index],
        paths.energy[..., index],
    )
    centre_m = range_m[np.arange(len(range_m)), energy.argmax(axis=1)]
    offset_m, slope = range_m - centre_m[:, None], RADIANS_PER_HZ_M * block.subcarrier_hz
    squares, count = (offset_m * np.abs(slope).max()) ** 2, 1
    while (
        count < _MOST_TERMS
        and np.max(energy * squares**count, initial=0) > _NEGLIGIBLE_ENERGY * factorial(count) ** 2
    ):
        count += 1
    shape = passband[block.subcarriers].astype(np.complex64)
    spectra = _spectra(block.subcarrier_hz, shape, centre_m - subspace.centre_m, count)
    basis = subspace.delay_bases[index]
    return (spectra.reshape(-1, len(basis)) @ basis).reshape(*spectra.shape[:3], basis.shape[1]), offset_m


@compiled
def _spectra(subcarrier_hz: Floats, passband: Complexes, range_m: Floats, count: int) -> Floats:
    """[path, n, (real, imaginary), subcarrier]: passband × exp(-j x range) × (-j x)ⁿ / n!, with x = 4π f /
    c."""
    spectra = np.empty((len(range_m), count, 2, len(passband)), np.float32)
    slope, pairs = (RADIANS_PER_HZ_M * subcarrier_hz).astype(np.float32), passband.view(np.float32)
    for path, terms in enumerate(spectra):
        real, imag = terms[0, 0], terms[0, 1]
        delay_ramp(subcarrier_hz, 2 * range_m[path] / SPEED_OF_LIGHT_MPS, real, imag)
        for k in range(len(slope)):
            a, b = pairs[2 * k], pairs[2 * k + 1]
            real[k], imag[k] = a * real[k] - b * imag[k], a * imag[k] + b * real[k]
        for order in range(1, count):
            for k in range(len(slope)):
                factor = slope[k] * np.float32(1 / order)
                terms[order, 0, k], terms[order, 1, k] = (
                    factor * terms[order - 1, 1, k],
                    -factor * terms[order - 1, 0, k],
                )
    return spectra


def _wishart(colour: Complexes, samples: Floats, rng: np.random.Generator) -> Complexes:
    """Σ y yᴴ of each beam's samples of noise, drawn at once by Bartlett's decomposition."""
    beams, ports, _ = colour.shape
    freedom = samples[:, None] - np.arange(ports)
    factor = np.tril(rng.standard_normal((beams, ports, 2 * ports)).view(complex) / np.sqrt(2), -1)
    factor[:, np.arange(ports), np.arange(ports)] = np.sqrt(rng.gamma(np.maximum(freedom, 0)))
    coloured = colour @ (factor * (freedom > 0)[:, None])
    return coloured @ coloured.conj().swapaxes(1, 2)


@compiled
def _synthesise(
    out: Complexes,
    used: Floats,
    segments: Ints,
    block: int,
    sent: Bools,
    targets: tuple[Complexes, Complexes, Floats, Floats, Bools],
    clutter: tuple[tuple[Complexes, Complexes], ...],
    colour: Complexes,
    key: np.uint64,
) -> None:
    """One block of Σ clutter terms + Σ spatial × Doppler modes × delay response + colour × white noise."""
    spatial, temporal, series, offset_m, heard = targets
    own, ports, width = np.flatnonzero(segments[:, 0] == block), out.shape[1], len(used)
    first, first_delay = segments[own[0], 3], segments[own[0], 4]
    total, white = np.empty((2, width), np.float32), np.empty((ports, 2, width), np.float32)
    delay, rows = np.empty((2, series.shape[3]), np.float32), np.empty((len(spatial), 2, width), np.float32)
    gains = np.empty((ports, len(spatial)), np.complex64)
    for beam in range(len(out)):
        if not sent[beam]:
            out[beam, :, first : first + width] = 0
            continue
        count = 0
        for path in range(len(spatial)):
            if heard[path, beam]:
                sum_series(delay, series[path], 0, delay.shape[1], offset_m[path, beam])
                rows[count] = 0
                for port in range(ports):
                    gains[port, count] = spatial[path, beam, block, port]
                for n in own:
                    start, source = segments[n, 3] - first, segments[n, 4] - first_delay
                    add_segment(rows[count], start, temporal[path, beam, n], delay, source, segments[n, 5])
                count += 1
        for port in range(ports):
            total[:] = 0
            combine(total, gains[port, :count], rows, 0)
            for gain, response in clutter:
                for n in own:
                    if gain[beam, n] != 0:
                        pairs = response[beam, port].view(np.float32)
                        _add_pairs(
                            total,
                            segments[n, 3] - first,
                            gain[beam, n],
                            pairs,
                            segments[n, 4],
                            segments[n, 5],
                        )
            fill_noise(key, (beam * ports + port) * width, white[port, 0], white[port, 1])
            add_noise(total, colour[beam, block, port, : port + 1], white)
            interleave(out[beam, port, first : first + width], used, total)


@compiled
def _add_pairs(out: Floats, start: int, factor: np.complex64, pairs: Floats, first: int, width: int) -> None:
    """`add_segment`, for a source whose real and imaginary parts alternate."""
    real, imag, source = out[0, start:], out[1, start:], pairs[2 * first :]
    for k in range(width):
        real[k] += factor.real * source[2 * k] - factor.imag * source[2 * k + 1]
        imag[k] += factor.real * source[2 * k + 1] + factor.imag * source[2 * k]
