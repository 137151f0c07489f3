"""The window's bar of buttons, its time slider, and the keys that do the same."""

from viz import palette
from viz.viewer.model.camera import CAMERAS
from viz.viewer.model.state import ViewState
from viz.viewer.overlay.sheet import Box, Sheet

KEYS = {
    "space": "play",
    "Left": "back",
    "Right": "step",
    "Home": "first",
    "End": "last",
    "minus": "slower",
    "plus": "faster",
    "equal": "faster",
    "o": "camera overview",
    "t": "camera top",
    "s": "camera side",
    "f": "camera follow",
    "g": "gnb",
    "n": "track",
    "Escape": "unpick",
    "l": "layer labels",
    "m": "layer map",
    "Up": "higher",
    "Down": "lower",
}
"""X11's name of a key, and its action in `Player.act`."""


def draw_controls(sheet: Sheet, state: ViewState, frames: int) -> None:
    top = sheet.viewport.scene_height / sheet.scale
    right = sheet.viewport.scene_width / sheet.scale
    sheet.panel(Box(0, top, right + 1, 50), palette.NIGHT_PANEL, radius=0)

    def button(left: float, width: float, text: str, action: str, on: bool = False) -> None:
        box = sheet.buttons[action] = Box(left, top + 10, width, 28)
        sheet.panel(box, palette.BLUE if on else palette.NIGHT_GRID)
        sheet.text(left + width / 2, top + 15, text, align=0.5)

    button(12, 32, "❙◀", "back")
    button(48, 60, "Pause" if state.playing else "Play", "play", on=state.playing)
    button(112, 32, "▶❙", "step")
    button(156, 26, "−", "slower")
    sheet.text(208, top + 15, f"{state.speed:g}×", align=0.5)
    button(234, 26, "+", "faster")
    for place, name in enumerate(CAMERAS):
        button(right - 376 + 74 * place, 70, name.title(), f"camera {name}", on=name == state.camera_name)
    button(right - 70, 60, "Labels", "layer labels", on="labels" not in state.hidden)

    slider = sheet.buttons["slider"] = Box(280, top + 8, max(right - 676, 10), 32)
    played = slider.width * state.frame / max(frames - 1, 1)
    sheet.panel(Box(slider.left, top + 21, slider.width, 6), palette.NIGHT_GRID, radius=3)
    sheet.panel(Box(slider.left, top + 21, played, 6), palette.NIGHT_TRACK, radius=3)
    sheet.panel(Box(slider.left + played - 4, top + 14, 8, 20), palette.NIGHT_TEXT, radius=3)
