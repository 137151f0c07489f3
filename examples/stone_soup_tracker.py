"""Scores a Stone Soup tracker beside the built-in one, on the same detections.

    pip install stonesoup
    python examples/stone_soup_tracker.py

It is an extended Kalman filter at constant velocity with global nearest neighbours, for panel gNBs.
"""

from datetime import datetime, timedelta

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
from stonesoup.types.detection import Detection
from stonesoup.types.state import GaussianState
from stonesoup.updater.kalman import ExtendedKalmanUpdater

import isac_twin

EPOCH = datetime(2020, 1, 1)
POSITION_FIRST = [0, 2, 4, 1, 3, 5]
FLOORS = (0.1, 0.1, 0.1, 0.1)
"""Degrees, metres and m/s: a strong echo is stated more exactly than a linearised filter can use."""


class StoneSoupTracker:
    def __init__(self, gnbs, settings):
        self.poses = {gnb.id: gnb.pose for gnb in gnbs}
        self.predictor = KalmanPredictor(CombinedLinearGaussianTransitionModel([ConstantVelocity(5)] * 3))
        updater = ExtendedKalmanUpdater(None, force_symmetric_covariance=True)
        gate = DistanceHypothesiser(self.predictor, updater, Mahalanobis(), settings.gate_sigmas)
        associator, deleter = (
            GNNWith2DAssignment(gate),
            UpdateTimeDeleter(timedelta(seconds=settings.coast_s)),
        )
        prior = GaussianState(np.zeros(6), np.diag([0, (settings.max_speed_mps / 2) ** 2] * 3))
        initiator = MultiMeasurementInitiator(
            prior_state=prior,
            deleter=deleter,
            data_associator=associator,
            updater=updater,
            min_points=settings.confirm_detections,
            initiator=SimpleMeasurementInitiator(prior),
        )
        self.tracker = MultiTargetTracker(initiator, deleter, None, associator, updater)

    def step(self, time_s, detections):
        now = EPOCH + timedelta(seconds=time_s)
        for gnb, found in detections.items():
            self.tracker.update_tracker(now, {converted(self.poses[gnb], each) for each in found})
        tracks = []
        for track in self.tracker.tracks:
            state = self.predictor.predict(track.state, timestamp=now)
            mean = np.array(state.state_vector, float)[POSITION_FIRST, 0]
            covariance = state.covar[np.ix_(POSITION_FIRST, POSITION_FIRST)]
            tracks.append(isac_twin.Track(track.id, time_s, mean[:3], mean[3:], covariance))
        return sorted(tracks, key=lambda track: track.position_m[0])  # a set's order differs between runs


def converted(pose, found):
    """Stone Soup's bearing turns to the left, from a boresight along x."""
    stated = (found.elevation_std_deg, found.azimuth_std_deg, found.range_std_m, found.range_rate_std_mps)
    model = CartesianToElevationBearingRangeRate(
        ndim_state=6,
        mapping=(0, 2, 4),
        noise_covar=np.diag(np.hypot(stated, FLOORS) * [np.pi / 180, np.pi / 180, 1, 1]) ** 2,
        translation_offset=np.reshape(pose.position_m, (3, 1)),
        rotation_offset=np.radians([[0], [pose.tilt_deg], [90 - pose.azimuth_deg]]),
    )
    angles = Elevation(np.radians(found.elevation_deg)), Bearing(-np.radians(found.azimuth_deg))
    when = EPOCH + timedelta(seconds=found.time_s)
    return Detection([*angles, found.range_m, found.range_rate_mps], when, measurement_model=model)


if __name__ == "__main__":
    scenario = isac_twin.load_scenario("demo", {"realism": "ideal", "traffic": [], "duration_s": 2})
    trackers = {"built in": None, "Stone Soup": StoneSoupTracker}
    table = isac_twin.sweep(scenario, "runs/stone-soup", tracker=trackers, engine="inline", overwrite=True)
    print(*table.select(["own_tracker", "detection_rate", "missed", "ospa_m"]).to_pylist(), sep="\n")
