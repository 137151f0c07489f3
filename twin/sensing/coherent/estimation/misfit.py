"""What a point does not explain of an echo, measured in each of the template's factors.

In each beam and block the energy left in some dimensions, less their noise, is compared with the echo's own
energy E there. The ratios are averaged with the weights E² / dimensions, the inverse of their variances.
"""

from typing import NamedTuple

import numpy as np

from twin.arrays import Complexes, Floats
from twin.kernels import compiled, single
from twin.sensing.coherent.estimation.gate import Gate
from twin.sensing.coherent.estimation.likelihood import BY_RANGE, Correlations
from twin.sensing.coherent.estimation.template import FrameTables, Template, scaled

_SIGNIFICANT = 2.5
"""Standard deviations. Noise passes that in one measurement of a hundred."""


class Share(NamedTuple):
    """Of the echo's energy."""

    value: float
    deviation: float

    @property
    def proven(self) -> float:
        """The value if it stands clear of the noise, else 0."""
        return self.value if self.value > _SIGNIFICANT * self.deviation else 0.0


class Misfit(NamedTuple):
    amplitude: Share
    """Changes of the amplitude over time, beams and frequency, from any cause."""
    modulation: Share
    """Those within one transmission, which rotors make and the radio's errors do not."""
    direction: Share
    """Other directions at this range and Doppler: element errors, extent, or a bounce."""
    extent: Share
    """A slope of amplitude across the band, which is the same in all beams: extent in range, or ripple."""


@compiled
def segment_sums(tables: FrameTables, template: Template, gate: Gate) -> Complexes:
    """[beam, segment]: the gate matched in direction and range, but not in Doppler."""
    sums = np.zeros(gate.sums.shape[:2], np.complex64)
    for n in range(len(sums)):
        for segment, block in enumerate(tables.segments[:, 0]):
            offset_m = single(template.range_m[n, block] - gate.range_m[block])
            for port in range(gate.sums.shape[3]):
                first = gate.sums[n, segment, 1, port] + scaled(gate.sums[n, segment, 2, port], offset_m)
                seen = gate.sums[n, segment, 0, port] + scaled(first, offset_m)
                sums[n, segment] += np.conj(template.spatial[n, block, 0, port]) * seen
    return sums


@compiled
def moving_part(
    tables: FrameTables, template: Template, gate: Gate, amplitudes: Complexes
) -> tuple[float, float]:
    """Moving-target indication: the root of the SNR that a fit puts outside the first Doppler modes, where
    nothing slow can lie, and the part of the gate there that is in phase with it. Noise deviates by √½."""
    sums, expected, seen = segment_sums(tables, template, gate), 1e-100, 0.0
    for n in range(len(sums)):
        for segment, (block, tile, mode) in enumerate(tables.segments[:, :3]):
            if mode:
                level = amplitudes[tables.groups[block]] * template.doppler[n, 0, segment]
                gain = np.sum(np.abs(template.spatial[n, block, 0]) ** 2)
                expected += abs(level) ** 2 * gain * gate.overlap[tile, 0, 0].real
                seen += (np.conj(level) * sums[n, segment]).real
    return expected**0.5, seen / expected**0.5


def measure_misfit(
    tables: FrameTables, template: Template, gate: Gate, found: Correlations, amplitudes: Complexes
) -> Misfit:
    shares = _shares(tables, template, gate, found, amplitudes)
    return Misfit(*(Share(*row) for row in shares.tolist()))


@compiled
def _shares(
    tables: FrameTables,
    template: Template,
    gate: Gate,
    found: Correlations,
    amplitudes: Complexes,
) -> Floats:
    sums = segment_sums(tables, template, gate)
    totals, weights, left, count = np.zeros(4), np.full(4, 1e-300), np.empty(4), np.empty(4)
    tilt, tilt_noise, snr = 0j, 1e-300, 1e-100
    for n in range(len(sums)):
        for block, group in enumerate(tables.groups):
            own, product = found.along[n, block, 0].real, found.products[n, block, 0]
            if not own > 0:
                continue
            gain = np.sum(np.abs(template.spatial[n, block, 0]) ** 2)
            left[:], count[:] = 0, 0
            matched, norm = 0j, 0.0
            for segment in range(tables.segment_edges[block], tables.segment_edges[block + 1]):
                tile, level = tables.segments[segment, 1], template.doppler[n, 0, segment]
                unit = max(gain * gate.overlap[tile, 0, 0].real, 1e-30)
                miss = (sums[n, segment] - amplitudes[group] * level * unit) / np.sqrt(unit)
                left[0], count[0] = left[0] + abs(miss) ** 2, count[0] + 1
                matched, norm = matched + np.conj(level) * miss, norm + abs(level) ** 2
                if segment + 1 == len(tables.segments) or tables.segments[segment + 1, 1] != tile:
                    left[1], count[1] = left[1] - abs(matched) ** 2 / max(norm, 1e-30), count[1] - 1
                    matched, norm = 0j, 0.0
            left[1], count[1] = left[1] + left[0], count[1] + count[0]
            left[2], count[2] = found.ports[n, block] - abs(product) ** 2 / own, gate.sums.shape[3] - 1
            slope = (
                found.products[n, block, BY_RANGE] - np.conj(found.along[n, block, BY_RANGE]) * product / own
            )
            tilt += np.conj(amplitudes[group]) * slope
            tilt_noise += abs(amplitudes[group]) ** 2 * found.across[n, block, BY_RANGE]
            energy = abs(amplitudes[group]) ** 2 * own
            snr += energy
            for kind in range(3):
                if count[kind] > 0:
                    totals[kind] += energy / count[kind] * (left[kind] - count[kind])
                    weights[kind] += energy**2 / count[kind]
    totals[3], weights[3] = snr * (abs(tilt) ** 2 / tilt_noise - 1), snr**2
    return np.column_stack((totals / weights, weights**-0.5))
