import numpy as np

from twin.airframe import Airframe, BirdBody, GroundBody
from twin.airspace.state import SwarmState
from twin.airspace.zones import Volume, Zone
from twin.scoring.scorer import Scorer
from twin.sensing.detection import Detection
from twin.tracking.track import Track


def test_a_bird_called_a_uav_is_false_and_a_uav_called_a_bird_is_missed(panels):
    bodies = Airframe(), Airframe(), BirdBody(wingbeat_hz=5), BirdBody(wingbeat_hz=5), GroundBody()
    position_m = np.array([(-60, 0, 50), (-10, -15, 10), (0, -15, 10), (30, 0, 50), (60, 0, 1)], float)
    truth = SwarmState(0, tuple("abcde"), position_m, 0 * position_m, 0 * position_m, bodies)
    tracks = [
        Track(number + 1, 0, position_m[number], np.zeros(3), np.eye(6), kind=kind, kind_probability=0.9)
        for number, kind in enumerate(("uav", "bird", "uav", "bird"))
    ]
    around_the_birds = Zone("z", Volume(np.array([(-9, -30), (40, -30), (40, 9), (-9, 9)]), 0, 99))
    scorer = Scorer(panels, [around_the_birds])
    scorer.add(truth, {"a": [Detection(0, 100, 0, 0, 0), Detection(0, 300, 0, 0, 0)]}, tracks)
    scorer.finish()
    figures = scorer.summary()

    assert [figures["tracks"]["all"][key] for key in ("uav_frames", "missed", "false_alarm_type_2")] == [
        2,
        0.5,
        0.5,
    ]
    assert [figures["detections"][key] for key in ("count", "false", "detection_rate")] == [2, 1, 0]
    assert [figures["zones"]["z"][key] for key in ("true_entries", "entry_alerts", "false_entry_alerts")] == [
        0,
        1,
        1,
    ]
    assert [list(row.values()) for row in figures["kinds"].values()] == [
        [1, 1, 0, 0],
        [1, 1, 0, 0],
        [0, 0, 0, 1],
        [0, 0, 0, 0],
    ]
