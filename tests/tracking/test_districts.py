import numpy as np
import pytest

from twin.airspace.hexagonal import hexagonal_sites_m
from twin.antenna.pose import Pose
from twin.gnb import Gnb
from twin.radio import Radio
from twin.scoring.links import LinkScorer, joined
from twin.scoring.scorer import Scorer
from twin.tracking.districts.handover import Handover
from twin.tracking.districts.local import DistrictTracker
from twin.tracking.districts.plan import plan_districts
from twin.tracking.settings import TrackerSettings
from twin.tracking.track import Track

PANEL = Radio(preset="fr2-panel")
SQUARE = [
    Gnb(f"g{bearing}", Pose((east, north, 10), bearing), PANEL)
    for east, north, bearing in ((-150, -150, 45), (150, -150, 315), (150, 150, 225), (-150, 150, 135))
]


def test_districts_tile_the_ground_and_keep_each_site_whole():
    sites_m = hexagonal_sites_m(6, 200).tolist()
    gnbs = [Gnb(f"{site}{n}", Pose((*site, 20), 120 * n), PANEL) for site in sites_m for n in range(3)]
    districts = plan_districts(gnbs, 64)
    assert sorted(cell for each in districts for cell in each.cells) == list(range(381))
    assert (
        all(len(each.cells) <= 64 and len(each.cells) % 3 == 0 for each in districts) and len(districts) < 10
    )
    points_m = np.random.default_rng(0).uniform(-3000, 3000, (500, 2))
    assert (np.sum([each.depth_m(points_m) > 0 for each in districts], axis=0) == 1).all()
    backward = plan_districts(gnbs[::-1], 64)
    assert [sorted(380 - np.array(each.cells)) for each in backward] == [
        sorted(each.cells) for each in districts
    ]
    assert len(plan_districts(gnbs[:3], 1)) == len(plan_districts(gnbs, 381)) == 1


def test_uavs_keep_their_ids_across_borders_along_them_and_through_a_corner(sky):
    paths = {
        "across": lambda t: np.array([-90 + 20 * t, 70, 60]),
        "oncoming": lambda t: np.array([90 - 20 * t, 76, 60]),
        "corner": lambda t: np.array([-80 + 18 * t, -80 + 18 * t, 80]),
        "weaving": lambda t: np.array([3 * np.sin(t), -90 + 5 * t, 50]),
        "hovering on it": lambda t: np.array([-60, 0, 70]),
    }
    districts, settings = plan_districts(SQUARE, 1), TrackerSettings()
    trackers = [DistrictTracker(each, SQUARE, settings, None) for each in districts]
    scorers = [LinkScorer(SQUARE, None, each.cells) for each in districts]
    handover, by_district, whole = Handover(districts, settings.memory_s), Scorer(SQUARE), Scorer(SQUARE)
    for truth, found in sky(SQUARE, paths).observe(9, 0.2):
        tracks = handover.step(truth.time_s, [each.step(truth.time_s, found) for each in trackers])
        by_district.add(truth, found, tracks, joined(each.score(truth, found) for each in scorers))
        whole.add(truth, found, tracks)
    figures = by_district.summary()
    assert len(districts) == 4 and figures == whole.summary()
    assert (figures["tracks"]["count"], figures["tracks"]["all"]["identity_switches"]) == (5, 0)
    assert figures["tracks"]["all"]["missed"] < 0.02 and figures["tracks"]["all"]["false_alarm_type_2"] == 0


@pytest.mark.parametrize(
    ("frames", "reported"),
    [
        ([(-5, None), (5, None), (12, 13), (None, 20)], [[(1, -5)], [(1, 5)], [(1, 13)], [(1, 20)]]),
        ([(1, -2), (2, -1)], [[(1, 1)], [(1, -1)]]),
        ([(20, None), (-40, None), (40, None)], [[], [(1, -40)], []]),
    ],
    ids=["the next district is late", "each puts it in the other", "another district's alone"],
)
def test_one_track_is_reported_where_two_districts_disagree(frames, reported):
    handover = Handover(plan_districts(SQUARE[:2], 1), 10)
    for time_s, (easts_m, expected) in enumerate(zip(frames, reported, strict=True)):
        tracks = [
            [] if east_m is None else [Track(7, time_s, np.array([east_m, 0, 50.0]), np.zeros(3), np.eye(6))]
            for east_m in easts_m
        ]
        assert [(track.id, track.position_m[0]) for track in handover.step(time_s, tracks)] == expected
