"""Puts a recording, a view of it and the panels together into one shot for a renderer."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches

import numpy as np

from twin.errors import InputError
from viz import palette
from viz.viewer.model.camera import CAMERAS, Camera, Viewport, frame_points
from viz.viewer.model.drawing import LAYERS, Drawing, Faces, Lines
from viz.viewer.model.extent import CROWD, measure_extent
from viz.viewer.model.moment import Moment
from viz.viewer.model.recording import Recording
from viz.viewer.model.state import ViewState
from viz.viewer.overlay import captions
from viz.viewer.overlay import symbols as overlay
from viz.viewer.overlay.controls import draw_controls
from viz.viewer.overlay.legend import Entry, draw_legend, legend_entries
from viz.viewer.overlay.range_doppler import PANEL_HEIGHT, Maps, draw_map, draw_map_heading
from viz.viewer.overlay.sheet import Box, Sheet
from viz.viewer.scene.coverage import CoverageVolume
from viz.viewer.scene.scenery import draw_height_lines, draw_scenery
from viz.viewer.scene.traffic import draw_from_afar, draw_traffic

AFAR_SIZE = 0.3
"""Of the symbols, in a view that is too wide for detail."""
AFAR_HIDDEN = frozenset(["beams", "masts"])


@dataclass(frozen=True)
class RenderInput:
    meshes: dict[str, Lines | Faces]
    camera: Camera
    sheet: Sheet


class Scene:
    def __init__(self, recording: Recording, coverage: CoverageVolume | None = None) -> None:
        self.recording, self.coverage = recording, coverage
        self.world = recording.world
        self.live = False
        """Whether the recording is still growing."""
        self.extent = measure_extent(self.world)
        self.scenery = draw_scenery(self.world, self.extent)
        self.maps = Maps(self.world)
        self.mapped = [
            place
            for place, gnb in enumerate(self.world.gnbs)
            if self.world.simulated and gnb.id not in self.world.drawn
        ]
        """The gNBs that have echoes, and so a range-Doppler map."""
        self.symbol_size = 0.6 if self.extent.crowded else 1.0
        self._slices: dict[int, Drawing] = {}

    def camera(self, name: str, viewport: Viewport) -> Camera:
        return frame_points(name, self.extent.points_m, viewport)

    def opening(
        self,
        viewport: Viewport,
        *,
        frame: int | None = None,
        camera: str = "overview",
        gnb: str | None = None,
        track: int | None = None,
        hide: Iterable[str] = (),
    ) -> ViewState:
        """A view from the user's choices. By default: the last frame with a track, and the busiest gNB."""
        recording, tracks = self.recording, self.recording.tracks
        last = max(recording.frames - 1, 0)
        tracked = tracks.frame if track is None else tracks.frame[tracks.ids == track]
        if track is not None and not len(tracked):
            raise InputError(f"track: this run has no track {track}")
        if frame is None:
            frame = int(tracked[-1]) if len(tracked) else last
        if not -last - 1 <= frame <= last:
            raise InputError(f"frame: {frame} is not in this run, whose frames are 0 to {last}")
        ids = [each.id for each in self.world.gnbs]
        if gnb in self.world.drawn and self.world.simulated:
            raise InputError(f"gnb: {gnb!r} has no range-Doppler map, since its detections were drawn")
        counts = np.bincount(recording.detection_gnb, minlength=len(ids))
        busiest = max(self.mapped, key=counts.__getitem__, default=0)
        hidden = {_choice("hide", layer, LAYERS) for layer in hide}
        hidden |= {"paths", "sightlines"} if self.extent.crowded else set()
        hidden |= {"sightlines"} if len(self.world.swarm) > CROWD else set()
        return ViewState(
            frame=frame % (last + 1),
            camera_name=_choice("camera", camera, CAMERAS),
            camera=self.camera(camera, viewport),
            hidden=frozenset(hidden),
            gnb=busiest if gnb is None else ids.index(_choice("gnb", gnb, ids)),
            track=track,
            coverage_level=self._flown_level(),
        )

    def _flown_level(self) -> int:
        heights_m = self.extent.paths_m[..., 2]
        if self.coverage is None or np.isnan(heights_m).all():
            return 0
        return int(np.abs(self.coverage.up_m - np.nanmedian(heights_m)).argmin())

    def backdrop(self, state: ViewState) -> Drawing:
        """All that stands still. Its meshes stay the same objects, so a renderer loads each only once."""
        if self.coverage is None:
            return self.scenery
        if state.coverage_level not in self._slices:
            self._slices = {state.coverage_level: self.coverage.draw(state.coverage_level)}
        return self.scenery + self._slices[state.coverage_level]

    def legend(self, state: ViewState) -> list[Entry]:
        caption = self.coverage.caption(state.coverage_level) if self.coverage else None
        return legend_entries(self.world, self.extent.lead_s, caption)

    def title(self, state: ViewState) -> str:
        """For a window's title bar."""
        picked = [] if state.track is None else [f"track {state.track}"]
        doing = "playing" if state.playing else "paused"
        return ", ".join([f"isac-twin: {self.world.name}", f"frame {state.frame}", *picked, doing])

    def shoot(self, state: ViewState, viewport: Viewport) -> RenderInput:
        moment = self.recording.moment(state.frame)
        camera = _following(state, moment) if state.camera_name == "follow" else state.camera
        shown, afar = (self.recording, self.extent, state.frame, state.track), self._is_afar(camera)
        traffic = draw_from_afar(*shown) if afar else draw_traffic(*shown, np.array(camera.focus_m))
        backdrop = self.backdrop(state)
        drawing = replace(backdrop + traffic, labels=[*traffic.labels, *backdrop.labels])
        if camera.dip_deg < 8:
            heights = draw_height_lines(self.extent, camera.axes[0])
            drawing = drawing.without(frozenset(["grid numbers"])) + heights
        drawing = drawing.without(state.hidden | AFAR_HIDDEN if afar else state.hidden)
        sheet = Sheet(viewport)
        close = camera.span_m < 0.15 * self.extent.scale_m
        size = AFAR_SIZE if afar else 1.0 if close else self.symbol_size
        overlay.draw_marks(sheet, drawing.marks, camera, size)
        overlay.draw_labels(sheet, drawing.labels, camera, size)
        self._draw_panels(sheet, state, moment, camera)
        return RenderInput(drawing.meshes, camera, sheet)

    def _is_afar(self, camera: Camera) -> bool:
        return self.extent.detail_m is not None and camera.span_m > self.extent.detail_m

    def _draw_panels(self, sheet: Sheet, state: ViewState, moment: Moment, camera: Camera) -> None:
        status = captions.status_line(self.world, moment)
        if self.live or self.recording.frames < self.world.frames:
            status += f"  ·  {self.recording.frames} of {self.world.frames} frames simulated"
        alerts = [] if "alerts" in state.hidden else captions.alert_lines(self.world, moment)
        overlay.draw_heading(sheet, self.world.name, status, alerts)
        overlay.draw_compass(sheet, camera)
        if self._is_afar(camera):
            top = sheet.viewport.scene_height / sheet.scale - 40
            sheet.text(260, top, captions.FROM_AFAR, colour=palette.NIGHT_FAINT, size=12, widest=700)
        if (row := moment.tracks.row(state.track)) is not None:
            overlay.draw_details(
                sheet, f"Track {state.track}", captions.track_details(self.world, moment, row)
            )
        legend_end = draw_legend(sheet, self.legend(state), state.hidden)
        bottom = sheet.viewport.height / sheet.scale
        height = min(PANEL_HEIGHT, bottom - legend_end - 10)
        if "map" not in state.hidden and self.mapped and height > 150:
            box = Box(sheet.viewport.scene_width / sheet.scale, bottom - height, 270, height)
            self.draw_map_panel(sheet, box, state.gnb, state.frame)
            sheet.buttons["gnb"] = box
        if sheet.viewport.controls:
            draw_controls(sheet, state, self.recording.frames)

    def draw_map_panel(self, sheet: Sheet, box: Box, gnb: int, frame: int) -> None:
        shown = self.maps.get(gnb, frame)
        draw_map_heading(sheet, box, self.world, gnb, shown.frame if shown else None)
        if shown:
            draw_map(sheet, box, shown, self.recording.moment(shown.frame).detections)


def _following(state: ViewState, moment: Moment) -> Camera:
    """Aimed at the picked track; with none picked, at the first UAV."""
    if state.track is None:
        targets_m = moment.uavs.position_m
    else:
        targets_m = moment.tracks.position_m[moment.tracks.ids == state.track]
    return state.camera.aimed(targets_m[0]) if len(targets_m) else state.camera


def _choice(option: str, given: str, valid: Iterable[str]) -> str:
    names = list(valid)
    if given not in names:
        offered = names if len(names) <= 15 else get_close_matches(given, names, cutoff=0)
        raise InputError(f"{option}: there is no {given!r}; choose from {', '.join(offered)}")
    return given
