"""`view`: a run in a window, in a notebook, or as a picture, a movie or a web page."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from PIL import Image
from rich.console import Console
from rich.progress import track as with_progress

from actors.run_folder.reader import Run, open_run
from twin.errors import InputError
from viz.output import draft_of, output_path
from viz.viewer.backends.movie import plan_movie, write_movie
from viz.viewer.backends.opengl import INSTALL_OPENGL, probe_graphics, require_window
from viz.viewer.backends.page import InlinePage, build_page
from viz.viewer.model.camera import Viewport
from viz.viewer.model.recording import Recording
from viz.viewer.model.state import ViewState
from viz.viewer.scene.composition import RenderInput, Scene
from viz.viewer.scene.coverage import read_coverage
from viz.viewer.window.player import Player

PathLike = str | os.PathLike[str]

SMALLEST, LARGEST = (640, 360), (7680, 4320)


def view(
    run: Run | PathLike,
    *,
    screenshot: PathLike | None = None,
    movie: PathLike | None = None,
    html: PathLike | None = None,
    coverage: PathLike | None = None,
    frame: int | None = None,
    camera: str = "overview",
    gnb: str | None = None,
    track: int | None = None,
    hide: Iterable[str] = (),
    size: tuple[int, int] = (1280, 720),
    speed: float | None = None,
    inline: bool | None = None,
    progress: bool = False,
) -> InlinePage | None:
    """Writes the files asked for. With none, opens a window, or in a notebook returns a player to display.

    Args:
        run: A run, or its folder.
        screenshot: A .png file for one frame.
        movie: An .mp4 or .gif file.
        html: An interactive page that needs no other file.
        coverage: A .vti file from `coverage`, to show as a layer.
        frame: The frame to show or to start from; -1 is the last. A screenshot's default is the last
            that has a track.
        camera: "overview", "top", "side" or "follow".
        gnb: Whose range-Doppler map to show; by default the gNB with most detections. A page has
            maps only if this is given.
        track: The track to pick and to follow.
        hide: Layers to switch off, from `viz.viewer.drawing.LAYERS`.
        size: Width and height in pixels.
        speed: Of a movie, relative to real time. By default 1, or faster for a long run.
        inline: Whether to return a player in place of opening a window. By default, only in a notebook.
        progress: Show a progress bar while a movie is drawn.
    """
    picture_path = None if screenshot is None else output_path(screenshot, "screenshot", ".png")
    movie_path = None if movie is None else output_path(movie, "movie", ".mp4", ".gif")
    page_path = None if html is None else output_path(html, "web page", ".html", ".htm")
    if len(size) != 2 or not all(
        low <= n <= high for low, n, high in zip(SMALLEST, size, LARGEST, strict=True)
    ):
        raise InputError("size: must lie between {} × {} and {} × {}".format(*SMALLEST, *LARGEST))
    if speed is not None and not 0.01 <= speed <= 10_000:
        raise InputError(f"speed: must lie between 0.01 and 10000, not {speed}")
    run = run if isinstance(run, Run) else open_run(run)
    volume = None if coverage is None else read_coverage(Path(coverage).expanduser())
    scene, viewport = Scene(Recording.of(run), volume), Viewport(*size)
    layers = [hide] if isinstance(hide, str) else hide
    still = scene.opening(viewport, frame=frame, camera=camera, gnb=gnb, track=track, hide=layers)
    start = replace(still, frame=0, playing=True) if frame is None else still

    if page_path:
        with draft_of(page_path) as draft:
            draft.write_text(build_page(scene, start, maps=gnb is not None), encoding="utf-8")
    if picture_path or movie_path:
        with _renderer(viewport, run.folder) as render:
            if picture_path:
                with draft_of(picture_path) as draft:
                    render(scene.shoot(still, viewport)).save(draft, "png")
            if movie_path:
                suffix, frames = movie_path.suffix.lower(), range(start.frame, max(run.frames, 1))
                frames, fps = plan_movie(suffix, frames, scene.world.frame_interval_s, speed)
                counted = with_progress(frames, "Drawing", console=Console(stderr=True), disable=not progress)
                with draft_of(movie_path) as draft:
                    write_movie(draft, suffix, map(render, _film(scene, start, viewport, counted)), size, fps)
    if picture_path or movie_path or page_path:
        return None
    if _in_notebook() if inline is None else inline:
        return InlinePage(build_page(scene, start, maps=gnb is not None), size[1])
    require_window(run.folder)
    from viz.viewer.window.events import show_window

    viewport = replace(viewport, controls=True)
    show_window(Player(scene, replace(start, camera=scene.camera(camera, viewport)), viewport))
    return None


def _film(scene: Scene, state: ViewState, viewport: Viewport, frames: Iterable[int]) -> Iterator[RenderInput]:
    for frame in frames:
        shot = scene.shoot(replace(state, frame=frame), viewport)
        state = replace(state, camera=shot.camera)
        yield shot


def _in_notebook() -> bool:
    """Spyder's console runs a Jupyter kernel too, but shows no HTML."""
    return "ipykernel" in sys.modules and "spyder_kernels" not in sys.modules


@contextmanager
def _renderer(viewport: Viewport, folder: Path) -> Iterator[Callable[[RenderInput], Image.Image]]:
    if probe_graphics().opengl:
        from viz.viewer.backends.vtk_renderer import VtkRenderer

        with VtkRenderer(viewport) as renderer:
            yield renderer.picture
    else:
        from viz.viewer.backends.matplotlib_renderer import sketch_picture

        print(
            f"{INSTALL_OPENGL} The results are saved in {folder}. Drawing with matplotlib.", file=sys.stderr
        )
        yield sketch_picture
