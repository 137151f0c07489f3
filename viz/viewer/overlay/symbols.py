"""What lies flat over the 3D picture: symbols, labels, heading, compass and a track's numbers."""

from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw

from twin.arrays import Bools, Floats
from viz import palette
from viz.viewer.model.camera import Camera, Viewport
from viz.viewer.model.drawing import Label, Marks
from viz.viewer.model.shapes import round_step
from viz.viewer.overlay.sheet import Box, Sheet
from viz.viewer.overlay.sprites import symbol_sprite, text_sprite

_LABEL_CELL_PX = 4
_LABEL_SPOTS = np.array(
    [*0.75 * np.array([(1, -1), (1, 1), (-1, -1), (-1, 1)]), (1, 0), (-1, 0), (0, -1), (0, 1)]
)
"""Right and down from a point, in order of preference."""


def draw_marks(sheet: Sheet, marks: Sequence[Marks], camera: Camera, size: float) -> None:
    for group in marks:
        sprite = symbol_sprite(group.symbol, group.colour, size * sheet.scale)
        pixels = camera.project(group.points_m, sheet.viewport)
        for x, y in np.rint(pixels[_inside(pixels, sheet.viewport)] - sprite.width / 2).astype(int).tolist():
            sheet.image.alpha_composite(sprite, (x, y))


def draw_labels(sheet: Sheet, labels: Sequence[Label], camera: Camera, size: float) -> None:
    """The labels of one place are stacked in the first free spot around it, or left out if there is none."""
    viewport = sheet.viewport
    taken = np.zeros((viewport.scene_height // _LABEL_CELL_PX, viewport.scene_width // _LABEL_CELL_PX), bool)
    for box in (Box(0, 0, 560, 58), Box(0, viewport.scene_height / sheet.scale - 84, 240, 84)):
        taken[_cells(*(sheet.scale * length for length in box))] = True  # For the heading and the compass.
    gap = 21 * size * sheet.scale
    stacks = _stacks(labels, camera, viewport)
    marked = np.reshape([pixel for pixel, stack in stacks if not stack[0].centred], (-1, 2))
    for x, y in marked:
        taken[_cells(x - 0.7 * gap, y - 0.7 * gap, 1.4 * gap, 1.4 * gap)] = True
    for pixel, stack in stacks:
        size_px = round((11 if stack[0].centred else 12) * sheet.scale)
        lines = [text_sprite(label.text, label.colour, size_px, round(220 * sheet.scale)) for label in stack]
        width, height = max(line.width for line in lines), len(lines) * (size_px + 2)
        half = np.array([width, height]) / 2
        centres = [pixel] if stack[0].centred else _spots(pixel, half, gap, marked)
        for left, top in centres - half:
            cells = _cells(left, top, width, height)
            if 0 <= left <= viewport.scene_width - width and top >= 0 and not taken[cells].any():
                taken[cells] = True
                if not stack[0].centred:
                    backing = Image.new("RGBA", (width, height + 2), palette.NIGHT_SKY + "A0")
                    sheet.image.alpha_composite(backing, (round(left), round(top) - 1))
                for row, line in enumerate(lines):
                    sheet.image.alpha_composite(line, (round(left), round(top) + row * (size_px + 2) - 2))
                break


def _spots(pixel: Floats, half: Floats, gap: float, marked: Floats) -> Floats:
    """Centres for a label around its point. Those that seem to belong to another symbol come last."""
    centres = pixel + _LABEL_SPOTS * gap + np.sign(_LABEL_SPOTS) * half
    nearest = np.linalg.norm(centres[:, None] - marked, axis=2).min(axis=1)
    return centres[np.argsort(nearest < np.linalg.norm(centres - pixel, axis=1) - 1, kind="stable")]


def _stacks(labels: Sequence[Label], camera: Camera, viewport: Viewport) -> list[tuple[Floats, list[Label]]]:
    """The labels in view by pixel, with up to three together where their points all but coincide."""
    pixels = camera.project(np.reshape([label.point_m for label in labels], (-1, 3)), viewport)
    alone = np.array([label.centred for label in labels], bool)
    waiting, stacks = _inside(pixels, viewport), []
    for row in range(len(labels)):
        if waiting[row]:
            near = np.linalg.norm(pixels - pixels[row], axis=1) < 8 * viewport.scale
            rows = [row] if alone[row] else np.flatnonzero(waiting & near & ~alone).tolist()[:3]
            waiting[rows] = False
            stacks.append((pixels[row], [labels[each] for each in rows]))
    return stacks


def _cells(left: float, top: float, width: float, height: float) -> tuple[slice, slice]:
    x0, y0, x1, y1 = (max(int(edge // _LABEL_CELL_PX), 0) for edge in (left, top, left + width, top + height))
    return slice(y0, y1), slice(x0, x1)


def _inside(pixels: Floats, viewport: Viewport) -> Bools:
    x, y = pixels.T
    return (x >= 0) & (x < viewport.scene_width) & (y >= 0) & (y < viewport.scene_height)


def draw_heading(sheet: Sheet, title: str, status: str, alerts: Sequence[str]) -> None:
    sheet.text(16, 10, title, size=20, bold=True, widest=600)
    sheet.text(16, 38, status, colour=palette.NIGHT_FAINT, widest=990)
    lines = list(alerts) if len(alerts) <= 3 else [*alerts[:2], f"and {len(alerts) - 2} more zone alerts"]
    for row, alert in enumerate(lines):
        top = 64 + 30 * row
        sheet.panel(Box(16, top, sheet.measure(alert, bold=True, widest=500) + 18, 25), "#B3280C")
        sheet.text(25, top + 3, alert, bold=True, widest=500)


def draw_compass(sheet: Sheet, camera: Camera) -> None:
    """North, and a scale bar that holds at the focus."""
    x, y = 46.0, sheet.viewport.scene_height / sheet.scale - 46
    bearing = np.radians(camera.bearing_deg)
    north, east = (
        np.array([-np.sin(bearing), -np.cos(bearing)]),
        np.array([np.cos(bearing), -np.sin(bearing)]),
    )
    needle = np.array([17 * north, 8 * east - 13 * north, -6 * north, -8 * east - 13 * north])
    fine = Image.new("RGBA", (160, 160))
    ImageDraw.Draw(fine).polygon((80 + 4 * needle).ravel().tolist(), palette.NIGHT_TEXT)
    sheet.picture(Box(x - 20, y - 20, 40, 40), fine)
    sheet.text(x + 28 * north[0], y + 28 * north[1] - 9, "N", bold=True, align=0.5)
    metres_per_unit = camera.span_m / sheet.viewport.scene_height * sheet.scale
    length_m = round_step(140 * metres_per_unit)
    length = length_m / metres_per_unit
    for box in (Box(92, y + 16, length, 2), Box(92, y + 10, 2, 8), Box(90 + length, y + 10, 2, 8)):
        sheet.panel(box, palette.NIGHT_TEXT, radius=0)
    sheet.text(92 + length / 2, y - 5, f"{length_m:g} m", size=12, align=0.5)


def draw_details(sheet: Sheet, title: str, rows: Sequence[tuple[str, str]]) -> None:
    """The picked track's numbers, in the scene's lower right corner."""
    height = 42 + 19 * len(rows)
    left = sheet.viewport.scene_width / sheet.scale - 362
    top = sheet.viewport.scene_height / sheet.scale - height - 12
    sheet.panel(Box(left, top, 350, height), palette.NIGHT_PANEL + "F0", outline=palette.NIGHT_TRACK)
    sheet.text(left + 10, top + 8, title, colour=palette.NIGHT_TRACK, size=14, bold=True)
    for row, (name, value) in enumerate(rows):
        sheet.text(left + 10, top + 33 + 19 * row, name, colour=palette.NIGHT_FAINT, size=12)
        sheet.text(left + 150, top + 33 + 19 * row, value, size=12, widest=190)
