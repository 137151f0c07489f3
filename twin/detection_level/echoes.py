"""The echoes that reach gNBs with one radio, and their SNR in the receiver's search: the link budget."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from twin.airspace.buildings import Buildings
from twin.airspace.nearby import ranges_of
from twin.airspace.state import SwarmState
from twin.antenna.array import element_gain, row_major
from twin.arrays import Bools, Complexes, Floats, Ints
from twin.channel.link_budget import leg_amplitude, prefix_amplitude, radar_constant, white_noise
from twin.coverage.detection import MatchedFilterTest
from twin.coverage.gains import INFORMATION, LEVEL, SNR, Gains
from twin.coverage.prediction import summed_beams
from twin.coverage.surroundings import empty_surroundings
from twin.detection_level.legs import Surfaces
from twin.detection_level.noise import Neighbours
from twin.detection_level.rate_bound import rate_bounds, rate_deviation_mps
from twin.gnb import Gnb
from twin.sensing.coherent.detection.threshold import detection_threshold
from twin.sensing.settings import ReceiverSettings
from twin.sweep import Sweep, plan_sweep

_WEAKEST = 0.15
"""Of the threshold. A weaker echo passes it in one frame of 300."""


class Echoes(NamedTuple):
    """Sorted by link. The values are those at `elapsed_s` after the frame's start."""

    link: Ints
    cell: Ints
    elapsed_s: Floats
    values: Floats
    """[echo, (range, range rate, u, v)], of the direction of arrival."""
    amplitude: Complexes
    """Its square is the SNR in the search, after whitening."""
    power: Floats
    """|β|² after the loss past the prefix, for each unit of that SNR."""
    bounds: Floats
    """[echo, (range, u, v)]: the CRLB at an SNR of 1, and 0 for what the array does not measure."""
    rate_bounds_mps: Floats
    bounced: Bools
    one_way: Bools
    """Whether it comes back the way that it went, as a point's echo does."""

    @property
    def snr(self) -> Floats:
        return np.abs(self.amplitude) ** 2

    def deviations(self, least_snr: float) -> Floats:
        """[echo, 4]: what noise alone would do to the values, at an SNR of no less than this."""
        snr = np.maximum(self.snr, least_snr)
        rate_mps = rate_deviation_mps(self.rate_bounds_mps, snr)
        return np.insert(self.bounds / np.sqrt(snr)[:, None], 1, rate_mps, axis=1)

    def take(self, rows: Ints | Bools) -> "Echoes":
        return Echoes._make([field[rows] for field in self])


class _Reference(MatchedFilterTest):
    """The curves' losses are counted from the best of the cells around an echo, within the unit circle."""

    def cell_of(self, u: float, v: float) -> int:
        return super().cell_of(u, v) if u**2 + v**2 <= 1 else -1

    def at_peak(self, steps: Floats, levels: Floats) -> Floats:
        return levels.max(axis=1)


@lru_cache(maxsize=16)
def _plan(sweep: Sweep, settings: ReceiverSettings) -> tuple[MatchedFilterTest, Gains, float]:
    """The receiver's test, its gains in white noise, and the most that they can be."""
    test = _Reference(sweep, settings)
    gains, u, v = Gains(sweep, test, empty_surroundings(sweep).covariance), sweep.beams.u, sweep.beams.v
    return test, gains, 1.5 * gains.at(np.column_stack([u, v]))[:, SNR].max()


class LinkBudget:
    def __init__(
        self, gnbs: Sequence[Gnb], neighbours: Neighbours, buildings: Buildings, settings: ReceiverSettings
    ) -> None:
        self.sweep, self._surfaces = plan_sweep(gnbs[0].radio), Surfaces(gnbs, buildings)
        self.test, self._gains, self._most_gain = _plan(self.sweep, settings)
        self.threshold = detection_threshold(self.sweep, settings.false_alarms_per_frame)
        covariance = np.array([neighbours.covariance(gnb) for gnb in gnbs]) / white_noise(self.sweep.radio)
        self._precision = np.linalg.inv(covariance)

    def audible(self, range_m: Floats, rcs_m2: Floats) -> Bools:
        """Whether a target could be detected, were it at the peak of the beams and the elements."""
        radio = self.sweep.radio
        gain = self._most_gain * element_gain(radio.element, np.array([0, 0, 1.0])) ** 2
        power = radar_constant(radio) * rcs_m2 * prefix_amplitude(radio, range_m) ** 2
        return power * gain > _WEAKEST * self.threshold * range_m**4

    def echoes(self, cell: Ints, target: Ints, rcs_m2: Floats, truth: SwarmState) -> Echoes:
        """Of the links between `cell` [link] and `target`, each with its cross-section in this frame."""
        radio, legs = self.sweep.radio, self._surfaces.legs(cell, target, truth)
        length_m = np.linalg.norm(legs.motion[:, 0], axis=1)
        unit = legs.motion[:, 0] / np.maximum(length_m, 1e-9)[:, None]
        strength = np.abs(legs.coefficient) * leg_amplitude(radio, length_m, unit)
        back, out = ranges_of(*(np.searchsorted(legs.link, legs.link, side) for side in ("left", "right")))
        range_m = (length_m[out] + length_m[back]) / 2
        power = radar_constant(radio) * rcs_m2[legs.link[back]] * (strength[out] * strength[back]) ** 2
        power *= prefix_amplitude(radio, range_m) ** 2

        weakest = _WEAKEST * self.threshold
        rows = np.flatnonzero((power * self._most_gain > weakest) & (range_m <= radio.max_range_m))
        gains = self._gains.at(unit[back[rows], :2])
        strong = power[rows] * gains[:, LEVEL] > weakest
        rows, gains = rows[strong], gains[strong]
        out, back, link = out[rows], back[rows], legs.link[back[rows]]
        kept, matched, elapsed_s = self._in_beams(cell[link], unit[out], unit[back])

        (out_m, out_mps, _), (back_m, back_mps, arrival) = (legs.at(each, elapsed_s) for each in (out, back))
        values = np.column_stack([(out_m + back_m) / 2, (out_mps + back_mps) / 2, arrival[:, :2]])
        phase = np.angle(legs.coefficient[out] * legs.coefficient[back])
        phase -= 4 * np.pi * range_m[rows] / radio.wavelength_m
        gain = gains[:, LEVEL] * kept
        amplitude = np.sqrt(power[rows] * gain) * matched * np.exp(1j * phase)
        bounced = (legs.coefficient[out] != 1) | (legs.coefficient[back] != 1)
        measured = elapsed_s, values, amplitude, 1 / gain, *self._bounds(gains, values)
        found = Echoes(link, cell[link], *measured, bounced, out == back)
        return found.take(found.snr > weakest)

    def at_threshold(self, cell: Ints, values: Floats) -> Echoes:
        """Echoes of no link, which are just detected."""
        gains, count = self._gains.at(values[:, 2:]), len(cell)
        *_, elapsed_s = self._in_beams(cell, values[:, 2:], values[:, 2:])
        amplitude, direct = np.full(count, np.sqrt(self.threshold), complex), np.zeros(count, bool)
        measured = elapsed_s, values, amplitude, 1 / gains[:, LEVEL], *self._bounds(gains, values)
        return Echoes(np.full(count, -1), cell, *measured, direct, ~direct)

    def in_field(self, echoes: Echoes) -> Floats:
        """[echo]: the chance that its estimate lies in the volume that the receiver reports."""
        sweep, (range_m, rate_mps, *_) = self.sweep, echoes.values.T
        information = echoes.snr[:, None] / np.maximum(echoes.bounds[:, 1:], 1e-3) ** 2
        chances = self.test.cells(echoes.values[:, 2:], echoes.snr, information)[1].sum(axis=1)
        return (
            chances * (range_m > sweep.range_resolution_m / 2) * (abs(rate_mps) <= sweep.radio.max_speed_mps)
        )

    def _bounds(self, gains: Floats, values: Floats) -> tuple[Floats, Floats]:
        information = gains[:, INFORMATION][:, ::4] / gains[:, LEVEL, None]
        bounds = np.maximum(information, 1e-9) ** -0.5 * (1, 1, self.sweep.radio.planar)
        return bounds, rate_bounds(self.sweep, values[:, 2:])

    def _in_beams(self, cell: Ints, departure: Floats, arrival: Floats) -> tuple[Floats, ...]:
        """[echo]: the share of its SNR that nulling the neighbours leaves, its amplitude in the filter for a
        point in its direction of arrival, and the mean time of the beams that hear it."""
        sweep, beams, look_up = self.sweep, self.sweep.beams, self.sweep.beams.across.look_up
        summed = summed_beams(sweep, arrival[:, 0], arrival[:, 1])
        axes = list(enumerate(((beams.across, beams.u[summed]), (beams.up, beams.v[summed]))))
        sent, expected = (
            np.prod(
                [look_up(axis.transmit, unit[:, n, None] - aim)[..., 0] for n, (axis, aim) in axes], axis=0
            )
            for unit in (departure, arrival)
        )
        across, up = (look_up(axis.receive, arrival[:, n, None] - aim) for n, (axis, aim) in axes)
        response, energy = row_major(across, up).astype(float), sweep.schedule.beam_energy[summed]
        whitened = (self._precision[cell[:, None], summed] @ response[..., None])[..., 0]
        weight = energy * np.vecdot(response, whitened) * expected
        total = np.maximum(np.vecdot(weight, expected), 1e-30)
        white = np.maximum(np.vecdot(energy * np.vecdot(response, response), expected**2), 1e-30)
        elapsed_s = np.vecdot(weight * expected, sweep.schedule.midpoint_s[summed]) / total
        return total / white, np.vecdot(weight, sent) / total, elapsed_s
