"""The response of all that stands around a gNB, at its receive beams or at its antennas."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import fft

from twin.arrays import Complexes, Floats, Ints
from twin.channel.clutter.scatterers import Scatterers
from twin.channel.distortion import distorted_share, noise_of
from twin.channel.link_budget import prefix_amplitude
from twin.prefix_leakage import LateResponse
from twin.sweep import Sweep
from twin.units import SPEED_OF_LIGHT_MPS

Response = Callable[[Floats, Floats], Complexes]
"""`TrueArrays.in_beams` or `.at_antennas`. A port is a receive beam or an antenna."""

_NEGLIGIBLE_SNR = 0.5
"""Of the motion within a beam's transmissions, summed over all ranges."""
_AT_ONCE = 256
"""Scatterers, which keeps their responses at the antennas within tens of megabytes."""


class ClutterTerm(NamedTuple):
    """It adds gain × response to each resource element that was sent."""

    gain: Complexes
    """[beam, symbol]."""
    response: Complexes
    """[beam, port, column]."""


@dataclass(frozen=True, eq=False)
class ClutterField:
    """A column is a subcarrier of the carrier, until `on_blocks` has given each block columns of its own."""

    sweep: Sweep
    steady: Complexes
    """[beam, port, column], with the transmit leakage."""
    by_range: Complexes | None
    """The same with each scatterer weighted by its range, for phase noise."""
    moving: Scatterers
    moving_response: Complexes
    """[beam, port, moving scatterer], at their mean amplitudes."""
    moving_ramps: Complexes
    """[moving scatterer, column]."""
    steady_leakage: Complexes
    """[beam, port, port]: the covariance of what the steady clutter leaks from past the prefix."""
    noise: Complexes
    """The same of its distortion, and of the leakage of what the wind moves."""
    late: dict[float, LateResponse]
    """By the length of prefix in seconds, if it was asked for."""
    edges: Ints | None = None
    """[block + 1]: each block's columns."""

    def on_blocks(self, columns: Callable[[int, Complexes], Complexes]) -> "ClutterField":
        """`columns(block, response)` is a linear map from a response on the block's subcarriers."""
        blocks = self.sweep.schedule.blocks

        def parts(response: Complexes) -> list[Complexes]:
            return [
                columns(index, response.take(block.subcarriers, -1)) for index, block in enumerate(blocks)
            ]

        steady = parts(self.steady)
        return replace(
            self,
            steady=np.concatenate(steady, axis=-1),
            by_range=None if self.by_range is None else np.concatenate(parts(self.by_range), axis=-1),
            moving_ramps=np.concatenate(parts(self.moving_ramps), axis=-1),
            edges=np.cumsum([0, *(part.shape[-1] for part in steady)]),
        )

    def in_frame(self, rng: np.random.Generator, phase_per_m: Floats | None) -> list[ClutterTerm]:
        """The terms of one frame. The first is the same in all symbols of a transmission.

        Clutter motion within a transmission is kept to first order, and only in wind, where it is above
        -40 dB. `phase_per_m` is the oscillator's common phase error.
        """
        schedule, radio, count = self.sweep.schedule, self.sweep.radio, len(self.moving.u)
        amplitude = rng.standard_normal((count, 2)) @ [1, 1j] / np.sqrt(2)
        turning = -4j * np.pi / radio.wavelength_m * self.moving.draw_rates_mps(rng)
        radians = (np.angle(amplitude) + schedule.block_time_s[..., None] * turning.imag).astype(np.float32)
        amplitude = np.abs(amplitude).astype(np.float32) * (np.cos(radians) + 1j * np.sin(radians))
        terms = [ClutterTerm(np.ones(schedule.time_s.shape, np.complex64), self._mix(amplitude, slice(None)))]
        np.add(terms[0].response, self.steady, out=terms[0].response)
        if self.moving.windblown.any():
            within_s = schedule.time_s - np.repeat(
                schedule.block_time_s, np.diff(schedule.symbol_edges), axis=1
            )
            power = np.sum(np.abs(self.moving_response * (amplitude[:, :1] * turning)) ** 2, axis=(1, 2))
            beams = np.flatnonzero(
                power * schedule.beam_energy * np.mean(within_s**2, axis=1) > _NEGLIGIBLE_SNR
            )
            terms.append(ClutterTerm(np.zeros(within_s.shape, np.complex64), np.zeros_like(self.steady)))
            terms[-1].gain[beams], terms[-1].response[beams] = (
                within_s[beams],
                self._mix(amplitude * turning, beams),
            )
        if phase_per_m is not None and self.by_range is not None:
            terms.append(ClutterTerm((1j * phase_per_m).astype(np.complex64), self.by_range))
        return terms

    def _mix(self, amplitude: Complexes, beams: Ints | slice) -> Complexes:
        """[beam, port, column] of the moving scatterers at amplitudes [any beam, block, scatterer]."""
        assert self.edges is not None
        response, amplitude = self.moving_response[beams], amplitude[beams].astype(np.complex64)
        rows = np.empty((response.shape[0] * response.shape[1], self.steady.shape[2]), np.complex64)
        for block, (first, end) in enumerate(pairwise(self.edges)):
            weights = (response * amplitude[:, block, None]).reshape(len(rows), response.shape[2])
            np.matmul(weights, self.moving_ramps[:, first:end], out=rows[:, first:end])
        return rows.reshape(*response.shape[:2], rows.shape[1])


def clutter_field(
    sweep: Sweep,
    steady: Scatterers,
    moving: Scatterers,
    response: Response,
    passband: Complexes,
    tx_leakage: Complexes,
    exact_leakage: bool = False,
) -> ClutterField:
    """`tx_leakage` [beam, port] arrives at zero range. `exact_leakage` fills `late`."""
    radio, numerology = sweep.radio, sweep.schedule.numerology

    def seen(part: Scatterers) -> Complexes:
        cosines = np.column_stack([part.u, part.v])[:, None, None]
        return response(cosines, cosines)[:, :, 0]

    def ramps(range_m: Floats) -> Complexes:
        turns = np.outer(2 * range_m / SPEED_OF_LIGHT_MPS, sweep.schedule.subcarrier_hz)
        return (passband * np.exp(-2j * np.pi * turns)).astype(np.complex64)

    def noise(part: Scatterers, gains: Complexes, share: Floats) -> Complexes | float:
        return noise_of(gains, (np.abs(part.amplitude) ** 2 * share)[:, None]) if share.any() else 0.0

    def leaked_share(range_m: Floats) -> Floats:
        return radio.leakage * (1 - prefix_amplitude(radio, range_m) ** 2)

    rings_m, ring = np.unique(steady.range_m, return_inverse=True)
    by_ring = np.zeros((len(rings_m), tx_leakage.size), np.complex64)
    distortion = noise_of(tx_leakage[None], distorted_share(radio, np.zeros((1, 1))))
    steady_leakage = np.zeros_like(distortion)
    for first in range(0, len(ring), _AT_ONCE):
        rows = slice(first, first + _AT_ONCE)
        part, own = steady.take(rows), ring[rows]
        gains = seen(part)
        members = (np.arange(own[0], own[-1] + 1)[:, None] == own) * part.amplitude.astype(np.complex64)
        by_ring[own[0] : own[-1] + 1] += members @ gains.reshape(len(own), -1).astype(
            np.complex64, copy=False
        )
        steady_leakage += noise(part, gains, leaked_share(part.range_m))
        distortion += noise(part, gains, distorted_share(radio, part.range_m))
    kept, ring_m = prefix_amplitude(radio, rings_m), sweep.range_resolution_m / 2
    period = round(SPEED_OF_LIGHT_MPS / (2 * ring_m * numerology.spacing_hz))
    columns = np.rint(sweep.schedule.subcarrier_hz / numerology.spacing_hz).astype(int) % period

    def summed(weights: Floats) -> Complexes:
        """The rings are half a range cell apart, so the sum of their delay ramps is a DFT."""
        profile = np.zeros((tx_leakage.size, period), np.complex64)
        profile[:, np.rint(rings_m / ring_m).astype(int)] = by_ring.T * weights.astype(np.float32)
        spectrum = fft.fft(profile, overwrite_x=True)[:, columns] * passband.astype(np.complex64)
        return spectrum.reshape(*tx_leakage.shape, -1)

    late = {}
    if exact_leakage and radio.leakage:
        for prefix_s in np.unique(numerology.prefixes_s(np.arange(2))).tolist():
            missed = 1 - prefix_amplitude(radio, rings_m, prefix_s)
            late[prefix_s] = LateResponse(summed(missed > 0), summed(missed))
    gains = seen(moving)
    return ClutterField(
        sweep,
        summed(kept) + (tx_leakage[..., None] * passband).astype(np.complex64),
        summed(kept * rings_m) if radio.hardware.phase_noise else None,
        moving,
        np.ascontiguousarray((gains * moving.amplitude[:, None, None]).transpose(1, 2, 0), np.complex64),
        ramps(moving.range_m) * prefix_amplitude(radio, moving.range_m)[:, None].astype(np.float32),
        steady_leakage,
        distortion + noise(moving, gains, leaked_share(moving.range_m) * moving.windblown),
        late,
    )
