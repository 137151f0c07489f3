import numpy as np
import pytest

from twin.antenna.pose import Pose
from twin.gnb import Gnb
from twin.radio import Radio
from twin.scoring.objectives import ts_22_137_categories
from twin.scoring.scorer import Scorer
from twin.sensing.detection import Detection
from twin.tracking.track import Track

MAST = Gnb("mast", Pose((0, 0, 10), 0), Radio(preset="fr2-panel"))
NOTHING_THERE = Detection(0, 250, 3, 40, 10)
FLAWLESS = {
    **dict.fromkeys(("horizontal_95_m", "vertical_95_m", "missed", "false_alarm_type_2"), 0.0),
    **dict.fromkeys(("horizontal_velocity_95_mps", "vertical_velocity_95_mps"), 0.0),
    **dict.fromkeys(("range_resolution_m", "velocity_resolution_mps", "refresh_s"), 0.1),
}


def summary_of(scene, frames):
    """`frames` lists the detections of the scene's one gNB, and the tracks."""
    scorer = Scorer(scene.gnbs, frame_interval_s=0.1)
    for number, (found, tracks) in enumerate(frames):
        detections = [each._replace(time_s=0.1 * number) for each in found]
        scorer.add(scene.truth(0.1 * number), {scene.gnbs[0].id: detections}, tracks)
    return scorer.summary()


def exact_track(position_m, velocity_mps=(0, 0, 0)):
    return Track(1, 0.0, np.array(position_m, float), np.array(velocity_mps, float), np.eye(6), True)


def test_the_rates_count_detections_and_not_tracks(sky):
    scene = sky([MAST], {"a": lambda time_s: np.array([0, 100, 10]) if time_s > 0.35 else None})
    hit, track = Detection(0, 100, 0, 0, 0), [exact_track((0, 100, 10))]
    empty = [([NOTHING_THERE] * 3, []), ([], []), ([], []), ([], [])]
    summary = summary_of(scene, [*empty, ([hit], track), ([hit, NOTHING_THERE], track), ([], track)])
    counted, tracks = summary["tr_38_765"]["all"], summary["tracks"]["all"]
    rates = ("missed", "false_alarm_type_1", "false_alarm_type_2")
    assert [counted[key] for key in rates] == pytest.approx([1 / 3, 1 / 4, 1 / 3])
    assert [tracks[key] for key in rates] == [0, 0, 0]
    assert [tracks["meets_tr_38_765"][key] for key in rates] == [False] * 3
    assert summary["tr_38_765"]["departures"]


def test_a_frame_with_a_uav_out_of_coverage_is_not_target_free(sky):
    summary = summary_of(sky([MAST], {"behind": lambda _: np.array([0, -100, 10])}), [([], [])] * 3)
    assert summary["tracks"]["all"]["meets_tr_38_765"]["false_alarm_type_1"] is None
    assert set(summary["tracks"]["in_coverage"]["meets_tr_38_765"].values()) == {None}


def test_the_errors_are_those_of_single_detections(sky):
    scene = sky([MAST], {"a": lambda _: np.array([0, 100, 10])})
    summary = summary_of(scene, [([Detection(0, 100, -6, 0, 7)], [exact_track((0, 100, 10))])])
    counted, tilt = summary["tr_38_765"]["all"], np.radians(7)
    errors = ("horizontal_90_m", "vertical_90_m", "velocity_90_mps")
    expected = [100 - 100 * np.cos(tilt), 100 * np.sin(tilt), 6]
    assert [counted[key] for key in errors] == pytest.approx(expected, rel=0.006)
    assert [summary["tracks"]["all"]["meets_tr_38_765"][key] for key in errors] == [True, False, False]


def test_a_line_arrays_detections_have_no_position_to_judge(sky, lines):
    scene = sky(lines[:1], {"a": lambda _: np.array([0, 0, 10])})
    verdicts = summary_of(scene, [([Detection(0, 70, 0, 0)], [])])["tracks"]["all"]["meets_tr_38_765"]
    assert list(verdicts.values()) == [True, None, True, None, None, True]


@pytest.mark.parametrize(
    ("changes", "by_accuracy", "in_all"),
    [
        ({}, 4, 4),
        ({"range_resolution_m": 0.6}, 4, 3),
        ({"range_resolution_m": 2.2}, 4, 1),
        ({"range_resolution_m": 17}, 4, None),
        ({"velocity_resolution_mps": 5}, 4, 1),
        ({"velocity_resolution_mps": 5.1}, 4, None),
        ({"horizontal_velocity_95_mps": 0.2}, 3, 3),
        ({"horizontal_velocity_95_mps": 30}, 1, 1),
        ({"vertical_velocity_95_mps": 30}, 2, 2),
        ({"vertical_velocity_95_mps": 30, "refresh_s": 0.4}, 2, 1),
        ({"refresh_s": 1.2}, 4, None),
        ({"refresh_s": None}, 4, None),
        ({"missed": 0.03, "false_alarm_type_2": 0.04}, 4, 2),
        ({"vertical_95_m": None}, None, None),
    ],
)
def test_each_limit_of_ts_22_137_bars_its_categories(changes, by_accuracy, in_all):
    assert list(ts_22_137_categories(FLAWLESS | changes).values()) == [by_accuracy, in_all]


def test_exact_positions_earn_no_category_that_the_signal_cannot_resolve(sky):
    narrow = Gnb("mast", MAST.pose, Radio(preset="fr1-panel", coreset_rb=24, sib1_rb=8))
    scene = sky([narrow], {"a": lambda _: np.array([0, 100, 10])})
    summary = summary_of(scene, [([], [exact_track((0, 100, 10), (30, 0, 0))])])
    tracks = summary["tracks"]["all"]
    assert summary["ts_22_137"]["range_resolution_m"] == pytest.approx(17.35, abs=0.01)
    assert (tracks["horizontal_velocity_rmse_mps"], tracks["vertical_velocity_rmse_mps"]) == (30, 0)
    assert (tracks["ts_22_137_accuracy_category"], tracks["ts_22_137_category"]) == (1, None)
