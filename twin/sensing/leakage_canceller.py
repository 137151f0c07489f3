"""Cancels what the mapped clutter leaks from past the cyclic prefix, which would otherwise act as noise.

The gNB knows what it sent and, from its clutter map, what echoes it. So it can predict the leakage, as
`twin.prefix_leakage` gives it. The prediction is fitted to the frame by weighted least squares, which follows
a drift of the radio, and removes nothing if the frame holds no such leakage.
"""

from functools import lru_cache

import numpy as np

from twin.arrays import Complexes
from twin.capture import Capture, lay_out, to_echo
from twin.clutter_map import ClutterMap, elements_per_subcarrier
from twin.echo import Echo
from twin.prefix_leakage import LateResponse, leakage
from twin.sweep import Sweep

UNCANCELLED_SHARE = 0.001
"""Measured at the antennas, for a wall at 200 m. The fast front end leaves this share of the leakage."""
_DELAYS_PER_CELL = 4
_LOADING = 1e-3
"""Keeps the split of the map into early and late echoes from raising its noise."""


def cancel_leakage(sweep: Sweep, capture: Capture, clutter_map: ClutterMap | None) -> Echo:
    """`to_echo`, less the leakage of the mapped clutter."""
    echo = to_echo(sweep, capture)
    if clutter_map is None:
        return echo
    schedule, layout, basis = sweep.schedule, lay_out(sweep.schedule), sweep.beams.receive_basis()
    prefixes = schedule.numerology.prefixes_s(layout.symbols) / schedule.numerology.useful_s
    late = {prefix: _late_response(sweep, clutter_map, prefix) for prefix in {*prefixes.tolist()}}
    regained = late[prefixes.min()].missed - late[prefixes.max()].missed
    long = prefixes > prefixes.min()
    long_share = np.zeros(regained.shape[::2], np.float32)
    np.add.at(long_share, layout.beams[long], np.abs(capture.tx[long]) ** 2)
    scale = np.sum(np.abs(capture.tx) ** 2) / schedule.beam_energy.sum()
    long_share /= scale * np.maximum(elements_per_subcarrier(sweep)[:, 0], 1)

    def rebase(beam: int, before: int) -> Complexes:
        return basis[beam].conj().T @ basis[before]

    def predicted(index: int, beam: int, rows: np.ndarray) -> Complexes:
        """[term, symbol, receive beam, subcarrier]. A long prefix lets more of a late echo into its symbol,
        and so into a map that was learnt from frames."""
        block, tx = schedule.blocks[index], capture.tx
        leaked = np.stack(
            [
                leakage(
                    tx, row, layout.symbols, layout.beams, float(prefixes[row]), late[prefixes[row]], rebase
                )
                for row in rows
            ]
        )
        undo = (
            np.exp(-1j * np.angle(tx[np.ix_(rows, block.subcarriers)]))
            * (block.amplitude > 0)
            / np.sqrt(scale)
        )
        steady = block.amplitude[:, None] * regained[beam][:, block.subcarriers]
        terms = [leaked[..., block.subcarriers] * undo[:, None], steady * long[rows, None, None]]
        return np.stack([*terms, steady * long_share[beam, block.subcarriers]]).astype(np.complex64)

    gram, products, parts = np.zeros((3, 3), complex), np.zeros(3, complex), []
    drift = np.complex64(clutter_map.match(sweep, echo))
    for index, (block, all_rows) in enumerate(zip(schedule.blocks, layout.rows, strict=True)):
        for beam, rows in zip(np.flatnonzero(block.sent).tolist(), all_rows, strict=True):
            terms, received = predicted(index, beam, rows), echo.blocks[block.name][beam]
            mapped = drift * block.amplitude[:, None] * clutter_map.mean[beam][:, block.subcarriers]
            whitener = _whitener(received - mapped)
            flat = (whitener @ terms).reshape(3, -1)
            gram += flat.conj() @ flat.T
            products += flat.conj() @ (whitener @ (received - mapped)).ravel()
            parts.append((received, terms))
    # The map holds between none and all of the long prefixes' share. The last term is so small that, left
    # free, it would fit the map's own noise, such as a neighbour's signal.
    held = np.clip(-(np.linalg.lstsq(gram, products)[0][2] / (drift or 1)).real, 0, 1)
    tied = np.array([[1, 0], [0, 1], [0, -held]])
    factors = (tied @ np.linalg.lstsq(tied.T @ gram @ tied, tied.T @ products)[0]).astype(np.complex64)
    for received, terms in parts:
        received -= np.tensordot(factors, terms, 1)
    return echo


def _whitener(residual: Complexes) -> Complexes:
    """For [symbol, receive beam, subcarrier]. Without it a neighbour's signal would decide the fit."""
    flat = residual.swapaxes(0, 1).reshape(residual.shape[1], -1).astype(complex)
    covariance = flat @ flat.conj().T / flat.shape[1]
    loading = 1e-9 * np.trace(covariance).real + 1e-30
    return np.linalg.inv(np.linalg.cholesky(covariance + loading * np.eye(len(flat))))


def _late_response(sweep: Sweep, clutter_map: ClutterMap, prefix: float) -> LateResponse:
    whole, missed = np.zeros((2, *clutter_map.mean.shape), np.complex64)
    for beam, (sent, mean) in enumerate(
        zip(elements_per_subcarrier(sweep)[:, 0] > 0, clutter_map.mean, strict=True)
    ):
        whole[beam], missed[beam] = mean[:, sent] @ _late_filters(sweep, sent.tobytes(), prefix)
    return LateResponse(whole, missed)


@lru_cache(maxsize=8)
def _late_filters(sweep: Sweep, sent: bytes, prefix: float) -> Complexes:
    """[(whole, missed), sent subcarrier, subcarrier]: Wiener estimates of a `LateResponse` from the map.

    Echoes are taken to be equally likely at all delays from just before zero to half a symbol.
    """
    numerology = sweep.schedule.numerology
    subcarriers = np.rint(sweep.schedule.subcarrier_hz / numerology.spacing_hz)
    step = 1 / (_DELAYS_PER_CELL * len(subcarriers))
    delays = np.arange(-3 * _DELAYS_PER_CELL * step, 0.5, step)
    ramps = np.exp(-2j * np.pi * np.outer(delays, subcarriers))
    kept = np.minimum(1 - delays + numerology.prefix_s / numerology.useful_s, 1)
    mapped = kept[:, None] * ramps[:, np.frombuffer(sent, bool)]
    covariance = mapped.conj().T @ mapped
    echoes = np.linalg.solve(covariance + _LOADING * len(delays) * np.eye(len(covariance)), mapped.conj().T)
    missed = np.maximum(delays - prefix, 0)
    return np.stack([(echoes * weights) @ ramps for weights in (missed > 0, missed)]).astype(np.complex64)
