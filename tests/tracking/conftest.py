"""Detections drawn about known paths, with the errors that the receivers make."""

from dataclasses import dataclass, field

import numpy as np
import pytest

from twin.airframe import Airframe
from twin.airspace.state import SwarmState
from twin.antenna.pose import Pose
from twin.gnb import Gnb
from twin.radio import Radio
from twin.sensing.detection import Detection
from twin.tracking.tracker import Tracker

PANEL, LINE = Radio(preset="fr2-panel"), Radio()


@dataclass
class Sky:
    """`paths` maps a UAV's id to a function from time to position, or to None while it is absent."""

    gnbs: list
    paths: dict
    stds: tuple = (0.1, 0.5, 0.5, 0.5)
    detected: float = 0.9
    false_per_frame: float = 0.0
    wrong_rates: float = 0.0
    stated: bool = True
    sees: object = lambda gnb, uav, time_s: True
    seed: int = 0
    stated_gnbs: list | None = None
    """What the tracker is told, if that is not the truth."""
    range_offsets_m: dict = field(default_factory=dict)
    mirrors: tuple = ()
    """Planes that echoes bounce off, as (axis, coordinate, loss of one bounce in dB)."""
    merges: bool = False
    """Whether the two paths with one bounce give one detection between them, as strong as the target."""
    signature: object = lambda uav, rng: (rng.normal(-14, 4), np.nan)
    """One look's cross-section in dBsm and micro-Doppler in dB."""
    buildings: object = None
    tracker: object = None

    def truth(self, time_s):
        ids = tuple(uav for uav, path in self.paths.items() if path(time_s) is not None)
        at = np.array([[self._at(uav, time_s, step) for uav in ids] for step in (-1e-3, 0, 1e-3)]).reshape(
            3, -1, 3
        )
        velocity = (at[2] - at[0]) / 2e-3
        return SwarmState(time_s, ids, at[1], velocity, np.zeros_like(velocity), (Airframe(),) * len(ids))

    def observe(self, duration_s, interval_s=0.1):
        """[(truth, detections by gNB)]."""
        rng, self._signature_rng = np.random.default_rng(self.seed), np.random.default_rng([self.seed, 1])
        truths = [self.truth(frame * interval_s) for frame in range(round(duration_s / interval_s))]
        return [(truth, {gnb.id: self._detect(gnb, truth, rng) for gnb in self.gnbs}) for truth in truths]

    def track(self, duration_s, interval_s=0.1, settings=None):
        """[(truth, tracks)]."""
        tracker = self.tracker = Tracker(self.stated_gnbs or self.gnbs, settings, self.buildings)
        return [
            (truth, tracker.step(truth.time_s, found))
            for truth, found in self.observe(duration_s, interval_s)
        ]

    def _at(self, uav, time_s, step_s):
        near = self.paths[uav](time_s + step_s)
        return self.paths[uav](time_s) if near is None else near

    def _detect(self, gnb, truth, rng):
        found = []
        for uav, position, velocity in zip(truth.ids, truth.position_m, truth.velocity_mps, strict=True):
            delay_s = rng.uniform(0, 0.013)
            rcs_dbsm, micro_doppler_db = self.signature(uav, self._signature_rng)
            for range_m, rate_mps, arrival, loss_db in self._echoes(
                gnb, position + delay_s * velocity, velocity
            ):
                right, up, ahead = gnb.pose.axes @ arrival
                if (
                    ahead < 0.2
                    or range_m > 400
                    or rng.random() > self.detected
                    or not self.sees(gnb, uav, truth.time_s)
                ):
                    continue
                angles = (np.arctan2(right, ahead), np.arcsin(up))
                snr_db = rcs_dbsm - loss_db + snr_of_a_square_metre_db(range_m, np.degrees(angles))
                angles = angles if gnb.radio.planar else (np.arcsin(right), np.nan)
                values = np.array([range_m, rate_mps, *np.degrees(angles)]) + rng.normal(0, self.stds)
                values[0] += self.range_offsets_m.get(gnb.id, 0)
                values[1] += rng.choice([-10, 10]) * (rng.random() < self.wrong_rates)
                found.append(
                    self._detection(truth.time_s + delay_s, values, snr_db).with_micro_doppler(
                        micro_doppler_db
                    )
                )
        for _ in range(rng.poisson(self.false_per_frame)):
            values = rng.uniform([10, -55, -60, 0], [400, 55, 60, 60])
            values[3] = values[3] if gnb.radio.planar else np.nan
            found.append(self._detection(truth.time_s, values))
        return found

    def _echoes(self, gnb, position, velocity):
        """Range, rate, direction of arrival and loss: direct, and by each mirror on one leg or on both."""

        def leg(position, velocity):
            offset = position - gnb.pose.position_m
            range_m = np.linalg.norm(offset)
            return range_m, velocity @ offset / range_m, offset / range_m

        direct = leg(position, velocity)
        yield *direct, 0
        for axis, coordinate, loss_db in self.mirrors:
            flip = np.where(np.arange(3) == axis, -1, 1)
            image = leg(flip * position + (1 - flip) * coordinate, flip * velocity)
            yield *image, 2 * loss_db
            between = (direct[2] + image[2]) / np.linalg.norm(direct[2] + image[2])
            for arrival in [between] if self.merges else [direct[2], image[2]]:
                weaker_db = 0 if self.merges else loss_db + 10  # apart, each leaves by a sidelobe
                yield (direct[0] + image[0]) / 2, (direct[1] + image[1]) / 2, arrival, weaker_db

    def _detection(self, time_s, values, snr_db=np.nan):
        return Detection(time_s, *values, snr_db, snr_db + 50, *(self.stds if self.stated else ()))


def snr_of_a_square_metre_db(range_m, angles_deg):
    """For `fr2-panel`, by hand: 30 dBm in 69.12 MHz, 7 dB of noise figure, 64 elements of 8 dBi, 1 cm."""
    element_db = 8 - 12 * np.sum(np.square(angles_deg)) / 65**2
    return 30 - (-174 + 78.40 + 7) + 18.06 + 2 * element_db - 40.01 - 32.98 - 40 * np.log10(range_m)


@pytest.fixture
def sky():
    return Sky


@pytest.fixture
def straight():
    return lambda start, velocity: lambda time_s: np.add(start, np.multiply(velocity, time_s))


@pytest.fixture
def panels():
    """Three sites 200 m apart that face the origin."""
    return [
        Gnb(
            name,
            Pose((-115 * np.sin(np.radians(bearing)), -115 * np.cos(np.radians(bearing)), 10), bearing),
            PANEL,
        )
        for name, bearing in (("a", 0), ("b", 120), ("c", 240))
    ]


@pytest.fixture
def lines():
    """Two line arrays at right angles that face the origin."""
    return [Gnb("south", Pose((0, -70, 10), 0), LINE), Gnb("west", Pose((-70, 0, 10), 90), LINE)]
