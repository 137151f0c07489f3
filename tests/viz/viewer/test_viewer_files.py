"""Pictures and movies, with OpenGL and without."""

import os
import subprocess
import sys
from dataclasses import replace

import imageio_ffmpeg
import numpy as np
import pytest
import pyvista as pv
from PIL import Image, ImageColor

from actors.run_folder.reader import open_run
from twin.errors import InputError, TwinError
from viz import palette
from viz.viewer.api import view
from viz.viewer.backends import opengl as graphics
from viz.viewer.backends.matplotlib_renderer import sketch_picture, sketch_run
from viz.viewer.backends.movie import plan_movie
from viz.viewer.backends.vtk_renderer import VtkRenderer
from viz.viewer.model.camera import Viewport
from viz.viewer.model.drawing import Lines, tint
from viz.viewer.overlay.sheet import Sheet
from viz.viewer.scene.coverage import read_coverage

SMALL = {"size": (640, 360), "hide": ["map"]}
VIEWPORT = Viewport(640, 360)


def near(image, colour):
    return np.abs(np.asarray(image.convert("RGB"), int) - ImageColor.getrgb(colour)).max(axis=2) < 40


@pytest.fixture(scope="module")
def renderer(opengl):
    with VtkRenderer(VIEWPORT) as opened:
        yield opened


@pytest.mark.parametrize("camera", ["overview", "top", "side", "follow"])
def test_both_renderers_draw_a_line_where_the_camera_projects_it(renderer, scene, camera):
    shot = scene.shoot(scene.opening(VIEWPORT, frame=0, camera=camera, hide=["map"]), VIEWPORT)
    ends_m = np.array([[-25, 5, 35], [-10, -5, 50.0]])
    shot = replace(
        shot, meshes={"probe": Lines("truth", ends_m[None], tint("#00FF00"), 6)}, sheet=Sheet(VIEWPORT)
    )
    for image in (renderer.picture(shot), sketch_picture(shot)):
        rows, columns = np.nonzero(near(image, "#00FF00"))
        middle = shot.camera.project(ends_m, VIEWPORT).mean(axis=0)
        np.testing.assert_allclose([columns.mean() + 0.5, rows.mean() + 0.5], middle, atol=1.5)


def test_meshes_are_updated_in_place(renderer, scene):
    state = scene.opening(VIEWPORT, hide=["map"])
    pictures, actors = [], []
    for frame in (5, 39, 5):
        pictures.append(renderer.picture(scene.shoot(replace(state, frame=frame), VIEWPORT)))
        actors.append([actor.GetAddressAsString("") for actor in renderer.plotter.renderer.GetActors()])
    assert actors[0] == actors[1] == actors[2]
    assert pictures[0] == pictures[2] != pictures[1]


def test_a_screenshot_has_truth_tracks_and_alerts_unless_they_are_hidden(staged, tmp_path):
    view(staged, screenshot=tmp_path / "new" / "all.png", hide="map")
    view(staged, screenshot=tmp_path / "few.png", hide=["map", "tracks", "uncertainty", "alerts"])
    every, few = (Image.open(tmp_path / name) for name in ("new/all.png", "few.png"))
    assert every.size == (1280, 720)
    for colour in (palette.NIGHT_TRACK, palette.NIGHT_ALARM):
        assert near(every, colour)[:, :1010].sum() > 100 > 10 * near(few, colour)[:, :1010].sum()


def test_movies_last_as_long_as_asked(staged, tmp_path):
    view(staged, movie=tmp_path / "run.gif", speed=10, **SMALL)
    view(staged, movie=tmp_path / "run.mp4", frame=35, size=(641, 361), hide=["map"])
    assert Image.open(tmp_path / "run.gif").n_frames == 6
    frames, seconds = imageio_ffmpeg.count_frames_and_secs(tmp_path / "run.mp4")
    assert frames == 5 and seconds == pytest.approx(0.5, abs=0.21)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["run.gif", "run.mp4"]


def test_a_long_run_is_sped_up_to_a_minute():
    frames, fps = plan_movie(".mp4", range(4370), 0.1, None)
    assert len(frames) / fps == pytest.approx(60, abs=0.1) and fps <= 30


@pytest.mark.skipif(sys.platform != "linux", reason="breaks OpenGL through Linux's library path")
def test_without_opengl_there_is_still_a_picture_and_advice(staged, tmp_path):
    for library in ("EGL.so", "EGL.so.1", "GL.so", "GL.so.1", "OSMesa.so", "OSMesa.so.6", "OSMesa.so.8"):
        (tmp_path / f"lib{library}").touch()
    broken = {"LD_LIBRARY_PATH": str(tmp_path), "DISPLAY": ""}
    command = [sys.executable, "-c", "from twin_cli.main import main; main()", "view", staged.folder]
    options = ["--screenshot", tmp_path / "scene.png", "--hide", "map"]
    done = subprocess.run([*command, *options], env=os.environ | broken, capture_output=True, text=True)
    assert done.returncode == 0
    assert "libosmesa6" in done.stderr and f"saved in {staged.folder}" in done.stderr
    image = Image.open(tmp_path / "scene.png")
    assert image.size == (1280, 720) and near(image, palette.NIGHT_TRACK)[:, :1010].sum() > 100


@pytest.mark.parametrize(("has_opengl", "cause"), [(True, "no display"), (False, "libosmesa6")])
def test_a_window_that_cannot_open_says_what_to_do(staged, monkeypatch, has_opengl, cause):
    monkeypatch.setattr(graphics, "probe_graphics", lambda: graphics.Graphics(has_opengl, display=False))
    with pytest.raises(TwinError, match=f"{cause}.*results are saved.*--html"):
        view(staged)


def test_a_run_with_no_frames_yet_shows_its_scenery(begin_staged, tmp_path):
    begin_staged(tmp_path)
    figure = sketch_run(open_run(tmp_path), size=(640, 360))
    figure.savefig(tmp_path / "empty.png")
    assert near(Image.open(tmp_path / "empty.png"), palette.NIGHT_GNBS[1])[:, :500].any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"frame": 40}, "frames are 0 to 39"),
        ({"gnb": "panle"}, "no 'panle'; choose from panel, line"),
        ({"camera": "up"}, "overview, top, side, follow"),
        ({"hide": ["trees"]}, "no 'trees'"),
        ({"track": 7}, "no track 7"),
        ({"size": (10, 10)}, "size"),
        ({"speed": float("nan")}, "speed"),
        ({"movie": "run.avi"}, r"run.avi.*\.mp4 or \.gif"),
        ({"coverage": "absent.vti"}, "absent.vti: there is no such file"),
        ({"coverage": __file__}, "not a coverage map"),
    ],
)
def test_bad_options_are_refused_and_an_earlier_picture_is_kept(staged, tmp_path, options, message):
    (tmp_path / "kept.png").write_text("earlier")
    with pytest.raises(InputError, match=message):
        view(staged, screenshot=tmp_path / "kept.png", **options)
    assert (tmp_path / "kept.png").read_text() == "earlier"


def test_coverage_is_drawn_where_the_file_puts_it(tmp_path):
    volume = pv.ImageData(dimensions=(21, 11, 3), spacing=(10, 10, 25), origin=(-100, -50, 20))
    volume["detection_probability"] = np.clip(volume.points[:, 0] / 100, 0, 1) * (volume.points[:, 2] == 45)
    volume.save(tmp_path / "map.vti")
    coverage = read_coverage(tmp_path / "map.vti")
    contour_m = coverage.draw(1).meshes["coverage 0.5"].segments_m.reshape(-1, 3)
    np.testing.assert_allclose(contour_m[:, [0, 2]], [[50, 45]] * len(contour_m))
    assert np.ptp(contour_m[:, 1]) == 100 and coverage.caption(1).endswith("45 m")
    assert not coverage.draw(0).meshes["coverage"].polygons_m
