import json
from dataclasses import replace

import numpy as np
import pytest

from twin.antenna.pose import Pose
from twin.gnb import Gnb
from twin.radio import Radio
from twin.tracking.settings import Survey, TrackerSettings
from twin.tracking.survey import registration
from twin.tracking.tracker import Tracker

RADIO = Radio(preset="fr2-panel", hardware={"timing_offset_ns": 2})
STDS = (0.05, 0.05, 0.2, 0.2)


def square(east_m=0, name=""):
    corners = {45: (-90, -90), 135: (-90, 90), 225: (90, 90), 315: (90, -90)}
    return [
        Gnb(f"{name}{bearing}", Pose((east_m + east, north, 12), bearing), RADIO)
        for bearing, (east, north) in corners.items()
    ]


def surveyed(sky, straight, stated, size, seed, centres_m=(0,)):
    """A sky whose gNBs are `size` metres and degrees from `stated`, the errors, and the settings."""
    rng = np.random.default_rng(seed)
    errors = rng.normal(0, [*[size / 3**0.5] * 3, size, size, 0.3], (len(stated), 6))
    true = [
        replace(gnb, pose=Pose(tuple(gnb.pose.position_m + off[:3]), gnb.pose.azimuth_deg + off[3], off[4]))
        for gnb, off in zip(stated, errors, strict=True)
    ]
    paths = {
        f"{east_m} {uav}": straight(
            rng.uniform((east_m - 45, -45, 30), (east_m + 45, 45, 110)), rng.normal(0, (4, 4, 0.5))
        )
        for east_m in centres_m
        for uav in range(6)
    }
    offsets_m = {gnb.id: off[5] for gnb, off in zip(stated, errors, strict=True)}
    scene = sky(true, paths, STDS, seed=seed, stated_gnbs=stated, range_offsets_m=offsets_m)
    survey = Survey(position_m=size, bearing_deg=size, tilt_deg=size)
    return scene, errors, TrackerSettings(survey=survey)


@pytest.mark.parametrize("size", [1, 3])
def test_each_uav_has_one_track_whose_covariance_covers_its_error(sky, straight, size):
    misses_m, distances, normalised = [], [], []
    for seed in range(6):
        scene, errors, settings = surveyed(sky, straight, square(), size, seed)
        frames = scene.track(4, 0.2, settings)
        assert {len(tracks) for _, tracks in frames[3:]} == {6}
        assert len({track.id for _, tracks in frames[3:] for track in tracks}) == 6
        for truth, tracks in frames[3:]:
            for track in tracks:
                miss = min(track.position_m - truth.position_m, key=np.linalg.norm)
                misses_m.append(np.linalg.norm(miss))
                distances.append(miss @ np.linalg.solve(track.covariance[:3, :3], miss))
        found = np.array([scene.tracker.survey()[gnb.id] for gnb in scene.gnbs])
        normalised.append((found[:, 0] - errors) / found[:, 1])
        assert np.abs(found[:, 0] - errors)[:, 3:5].max() < 0.5 * size
    assert np.quantile(misses_m, 0.9) < size  # a degree alone is 2.4 m at these ranges
    assert np.mean(np.array(distances) < 7.81) > 0.85
    assert 0.6 < np.std(normalised) < 1.3


def test_a_tracker_that_takes_the_survey_for_exact_splits_those_tracks(sky, straight):
    scene, _, _ = surveyed(sky, straight, square(), 3, 0)
    assert len(scene.track(2, 0.2)[-1][1]) > 10


def test_one_gnb_cannot_find_its_bearing_and_says_so(sky, straight):
    scene, _, settings = surveyed(sky, straight, square()[:1], 2, 1)
    track = scene.track(3, 0.2, settings)[-1][1][0]
    assert scene.tracker.survey()["45"].errors == [0] * 6
    across_m = np.radians(2) * np.linalg.norm((track.position_m - (-90, -90, 12))[:2])
    assert np.linalg.eigvalsh(track.covariance[:2, :2])[1] ** 0.5 == pytest.approx(across_m, rel=0.35)


def test_a_hand_over_between_gnbs_that_never_shared_a_target_keeps_the_track(sky, straight):
    for seed in range(4):
        scene, _, settings = surveyed(sky, straight, square()[:2], 3, seed)
        scene.sees = lambda gnb, uav, time_s: uav == "0 0" and (time_s < 2) == (gnb.id == "45")
        assert [[track.id for track in tracks] for _, tracks in scene.track(3, 0.1, settings)[6:]] == [
            [1]
        ] * 24


def test_sectors_of_one_site_are_given_one_error_of_position(sky, straight):
    stated = square()
    stated.append(Gnb("sector", Pose(stated[0].pose.position_m, 20), RADIO))
    scene, _, settings = surveyed(sky, straight, stated, 1, 2)
    scene.gnbs[4] = replace(stated[4], pose=Pose(scene.gnbs[0].pose.position_m, 21.5))
    scene.track(3, 0.2, settings)
    found = scene.tracker.survey()
    assert found["sector"].errors[:3] == pytest.approx(found["45"].errors[:3])
    assert found["sector"].errors[3] == pytest.approx(1.5, abs=0.4)


def test_clusters_are_solved_apart_and_a_snapshot_holds_them_all(sky, straight, monkeypatch):
    monkeypatch.setattr(registration, "CLUSTER_GNBS", 4)
    stated = square() + square(2000, "far ")
    scene, errors, settings = surveyed(sky, straight, stated, 2, 3, centres_m=(0, 2000))
    plain, resumed = Tracker(stated, settings), Tracker(stated, settings)
    for truth, found in scene.observe(2, 0.2):
        saved, resumed = json.dumps(resumed.snapshot(), allow_nan=False), Tracker(stated[::-1], settings)
        resumed.restore(json.loads(saved))
        one, other = (tracker.step(truth.time_s, found) for tracker in (plain, resumed))
        assert [track.covariance.tolist() for track in one] == [track.covariance.tolist() for track in other]
    assert plain.snapshot() == resumed.snapshot()
    assert len(one) == 12
    tilt_deg, std_deg = np.array([plain.survey()[gnb.id] for gnb in stated])[..., 4].T
    assert np.all(np.abs(tilt_deg - errors[:, 4]) < 3 * std_deg) and std_deg.max() < 0.7
