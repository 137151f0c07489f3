"""The three files of a coverage folder."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from scenarios.world import World
from twin.coverage.network import Coverage
from viz.coverage.slices import slices_figure
from viz.coverage.volume import volume_file
from viz.output import draft_of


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
