"""One Gauss-Newton step of the likelihood of a single point.

The log-likelihood is -|y - α e|², for the template e. In one beam and block, every derivative of e is made of
e itself and four others: e_u and e_v from the direction, e_r from the range, and e_t from the time within
the block. Each of those splits into a part along e, which changes the amplitude seen there, and a part
across it. The parts across are orthogonal to one another, so the Fisher matrix is a short sum. A target's
own fluctuation disturbs only the parts along e and e_t, which are then trusted less.
"""

from typing import Any, NamedTuple

import numpy as np

from twin.arrays import Complexes, Floats
from twin.kernels import compiled, single
from twin.sensing.coherent.estimation.gate import Gate
from twin.sensing.coherent.estimation.template import (
    ACCELERATION,
    EPOCH,
    RANGE,
    RATE,
    U_RATE,
    V_RATE,
    FrameTables,
    Template,
    U,
    scaled,
)

LOG_AMPLITUDE, PHASES = EPOCH, EPOCH + 1
"""The unknowns are the fitted entries of the state, the logarithm of |α|, and the phase of α in each
group."""
BY_U, BY_V, BY_RANGE, BY_TIME = range(1, 5)


class Correlations(NamedTuple):
    """All are [beam, block, ...]. Index 0 stands for e, and `BY_U` and the rest for the others."""

    products: Complexes
    """[5]: eᵢᴴ y."""
    along: Complexes
    """[5]: eᴴ eᵢ. The first is the SNR of a unit amplitude."""
    across: Floats
    """[5]: the energy of each one's part across e. The first is instead the real inner product of u's and
    v's."""
    ports: Floats
    """The energy in all ports of the gate at the template's range and Doppler."""


@compiled
def correlate(tables: FrameTables, template: Template, gate: Gate) -> Correlations:
    count, blocks, _, ports = template.spatial.shape
    products, along = np.zeros((count, blocks, 5), np.complex128), np.zeros((count, blocks, 5), np.complex128)
    across, in_ports = np.zeros((count, blocks, 5)), np.zeros((count, blocks))
    matched, timed = np.empty((3, ports), np.complex64), np.empty(ports, np.complex64)
    for n in range(count):
        for block in range(blocks):
            if not tables.sent[gate.beams[n], block]:
                continue
            offset_m = single(template.range_m[n, block] - gate.range_m[block])
            matched[:], timed[:] = 0, 0
            energy = by_range2 = by_time2 = single(0)
            by_range = by_time = np.complex64(0)
            for segment in range(tables.segment_edges[block], tables.segment_edges[block + 1]):
                level, slope = np.conj(template.doppler[n, 0, segment]), template.doppler[n, 1, segment]
                for port in range(ports):
                    zeroth, first, second = (
                        gate.sums[n, segment, 0, port],
                        gate.sums[n, segment, 1, port],
                        gate.sums[n, segment, 2, port],
                    )
                    matched[0, port] += level * zeroth
                    matched[1, port] += level * first
                    matched[2, port] += level * second
                    timed[port] += np.conj(slope) * (
                        zeroth + scaled(first + scaled(second, offset_m), offset_m)
                    )
                tile, power = tables.segments[segment, 1], _power(level)
                own = gate.overlap[tile, 0, 0].real
                energy, by_range2 = energy + power * own, by_range2 + power * gate.overlap[tile, 1, 1].real
                by_range, by_time = (
                    by_range + scaled(gate.overlap[tile, 0, 1], power),
                    by_time + scaled(level * slope, own),
                )
                by_time2 += _power(slope) * own

            gain = by_u2 = by_v2 = mixed = total = 0.0
            by_u = by_v = 0j
            for port in range(ports):
                plain, u, v = (
                    template.spatial[n, block, 0, port],
                    template.spatial[n, block, 1, port],
                    template.spatial[n, block, 2, port],
                )
                second = scaled(matched[2, port], offset_m)
                seen, back = matched[0, port] + scaled(matched[1, port] + second, offset_m), np.conj(plain)
                products[n, block, 0] += back * seen
                products[n, block, BY_U] += np.conj(u) * seen
                products[n, block, BY_V] += np.conj(v) * seen
                products[n, block, BY_RANGE] += back * (matched[1, port] + second + second)
                products[n, block, BY_TIME] += back * timed[port]
                gain, by_u2, by_v2, total = (
                    gain + _power(plain),
                    by_u2 + _power(u),
                    by_v2 + _power(v),
                    total + _power(seen),
                )
                by_u, by_v, mixed = by_u + back * u, by_v + back * v, mixed + (np.conj(u) * v).real
            if not gain * energy > 0:
                continue
            out = along[n, block]
            out[0], out[BY_U], out[BY_V], out[BY_RANGE], out[BY_TIME] = (
                gain * energy,
                by_u * energy,
                by_v * energy,
                gain * by_range,
                gain * by_time,
            )
            rest = across[n, block]
            rest[0] = energy * (mixed - (np.conj(by_u) * by_v).real / gain)
            rest[BY_U], rest[BY_V] = (
                energy * (by_u2 - _power(by_u) / gain),
                energy * (by_v2 - _power(by_v) / gain),
            )
            rest[BY_RANGE], rest[BY_TIME] = (
                gain * (by_range2 - _power(by_range) / energy),
                gain * (by_time2 - _power(by_time) / energy),
            )
            in_ports[n, block] = total / energy
    return Correlations(products, along, across, in_ports)


@compiled
def normal_equations(
    tables: FrameTables, state: Floats, gate: Gate, found: Correlations, fluctuation: float
) -> tuple[Complexes, float, Floats, Floats]:
    """The best amplitude of each group, their SNR, the Fisher matrix and the log-likelihood's gradient.

    `fluctuation` is the variance, from block to block, of the target's own complex amplitude.
    """
    groups, energy = tables.groups[-1] + 1, found.along[:, :, 0].real
    totals, trust = np.zeros(groups, np.complex128), 1 / (1 + fluctuation * energy)
    for n in range(len(energy)):
        for block, group in enumerate(tables.groups):
            totals[group] += trust[n, block] * found.products[n, block, 0]
    magnitude = np.sum(np.abs(totals)) / max(np.sum(trust * energy), 1e-300)
    amplitudes, power = magnitude * np.exp(1j * np.angle(totals)), magnitude**2

    size = PHASES + groups
    fisher, gradient, real, imag = np.zeros((size, size)), np.zeros(size), np.zeros(size), np.zeros(size)
    real[LOG_AMPLITUDE], pull = 1, np.empty(5, np.complex128)
    for n, beam in enumerate(gate.beams):
        for block, group in enumerate(tables.groups):
            own, across, trusted = energy[n, block], found.across[n, block], trust[n, block]
            if not own > 0:
                continue
            tau, turning = tables.block_time_s[beam, block] - state[EPOCH], -1j * tables.wavenumber
            back = np.conj(amplitudes[group])
            seen = back * found.products[n, block, 0]
            for kind in range(1, 5):
                pull[kind] = back * found.products[n, block, kind] - np.conj(found.along[n, block, kind]) * (
                    seen * (1 / own)
                )

            by_range, by_time = (
                found.along[n, block, BY_RANGE] * (1 / own),
                found.along[n, block, BY_TIME] * (1 / own),
            )
            by_rate, by_acceleration = (
                turning * (tau + by_time) + tau * by_range,
                turning * tau * (tau / 2 + by_time),
            )
            real[RANGE], imag[RANGE], real[RATE], imag[RATE] = (
                by_range.real,
                by_range.imag,
                by_rate.real,
                by_rate.imag,
            )
            real[ACCELERATION], imag[ACCELERATION] = by_acceleration.real, by_acceleration.imag
            for axis in range(2):
                lean = found.along[n, block, BY_U + axis] * (1 / own)
                real[U + axis], imag[U + axis] = lean.real, lean.imag
                real[U_RATE + axis], imag[U_RATE + axis] = tau * lean.real, tau * lean.imag
            for other in range(groups):
                imag[PHASES + other] = other == group
            miss, weight = 2 * trusted * (seen - power * own), 2 * trusted * power * own
            for i in range(size):
                gradient[i] += real[i] * miss.real + imag[i] * miss.imag
                for j in range(i + 1):
                    fisher[i, j] += weight * (real[i] * real[j] + imag[i] * imag[j])

            gradient[RANGE] += 2 * pull[BY_RANGE].real
            fisher[RANGE, RANGE] += 2 * power * across[BY_RANGE]
            gradient[RATE] += 2 * trusted * (np.conj(turning) * pull[BY_TIME]).real
            fisher[RATE, RATE] += 2 * trusted * power * tables.wavenumber**2 * across[BY_TIME]
            for i in range(U, V_RATE + 1):
                row, row_time = BY_U + (i - U) % 2, tau if i >= U_RATE else 1.0
                gradient[i] += 2 * row_time * pull[row].real
                for j in range(U, i + 1):
                    shared = across[row] if (i - j) % 2 == 0 else across[0]
                    fisher[i, j] += 2 * power * shared * row_time * (tau if j >= U_RATE else 1.0)
    for i in range(size):
        for j in range(i):
            fisher[j, i] = fisher[i, j]
    return amplitudes, power * np.sum(energy), fisher, gradient


@compiled
def _power(value: Any) -> Any:
    return value.real * value.real + value.imag * value.imag
