"""Writes a data set, or gives one map."""

import logging
import os
import shutil
from collections.abc import Iterable, Iterator
from itertools import count, islice
from pathlib import Path

from rich.console import Console
from rich.filesize import decimal
from rich.progress import MofNCompleteColumn, Progress

from actors.engines.options import EngineOptions
from actors.engines.pool import map_tasks
from actors.run_folder.atomic import write_atomically
from actors.site import Site
from isac_twin.datasets.samples import CONTENTS, Sampler, archive, axes, sample_bytes
from isac_twin.studies.journal import open_journal
from isac_twin.studies.trials import check_count
from scenarios.build import build_world
from scenarios.fingerprint import fingerprint
from scenarios.loader import ScenarioLike, load_scenario
from scenarios.parsing.conforming import nearest
from scenarios.world import World
from twin.errors import InputError
from twin.sensing.coherent import maps

SAMPLES = "samples"
_FRAMES_A_TASK = 4
"""Enough to outweigh the cost of a Ray task, and few enough that the results in flight stay small."""

Task = tuple[int, list[int]]

log = logging.getLogger(__name__)


def dataset(
    scenario: ScenarioLike,
    out: str | os.PathLike[str],
    *,
    content: str = "maps",
    gnbs: Iterable[str] | None = None,
    engine: str = "ray",
    address: str | None = None,
    workers: int | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: bool = False,
) -> Path:
    """Writes a labelled NumPy file for each frame of each gNB, and returns the folder.

    Args:
        scenario: A `Scenario`, a file, a bundled name or a mapping.
        out: A folder that is new or empty, unless `resume` or `overwrite` is set.
        content: "maps" of range, Doppler and angle, or the reduced "echoes".
        gnbs: The ids of the gNBs to sample. Unset: all.
        engine: As for `run`, and so are `address` and `workers`.
        resume: Keep the samples that `out` holds. Only `gnbs` may differ from before.
        overwrite: Replace the data set in `out`.
        progress: State the size first, and show a progress bar.
    """
    EngineOptions(engine, address, workers)
    if content not in CONTENTS:
        raise InputError(f"content: {content!r} is neither 'maps' nor 'echoes'")
    loaded = load_scenario(scenario)
    world = build_world(loaded)
    for warning in world.warnings:
        log.warning("warning: %s", warning)
    ids = [gnbs] if isinstance(gnbs, str) else list(gnbs or (gnb.id for gnb in world.gnbs))
    for gnb in (world.gnbs[_number(world, id)] for id in ids):
        if gnb.radio.pulse_doppler:
            raise InputError(
                f"gNB {gnb.id!r}: a data set holds frames of one sweep, without PRS. "
                "`capture` and `range_doppler_map` give single frames of any signal."
            )
    sizes = {
        number: sample_bytes(world.gnbs[number], content) for number in (_number(world, id) for id in ids)
    }
    settings = {"command": "dataset", "content": content, "scenario": fingerprint(loaded)}
    console = Console(stderr=True, quiet=not progress)

    with open_journal(out, settings, resume=resume, overwrite=overwrite) as journal:
        folder = journal.folder
        left = {n: world.frames if overwrite else sum(1 for _ in _missing(folder, n, world)) for n in sizes}
        needed = sum(sizes[number] * left[number] for number in sizes)
        console.print(f"{sum(left.values()):,} samples to write, about {decimal(needed)}", highlight=False)
        _make_room(folder, needed, overwrite)
        for number in sizes:
            with journal.output(f"axes-{number}.npz") as path:
                path.write_bytes(archive(axes(world.gnbs[number], content)))

        running: dict[int, Task] = {}
        numbers = count()
        tasks = (running.setdefault(next(numbers), task) for task in _tasks(folder, sizes, world))
        results = map_tasks(Sampler(world, content), tasks, engine=engine, address=address, workers=workers)
        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        with Progress(*columns, console=console, refresh_per_second=2, disable=not progress) as bar:
            shown = bar.add_task("Samples", total=sum(left.values()))
            for index, files in results:
                number, frames = running.pop(index)
                for frame, file in zip(frames, files, strict=True):
                    write_atomically(_path(folder, number, frame), file)
                bar.advance(shown, len(frames))
    return folder


def range_doppler_map(scenario: ScenarioLike, gnb: str | None = None, frame: int = 0) -> maps.RangeDopplerMap:
    """The map that the viewer draws: `snr_db` [range rate, range], with `range_rate_mps` and `range_m`.

    `gnb` is an id, by default the first gNB's. For a run's map, pass `run.scenario`.
    """
    world = build_world(load_scenario(scenario))
    check_count("frame", frame, 0, world.frames - 1)
    site = Site(world, world.gnbs[0 if gnb is None else _number(world, gnb)])
    return site.range_doppler_map(frame)


def _number(world: World, gnb: str) -> int:
    ids = [each.id for each in world.gnbs]
    if gnb not in ids:
        raise InputError(f"gnb: there is no gNB {gnb!r}; the nearest is {nearest(str(gnb), ids)}")
    return ids.index(gnb)


def _path(folder: Path, number: int, frame: int) -> Path:
    return folder / SAMPLES / str(number) / f"{frame:08d}.npz"


def _missing(folder: Path, number: int, world: World) -> Iterator[int]:
    return (frame for frame in range(world.frames) if not _path(folder, number, frame).exists())


def _tasks(folder: Path, numbers: Iterable[int], world: World) -> Iterator[Task]:
    for number in numbers:
        missing = _missing(folder, number, world)
        while frames := list(islice(missing, _FRAMES_A_TASK)):
            yield number, frames


def _make_room(folder: Path, needed: int, overwrite: bool) -> None:
    """Old samples go before the record of their settings does, so that a crash leaves no mixture."""
    old = list((folder / SAMPLES).glob(f"[0-9]*/{'[0-9]' * 8}.npz")) if overwrite else []
    free = shutil.disk_usage(folder).free + sum(path.stat().st_size for path in old)
    if needed > free:
        raise InputError(
            f"{folder}: the samples need {decimal(needed)}, and the disk has {decimal(free)} free. "
            "Shorten duration_s, or choose fewer gNBs."
        )
    for path in old:
        path.unlink()
