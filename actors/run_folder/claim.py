"""Decides whether a run may write to a folder, and keeps others out while it does."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from actors.run_folder.locking import is_unused, locked
from actors.run_folder.summary import SUMMARY_NAME, Summary, read_summary
from scenarios.fingerprint import fingerprint, saved_fingerprint
from scenarios.loader import Scenario, load_scenario
from scenarios.saving import RESOLVED, save_resolved
from twin.errors import InputError, TwinError


@contextmanager
def claim(folder: Path, *, resume: bool, overwrite: bool) -> Iterator[Summary | None]:
    """Locks `folder` until the context or the process ends, and gives the run that it holds, if any."""
    if resume and overwrite:
        raise InputError("--resume and --overwrite exclude each other")
    with locked(folder, _held_run, "run", "a run folder") as held:
        if held and not (resume or overwrite):
            raise InputError(
                f"{folder}: already holds a run of {held.name!r} "
                f"({held.frames_done} of {held.frames} frames). "
                "Choose another folder, continue it with --resume, or replace it with --overwrite."
            )
        yield held


def resolved_files(scenario: Scenario) -> dict[str, bytes]:
    """The resolved scenario and the copies of its data, by their paths within a run folder."""
    try:
        with tempfile.TemporaryDirectory(prefix="isac-scenario-") as name:
            save_resolved(scenario, Path(name))
            paths = sorted(path for path in Path(name).rglob("*") if path.is_file())
            return {path.relative_to(name).as_posix(): path.read_bytes() for path in paths}
    except OSError as error:
        raise TwinError(f"Cannot copy the scenario and its data: {error}") from error


def check_same_run(folder: Path, held: Summary, wanted: Summary, scenario: Scenario) -> None:
    """Refuses to continue `held` as `wanted` if the two would not give the same results."""
    if difference := _difference(folder, held, wanted, scenario):
        raise InputError(f"{folder}: cannot resume, because {difference}. Use another folder or --overwrite.")


def _held_run(folder: Path) -> Summary | None:
    if is_unused(folder):
        return None
    if not (folder / SUMMARY_NAME).exists():
        raise InputError(f"{folder}: holds other files and no run. Choose a new or an empty folder.")
    return read_summary(folder)


def _difference(folder: Path, held: Summary, wanted: Summary, scenario: Scenario) -> str | None:
    if held.detections_from:
        return f"its detections came from {held.detections_from}"
    for part in ("receiver", "tracker", "paths"):
        before, now = (getattr(run, f"custom_{part}") or "the scenario's" for run in (held, wanted))
        if before != now:
            return f"the {'source of paths' if part == 'paths' else part} was {before} and is now {now}"
    before, now = (run.versions.get("isac-twin", "unknown") for run in (held, wanted))
    if before != now and held.status != "finished":
        return f"isac-twin {before} began this run, and this is {now}"
    if held.scenario_fingerprint == wanted.scenario_fingerprint:
        return None
    if saved_fingerprint(folder) != held.scenario_fingerprint:
        return f"its {RESOLVED} or one of its inputs has changed since the run began"
    saved = load_scenario(folder / RESOLVED)
    if fingerprint(saved) == wanted.scenario_fingerprint:  # the release that saved it had fewer keys
        return None
    changes = _changes(saved.model_dump(), scenario.model_dump())
    return f"the scenario has changed: {next(changes, 'it or a file that it names has other contents')}"


def _changes(before: Any, now: Any, *keys: Any) -> Iterator[str]:
    if isinstance(before, tuple) and isinstance(now, tuple):
        before, now = dict(enumerate(before)), dict(enumerate(now))
    if isinstance(before, dict) and isinstance(now, dict):
        for key in before | now:
            yield from _changes(before.get(key), now.get(key), *keys, key)
    elif before != now and not (isinstance(before, Path) and isinstance(now, Path)):
        nested = any(isinstance(value, dict | tuple) for value in (before, now))
        yield f"{'.'.join(map(str, keys))} {'differs' if nested else f'was {before!r} and is now {now!r}'}"
