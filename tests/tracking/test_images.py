import numpy as np
import pytest

from twin.airspace.buildings import Building, Buildings
from twin.antenna.pose import Pose
from twin.gnb import Gnb
from twin.radio import Radio
from twin.tracking.settings import TrackerSettings
from twin.tracking.tracker import Tracker

STDS = (0.05, 0.1, 0.2, 0.2)
RADIO = Radio(preset="fr2-panel")
GNBS = [Gnb("south", Pose((-8, -110, 10), 0), RADIO), Gnb("north", Pose((9, 110, 10), 180), RADIO)]
STREET = Buildings(
    Building(
        np.array([(side * east, north) for east, north in [(20, -150), (50, -150), (50, 150), (20, 150)]]), 90
    )
    for side in (-1, 1)
)
WALLS, GROUND = ((0, -20, 3), (0, 20, 3)), ((2, 0, 5),)


@pytest.fixture
def paths(straight):
    return {"along": straight((5, -30, 35), (0, 9, 0)), "across": straight((-9, 25, 55), (3, -4, 1))}


@pytest.mark.parametrize("building_map", [True, False])
@pytest.mark.parametrize("gnbs", [GNBS, GNBS[:1]], ids=["two", "one"])
def test_a_street_gives_one_track_a_uav(sky, paths, gnbs, building_map):
    scene = sky(gnbs, paths, STDS, mirrors=WALLS + GROUND, buildings=STREET, seed=31)
    frames = scene.track(4, settings=TrackerSettings(reject_images=True, building_map=building_map))[10:]
    for truth, tracks in frames:
        for position_m in truth.position_m:
            assert min(np.linalg.norm(track.position_m - position_m) for track in tracks) < 1
    assert np.mean([len(tracks) for _, tracks in frames]) < 2.1


def test_without_the_test_for_images_the_street_is_full_of_tracks(sky, paths):
    assert len(sky(GNBS, paths, STDS, mirrors=WALLS + GROUND, seed=31).track(1)[-1][1]) > 8


def test_a_line_array_drops_the_ground_bounces(sky, lines, straight):
    scene = sky(lines[:1], {"a": straight((10, 0, 40), (3, -2, 0))}, STDS, mirrors=GROUND, seed=32)
    assert len(scene.track(2, settings=TrackerSettings(reject_images=True))[-1][1]) == 1


@pytest.mark.parametrize(
    "step_m", [(15, 0, 0), (0, 15, 0), (0, 15, 4.5)], ids=["abreast", "astern", "in line"]
)
def test_uavs_in_formation_are_not_taken_for_images(sky, straight, step_m):
    paths = {str(i): straight((-8, -10, 40) + i * np.array(step_m), (0, 6, 0)) for i in range(3)}
    frames = sky(GNBS[:1], paths, STDS, seed=33).track(4, settings=TrackerSettings(reject_images=True))
    assert np.mean([len(tracks) for _, tracks in frames[10:]]) > 2.9


def test_a_uav_that_just_clears_a_roof_keeps_its_track(sky, straight):
    block = Buildings([Building(np.array([(-40, -60), (40, -60), (40, -50), (-40, -50)]), 25)])
    scene = sky(GNBS[:1], {"a": straight((0, -10, 40.1), (4, 0, 0))}, STDS, buildings=block, seed=34)
    assert {
        len(tracks) for _, tracks in scene.track(3, settings=TrackerSettings(reject_images=True))[5:]
    } == {1}


@pytest.mark.parametrize("building_map", [True, False])
def test_the_two_paths_of_one_bounce_merged_on_the_wall_make_no_track(sky, paths, building_map):
    scene = sky(GNBS, paths, STDS, mirrors=WALLS, merges=True, buildings=STREET, seed=35)
    frames = scene.track(3, settings=TrackerSettings(reject_images=True, building_map=building_map))
    assert {len(tracks) for _, tracks in frames[20:]} == {2}


@pytest.mark.parametrize("building_map", [True, False])
def test_broad_echoes_between_a_uav_and_its_image_make_no_track(sky, straight, building_map):
    """They are as strong as the UAV, and short of the wall, as unresolved paths along a street are."""
    paths = {"uav": straight((2, -10, 40), (0, 8, 0)), "merged": straight((14, -10, 40), (0, 8, 0))}
    sharp = sky(GNBS, {"uav": paths["uav"]}, STDS, seed=36).observe(3)
    broad = sky(GNBS, {"merged": paths["merged"]}, (0.6, 0.2, 1.5, 1.5), seed=37).observe(3)
    tracker = Tracker(GNBS, TrackerSettings(reject_images=True, building_map=building_map), STREET)
    for (truth, direct), (_, merged) in zip(sharp, broad, strict=True):
        tracks = tracker.step(truth.time_s, {gnb: direct[gnb] + merged[gnb] for gnb in direct})
        if truth.time_s >= 1.5:
            assert [track.position_m[0] for track in tracks] == pytest.approx([2], abs=1)


def test_a_grid_of_uavs_among_three_sites_keeps_its_tracks(sky, panels, straight):
    paths = {str(i): straight((12 * (i % 4) - 40, 12 * (i // 4) - 15, 45), (11, 0, 0)) for i in range(16)}
    frames = sky(panels, paths, STDS, seed=38).track(2, settings=TrackerSettings(reject_images=True))
    assert {len(tracks) for _, tracks in frames[10:]} == {16}
