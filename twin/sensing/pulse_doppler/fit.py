"""The maximum-likelihood fit of one point over all trains, by Gauss-Newton steps."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from twin.arrays import Complexes, Floats
from twin.sensing.pulse_doppler.gate import Gate, beam_gains
from twin.sensing.pulse_doppler.motion import ACCELERATION, EPOCH, RANGE, U_RATE, V_RATE, WALK, U, V
from twin.sensing.pulse_doppler.residual import Residual

_KEPT_ENERGY = 0.97
"""The beams of a fit hold this share of its echo."""
_MOST_BEAMS = 10
"""In each train. Only an echo in the sidelobes has more."""
WIDE, NARROW = 8, 3
"""Spare cells. The first keep 93 % of the information on range, and the second 94 % of the energy."""
FITTED_SHARE = 0.92
"""Of an echo's energy, what a fit keeps through its beams, its cells and the pulses' Doppler modes."""
_MOST_STEPS = 8
_SETTLED_SNR = 0.1
"""A step that would gain less than this is the last, and is not checked."""
_WALK_MPS = 2.0
"""The prior deviation of the walk: the step of the search's range rates."""


class Fit(NamedTuple):
    state: Floats
    amplitude: complex
    snr: float
    """Integrated."""
    score: float
    """That, less what the priors charge."""
    fisher: Floats
    """[8, 8], with the priors."""


Gated = list[tuple[Gate, Complexes]]
"""Each gate, with what it read."""


def open_gates(residuals: Sequence[Residual], state: Floats, spare: int) -> Gated:
    """Around the strongest beams of all trains. Trains with wider cells than the finest get few of them."""
    gains = beam_gains(residuals, state)
    ranked = np.sort(np.concatenate(gains))[::-1]
    least = ranked[min(np.searchsorted(np.cumsum(ranked), _KEPT_ENERGY * ranked.sum()), len(ranked) - 1)]
    finest_m, gated = min(each.train.cell_m for each in residuals), []
    for residual, gain in zip(residuals, gains, strict=True):
        beams = np.argsort(-gain)[:_MOST_BEAMS]
        if len(beams := np.sort(beams[(gain[beams] >= least) & (gain[beams] > 0)])):
            gate = Gate(residual, beams, state, spare if residual.train.cell_m == finest_m else NARROW)
            gated += [(gate, gate.read())] if len(gate.dimensions) else []
    return gated


def refine(gated: Gated, state: Floats, enough: float = 0.0) -> Fit:
    """Stops early once the SNR cannot reach `enough`."""
    precision = _prior_precision(gated[0][0].residual, state)
    fit, step = _evaluate(gated, state, precision)
    for _ in range(_MOST_STEPS):
        gain = step @ fit.fisher @ step / 2
        if fit.snr + 2 * gain < enough:
            break
        if gain < _SETTLED_SNR:
            return fit._replace(state=_moved(fit.state, step), snr=fit.snr + gain) if fit.snr < 1e3 else fit
        trial, onward = _evaluate(gated, _moved(fit.state, step), precision)
        # Single precision cannot compare two SNRs to better than a millionth.
        fit, step = (trial, onward) if trial.score > fit.score * (1 - 1e-5) else (fit, step / 3)
    return fit


def _moved(state: Floats, step: Floats) -> Floats:
    moved = state + np.append(step, 0)
    moved[[U, V]] /= max(np.hypot(moved[U], moved[V]), 1)
    return moved


def _prior_precision(residual: Residual, state: Floats) -> Floats:
    """They matter only where the frame is too short, or the echo too weak, to measure something."""
    radio, range_m = residual.train.part.radio, max(state[RANGE], 5.0)
    deviation = np.array([10 * residual.train.cell_m, radio.max_speed_mps, 10.0, 10.0, 0, 0, 0, _WALK_MPS])
    deviation[ACCELERATION] = 10 + radio.max_speed_mps**2 / range_m
    deviation[[U_RATE, V_RATE]] = radio.max_speed_mps / 2 / range_m
    return deviation**-2


def _evaluate(gated: Gated, state: Floats, precision: Floats) -> tuple[Fit, Floats]:
    """The fit at a state with the best amplitude, and the step towards a better one."""
    outputs, gram = (
        np.sum(each, axis=0)
        for each in zip(*(gate.products(state, values) for gate, values in gated), strict=True)
    )
    energy = max(gram[0, 0].real, 1e-30)
    amplitude = outputs[0] / energy
    fisher = 2 * abs(amplitude) ** 2 * (gram[1:, 1:] - np.outer(gram[1:, 0], gram[0, 1:]) / energy).real
    gradient = 2 * (amplitude.conjugate() * (outputs[1:] - amplitude * gram[1:, 0])).real
    drawn = state[:EPOCH] * np.isin(np.arange(EPOCH), (ACCELERATION, U_RATE, V_RATE, WALK))
    # Rounding can leave a notched echo's matrix short of positive.
    fisher += np.diag(precision + 1e-5 * np.abs(fisher.diagonal()) - np.minimum(fisher.diagonal(), 0))
    snr = float(abs(amplitude) ** 2 * energy)
    fit = Fit(state, complex(amplitude), snr, snr - float(precision @ drawn**2) / 2, fisher)
    return fit, np.linalg.solve(fisher, gradient - precision * drawn)
