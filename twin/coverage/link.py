"""What one gNB would make of a UAV at each point: its SNR, its chance of detection and what is measured."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from twin.airframe import Airframe
from twin.arrays import Floats, Ints
from twin.channel.channel import Channel
from twin.channel.link_budget import NEAREST_M
from twin.channel.rcs import mean_rcs_m2, model_of
from twin.coverage.bound import beam_moments, measurement_information, position_information
from twin.coverage.detection import plan_detector
from twin.coverage.fluctuation import mean_detection
from twin.coverage.prediction import in_sight, kept_power
from twin.sensing.settings import ReceiverSettings

_POINTS_AT_ONCE = 50_000
_RESPONSES_AT_ONCE = 200_000
_NODES_PER_BEAMWIDTH = 12


class Seen(NamedTuple):
    """The first axis is the point."""

    snr: Floats
    """The mean over the fluctuation, integrated over all beams, after whitening."""
    detection: Floats
    information: Floats
    """Fisher's, [point, 3, 3] on (east, north, up), at that SNR."""


class Link:
    """What depends on direction alone is worked out on a lattice of (u, v), and interpolated."""

    def __init__(self, channel: Channel, receiver: ReceiverSettings, airframe: Airframe) -> None:
        self._channel, self._gnb, self._sweep = channel, channel.gnb, channel.sweep
        radio = self._gnb.radio
        self._paper = receiver.method == "paper"
        self._detector = plan_detector(self._sweep, receiver)
        self._rcs_m2, self._model = mean_rcs_m2(airframe, radio), model_of(airframe, radio)
        self._moments = beam_moments(self._sweep.schedule)
        self._steps = (
            _NODES_PER_BEAMWIDTH * np.maximum(radio.tx_antennas, radio.rx_antennas) * [1, radio.planar]
        )
        self._nodes = np.full((*(self._steps + 2), 11), np.nan)

    def over(self, points_m: Floats) -> Iterator[tuple[Ints, Seen]]:
        """The rows of the points [point, 3] that the gNB has in sight, a part at a time."""
        rows = np.flatnonzero(in_sight(self._gnb, points_m, buildings=self._channel.buildings))
        for first in range(0, len(rows), _POINTS_AT_ONCE):
            part = rows[first : first + _POINTS_AT_ONCE]
            yield part, self._at(points_m[part])

    def _at(self, points_m: Floats) -> Seen:
        pose = self._gnb.pose
        range_m, unit = pose.look(points_m)
        scaled = kept_power(self._gnb, points_m, self._rcs_m2)[:, None] * self._interpolate(unit[:, :2])
        snr, level, measured = scaled[:, 0], scaled[:, 1], scaled[:, 2:].reshape(-1, 3, 3)
        passes = mean_detection(self._detector, self._sweep, self._model, level, -unit @ pose.axes)
        return Seen(
            snr,
            passes * self._detector.reports(unit[:, :2], level, measured[:, [1, 2], [1, 2]]),
            position_information(pose, np.maximum(range_m, NEAREST_M), unit, measured),
        )

    def _interpolate(self, cosines: Floats) -> Floats:
        """Bilinear, between nodes that are filled when first needed."""
        place = (cosines + 1) / 2 * self._steps
        below = place.astype(int)
        corners = list(np.ndindex(2, 2 if self._steps[1] else 1))
        needed = np.zeros(self._nodes.shape[:2], bool)
        for corner in corners:
            needed[tuple((below + corner).T)] = True
        missing = np.argwhere(needed & np.isnan(self._nodes[..., 0]))
        step = _RESPONSES_AT_ONCE // (len(self._sweep.beams) * self._sweep.beams.receive_beams) + 1
        for first in range(0, len(missing), step):
            part = missing[first : first + step]
            u, v = (np.minimum(2 * part / np.maximum(self._steps, 1) - 1, 1) * (self._steps > 0)).T
            self._nodes[tuple(part.T)] = self._towards(u, v)
        share = place - below
        parts = [
            self._nodes[tuple((below + corner).T)] * np.where(corner, share, 1 - share).prod(axis=1)[:, None]
            for corner in corners
        ]
        return np.sum(parts, axis=0)

    def _towards(self, u: Floats, v: Floats) -> Floats:
        """[direction, (SNR, the detector's level, 3 × 3 information on range, u and v)] at |β|² = 1."""
        beams, cosines = self._sweep.beams, (u[:, None], v[:, None])
        echoes = np.stack([beams.response(*cosines), *beams.response_slopes(*cosines)]).transpose(2, 0, 1, 3)
        white = (echoes.reshape(len(beams), 3 * len(u), -1) @ self._whitening).reshape(echoes.shape)
        beam_gain = np.einsum("bdp,bdp->db", white[:, 0], white[:, 0]).astype(float)
        whole = white.transpose(2, 1, 0, 3) * np.sqrt(self._sweep.schedule.beam_energy)[:, None]
        whole = whole.reshape(len(u), 3, -1)
        amplitudes = whole @ whole.swapaxes(1, 2)
        information = measurement_information(np.tensordot(beam_gain, self._moments, 1), amplitudes)
        return np.column_stack(
            [amplitudes[:, 0, 0], self._detector.gain(u, v, beam_gain), information.reshape(-1, 9)]
        )

    @cached_property
    def _whitening(self) -> Floats:
        """[beam, receive beam, receive beam]. Responses are real: only the precision's real part counts."""
        covariance = self._channel.noise_covariance if self._paper else self._channel.cancelled_covariance
        return np.linalg.cholesky(np.linalg.inv(covariance).real).astype(np.float32)
