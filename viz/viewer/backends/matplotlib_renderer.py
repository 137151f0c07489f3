"""Draws with matplotlib, which needs no OpenGL. Faces are painted from far to near, and lines over them."""

from collections.abc import Sequence

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from PIL import Image

from actors.run_folder.reader import Run
from twin.arrays import Floats
from viz.palette import NIGHT_SKY
from viz.viewer.model.camera import NEAR, Camera, Viewport
from viz.viewer.model.drawing import Faces, Lines
from viz.viewer.model.recording import Recording
from viz.viewer.scene.composition import RenderInput, Scene

_DPI = 72
"""Makes a point one pixel."""


def sketch_run(run: Run, *, frame: int | None = None, size: tuple[int, int] = (1280, 720)) -> Figure:
    """The viewer's overview of a frame, by default the last with a track. Save it at the figure's own dpi."""
    scene, viewport = Scene(Recording.of(run)), Viewport(*size)
    return sketch(scene.shoot(scene.opening(viewport, frame=frame, hide=["map"]), viewport))


def sketch_picture(shot: RenderInput) -> Image.Image:
    canvas = FigureCanvasAgg(sketch(shot))
    canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def sketch(shot: RenderInput) -> Figure:
    camera, viewport = shot.camera, shot.sheet.viewport
    inches = (viewport.width + 1e-6) / _DPI, (viewport.height + 1e-6) / _DPI
    figure = Figure(inches, _DPI, facecolor=NIGHT_SKY)
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    for on_ground in (True, False):
        meshes = [mesh for mesh in shot.meshes.values() if (mesh.layer == "ground") == on_ground]
        order = 0 if on_ground else 2
        faces = _far_to_near([mesh for mesh in meshes if isinstance(mesh, Faces)], camera)
        polygons = [camera.project(polygon, viewport) for polygon, _ in faces]
        colours = [rgba for _, rgba in faces]
        axes.add_collection(PolyCollection(polygons, facecolors=colours, linewidths=0, zorder=order))
        for mesh in meshes:
            if isinstance(mesh, Lines):
                segments = list(camera.project(_cut_segments(mesh.segments_m, camera), viewport))
                width = mesh.width_px * viewport.scale
                axes.add_collection(
                    LineCollection(segments, colors=mesh.rgba, linewidths=width, zorder=order + 1)
                )
    extent = (0, viewport.width, viewport.height, 0)
    axes.imshow(np.asarray(shot.sheet.image), extent=extent, aspect="auto", interpolation="none", zorder=4)
    return figure


def _cut_segments(segments_m: Floats, camera: Camera) -> Floats:
    """Pulls ends that lie behind the near plane onto it. Segments wholly behind it stay there."""
    depth = camera.depth(segments_m)[..., None]
    other = depth[:, ::-1]
    crossing = (depth < NEAR) & (other > NEAR)
    share = np.divide(NEAR - depth, other - depth, out=np.zeros_like(depth), where=crossing)
    return segments_m + share * (segments_m[:, ::-1] - segments_m)


def _far_to_near(meshes: Sequence[Faces], camera: Camera) -> list[tuple[Floats, Floats]]:
    """The parts of polygons ahead of the near plane, with their colours."""
    faces = []
    for mesh in meshes:
        colours = np.broadcast_to(mesh.rgba, (len(mesh.polygons_m), 4))
        for polygon_m, rgba in zip(mesh.polygons_m, colours, strict=True):
            if camera.depth(polygon_m).min() < NEAR:
                sides = _cut_segments(np.stack([polygon_m, np.roll(polygon_m, -1, axis=0)], axis=1), camera)
                polygon_m = sides[camera.depth(sides).max(axis=1) > NEAR].reshape(-1, 3)
            if len(polygon_m):
                faces.append((polygon_m, rgba))
    return sorted(faces, key=lambda face: -camera.depth(face[0]).mean())
