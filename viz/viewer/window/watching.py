"""The process behind `LiveWindow`."""

import os
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path

import pyarrow as pa

from actors.run_folder.reader import open_run
from actors.run_folder.tables import SCHEMAS
from twin.errors import TwinError
from viz.viewer.backends.opengl import require_window
from viz.viewer.model.camera import Viewport
from viz.viewer.model.recording import Recording
from viz.viewer.scene.composition import Scene
from viz.viewer.window.player import Player

_POLL_S = 0.3


class Watcher:
    """Keeps a scene up with a run folder, reading only the rows that are new."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._tables = {name: schema.empty_table() for name, schema in SCHEMAS.items()}
        self._due = 0.0
        self.scene = Scene(Recording(open_run(folder).world, 0, self._tables))
        self.scene.live = True
        self.refresh()

    def refresh(self) -> bool:
        """Whether the scene changed. Reading takes at most a tenth of the time."""
        began, scene = time.monotonic(), self.scene
        if not scene.live or began < self._due:
            return False
        run = open_run(self._folder)
        grown = run.frames > scene.recording.frames
        if grown:
            for name, held in self._tables.items():
                self._tables[name] = pa.concat_tables([held, run.table(name, start=len(held))])
            scene.recording = Recording(scene.world, run.frames, self._tables)
        scene.live = run.frames < scene.world.frames
        self._due = began + max(_POLL_S, 10 * (time.monotonic() - began))
        return grown


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


def watch(folder: Path) -> None:
    require_window(folder)
    from viz.viewer.window.events import show_window

    watcher, viewport = Watcher(folder), Viewport(1280, 720, controls=True)
    state = replace(watcher.scene.opening(viewport, frame=0), playing=True)
    show_window(Player(watcher.scene, state, viewport), refresh=watcher.refresh)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    if sys.platform != "win32":
        os.nice(5)
    try:
        watch(Path(sys.argv[1]))
    except TwinError as error:
        sys.exit(str(error))
