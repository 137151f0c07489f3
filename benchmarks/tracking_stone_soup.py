"""The tracker beside Stone Soup's, on the detections of a finished run with panel gNBs.

    isac-twin run demo --set realism=ideal --set "traffic=[]" --out RUN
    python benchmarks/tracking_stone_soup.py RUN [--frames N] [--noises 1 5 25]

Stone Soup's tracker is a Kalman filter at constant velocity with global nearest-neighbour assignment. It is
given each detection's time, range rate and standard deviations, with the same floors, confirmation and
coasting. It is run as an extended and as an unscented filter, at each process noise in m²/s³.
"""

import argparse
import time
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from stonesoup.dataassociator.neighbour import GNNWith2DAssignment
from stonesoup.deleter.time import UpdateTimeDeleter
from stonesoup.hypothesiser.distance import DistanceHypothesiser
from stonesoup.initiator.simple import MultiMeasurementInitiator, SimpleMeasurementInitiator
from stonesoup.measures import Mahalanobis
from stonesoup.models.measurement.nonlinear import CartesianToElevationBearingRangeRate
from stonesoup.models.transition.linear import CombinedLinearGaussianTransitionModel, ConstantVelocity
from stonesoup.predictor.kalman import KalmanPredictor
from stonesoup.tracker.simple import MultiTargetTracker
from stonesoup.types.angle import Bearing, Elevation
from stonesoup.types.detection import Detection as SoupDetection
from stonesoup.types.state import GaussianState
from stonesoup.updater.kalman import ExtendedKalmanUpdater, UnscentedKalmanUpdater
from tracking_replay import print_table, recorded

from actors.run_folder.reader import open_run
from isac_twin.running import run as simulate
from scenarios.loader import load_scenario
from twin.gnb import Gnb
from twin.scoring.scorer import Scorer
from twin.sensing.detection import Detection
from twin.tracking.measurements import STD_FLOORS
from twin.tracking.settings import TrackerSettings
from twin.tracking.track import Track
from twin.tracking.tracker import TENTATIVE_S, Tracker

EPOCH = datetime(2020, 1, 1)
POSITION_FIRST = [0, 2, 4, 1, 3, 5]
UPDATERS = {"EKF": ExtendedKalmanUpdater, "UKF": UnscentedKalmanUpdater}
ROWS = (
    *("missed", "false_alarm_type_2", "identity_switches", "position_50_m", "position_95_m"),
    *("velocity_95_mps", "ospa_m", "time a frame, relative"),
)


class StoneSoupTracker:
    """Has the `step` of `Tracker`."""

    def __init__(self, gnbs: Sequence[Gnb], settings: TrackerSettings, kind: str, noise: float) -> None:
        self._gnbs = {gnb.id: gnb for gnb in gnbs}
        self._ids: dict[str, int] = {}
        self._predictor = KalmanPredictor(
            CombinedLinearGaussianTransitionModel([ConstantVelocity(noise)] * 3)
        )
        updater = UPDATERS[kind](None, force_symmetric_covariance=True)
        associator = GNNWith2DAssignment(
            DistanceHypothesiser(
                self._predictor, updater, Mahalanobis(), missed_distance=settings.gate_sigmas
            )
        )
        prior = GaussianState(np.zeros(6), np.diag([0, (settings.max_speed_mps / 2) ** 2] * 3))
        initiator = MultiMeasurementInitiator(
            prior_state=prior,
            deleter=UpdateTimeDeleter(timedelta(seconds=TENTATIVE_S)),
            data_associator=associator,
            updater=updater,
            min_points=settings.confirm_detections,
            initiator=SimpleMeasurementInitiator(prior),
        )
        deleter = UpdateTimeDeleter(timedelta(seconds=settings.coast_s))
        self._tracker = MultiTargetTracker(initiator, deleter, None, associator, updater)

    def step(self, time_s: float, detections: Mapping[str, Sequence[Detection]]) -> list[Track]:
        now = EPOCH + timedelta(seconds=time_s)
        scans = [
            {_converted(self._gnbs[gnb], one) for one in found} for gnb, found in detections.items() if found
        ]
        for scan in scans or [set()]:
            self._tracker.update_tracker(now, scan)
        tracks = []
        for track in self._tracker.tracks:
            state = self._predictor.predict(track.state, timestamp=now)
            mean = np.array(state.state_vector, float)[POSITION_FIRST, 0]
            covariance = np.array(state.covar)[np.ix_(POSITION_FIRST, POSITION_FIRST)]
            tracks.append(
                Track(
                    self._ids.setdefault(track.id, len(self._ids) + 1), time_s, mean[:3], mean[3:], covariance
                )
            )
        return tracks


def _converted(gnb: Gnb, found: Detection) -> SoupDetection:
    """Stone Soup's bearing turns to the left, from a boresight along x."""
    stated = (found.range_std_m, found.range_rate_std_mps, found.azimuth_std_deg, found.elevation_std_deg)
    range_std, rate_std, azimuth_std, elevation_std = np.hypot(stated, STD_FLOORS)
    noise = np.diag([np.radians(elevation_std), np.radians(azimuth_std), range_std, rate_std]) ** 2
    noise[0, 1] = noise[1, 0] = -found.angle_correlation * np.sqrt(noise[0, 0] * noise[1, 1])
    model = CartesianToElevationBearingRangeRate(
        ndim_state=6,
        mapping=(0, 2, 4),
        noise_covar=noise,
        translation_offset=np.reshape(gnb.pose.position_m, (3, 1)),
        rotation_offset=np.radians([[0], [gnb.pose.tilt_deg], [90 - gnb.pose.azimuth_deg]]),
    )
    angles = Elevation(np.radians(found.elevation_deg)), Bearing(-np.radians(found.azimuth_deg))
    when = EPOCH + timedelta(seconds=found.time_s)
    return SoupDetection([*angles, found.range_m, found.range_rate_mps], when, measurement_model=model)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("run", nargs="?")
    parser.add_argument("--frames", type=int)
    parser.add_argument("--noises", type=float, nargs="*", default=[1, 5, 25])
    parser.add_argument("--tiny", action="store_true", help="Two frames of `demo`, to see that it runs.")
    given = parser.parse_args()
    if given.tiny:
        scenario, given.noises = (
            load_scenario("demo", {"realism": "ideal", "duration_s": 0.2, "traffic": []}),
            [1],
        )
        run = simulate(scenario, "runs/tracking-stone-soup", engine="inline", resume=True)
    elif given.run:
        run = open_run(given.run)
    else:
        parser.error("give a run folder")
    gnbs, settings, frames = run.world.stated_gnbs, run.world.tracker, recorded(run)[: given.frames]

    trackers: dict[str, Any] = {"isac-twin": Tracker(gnbs, settings, run.world.buildings)}
    for kind in UPDATERS:
        trackers |= {
            f"{kind} {noise:g}": StoneSoupTracker(gnbs, settings, kind, noise) for noise in given.noises
        }
    columns, taken_s = {}, {}
    for name, tracker in trackers.items():
        began_s = time.process_time()
        tracks = [tracker.step(truth.time_s, found) for truth, found in frames]
        taken_s[name] = time.process_time() - began_s
        scorer = Scorer(gnbs)
        for (truth, _), reported in zip(frames, tracks, strict=True):
            scorer.add(truth, {}, reported)
        relative = taken_s[name] / taken_s["isac-twin"]
        columns[name] = {**scorer.summary()["tracks"]["all"], "time a frame, relative": relative}
    print_table(columns, ROWS)
    print(f"\nisac-twin: {1e3 * taken_s['isac-twin'] / len(frames):.2f} ms a frame over {len(frames)} frames")


if __name__ == "__main__":
    main()
