"""Writes a run folder as the frames come."""

import os
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from actors.run_folder.atomic import write_atomically
from actors.run_folder.parts import PART_ROWS, PartWriter, remove_parts
from actors.run_folder.summary import Rows, Summary, write_summary
from actors.run_folder.tables import SCHEMAS, Row
from twin.errors import InputError

SAVE_INTERVAL_S = 1.0


def begin_folder(folder: Path, summary: Summary, files: Mapping[str, bytes], held: Summary | None) -> None:
    """Lays out a run of no frames in a claimed folder, in place of the run that it `held`."""
    own = set(held.scenario_files if held else ())
    for name in files.keys() - own:
        if (folder / name).exists():
            raise InputError(f"{folder / name}: is in the way, and is no part of the run. Move it away.")
    # The summary comes first and lists the old files too, so that a crash leaves a run that owns them all.
    write_summary(folder, summary.model_copy(update={"scenario_files": sorted(own | files.keys())}))
    for name in SCHEMAS:
        remove_parts(folder, name)
    for name in own - files.keys():
        if (folder / name).resolve().is_relative_to(folder.resolve()) and (folder / name).is_file():
            (folder / name).unlink()
            with suppress(OSError):
                os.removedirs((folder / name).parent)  # only those that are now empty
    for name, content in files.items():
        write_atomically(folder / name, content)
    write_summary(folder, summary)


class RunWriter:
    """Continues the run that `summary` describes. At any moment the folder opens, with whole frames only."""

    def __init__(self, folder: Path, summary: Summary) -> None:
        self.summary = summary
        """As last saved."""
        self._folder = folder
        self._parts = {name: PartWriter(folder, name, rows) for name, rows in summary.rows}
        self._unsaved: list[Mapping[str, Sequence[Row]]] = []
        self._unsaved_rows = 0
        self._saved_at = time.monotonic()
        self._torn = False

    @property
    def due(self) -> bool:
        """Whether enough time has passed, or enough rows have gathered, to save."""
        return time.monotonic() - self._saved_at >= SAVE_INTERVAL_S or self._unsaved_rows >= PART_ROWS // 2

    def add(self, rows: Mapping[str, Sequence[Row]]) -> None:
        """Takes the next frame's rows, by table."""
        self._unsaved.append(rows)
        self._unsaved_rows += sum(map(len, rows.values()))

    def save(self, **changes: Any) -> None:
        """Writes the frames that have gathered, and then the summary with these changes.

        After a save that was cut short, only the changes are written: the parts are in an unknown state
        beyond the rows that the summary counts.
        """
        if not self._torn:
            self._torn = True
            rows = dict(self.summary.rows)
            for name, parts in self._parts.items():
                new = [row for frame in self._unsaved for row in frame[name]]
                parts.append(new)
                rows[name] += len(new)
            done = self.summary.frames_done + len(self._unsaved)
            self.summary = self.summary.model_copy(update={"rows": Rows(**rows), "frames_done": done})
            self._unsaved, self._unsaved_rows, self._torn = [], 0, False
        self.summary = self.summary.model_copy(update=changes)
        write_summary(self._folder, self.summary)
        self._saved_at = time.monotonic()
