"""Angle ambiguities: finding an echo's direction anywhere in front of the array.

A strong echo reaches every beam through sidelobes, also from outside the sector. Fitted at the wrong
direction it would not cancel, and would leave ghosts. Each direction d is scored on the beams' power alone,

    Σ_b w_b(d) (Σ_looks |s_b(d)ᴴ z_b|² / |s_b(d)|² - looks),

where w(d) is how that direction's energy is spread over the beams, at unit norm.
"""

from functools import cached_property

import numpy as np

from twin.arrays import Complexes, Floats, Ints
from twin.kernels import compiled
from twin.sensing.coherent.ambiguities.doppler import best_rate
from twin.sensing.coherent.detection.filters import plan_filters
from twin.sensing.coherent.detection.grid import plan_grid
from twin.sensing.coherent.detection.strong_echoes import StrongEcho
from twin.sensing.coherent.estimation.fit import Fit, Fitter
from twin.sensing.coherent.estimation.gate import Gate, take_beams
from twin.sensing.coherent.estimation.template import RANGE, RATE, U, V

CONTENDING = 0.6
"""An explanation with this share of the best one's score is fitted too: a grid can lose that much."""
_MOST_DIRECTIONS = 3
_FIRST_FIT_ENERGY = 0.9


class DirectionFinder:
    """The work on one frame."""

    def __init__(self, fitter: Fitter) -> None:
        self._fitter, self._grid = fitter, plan_grid(fitter.sweep)
        self._merge = plan_filters(fitter.residual.subspace).merge

    def acquire(self, echo: StrongEcho) -> list[Fit]:
        """Fits to an echo of which only the range and the brightest beams are known."""
        gate = self._fitter.gate(echo.beams, np.full(len(self._fitter.tables.groups), echo.range_m))
        looks = self._merge @ gate.sums[:, :, 0]
        return [self._fit(direction, echo.range_m, gate) for direction in self._likely(echo.beams, looks)]

    def alternatives(self, fit: Fit, gate: Gate) -> list[Fit]:
        """Fits at the other directions that may explain the echo, from a gate of all beams at its range."""
        fitter, beams, tables = self._fitter, gate.beams, fit.tables
        doppler = fitter.template(fit.state, beams).doppler[:, 0]
        in_group = np.arange(len(fit.amplitudes))[:, None] == tables.groups[tables.segments[:, 0]]
        energy = in_group @ (np.abs(doppler[0]) ** 2 * gate.overlap[tables.segments[:, 1], 0, 0].real)
        filters = doppler.conj()[:, None] * (in_group / np.sqrt(energy + 1e-30)[:, None]).astype(np.float32)
        here = self._grid.nearest(fit.state[U], fit.state[V])
        others = [
            each
            for each in self._likely(beams, filters @ gate.sums[:, :, 0])
            if each != here and each not in self._grid.neighbours[here]
        ]
        return [self._fit(direction, fit.state[RANGE], gate) for direction in others]

    @cached_property
    def _patterns(self) -> tuple[Floats, Floats]:
        """[beam, direction]: w, and w / |s|²."""
        gain = _whitened_gain(self._fitter.residual.whitener, self._grid.response)
        energy = self._fitter.sweep.schedule.beam_energy.astype(np.float32)[:, None]
        weights = (
            energy
            / np.maximum(np.sqrt(np.einsum("bd,bd->d", *[gain * energy / gain.max()] * 2)), 1e-20)
            / gain.max()
        )
        return weights * gain, weights

    def _likely(self, beams: Ints, looks: Complexes) -> list[int]:
        """The best local maxima of the score, for `looks` [beam, look, port] with noise of power 1."""
        score = _score(self._fitter.residual.whitener, self._grid.response, *self._patterns, beams, looks)
        top = score.max()
        best = np.flatnonzero(score >= min(top, CONTENDING * top))
        peaks = best[score[best] >= score[self._grid.neighbours[best]].max(axis=1)]
        return peaks[np.argsort(-score[peaks], kind="stable")[:_MOST_DIRECTIONS]].tolist()

    def _fit(self, direction: int, range_m: float, gate: Gate) -> Fit:
        """On those of the gate's beams that hear the direction best."""
        fitter, shares = self._fitter, self._patterns[0][gate.beams, direction]
        order = np.argsort(-shares, kind="stable")
        covered = np.cumsum(shares[order])
        rows = np.sort(order[: np.searchsorted(covered, _FIRST_FIT_ENERGY * covered[-1]) + 1])
        gate = take_beams(gate, rows)
        state = fitter.start(
            range_m, 0.0, self._grid.u[direction], self._grid.v[direction], gate.beams, shares[rows]
        )
        state[RATE] = best_rate(fitter, fitter.evaluate(state, gate))[0]
        return fitter.refine(state, gate, rough=True)


@compiled
def _whitened_gain(whitener: Complexes, response: Floats) -> Floats:
    gain, formed = np.zeros(response.shape[::2], np.float32), np.empty((2, response.shape[2]), np.float32)
    for beam in range(len(response)):
        for port in range(response.shape[1]):
            _add_power(gain[beam], whitener[beam, port, : port + 1], response[beam], formed)
    return gain


@compiled
def _score(
    whitener: Complexes, response: Floats, shares: Floats, weights: Floats, beams: Ints, looks: Complexes
) -> Floats:
    ports, count = response.shape[1:]
    score, power, formed = (
        np.zeros(count, np.float32),
        np.empty(count, np.float32),
        np.empty((2, count), np.float32),
    )
    weighted = np.empty(ports, np.complex64)
    for n, beam in enumerate(beams):
        power[:], sent = 0, np.float32(0)
        for look in looks[n]:
            for port in range(ports):
                weighted[port] = 0
                for other in range(port, ports):
                    weighted[port] += np.conj(whitener[beam, other, port]) * look[other]
            _add_power(power, weighted, response[beam], formed)
            sent += np.float32(look[0] != 0)
        for k in range(count):
            score[k] += weights[beam, k] * power[k] - sent * shares[beam, k]
    return score


@compiled
def _add_power(power: Floats, weights: Complexes, response: Floats, formed: Floats) -> None:
    """Adds |Σ weights × response|² in each direction."""
    formed[:] = 0
    for port, weight in enumerate(weights):
        for k in range(len(power)):
            formed[0, k] += weight.real * response[port, k]
            formed[1, k] += weight.imag * response[port, k]
    for k in range(len(power)):
        power[k] += formed[0, k] * formed[0, k] + formed[1, k] * formed[1, k]
