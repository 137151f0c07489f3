"""The window: passes its keys and mouse events to the player, and draws what the player shows."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from viz.viewer.backends.vtk_renderer import VtkRenderer
from viz.viewer.overlay.controls import KEYS
from viz.viewer.overlay.range_doppler import BackgroundMaps
from viz.viewer.window.player import Player

_IDLE_S = 0.015
_LONGEST_TICK_S = 1.0
"""A longer stall, as while the first frame loads, is not made up for."""


def show_window(player: Player, *, refresh: Callable[[], bool] = lambda: False) -> None:
    """Returns when the user closes the window. `refresh` says whether it gave the scene more to show."""
    scene = player.scene
    maps = scene.maps = BackgroundMaps(scene.world)
    with VtkRenderer(player.viewport, title="isac-twin") as renderer:
        window = renderer.window
        interactor = window.GetInteractor()
        _listen(interactor, player)
        interactor.Initialize()
        drawn, clock = None, time.monotonic()
        while not interactor.GetDone():
            grown = refresh()
            before, clock = clock, time.monotonic()
            player.tick(min(clock - before, _LONGEST_TICK_S))
            width, height = window.GetSize()
            player.viewport = replace(player.viewport, width=max(width, 320), height=max(height, 180))
            mapped = maps.news and "map" not in player.state.hidden
            if grown or mapped or drawn != (player.state, player.viewport):
                renderer.show(player.shoot())
                drawn = (player.state, player.viewport)
                window.SetWindowName(scene.title(player.state))
            else:
                time.sleep(_IDLE_S)
            interactor.ProcessEvents()


def _listen(interactor: Any, player: Player) -> None:
    def pointer() -> tuple[int, int]:
        x, y = interactor.GetEventPosition()
        return x, player.viewport.height - 1 - y

    def key() -> None:
        name = interactor.GetKeySym()
        if name == "q":
            interactor.SetDone(True)
        elif name in KEYS:
            player.act(KEYS[name])

    handlers: dict[str, Callable[[], None]] = {
        "KeyPress": key,
        "Exit": lambda: interactor.SetDone(True),
        "MouseMove": lambda: player.move(*pointer()),
        "MouseWheelForward": lambda: player.zoom(1.15),
        "MouseWheelBackward": lambda: player.zoom(1 / 1.15),
    }
    for button in ("Left", "Middle", "Right"):

        def press(pan: bool = button != "Left") -> None:
            player.press(*pointer(), pan=pan or bool(interactor.GetShiftKey()))

        handlers[f"{button}ButtonPress"] = handlers[f"{button}ButtonDoubleClick"] = press
        handlers[f"{button}ButtonRelease"] = lambda: player.release(*pointer())
    interactor.SetInteractorStyle(None)
    for event, handler in handlers.items():
        interactor.RemoveObservers(f"{event}Event")
        interactor.AddObserver(f"{event}Event", lambda *_, handler=handler: handler())
