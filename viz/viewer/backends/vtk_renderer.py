"""Draws with pyvista. Each named mesh gets one actor, whose data is replaced in place from then on."""

from contextlib import AbstractContextManager
from typing import Any, cast

import numpy as np
import pyvista as pv
from PIL import Image
from vtkmodules.vtkCommonCore import vtkUnsignedCharArray
from vtkmodules.vtkRenderingCore import vtkActor2D, vtkImageMapper

from twin.arrays import Ints
from viz.palette import NIGHT_SKY
from viz.viewer.model.camera import NEAR, Camera, Viewport
from viz.viewer.model.drawing import Faces, Lines
from viz.viewer.scene.composition import RenderInput

_FINEST_PX = 4096
"""Off screen, a picture is drawn at twice its size and then reduced, up to this width."""


class VtkRenderer(AbstractContextManager["VtkRenderer"]):
    def __init__(self, viewport: Viewport, *, title: str | None = None) -> None:
        """With a title it is a window; without, it draws off screen."""
        self._fine = 2 if title is None and 2 * max(viewport.width, viewport.height) <= _FINEST_PX else 1
        with pv.vtk_verbosity("error"):  # VTK warns of each kind of window that it tries in vain.
            self.plotter = pv.Plotter(
                off_screen=title is None,
                notebook=False,
                window_size=[self._fine * viewport.width, self._fine * viewport.height],
                title=title,
                lighting="none",
            )
        self.window = cast(Any, self.plotter.render_window)
        self.window.SetMultiSamples(4 if self._fine == 1 else 0)
        self.plotter.renderer.set_background(NIGHT_SKY)
        self._actors: dict[str, tuple[pv.PolyData, pv.Actor]] = {}
        self._shown: dict[str, Lines | Faces] = {}
        self._sheet = pv.ImageData()
        if title is not None:
            mapper = vtkImageMapper(color_window=255, color_level=127.5)
            mapper.SetInputData(self._sheet)
            self.plotter.renderer.AddViewProp(vtkActor2D(mapper=mapper))

    def __exit__(self, *_: object) -> None:
        self.plotter.close()

    def show(self, shot: RenderInput) -> None:
        """In the window."""
        self._sheet.dimensions = (*shot.sheet.image.size, 1)
        pixels = np.asarray(shot.sheet.image.transpose(Image.Transpose.FLIP_TOP_BOTTOM))
        self._sheet.point_data.set_scalars(pixels.reshape(-1, 4), "rgba")
        self._render(shot)

    def picture(self, shot: RenderInput) -> Image.Image:
        """Off screen."""
        self._render(shot)
        width, height = self.window.GetSize()
        pixels = vtkUnsignedCharArray()
        self.window.GetRGBACharPixelData(0, 0, width - 1, height - 1, True, pixels, False)
        upside_down = Image.frombuffer("RGBX", (width, height), pv.convert_array(pixels)).reduce(self._fine)
        image = upside_down.convert("RGB").transpose(Image.Transpose.FLIP_TOP_BOTTOM)
        image.paste(shot.sheet.image, mask=shot.sheet.image)
        return image

    def _render(self, shot: RenderInput) -> None:
        for name, mesh in shot.meshes.items():
            if mesh is not self._shown.get(name):
                self._update(name, mesh)
        for name, (data, actor) in self._actors.items():
            actor.visibility = name in shot.meshes and data.n_cells > 0
            if isinstance(mesh := self._shown[name], Lines):
                actor.prop.line_width = self._fine * shot.sheet.scale * mesh.width_px
        self._aim(shot.camera, shot.sheet.viewport)
        self.window.Render()

    def _update(self, name: str, mesh: Lines | Faces) -> None:
        if name not in self._actors:
            data = pv.PolyData()
            mapper = pv.DataSetMapper(data)
            mapper.SetColorModeToDirectScalars()
            mapper.SetScalarModeToUseCellData()
            mapper.ScalarVisibilityOn()
            actor = pv.Actor(mapper)
            actor.prop.lighting = False
            self.plotter.renderer.AddActor(actor)
            self._actors[name] = data, actor
        self._actors[name][0].ShallowCopy(_polydata(mesh))
        self._shown[name] = mesh

    def _aim(self, camera: Camera, viewport: Viewport) -> None:
        """Gives VTK the projection of `Camera.project`."""
        lens = self.plotter.renderer.GetActiveCamera()
        lens.SetPosition(*camera.eye_m)
        lens.SetFocalPoint(*camera.focus_m)
        lens.SetViewUp(*camera.axes[1])
        lens.SetViewAngle(
            2 * np.degrees(np.arctan(viewport.height / viewport.scene_height / 2 / camera.lens))
        )
        lens.SetWindowCenter(
            1 - viewport.scene_width / viewport.width, viewport.scene_height / viewport.height - 1
        )
        lens.SetClippingRange(max(NEAR, 1 - 30 / camera.lens) * camera.distance_m, 1000 * camera.distance_m)


def _polydata(mesh: Lines | Faces) -> pv.PolyData:
    """The cells are copied: with pyvista 0.45, VTK would read them after NumPy has freed them."""
    cells = mesh.segments_m if isinstance(mesh, Lines) else mesh.polygons_m
    data = pv.PolyData()
    if not len(cells):
        return data
    if isinstance(mesh, Lines):
        data.points = mesh.segments_m.reshape(-1, 3)
        ends: Ints = np.arange(2 * len(cells)).reshape(-1, 2)
        data.SetLines(pv.CellArray.from_regular_cells(ends, deep=True))
    else:
        data.points = np.concatenate(cells)
        offsets = np.cumsum([0, *map(len, cells)])
        data.SetPolys(pv.CellArray.from_arrays(offsets, np.arange(offsets[-1]), deep=True))
    rgba: Ints = np.broadcast_to(np.rint(255 * mesh.rgba), (len(cells), 4)).astype(np.uint8)
    data.cell_data.set_scalars(rgba, "rgba")
    return data if isinstance(mesh, Lines) else data.triangulate()
