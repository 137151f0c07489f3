"""Each receiver's test, as a probability of detection for a steady echo."""

from collections.abc import Hashable
from functools import lru_cache
from typing import Protocol

import numpy as np
from scipy.special import chndtr, ndtr, softmax

from twin.arrays import Floats, Ints
from twin.coverage.prediction import nearest_cells
from twin.sensing.coherent.detection.grid import STEPS_RAD, plan_grid
from twin.sensing.coherent.detection.threshold import detection_threshold
from twin.sensing.pulse_doppler.fit import FITTED_SHARE
from twin.sensing.pulse_doppler.plan import plan_search
from twin.sensing.pulse_doppler.threshold import pulse_threshold
from twin.sensing.settings import ReceiverSettings
from twin.sensing.stage1.music import plan_window
from twin.sensing.stage1.target_count import (
    eigenvalue_threshold,
    largest_correlation_eigenvalue,
    subaperture_rotation,
)
from twin.streams import stream
from twin.sweep import Sweep
from twin.units import from_db, to_db

SEARCH_LOSS_DB = 0.15
"""Measured: what the coherent receiver loses to its grid and to estimating the noise."""
FIRST_SEARCH_LOSS_DB = 2.1
"""Fitted to both wideband presets: what the first search loses to its grid, which has four axes."""
_PEAK_SHARPNESS = 4.0
"""Near the threshold, noise gives a cell the peak about as often as this power of its mean output."""
_SEARCHED_AXES = 4
_COVARIANCES = 1500
_GATE_LEVELS_DB = np.arange(-12.0, 5.0)


class Detector(Hashable, Protocol):
    """The echo's |β|² times `gain` is its level, on which alone the test's outcome depends."""

    def gain(self, u: Floats, v: Floats, beam_gain: Floats) -> Floats:
        """[direction], from each beam's SNR per resource element at |β|² = 1 [direction, beam]."""

    def passes(self, level: Floats) -> Floats:
        """The probability that a steady echo passes the test."""

    def cells(self, cosines: Floats, level: Floats, information: Floats) -> tuple[Ints, Floats]:
        """[point, some]: the cells of direction in which an echo may be reported, and the chance of each.

        `information` is that on u and on v. A direction outside the field of view has the cell -1.
        """


@lru_cache(maxsize=16)
def plan_detector(sweep: Sweep, settings: ReceiverSettings) -> Detector:
    if sweep.radio.pulse_doppler:
        return PulseDopplerTest(sweep, settings)
    return EigenvalueTest(sweep) if settings.method == "paper" else MatchedFilterTest(sweep, settings)


class MatchedFilterTest:
    """The coherent receiver. The level is the integrated SNR over the beams that its search sums."""

    def __init__(self, sweep: Sweep, settings: ReceiverSettings) -> None:
        self._sweep, grid = sweep, plan_grid(sweep)
        self._threshold = detection_threshold(sweep, settings.false_alarms_per_frame)
        self._fitted = float(np.median(grid.axes))
        self._steps = np.array(grid.step)
        self._centre = (1 / self._steps).astype(int) + 1
        nodes = (np.moveaxis(np.indices(tuple(2 * self._centre + 2)), 0, -1) - self._centre) * self._steps
        self._cell_at = np.array([[self.cell_of(u, v) for u, v in row] for row in nodes])

    def cell_of(self, u: float, v: float) -> int:
        """Where the receiver counts a direction, or -1 outside its field of view."""
        grid = plan_grid(self._sweep)
        return nearest if (nearest := grid.nearest(u, v)) < grid.cells else -1

    def gain(self, u: Floats, v: Floats, beam_gain: Floats) -> Floats:
        energy = beam_gain * self._sweep.schedule.beam_energy
        steps, cells = nearest_cells(self._sweep, u, v, 4 if self._sweep.radio.planar else 2)
        summed = np.take_along_axis(energy[:, None], plan_grid(self._sweep).beams[cells], axis=2).sum(axis=2)
        return self.at_peak(steps, summed) / from_db(SEARCH_LOSS_DB)

    def at_peak(self, steps: Floats, levels: Floats) -> Floats:
        """The cells around an echo sum different beams, and its fit takes those of the cell with the peak.

        Both arguments are [direction, cell]: how far off each is, and the level in its beams.
        """
        output = np.log(np.maximum(levels, 1e-100)) - (STEPS_RAD[0] * steps) ** 2
        return np.vecdot(softmax(_PEAK_SHARPNESS * output, axis=1), levels)

    def passes(self, level: Floats, noise: float = 1.0) -> Floats:
        """Twice the refined peak is non-central χ², of 2 degrees and one for each fitted parameter.

        `noise` is the share of what the threshold allows for that is really there.
        """
        level = np.minimum(level, 100 * self._threshold)
        return 1 - chndtr(2 * self._threshold / noise, 2 + self._fitted, 2 * level / noise)

    def cells(self, cosines: Floats, level: Floats, information: Floats) -> tuple[Ints, Floats]:
        """The estimated direction must fall in a cell of the field of view.

        Its error is the bound's, for an echo that has reached at least the threshold.
        """
        place = cosines / self._steps + self._centre
        below = place.astype(int)
        lifted = np.maximum(self._threshold / np.maximum(level, 1e-30), 1)
        deviation = np.maximum(information * lifted[:, None], 1) ** -0.5
        across, up = ndtr((place - below - 0.5) * self._steps / deviation).T
        cells = self._cell_at[below[:, :1] + [0, 0, 1, 1], below[:, 1:] + [0, 1, 0, 1]]
        chances = np.column_stack(
            [(1 - across) * (1 - up), (1 - across) * up, across * (1 - up), across * up]
        )
        return cells, chances * (cells >= 0)


class PulseDopplerTest:
    """The coherent receiver with PRS or several sweeps. The level is the SNR that its fit keeps.

    The echo must pass the first search, on a grid and with only some of the energy, and then the threshold.
    The two meet much the same noise, so the chance lies between their product and the smaller of them.
    """

    def __init__(self, sweep: Sweep, settings: ReceiverSettings) -> None:
        self._plan, self._threshold = (
            plan_search(sweep),
            pulse_threshold(sweep, settings.false_alarms_per_frame),
        )
        self._energy = np.concatenate([part.schedule.beam_energy for part in sweep.parts])

    def gain(self, u: Floats, v: Floats, beam_gain: Floats) -> Floats:
        return beam_gain @ self._energy * FITTED_SHARE

    def passes(self, level: Floats) -> Floats:
        plan, level = self._plan, np.minimum(level, 100 * self._threshold)
        searched = 2 * level * plan.share / from_db(FIRST_SEARCH_LOSS_DB)
        first = 1 - chndtr(2 * (plan.first_threshold + plan.count), 2 * plan.count + _SEARCHED_AXES, searched)
        final = 1 - chndtr(2 * self._threshold, 2 + _SEARCHED_AXES, 2 * level)
        return (first * final + np.minimum(first, final)) / 2

    def cells(self, cosines: Floats, level: Floats, information: Floats) -> tuple[Ints, Floats]:
        seen = self._plan.sees(cosines[:, 0], cosines[:, 1])[:, None]
        return seen - 1, seen.astype(float)


class EigenvalueTest:
    """The paper's receiver in white noise: an SSB whose MUSIC window holds the UAV must pass Stage I's gate.

    The later steps have some 15 dB in hand by then, and are taken to succeed. The level is the echo's
    power over that which is found half of the time in its direction.
    """

    def __init__(self, sweep: Sweep) -> None:
        self._sweep, self._window = sweep, plan_window(sweep.beams)
        self._snr_db, self._opens = _gate_curve(sweep)
        beams, middle = sweep.beams, [len(sweep.beams) // 2]
        u, v = beams.u[middle], beams.v[middle]
        typical = self._heard(u, v, beams.power_gain(u[:, None], v[:, None]))
        self._typical = typical * self._half_power(typical)

    def gain(self, u: Floats, v: Floats, beam_gain: Floats) -> Floats:
        heard = self._heard(u, v, beam_gain)
        return np.where(heard.any(axis=1), 1 / self._half_power(heard), 0)

    def passes(self, level: Floats) -> Floats:
        return self._any_opens(level[:, None] * self._typical)

    def cells(self, cosines: Floats, level: Floats, information: Floats) -> tuple[Ints, Floats]:
        return np.zeros((len(level), 1), int), np.ones((len(level), 1))

    def _heard(self, u: Floats, v: Floats, beam_gain: Floats) -> Floats:
        beams, window = self._sweep.beams, self._window
        inside = np.abs(u[:, None] - beams.u) < window.u[-2:].mean()
        if len(window.v) > 1:
            inside &= np.abs(v[:, None] - beams.v) < window.v[-2:].mean()
        return beam_gain * inside * self._sweep.schedule.ssb.sent

    def _any_opens(self, snr: Floats) -> Floats:
        return 1 - np.prod(1 - np.interp(to_db(snr), self._snr_db, self._opens, left=0, right=1), axis=1)

    def _half_power(self, heard: Floats) -> Floats:
        """By bisection in decibels."""
        best = np.maximum(heard.max(axis=1), 1e-30)
        snr_db = np.full(len(heard), self._snr_db.mean())
        for step_db in np.ptp(self._snr_db) / 2 ** np.arange(2, 12):
            found = self._any_opens(heard * (from_db(snr_db) / best)[:, None])
            snr_db += np.where(found < 0.5, step_db, -step_db)
        return from_db(snr_db) / best


def _gate_curve(sweep: Sweep) -> tuple[Floats, Floats]:
    """One beam's SNR per resource element in dB, and how often the receiver's own test passes at it.

    The scatter matrix of n samples with one steady echo is a Wishart matrix of n - 1, drawn by Bartlett's
    decomposition, plus one sample that carries all of the echo.
    """
    beams, rng = sweep.beams, stream(0, "coverage")
    ports, samples = beams.receive_beams, int(np.count_nonzero(sweep.schedule.ssb.amplitude))
    rotation, threshold = subaperture_rotation(beams), eigenvalue_threshold(ports, samples)
    normal = rng.standard_normal((_COVARIANCES, ports + 1, ports, 2)) @ [1, 1j] / np.sqrt(2)
    factor = np.tril(normal[:, 1:], -1)
    np.einsum("dii->di", factor)[:] = np.sqrt(
        rng.gamma(samples - 1 - np.arange(ports), size=factor.shape[:2])
    )
    noise = factor @ factor.conj().swapaxes(1, 2)
    echo = beams.response(beams.u[0], beams.v[0])[0]
    snr_db, opens = to_db(threshold - 1) + _GATE_LEVELS_DB, []
    for snr in from_db(snr_db):
        carrier = normal[:, 0] + np.sqrt(samples * snr) * echo / np.linalg.norm(echo)
        scatter = noise + carrier[:, :, None] * carrier[:, None].conj()
        opens.append(np.mean(largest_correlation_eigenvalue(scatter / samples, rotation) > threshold))
    return snr_db, np.array(opens)
