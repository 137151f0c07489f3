"""The three files of a coverage folder, and the three of a plan."""

import json
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import Any

from scenarios.loader import Scenario, named_files
from scenarios.saving import as_written
from scenarios.schema import source_of
from scenarios.world import World
from twin.coverage.network import Coverage
from twin.errors import InputError
from twin.gnb import Gnb
from viz.coverage.plan import plan_figure
from viz.coverage.slices import slices_figure
from viz.coverage.volume import volume_file
from viz.output import draft_of, output_path


@contextmanager
def coverage_writer(out: str | os.PathLike[str], world: World) -> Iterator[Callable[[Coverage], None]]:
    """Refuses a folder that cannot be written before the work begins. Earlier files stay until it ends."""
    folder = Path(os.path.expanduser(out))
    with (
        draft_of(folder / "coverage.json") as figures,
        draft_of(folder / "coverage.vti") as volume,
        draft_of(folder / "coverage.png") as picture,
    ):

        def write(coverage: Coverage) -> None:
            figures.write_text(json.dumps(coverage.summary, indent=2) + "\n", encoding="utf-8")
            volume.write_bytes(volume_file(coverage))
            slices_figure(coverage, world).savefig(picture, format="png", dpi="figure")

        yield write


@contextmanager
def plan_writer(
    out: str | os.PathLike[str], given: Scenario
) -> Iterator[Callable[[Scenario, dict[str, Any], Coverage, World, Sequence[Gnb]], None]]:
    """Likewise. The JSON file and the picture take the scenario's name, and none replaces an input."""
    path = output_path(out, "scenario", ".yaml", ".yml")
    paths = path, path.with_suffix(".json"), path.with_suffix(".png")
    inputs = [Path(source_of(given).name), *(file for _, file in named_files(given))]
    for written, read in product(paths, inputs):
        if written.exists() and read.exists() and written.samefile(read):
            raise InputError(
                f"{written}: the plan is made from this file, and would replace it; give another name"
            )
    with draft_of(paths[0]) as text, draft_of(paths[1]) as figures, draft_of(paths[2]) as picture:

        def write(
            planned: Scenario, summary: dict[str, Any], coverage: Coverage, world: World, sites: Sequence[Gnb]
        ) -> None:
            text.write_text(as_written(planned, path.parent), encoding="utf-8")
            figures.write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")
            plan_figure(summary, coverage, world, sites).savefig(picture, format="png", dpi="figure")

        yield write
