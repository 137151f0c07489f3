"""The paper's test bench: one gNB with a line array, and targets that fly along its lines of sight."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from twin.airframe import Airframe
from twin.airspace.state import SwarmState
from twin.antenna.pose import direction
from twin.channel.channel import Channel
from twin.channel.link_budget import peak_snr_db
from twin.echo import Echo, ProjectedEcho
from twin.gnb import Gnb
from twin.metrics.crlb import Target
from twin.radio import Radio
from twin.scoring.ospa import CUTOFF_M, ORDER, ospa_of_pairs
from twin.sensing.coherent.receiver import CoherentReceiver
from twin.sensing.detection import Detection
from twin.sensing.receiver import Receiver, make_receiver
from twin.sensing.settings import ReceiverSettings
from twin.streams import stream
from twin.sweep import plan_sweep
from twin.transmission import Transmission
from twin.units import from_db

PRESET = Radio()
RCS_M2 = 0.05
RECEIVERS = {"coherent": "Coherent receiver", "paper": "Paper's receiver"}


class Flyer(NamedTuple):
    """A target at the start of the frame."""

    range_m: float
    range_rate_mps: float
    azimuth_deg: float
    snr_db: float | None = None
    """Unset: what the radar equation gives for RCS_M2."""


@dataclass(frozen=True)
class TrialFrame:
    """One frame, which starts at time 0, and its truth."""

    channel: Channel
    truth: SwarmState
    targets: list[Target]
    """With their SNR before any loss past the cyclic prefix."""
    frame: int = 0

    @property
    def gnb(self) -> Gnb:
        return self.channel.gnb

    @cached_property
    def echo(self) -> Echo:
        return self.channel.echo(Transmission(self.gnb, self.channel.seed, self.frame, 0.0), self.truth)

    @cached_property
    def projected_echo(self) -> ProjectedEcho:
        return self.channel.projected_echo(
            Transmission(self.gnb, self.channel.seed, self.frame, 0.0), self.truth
        )

    def detect(self, detector: Receiver) -> list[Detection]:
        """Each receiver gets the form of echo that it gets in a run."""
        return detector.detect(self.projected_echo if isinstance(detector, CoherentReceiver) else self.echo)

    def target_at(self, time_s: float, row: int = 0) -> Target:
        target = self.targets[row]
        return target._replace(range_m=target.range_m + target.range_rate_mps * time_s)

    def ospa_m(self, detections: list[Detection]) -> float:
        """In the plane, with each detection set against the truth at its own time."""
        found = Detection._make(np.array(detections, float).reshape(-1, len(Detection._fields)).T)
        points_m = self.gnb.pose.locate(found.range_m, found.azimuth_deg, 0.0)
        truth_m = self.truth.positions_at(np.asarray(found.time_s))
        distance_m = np.minimum(np.linalg.norm(truth_m - points_m, axis=-1), CUTOFF_M)
        paired_m = distance_m[linear_sum_assignment(distance_m**ORDER)]
        return ospa_of_pairs(paired_m[paired_m < CUTOFF_M], len(self.targets), len(detections))


@dataclass(frozen=True)
class Bench:
    """The random numbers of one trial of one experiment."""

    rng: np.random.Generator

    @classmethod
    def of(cls, seed: int, experiment: str, trial: int) -> "Bench":
        return cls(stream(seed, "reproduce", experiment, trial))

    def random_flyer(self, nearest_m: float = 5.0) -> Flyer:
        """From the paper's five-target test."""
        return Flyer(*self.rng.uniform((nearest_m, -35, -35), (85, 35, 35)).tolist())

    def single_flyer(self) -> Flyer:
        """The paper's 50 m, 25 m/s and 15°, moved at random so that no estimator's grid favours it."""
        return Flyer(50 + self.rng.uniform(-2.5, 2.5), -25 + self.rng.uniform(-3, 3), 15.0)

    def shoot(self, flyers: list[Flyer], radio: Radio = PRESET) -> TrialFrame:
        """A frame with new noise. A flyer gets its SNR through its cross-section."""
        gnb, seed = Gnb("gnb", radio=radio), int(self.rng.integers(2**63))
        range_m, rate_mps, azimuth_deg, wanted_db = np.array(flyers, float).reshape(-1, 4).T
        outward = direction(azimuth_deg, 0.0) @ gnb.pose.axes
        position_m = range_m[:, None] * outward
        natural_db = peak_snr_db(gnb, position_m, RCS_M2)
        snr_db = np.where(np.isnan(wanted_db), natural_db, wanted_db)
        truth = SwarmState(
            0.0,
            tuple(map(str, range(len(flyers)))),
            position_m,
            rate_mps[:, None] * outward,
            np.zeros_like(outward),
            tuple(Airframe(rcs_m2=rcs_m2) for rcs_m2 in RCS_M2 * from_db(snr_db - natural_db)),
        )
        targets = [Target(*row) for row in np.column_stack([range_m, rate_mps, azimuth_deg, snr_db]).tolist()]
        return TrialFrame(Channel(gnb, seed), truth, targets)


@lru_cache(maxsize=64)
def receiver(method: str, radio: Radio = PRESET, **settings: Any) -> Any:
    """Set up once in each process."""
    return make_receiver(plan_sweep(radio), ReceiverSettings.model_validate({"method": method, **settings}))
