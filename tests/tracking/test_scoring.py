import json

import numpy as np
import pytest

from twin.airspace.zones import Volume, Zone
from twin.scoring.matching import match_detections, match_tracks
from twin.scoring.ospa import gospa, ospa
from twin.scoring.scorer import Scorer
from twin.sensing.detection import Detection
from twin.tracking.track import Track

YARD = Zone("yard", Volume(np.array([[0.0, -20], [20, -20], [20, 20], [0, 20]]), 0, 100))


def track(id_, position, velocity=(0, 0, 0), std_m=0.01, observed=True):
    return Track(
        id_, 0.0, np.array(position, float), np.array(velocity, float), std_m**2 * np.eye(6), observed
    )


def score(scene, tracks_at, frames, zones=()):
    """The summary and the events, with `tracks_at(frame, truth)` for a tracker."""
    scorer, events = Scorer(scene.gnbs, zones), []
    for frame in range(frames):
        truth = scene.truth(0.1 * frame)
        events += scorer.add(truth, {}, tracks_at(frame, truth)).events
    events += scorer.finish()
    return json.loads(json.dumps(scorer.summary(), allow_nan=False)), events


def test_error_quantiles_and_set_distances_agree_with_direct_sums(sky, panels, straight):
    rng = np.random.default_rng(31)
    scene = sky(panels, {str(i): straight((60 * i - 60, 0, 50), (0, 1, 0)) for i in range(3)})
    errors, distances = rng.normal(0, 1, (200, 3, 6)) * (1, 1, 4, 2, 2, 2), []

    def tracks_at(frame, truth):
        states = np.hstack([truth.position_m, truth.velocity_mps]) + errors[frame]
        distances.append(
            (ospa(truth.position_m, states[:, :3]), gospa(truth.position_m, states[:, :3]).distance)
        )
        return [track(row + 1, state[:3], state[3:]) for row, state in enumerate(states)]

    figures = score(scene, tracks_at, 200)[0]["tracks"]["all"]
    assert figures["missed"] == figures["false_alarm_type_2"] == figures["identity_switches"] == 0
    assert [figures["ospa_m"], figures["gospa_m"]] == pytest.approx(np.mean(distances, axis=0))
    for key, axes in {
        "horizontal_{}_m": np.s_[:2],
        "vertical_{}_m": np.s_[2:3],
        "velocity_{}_mps": np.s_[3:],
    }.items():
        for percent in (90, 95):
            exact = np.percentile(np.linalg.norm(errors[..., axes], axis=-1), percent, method="inverted_cdf")
            assert exact <= figures[key.format(percent)] <= 1.005 * exact


def test_misses_and_both_false_alarms(sky, panels):
    scene = sky(panels, {"a": lambda time_s: np.array([0, 0, 50]) if time_s > 0.35 else None})

    def tracks_at(frame, truth):
        return [track(1, (0, 0, 50))] * (frame >= 6) + [track(2, (0, 21, 50))] * (frame in (0, 5, 9))

    figures = score(scene, tracks_at, 10)[0]["tracks"]["all"]
    assert figures["missed"] == pytest.approx(2 / 6)
    assert figures["false_alarm_type_1"] == pytest.approx(1 / 4)
    assert figures["false_alarm_type_2"] == pytest.approx(3 / 7)
    assert (figures["ts_22_137_accuracy_category"], figures["ts_22_137_category"]) == (4, None)


def test_a_uav_out_of_coverage_is_missed_in_all_and_left_out_beside_it(sky, panels, straight):
    scene = sky(panels, {"near": straight((0, 0, 50), (1, 0, 0)), "far": straight((5000, 0, 50), (1, 0, 0))})

    def tracks_at(frame, truth):
        return [track(1, truth.position_m[0] + (0.8, 0, 0), (1, 0, 0))] + [track(2, truth.position_m[1])] * (
            frame == 0
        )

    summary = score(scene, tracks_at, 4)[0]
    assert summary["tracks"]["all"]["missed"] == pytest.approx(3 / 8)
    covered = summary["tracks"]["in_coverage"]
    assert (covered["missed"], covered["false_alarm_type_2"], covered["ospa_m"]) == pytest.approx((0, 0, 0.8))
    assert (covered["ts_22_137_accuracy_category"], covered["ts_22_137_category"]) == (3, None)
    assert summary["by_uav"]["far"]["in_coverage"]["missed"] is None


def test_what_was_not_measured_is_null(sky, panels):
    summary = score(sky(panels, {}), lambda frame, truth: [], 3)[0]
    figures = summary["tracks"]["all"]
    assert figures["false_alarm_type_1"] == summary["detections"]["false_per_gnb_frame"] == 0
    for key in ("missed", "false_alarm_type_2", "ospa_m", "horizontal_90_m", "identity_switches"):
        assert figures[key] is None
    assert summary["detections"]["detection_rate"] is summary["detections"]["rmse"]["range_m"] is None


def test_identity_switches_count_new_ids_and_not_close_passes(sky, panels):
    scene = sky(panels, {"a": lambda _: np.array([0, 0, 50]), "b": lambda _: np.array([2, 0, 50])})

    def tracks_at(frame, truth):
        east_m = (1.5, 0.5) if frame == 3 else (0, 2)
        return [track(1, (east_m[0], 0, 50)), track(2 if frame < 7 else 3, (east_m[1], 0, 50))]

    summary = score(scene, tracks_at, 10)[0]
    assert summary["tracks"]["all"]["identity_switches"] == 1
    assert summary["by_uav"]["b"]["all"]["track_ids"] == [2, 3]
    assert summary["by_uav"]["b"]["all"]["main_track_share"] == pytest.approx(0.7)


def test_a_track_on_an_arc_matches_its_uav_and_has_no_vertical_error(sky, lines):
    truth_m, on_arc_m = [[10, -30, 40]], [[10, -20, 10]]
    assert match_tracks(truth_m, on_arc_m).tolist() == [-1]
    assert match_tracks(truth_m, on_arc_m, [False], lines).tolist() == [0]
    scene = sky(lines, {"a": lambda _: np.array(truth_m[0])})
    figures = score(scene, lambda *_: [track(1, on_arc_m[0], observed=False)], 2)[0]["tracks"]["all"]
    assert (figures["missed"], figures["vertical_90_m"], figures["ospa_m"]) == (0, None, 10)
    assert figures["ts_22_137_accuracy_category"] is None


def test_detection_figures_are_those_that_were_drawn(sky, panels, lines, straight):
    paths = {"a": straight((0, -20, 40), (0, 1, 0)), "b": lambda t: np.array([10 * np.cos(3 * t), 20, 30])}
    scene = sky(
        [panels[0], lines[1]], paths, stds=(0.2, 1, 0.3, 0.6), detected=0.7, false_per_frame=0.2, seed=32
    )
    scorer = Scorer(scene.gnbs)
    for truth, found in scene.observe(30):
        scorer.add(truth, found, [])
    summary = scorer.summary()
    overall = summary["detections"]
    assert list(overall["rmse"].values()) == pytest.approx(scene.stds, rel=0.1)
    assert overall["detection_rate"] == pytest.approx(1 - 0.3**2, abs=0.04)
    assert overall["false_per_gnb_frame"] == pytest.approx(0.2, abs=0.05)
    assert summary["by_gnb"]["a"]["detection_rate"] == pytest.approx(0.7, abs=0.05)
    assert summary["by_gnb"]["west"]["rmse"]["elevation_deg"] is None


def test_a_second_detection_of_a_uav_is_false_and_range_rate_parts_two_uavs(sky, lines, straight):
    truth = sky(
        lines, {"in": straight((0, 0, 10), (0, -5, 0)), "out": straight((0, 0, 10), (0, 5, 0))}
    ).truth(0)
    found = [Detection(0, 70, 5, 0), Detection(0, 70, -5, 0), Detection(0, 70.5, 5, 0)]
    assert match_detections(lines[0], truth, found).tolist() == [1, 0, -1]


@pytest.mark.parametrize("lag_s", [0.3, -0.2])
def test_zone_events_carry_their_delay(sky, panels, straight, lag_s):
    path = straight((-10.5, 0, 50), (10, 0, 0))
    summary, events = score(
        sky(panels, {"a": path}), lambda _, truth: [track(7, path(truth.time_s - lag_s))], 40, [YARD]
    )
    assert [event[2:] for event in events] == [("yard", kind, 7, "a", lag_s) for kind in ("entry", "exit")]
    assert events[0].time_s == pytest.approx(1.1 + lag_s)
    assert summary["zones"]["yard"]["max_entry_delay_s"] == lag_s


def test_missed_entries_false_alerts_and_tracks_lost_inside(sky, panels, straight):
    scene = sky(panels, {"unseen": straight((-2.5, 0, 50), (10, 0, 0))})
    summary, events = score(scene, lambda frame, _: [track(1, (10, 0, 90))] * (frame < 3), 10, [YARD])
    assert [(event.frame, event.kind, event.uav, event.delay_s) for event in events] == [
        (0, "entry", None, None),
        (3, "lost", None, None),
    ]
    yard = summary["zones"]["yard"]
    assert (yard["missed_entries"], yard["false_entry_alerts"], yard["mean_entry_delay_s"]) == (1, 1, None)


def test_a_track_that_wavers_on_the_boundary_raises_one_alert(sky, panels):
    scene = sky(panels, {"a": lambda _: np.array([0.1, 0, 50])})
    _, events = score(scene, lambda frame, _: [track(1, (0.3 * (-1) ** frame, 0, 50), std_m=0.3)], 30, [YARD])
    assert [event.kind for event in events] == ["entry"]
