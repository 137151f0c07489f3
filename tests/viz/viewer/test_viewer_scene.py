"""What is drawn where, against the staged run's known geometry."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageDraw
from scipy.stats import chi2

from viz import palette
from viz.viewer.model import extent, shapes
from viz.viewer.model.camera import Viewport
from viz.viewer.overlay import captions
from viz.viewer.overlay.range_doppler import Maps
from viz.viewer.overlay.sprites import font, text_sprite
from viz.viewer.scene.composition import Scene
from viz.viewer.scene.traffic import draw_traffic
from viz.viewer.window.player import Player

VIEWPORT = Viewport(1280, 720, controls=True)


def marked(drawing, symbol, colour=None):
    found = [each for each in drawing.marks if each.symbol == symbol and colour in (None, each.colour)]
    return np.concatenate([each.points_m for each in found])


def traffic(scene, frame):
    return draw_traffic(scene.recording, scene.extent, frame, None, np.zeros(3))


def test_misses_false_tracks_and_uavs_out_of_coverage_are_told_apart(scene):
    drawing = traffic(scene, 10)
    np.testing.assert_allclose(marked(drawing, "miss"), [[-30, -38, 25]])
    np.testing.assert_allclose(marked(drawing, "false-track"), [[60, -40, 30]])
    np.testing.assert_allclose(marked(drawing, "uav", palette.NIGHT_UNSEEN), [[-100, -120, 30]])


def test_an_alert_begins_with_the_event_that_the_run_raised(scene, staged):
    entry = staged.events["frame"][0].as_py()
    assert len(marked(traffic(scene, entry - 1), "intruder")) == 0
    assert len(marked(traffic(scene, entry), "intruder")) == 1
    assert captions.alert_lines(scene.world, scene.recording.moment(entry)) == ["Alert: track 1 in <u>yard"]


def test_detections_are_drawn_at_their_uav_in_their_gnbs_colour(scene):
    drawing = traffic(scene, 10)
    np.testing.assert_allclose(marked(drawing, "detection", palette.NIGHT_GNBS[0]), [[-10, 0, 40]], atol=1e-9)
    np.testing.assert_allclose(marked(drawing, "detection", palette.NIGHT_GNBS[1]), [[-10, 0, 40]], atol=0.6)


def test_a_lone_detection_of_a_line_array_is_its_arc(scene):
    arc_m = traffic(scene, 10).meshes["arcs"].segments_m.reshape(-1, 3)
    uav_m, mast_m = np.array([-30, -38, 25]), np.array([-80, 0, 10])
    # The array faces east, so it lies north to south, and the arc keeps the UAV's range and northing.
    np.testing.assert_allclose(np.linalg.norm(arc_m - mast_m, axis=1), np.linalg.norm(uav_m - mast_m))
    np.testing.assert_allclose(arc_m[:, 1], -38)
    assert np.linalg.norm(arc_m - uav_m, axis=1).min() < 2
    assert 0 <= arc_m[:, 2].min() < 4 and arc_m[:, 2].max() > 60


def test_the_ellipsoid_holds_95_percent():
    root = np.random.default_rng(0).normal(size=(3, 3))
    covariance = root @ root.T
    rings_m = shapes.ellipsoid_rings(np.zeros((1, 3)), shapes.ellipsoid_axes(covariance[None]), 16)[:, 0]
    distance = np.einsum("pi,ij,pj->p", rings_m, np.linalg.inv(covariance), rings_m)
    np.testing.assert_allclose(distance, chi2.ppf(0.95, 3), rtol=1e-4)


def test_a_picked_track_shows_its_numbers(scene):
    details = dict(captions.track_details(scene.world, scene.recording.moment(10), 0))
    assert details["East, north, up"] == "-10.0, 0.0, 40.5 m"
    assert details["Speed, heading"] == "10.0 m/s, 90°"
    assert details["95 % semi-axes"] == "8.39, 5.59, 2.80 m"
    assert (details["True target"], details["Position error"]) == ('<b>&"x', "0.50 m")


@pytest.mark.parametrize("name", ['<b>&"x', "$x$"])
def test_ids_are_drawn_letter_for_letter(scene, name):
    assert name in [label.text for label in traffic(scene, 10).labels]
    letters = Image.new("L", (200, 60))
    ImageDraw.Draw(letters).text((2, 1), name, 255, font(40))
    sprite = np.asarray(text_sprite(name, "#FFFFFF", 40, 200).convert("L")) > 140
    expected = np.asarray(letters)[: sprite.shape[0], : sprite.shape[1]] > 128
    assert (sprite & expected).sum() > 0.9 * (sprite | expected).sum()


def test_the_top_camera_has_north_up_and_a_true_scale(scene):
    camera = scene.camera("top", VIEWPORT)
    origin, east, north = camera.project(np.array([[0, 0, 0], [50, 0, 0], [0, 50, 0.0]]), VIEWPORT)
    length_px = 50 * VIEWPORT.scene_height / camera.span_m
    np.testing.assert_allclose([east - origin, north - origin], [[length_px, 0], [0, -length_px]], atol=1)


@pytest.mark.parametrize("name", ["overview", "top", "side"])
def test_cameras_take_in_the_whole_flight(scene, name):
    pixels = scene.camera(name, VIEWPORT).project(scene.extent.points_m, VIEWPORT)
    share = pixels / [VIEWPORT.scene_width, VIEWPORT.scene_height]
    assert share.min() > 0 and share.max() < 1 and np.ptp(share, axis=0).max() > 0.7


@pytest.fixture
def player(scene):
    return Player(scene, scene.opening(VIEWPORT, frame=0, hide=["map"]), VIEWPORT)


def test_playing_keeps_to_the_clock_and_starts_over(player):
    for action in ("play", "faster"):
        player.act(action)
    for _ in range(7):
        player.tick(0.08)
    assert player.state.frame == 11
    player.tick(100)
    assert player.state.frame == 39
    player.tick(0.1)
    assert player.state.frame == 0


def test_the_follow_camera_keeps_the_picked_track_in_the_middle(player):
    for action in ("track", "camera follow", "last"):
        player.act(action)
    centre = player.shoot().camera.project(np.array([19, 0, 40.5]), VIEWPORT)
    np.testing.assert_allclose(centre, [VIEWPORT.scene_width / 2, VIEWPORT.scene_height / 2])


def test_dragging_with_shift_carries_the_scene_along(player):
    focus_m = np.array(player.shoot().camera.focus_m)
    before = player.state.camera.project(focus_m, VIEWPORT)
    player.press(300, 300, pan=True)
    player.move(340, 280)
    np.testing.assert_allclose(player.state.camera.project(focus_m, VIEWPORT) - before, [40, -20])


def test_every_row_of_the_legend_switches_its_layer(player):
    for row, entry in enumerate(player.scene.legend(player.state)):
        player.shoot()
        before = player.state.hidden
        player.press(1150, 43 + 26 * row)
        assert player.state.hidden ^ before == {entry.layer}


def test_clicking_a_mast_shows_its_map(player):
    player.state = replace(player.state, gnb=1)
    x, y = player.shoot().camera.project(np.array([0, -100, 10.0]), VIEWPORT).astype(int)
    player.press(x, y)
    player.release(x, y)
    assert player.state.gnb == 0 and "map" not in player.state.hidden


def test_the_map_peaks_at_the_uavs_range_and_repeats_from_the_seed(scene):
    shown = Maps(scene.world).get(1, 10).map
    rate, cell = np.unravel_index(shown.snr_db.argmax(), shown.snr_db.shape)
    offsets_m = np.array([[70, 0, 30], [50, -38, 15]])
    ranges_m = np.linalg.norm(offsets_m, axis=1)
    rates_mps = np.vecdot(offsets_m, [[10, 0, 0], [0, -3, 0]]) / ranges_m
    uav = np.abs(ranges_m - shown.range_m[cell]).argmin()
    assert (
        abs(shown.range_m[cell] - ranges_m[uav]) < 3 and abs(shown.range_rate_mps[rate] - rates_mps[uav]) < 15
    )
    np.testing.assert_array_equal(Maps(scene.world).get(1, 10).map.snr_db, shown.snr_db)


def test_a_vast_world_is_dots_from_afar_and_drawn_in_full_around_the_focus(scene, monkeypatch):
    monkeypatch.setattr(extent, "VAST", 1)
    monkeypatch.setattr(extent, "DETAILED", 0.01)
    vast, viewport = Scene(scene.recording), Viewport(1280, 720)
    wide = vast.opening(viewport, frame=4, hide=["map"])
    assert {"arrows", "beams"}.isdisjoint(vast.shoot(wide, viewport).meshes)
    close = replace(wide, camera=replace(wide.camera, span_m=5), camera_name="follow", track=1)
    assert len(scene.recording.moment(4).tracks.ids) == 2
    assert len(vast.shoot(close, viewport).meshes["arrows"].segments_m) == 3  # of one track
