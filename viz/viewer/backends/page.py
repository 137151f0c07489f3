"""The viewer as one web page. `player.js` draws it on a canvas, so neither end needs OpenGL or a network."""

import base64
import gzip
import html
import io
import json
import math
from dataclasses import asdict, dataclass
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from twin.kind import KINDS
from viz import palette
from viz.viewer.model import shapes
from viz.viewer.model.camera import CAMERAS, NEAR, Viewport
from viz.viewer.model.drawing import Drawing, Lines
from viz.viewer.model.moment import Moment
from viz.viewer.model.state import ViewState
from viz.viewer.overlay import captions
from viz.viewer.overlay.range_doppler import PANEL_HEIGHT
from viz.viewer.overlay.sheet import Box, Sheet
from viz.viewer.overlay.sprites import symbol_sprite
from viz.viewer.scene.composition import AFAR_HIDDEN, AFAR_SIZE, Scene
from viz.viewer.scene.scenery import draw_height_lines
from viz.viewer.window.player import SPEEDS

MOST_ROWS = 300_000
"""UAVs, tracks and detections in a page. A larger run gives every second frame, or every third, and so on."""
MOST_MAPS = 150


@dataclass(frozen=True, repr=False)
class InlinePage:
    """Shows itself in a notebook when it is a cell's last value, or is given to `display`."""

    html: str
    height_px: int

    def _repr_html_(self) -> str:
        style = f"width:100%;height:{self.height_px}px;border:0"
        return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{html.escape(self.html)}"></iframe>'

    def __repr__(self) -> str:
        return "<isac-twin viewer: a notebook shows it if the notebook is trusted>"


def build_page(scene: Scene, state: ViewState, *, maps: bool) -> str:
    data = json.dumps(_page_data(scene, state, maps), separators=(",", ":"), allow_nan=False)
    web = files(__package__) / "web"
    return Template((web / "page.html").read_text("utf-8")).substitute(
        {name: value for name, value in vars(palette).items() if name.isupper()},
        title=html.escape(scene.world.name),
        data=base64.b64encode(gzip.compress(data.encode(), 6, mtime=0)).decode(),
        script="\n".join(
            (web / name).read_text("utf-8") for name in ("canvas.js", "traffic.js", "player.js")
        ),
    )


def _page_data(scene: Scene, state: ViewState, maps: bool) -> dict[str, Any]:
    world, extent, recording = scene.world, scene.extent, scene.recording
    step = max(math.ceil(recording.rows / MOST_ROWS), 1)
    frames = range(0, max(recording.frames, 1), step)
    maps = maps and bool(scene.mapped)
    mapped = frames[:: math.ceil(len(frames) / MOST_MAPS)] if maps and "map" not in state.hidden else []
    cameras = {name: scene.camera(name, Viewport(1280, 720, controls=True)) for name in CAMERAS}
    legend = scene.legend(state)
    symbols = {(entry.symbol, colour) for entry in legend for colour in entry.colours}
    symbols |= {(symbol, colour) for symbol in ("gnb", "past-detection") for colour in palette.NIGHT_GNBS}
    symbols.add(("picked", palette.NIGHT_TEXT))
    symbols |= {("dot", colour) for colour in (palette.NIGHT_TRACK, palette.NIGHT_OTHER_TRACK)}
    return {
        "start": {
            "index": state.frame // step,
            "camera": state.camera_name,
            "hidden": sorted(state.hidden),
            "track": state.track,
            "playing": state.playing,
        },
        "colours": {name[6:].lower(): value for name, value in vars(palette).items() if name[:6] == "NIGHT_"},
        "sprites": {
            f"{name} {colour}": _uri(symbol_sprite(name, colour, 2.0)) for name, colour in sorted(symbols)
        },
        "legend": [entry._asdict() for entry in legend],
        "cameras": {name: asdict(camera) for name, camera in cameras.items()},
        "near": NEAR,
        "speeds": SPEEDS,
        "interval_s": step * world.frame_interval_s,
        "scale_m": extent.scale_m,
        "detail_m": extent.detail_m,
        "afar": {"size": AFAR_SIZE, "hidden": sorted(AFAR_HIDDEN), "caption": captions.FROM_AFAR},
        "crowded": extent.crowded,
        "trail_s": extent.trail_s,
        "lead_s": extent.lead_s,
        "uavs": world.swarm.ids,
        "kinds": KINDS,
        "has_truth": world.has_truth,
        "masts": [gnb.pose.position_m for gnb in world.gnbs],
        "zones": [_rounded(shapes.prism_edges(*prism)) for prism in extent.zones],
        "backdrop": _drawing(scene.backdrop(state)),
        "heights": _drawing(draw_height_lines(extent, cameras["side"].axes[0])),
        "frames": [_frame(scene, recording.moment(frame)) for frame in frames],
        "maps": [[frame, _map_picture(scene, state.gnb, frame)] for frame in mapped],
    }


def _rounded(values: ArrayLike, digits: int = 2) -> Any:
    return np.round(np.asarray(values, float), digits).tolist()


def _uri(image: Image.Image) -> str:
    png = io.BytesIO()
    image.save(png, "png")
    return f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"


def _map_picture(scene: Scene, gnb: int, frame: int) -> str:
    sheet, box = Sheet(Viewport(1280, 720)), Box(0, 0, 270, PANEL_HEIGHT)
    sheet.panel(box, palette.NIGHT_PANEL, radius=0)
    scene.draw_map_panel(sheet, box, gnb, frame)
    return _uri(sheet.image.crop(box).convert("RGB").quantize(128))


def _drawing(drawing: Drawing) -> dict[str, Any]:
    """Meshes become runs of cells in one colour, which a canvas draws in one stroke."""
    lines, faces = [], []
    for mesh in drawing.meshes.values():
        cells = mesh.segments_m if isinstance(mesh, Lines) else mesh.polygons_m
        rgba = np.rint(255 * np.broadcast_to(mesh.rgba, (len(cells), 4))).astype(np.uint8)
        colours = np.array([f"#{each.tobytes().hex()}" for each in rgba])
        if isinstance(mesh, Lines):
            for colour in np.unique(colours):
                paths = _rounded(mesh.segments_m[colours == colour])
                lines.append({"layer": mesh.layer, "colour": colour, "width": mesh.width_px, "paths": paths})
        else:
            for polygon_m, colour in zip(cells, colours, strict=True):
                faces.append({"layer": mesh.layer, "colour": colour, "corners": _rounded(polygon_m)})
    marks = [
        {"layer": each.layer, "sprite": f"{each.symbol} {each.colour}", "at": _rounded(point_m)}
        for each in drawing.marks
        for point_m in each.points_m
    ]
    labels = [
        {"layer": each.layer, "text": each.text, "colour": each.colour, "centred": each.centred}
        | {"at": _rounded(each.point_m)}
        for each in drawing.labels
    ]
    return {"lines": lines, "faces": faces, "marks": marks, "labels": labels}


def _frame(scene: Scene, moment: Moment) -> dict[str, Any]:
    """Rows are lists, in the order in which `traffic.js` unpacks them."""
    uavs, tracks, found, gnbs = moment.uavs, moment.tracks, moment.detections, scene.world.gnbs
    axes_m = shapes.ellipsoid_axes(tracks.covariance_m2)
    return {
        "frame": moment.frame,
        "status": captions.status_line(scene.world, moment),
        "banners": captions.alert_lines(scene.world, moment),
        "alerts": moment.alerts.tolist(),
        "uavs": _rows(uavs.ids, uavs.position_m, uavs.in_coverage, uavs.missed, uavs.kind),
        "tracks": _rows(
            tracks.ids,
            tracks.position_m,
            tracks.velocity_mps,
            axes_m,
            tracks.height_observed,
            tracks.coasted_s,
            tracks.uav,
            tracks.false,
            tracks.kind,
            np.array([captions.kind_text(tracks, row) for row in range(len(tracks.ids))], str),
        ),
        "detections": _rows(found.gnb[~found.lone], found.position_m[~found.lone]),
        "arcs": [
            [int(gnb), _rounded(shapes.arc(gnbs[gnb].pose, range_m, azimuth_deg)[::2])]
            for gnb, range_m, azimuth_deg, lone in zip(
                found.gnb, found.range_m, found.azimuth_deg, found.lone, strict=True
            )
            if lone
        ],
    }


def _rows(*columns: np.ndarray) -> list[Any]:
    lists = (_rounded(column, 3) if column.dtype.kind == "f" else column.tolist() for column in columns)
    return list(zip(*lists, strict=True))
