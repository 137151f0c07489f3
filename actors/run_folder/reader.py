"""Opens a run folder, finished or not."""

import html
import os
import textwrap
from functools import cached_property
from pathlib import Path
from typing import Any

import pyarrow as pa

from actors.run_folder.closing_table import closing_table
from actors.run_folder.parts import read_parts
from actors.run_folder.summary import read_summary
from actors.run_folder.tables import SCHEMAS
from scenarios.build import build_world
from scenarios.loader import Scenario, load_scenario
from scenarios.saving import RESOLVED
from scenarios.world import World
from twin.errors import InputError


class Run:
    """A run as it stood when it was opened: whole frames only. Tables are read when first used."""

    def __init__(self, folder: Path, summary: dict[str, Any]) -> None:
        self.folder = folder
        self.summary = summary
        """The contents of `summary.json`."""

    def __repr__(self) -> str:
        done = f"{self.frames} of {self.summary['frames']} frames, {self.summary['status']}"
        return f"<Run {self.summary['name']!r} in {self.folder}: {done}>"

    def __str__(self) -> str:
        """The main figures, and what the tables hold."""
        figures = [closing_table(self.summary)] if self.summary["figures"] else []
        tables = (
            textwrap.fill(
                f"{self.summary['rows'][name]:,} rows of {', '.join(schema.names)}",
                100,
                initial_indent=f".{name}".ljust(13),
                subsequent_indent=" " * 13,
            )
            for name, schema in SCHEMAS.items()
        )
        hint = "To see a table's rows: run.tracks.to_pylist(), or with pandas run.tracks.to_pandas()"
        return "\n\n".join([repr(self), *figures, "\n".join(tables), hint])

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"

    @property
    def frames(self) -> int:
        """How many frames the tables hold, counted from frame 0."""
        return self.summary["frames_done"]

    @cached_property
    def scenario(self) -> Scenario:
        """The scenario that ran, with every default spelled out."""
        return load_scenario(self.folder / RESOLVED)

    @cached_property
    def world(self) -> World:
        """The gNBs, UAVs, zones and buildings that the scenario gives."""
        world = build_world(self.scenario)
        return world.as_stated(simulated=False) if self.summary.get("detections_from") else world

    @cached_property
    def detections(self) -> pa.Table:
        """A row for each detection of each gNB."""
        return self.table("detections")

    @cached_property
    def tracks(self) -> pa.Table:
        """A row for each confirmed track in each frame."""
        return self.table("tracks")

    @cached_property
    def truth(self) -> pa.Table:
        """A row for each UAV, bird, car or person that is present in each frame."""
        return self.table("truth")

    @cached_property
    def events(self) -> pa.Table:
        """Zone entries and exits, in order of time."""
        return self.table("events").sort_by("frame")

    def table(self, name: str, *, start: int = 0) -> pa.Table:
        """A table from row `start` on. Rows are only ever appended, so this follows a run as it grows."""
        if name not in SCHEMAS:
            raise InputError(f"A run has no table {name!r}, only {', '.join(SCHEMAS)}")
        parts = list(read_parts(self.folder, name, start, self.summary["rows"][name]))
        return pa.concat_tables(parts) if parts else SCHEMAS[name].empty_table()


def open_run(folder: str | os.PathLike[str]) -> Run:
    """The run in `folder`, which may be finished, interrupted or still going."""
    path = Path(folder).expanduser().absolute()
    return Run(path, read_summary(path).model_dump())
