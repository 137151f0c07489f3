"""The reference front end: every antenna and every resource element, written to be read."""

from itertools import islice

import numpy as np

from twin.arrays import Complexes, Floats
from twin.capture import Capture, Layout, lay_out
from twin.channel.arrays import TrueArrays
from twin.channel.clutter.field import ClutterTerm
from twin.channel.distortion import distorted_share, noise_of
from twin.channel.leakage import doppler_turns, spread
from twin.channel.link_budget import prefix_amplitude
from twin.channel.paths import PathSamples
from twin.prefix_leakage import LateResponse, leakage
from twin.sweep import Sweep
from twin.transmission import Transmission
from twin.units import SPEED_OF_LIGHT_MPS

_TERMS_AT_ONCE = 8
"""Products of a signal and a response that are added in one pass over the capture."""


def antenna_capture(
    transmission: Transmission,
    sweep: Sweep,
    paths: PathSamples,
    arrays: TrueArrays,
    clutter: list[ClutterTerm],
    late: dict[float, LateResponse],
    passband: Complexes,
    covariance: Complexes,
) -> Capture:
    """`clutter` is on each block's subcarriers, and `covariance` is each beam's noise without the paths'."""
    schedule = sweep.schedule
    layout = lay_out(schedule)
    tx = np.zeros((len(layout.symbols), len(schedule.subcarrier_hz)), np.complex64)
    for block, rows, grid in zip(schedule.blocks, layout.rows, transmission.grids(sweep), strict=True):
        tx[rows[..., None], block.subcarriers] = grid[block.sent]

    responses = arrays.at_antennas(paths.departure, paths.arrival)
    distorted = np.mean(np.abs(paths.amplitude) ** 2, axis=2) * distorted_share(
        sweep.radio, paths.range_m[..., 0]
    )
    if distorted.any():
        covariance = covariance + noise_of(responses[:, :, 0], distorted)
    rx = _noise(transmission.stream("antenna noise", *sweep.stream_key), covariance, layout, tx.shape[1])
    _add_clutter(rx, sweep, layout, tx, clutter, late)
    terms = (
        term
        for path, response in enumerate(responses)
        for term in _echo_terms(sweep, layout, tx, paths, path, response)
    )
    while some := list(islice(terms, _TERMS_AT_ONCE)):
        signals, antennas = (
            np.stack(factors, axis=1, dtype=np.complex64) for factors in zip(*some, strict=True)
        )
        signals *= passband.astype(np.complex64)
        for symbol, at_antennas in enumerate(rx):
            at_antennas += signals[symbol].T @ antennas[symbol]

    time_s = transmission.time_s + schedule.numerology.centres_s(layout.symbols)
    weights = sweep.beams.weights[layout.beams]
    return Capture(transmission.gnb.id, transmission.frame, tx, weights, rx, time_s, schedule.subcarrier_hz)


def _noise(rng: np.random.Generator, covariance: Complexes, layout: Layout, subcarriers: int) -> Complexes:
    antennas = covariance.shape[1]
    colour = (np.linalg.cholesky(covariance) / np.sqrt(2)).astype(np.complex64)
    rx = rng.standard_normal((len(layout.beams), subcarriers, 2 * antennas), np.float32).view(np.complex64)
    white = np.array_equal(
        covariance, covariance[0, 0, 0] * np.broadcast_to(np.eye(antennas), covariance.shape)
    )
    for symbol, beam in enumerate(layout.beams):
        rx[symbol] = rx[symbol] * colour[0, 0, 0] if white else rx[symbol] @ colour[beam].T
    return rx


def _add_clutter(
    rx: Complexes,
    sweep: Sweep,
    layout: Layout,
    tx: Complexes,
    clutter: list[ClutterTerm],
    late: dict[float, LateResponse],
) -> None:
    schedule, numerology, first = sweep.schedule, sweep.schedule.numerology, 0
    for block, rows, symbol in zip(schedule.blocks, layout.rows, schedule.symbol_edges, strict=False):
        symbols, columns = slice(symbol, symbol + rows.shape[1]), slice(first, first + len(block.subcarriers))
        first = columns.stop
        for beam, where in zip(np.flatnonzero(block.sent) if clutter else (), rows, strict=bool(clutter)):
            cells = np.ix_(where, block.subcarriers)
            response = sum(
                gain[beam, symbols, None, None] * each[beam, :, columns].T for gain, each in clutter
            )
            rx[cells] += tx[cells][..., None] * response
    for row, prefix_s in enumerate(numerology.prefixes_s(layout.symbols).tolist() if late else ()):
        own, beam = late[prefix_s], layout.beams[row]
        # The steady response is that behind the ordinary prefix. A long one lets more of it in.
        regained = tx[row] * (late[numerology.prefix_s].missed[beam] - own.missed[beam])
        rx[row] += (
            regained + leakage(tx, row, layout.symbols, layout.beams, prefix_s / numerology.useful_s, own)
        ).T


def _echo_terms(
    sweep: Sweep, layout: Layout, tx: Complexes, paths: PathSamples, path: int, response: Complexes
) -> list[tuple[Complexes, Complexes]]:
    """One path's echo, as products of a signal [symbol, subcarrier] and a response [symbol, antenna]."""
    radio, schedule = sweep.radio, sweep.schedule
    amplitude, range_m = np.empty(len(tx), np.complex64), np.empty(len(tx))
    antennas = np.empty((len(tx), response.shape[2]), complex)
    for index, (block, rows) in enumerate(zip(schedule.blocks, layout.rows, strict=True)):
        own = (path, block.sent, index, None)
        amplitude[rows] = paths.amplitude[path, block.sent, slice(*schedule.symbol_edges[index : index + 2])]
        within_s = (block.time_s - schedule.block_time_s[:, index, None])[block.sent]
        range_m[rows] = paths.range_m[own] + paths.range_rate_mps[own] * within_s
        antennas[rows] = response[block.sent, index, None]

    def delayed(symbols: Complexes, delay_s: Floats) -> Complexes:
        turns = np.outer(-delay_s, schedule.subcarrier_hz)
        phase = (2 * np.pi * (turns - np.rint(turns))).astype(np.float32)
        return amplitude[:, None] * symbols * (np.cos(phase) + 1j * np.sin(phase))

    delay_s, prefix_s = 2 * range_m / SPEED_OF_LIGHT_MPS, schedule.numerology.prefixes_s(layout.symbols)
    current = delayed(tx, delay_s)
    if not radio.leakage:
        return [(current * prefix_amplitude(radio, range_m, prefix_s).astype(np.float32)[:, None], antennas)]

    adjacent = np.diff(layout.symbols, prepend=-2) == 1
    previous = delayed(np.roll(tx, 1, axis=0) * adjacent[:, None], delay_s - prefix_s)
    turns = float(doppler_turns(radio, paths.range_rate_mps[path].mean()))
    for prefix in np.unique(prefix_s):
        rows, late = prefix_s == prefix, 1 - float(prefix_amplitude(radio, range_m.mean(), prefix))
        current[rows], previous[rows] = (
            spread(current[rows], late, 1, turns),
            spread(previous[rows], 0, late, turns),
        )
    return [(current, antennas), (previous, np.roll(antennas, 1, axis=0))]
