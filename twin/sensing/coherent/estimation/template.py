"""The echo that a point with given parameters makes. In each beam and tile it is a product:

amplitude[group] · s(u, v)[port] · c(range rate)[mode] · H(range)[delay].
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from twin.arrays import Complexes, Floats, Ints
from twin.kernels import compiled, phasor, single
from twin.subspace import Subspace

RANGE, RATE, U, V, U_RATE, V_RATE, ACCELERATION, EPOCH = range(8)
"""The entries of a state vector. At τ = t - epoch the range is RANGE + RATE τ + ACCELERATION τ² / 2 and the
direction cosines are U + U_RATE τ and V + V_RATE τ. All but the epoch are fitted."""
FASTEST = 2.0
"""Times the reported speed. Up to here the subspace keeps enough of an echo to cancel it at its own rate."""


class FrameTables(NamedTuple):
    """The sweep and its subspace as plain arrays, for compiled loops."""

    symbol_edges: Ints
    time_s: Floats
    block_time_s: Floats
    midpoint_s: Floats
    sent: Floats
    beam_energy: Floats
    groups: Ints
    edges: Ints
    segments: Ints
    segment_edges: Ints
    """[block + 1]: where each block's segments start and end."""
    symbol_weights: Floats
    speeds_mps: Floats
    kept: Floats
    """[block, speed]: the share of an echo that the Doppler modes hold."""
    wavenumber: float
    """4π / λ."""
    directions: Floats
    """[beam, (u, v)]."""
    across: Floats
    """[sample, (gain, slope), receive beam]."""
    up: Floats


@lru_cache(maxsize=16)
def frame_tables(subspace: Subspace) -> FrameTables:
    schedule, beams = subspace.sweep.schedule, subspace.sweep.beams
    wavenumber, segments = 4 * np.pi / subspace.sweep.radio.wavelength_m, subspace.segments
    speeds_mps = np.linspace(0, FASTEST * subspace.sweep.radio.max_speed_mps, 500)
    modes = subspace.symbol_weights @ np.exp(1j * wavenumber * np.outer(schedule.time_s[0], speeds_mps))
    counts = [[len(subspace.tiles[tile].columns)] for tile in segments[:, 1]]
    kept = np.eye(len(schedule.blocks))[:, segments[:, 0]] @ (np.abs(modes) ** 2 * counts)
    return FrameTables(
        schedule.symbol_edges,
        schedule.time_s,
        schedule.block_time_s,
        schedule.midpoint_s,
        schedule.sent.astype(np.float32),
        schedule.beam_energy,
        schedule.groups,
        subspace.edges,
        subspace.segments,
        np.searchsorted(subspace.segments[:, 0], np.arange(len(schedule.blocks) + 1)),
        subspace.symbol_weights.astype(np.float32),
        speeds_mps,
        np.maximum(kept / kept[:, :1], 1e-3),
        wavenumber,
        np.stack([beams.u, beams.v], axis=1),
        *(np.stack([pattern.gain, pattern.slope], axis=1) for pattern in (beams.across, beams.up)),
    )


class Template(NamedTuple):
    spatial: Complexes
    """[beam, block, (s, its slope with u, with v), port], whitened."""
    phases: Complexes
    """[beam, symbol]: the carrier's."""
    doppler: Complexes
    """[beam, (c, c with each symbol weighted by its time from the block's middle), segment]."""
    range_m: Floats
    """[beam, block]."""


@compiled
def make_template(tables: FrameTables, whitener: Complexes, state: Floats, beams: Ints) -> Template:
    """Within a block only the carrier's phase moves."""
    blocks, ports, columns = len(tables.groups), whitener.shape[1], tables.across.shape[2]
    spatial = np.empty((len(beams), blocks, 3, ports), np.complex64)
    phases = np.empty((len(beams), tables.symbol_edges[-1]), np.complex64)
    doppler, range_m = (
        np.empty((len(beams), 2, len(tables.segments)), np.complex64),
        np.empty((len(beams), blocks)),
    )
    across, up = np.empty((2, columns), np.float32), np.empty((2, ports // columns), np.float32)
    plain, within_s = np.empty((3, ports), np.float32), np.empty(phases.shape[1], np.float32)
    for n, beam in enumerate(beams):
        for symbol in range(phases.shape[1]):
            tau = tables.time_s[beam, symbol] - state[EPOCH]
            turns = -tables.wavenumber / (2 * np.pi) * tau * (state[RATE] + state[ACCELERATION] * tau / 2)
            cosine, sine = phasor(single(turns - np.rint(turns)))
            phases[n, symbol] = complex(cosine, sine)
        for block in range(blocks):
            tau, sent = tables.block_time_s[beam, block] - state[EPOCH], tables.sent[beam, block]
            range_m[n, block] = state[RANGE] + state[RATE] * tau
            _look_up(tables.across, state[U] + state[U_RATE] * tau - tables.directions[beam, 0], across)
            _look_up(tables.up, state[V] + state[V_RATE] * tau - tables.directions[beam, 1], up)
            for row in range(up.shape[1]):
                for column in range(columns):
                    port = row * columns + column
                    plain[0, port], plain[1, port] = (
                        sent * across[0, column] * up[0, row],
                        sent * across[1, column] * up[0, row],
                    )
                    plain[2, port] = sent * across[0, column] * up[1, row]
            for port in range(ports):
                gain = by_u = by_v = np.complex64(0)
                for other in range(port + 1):
                    entry = whitener[beam, port, other]
                    gain += scaled(entry, plain[0, other])
                    by_u += scaled(entry, plain[1, other])
                    by_v += scaled(entry, plain[2, other])
                spatial[n, block, 0, port], spatial[n, block, 1, port], spatial[n, block, 2, port] = (
                    gain,
                    by_u,
                    by_v,
                )

            first, end = tables.symbol_edges[block], tables.symbol_edges[block + 1]
            for symbol in range(first, end):
                within_s[symbol] = tables.time_s[beam, symbol] - tables.block_time_s[beam, block]
            for segment in range(tables.segment_edges[block], tables.segment_edges[block + 1]):
                level = slope = np.complex64(0)
                for symbol in range(first, end):
                    term = scaled(phases[n, symbol], tables.symbol_weights[segment, symbol])
                    level, slope = level + term, slope + scaled(term, within_s[symbol])
                doppler[n, 0, segment], doppler[n, 1, segment] = level, slope
    return Template(spatial, phases, doppler, range_m)


@compiled
def whitened_response(
    tables: FrameTables, whitener: Complexes, u: float, v: float
) -> tuple[Complexes, Floats, float]:
    """One direction's response [beam, port] in a whole frame, at unit norm; each beam's norm; and a unit
    amplitude's SNR."""
    beams, ports, columns = whitener.shape[0], whitener.shape[1], tables.across.shape[2]
    across, up = np.empty((2, columns), np.float32), np.empty((2, ports // columns), np.float32)
    response, snr, plain = (
        np.empty((beams, ports), np.complex64),
        np.zeros(beams),
        np.empty(ports, np.float32),
    )
    for beam in range(beams):
        _look_up(tables.across, u - tables.directions[beam, 0], across)
        _look_up(tables.up, v - tables.directions[beam, 1], up)
        level = single(np.sqrt(tables.beam_energy[beam]))
        for row in range(up.shape[1]):
            for column in range(columns):
                plain[row * columns + column] = level * across[0, column] * up[0, row]
        for port in range(ports):
            total = np.complex64(0)
            for other in range(port + 1):
                total += scaled(whitener[beam, port, other], plain[other])
            response[beam, port] = total
            snr[beam] += np.float64(total.real) ** 2 + np.float64(total.imag) ** 2
    whole = np.sum(snr) + 1e-60
    response *= single(whole**-0.5)
    return response, np.sqrt(snr / whole), whole


@compiled
def scaled(value: np.complex64, factor: np.float32) -> np.complex64:
    """Half the work of the complex product that numba would make of it."""
    return np.complex64(complex(value.real * factor, value.imag * factor))


@compiled
def _look_up(table: Floats, offset: float, out: Floats) -> None:
    place = (min(max(offset, -2.0), 2.0) + 2) * (len(table) - 1) / 4
    below = min(int(place), len(table) - 2)
    part = single(place - below)
    for kind in range(2):
        for port in range(out.shape[1]):
            low = table[below, kind, port]
            out[kind, port] = low + part * (table[below + 1, kind, port] - low)
