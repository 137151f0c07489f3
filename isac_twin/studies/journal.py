"""A study's folder: its settings, and a line for each finished trial, so that it can go on after a stop."""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

import twin
from actors.run_folder.atomic import DRAFT_NAME, write_atomically
from actors.run_folder.locking import is_unused, locked
from actors.run_folder.summary import installed_versions
from scenarios.atomic import replacing
from twin.errors import InputError, TwinError

FORMAT_VERSION = 1
STUDY_NAME = "study.json"
TRIALS_NAME = "trials.jsonl"

Row = dict[str, Any]


class Study(BaseModel):
    format_version: int = FORMAT_VERSION
    settings: dict[str, Any]
    """All that the trials' results depend on."""
    versions: dict[str, str]
    files: list[str] = []
    """The tables and figures written so far."""


class Journal:
    """What the folder held before is replaced only when the first new result arrives."""

    def __init__(self, folder: Path, study: Study, replaced: Study | None, fresh: bool) -> None:
        self.folder = folder
        self.done: dict[str, list[Row]] = {} if fresh else dict(_read_trials(folder / TRIALS_NAME))
        self._study, self._replaced, self._fresh = study, replaced, fresh

    def add(self, key: str, rows: list[Row]) -> None:
        with self._writing(TRIALS_NAME) as path, path.open("a", encoding="ascii") as file:
            # The line break comes first, which also ends a line that a crash cut short.
            file.write("\n" + json.dumps({"trial": key, "rows": rows}))
        self.done[key] = rows

    @contextmanager
    def output(self, name: str) -> Iterator[Path]:
        """The path at which to write a table or a figure. It takes its name once it is whole."""
        with self._writing(name) as path:
            if name not in self._study.files:
                self._study.files.append(name)
                self._save()
            with replacing(path, DRAFT_NAME) as draft:
                yield draft

    @contextmanager
    def _writing(self, name: str) -> Iterator[Path]:
        try:
            if self._fresh:
                stale = {TRIALS_NAME, *(self._replaced.files if self._replaced else ())}
                for path in [path for path in self.folder.iterdir() if path.name in stale]:
                    path.unlink()
                self._save()
                self._fresh = False
            yield self.folder / name
        except OSError as error:
            raise TwinError(
                f"{self.folder / name}: cannot write: {error.strerror or error}. "
                "The finished trials are kept, and --resume continues them."
            ) from error

    def _save(self) -> None:
        write_atomically(self.folder / STUDY_NAME, (self._study.model_dump_json(indent=2) + "\n").encode())


@contextmanager
def open_journal(
    out: str | os.PathLike[str], settings: dict[str, Any], *, resume: bool, overwrite: bool
) -> Iterator[Journal]:
    """Locks the folder. `settings` are JSON data, and a study is resumed only with the same ones."""
    if resume and overwrite:
        raise InputError("--resume and --overwrite exclude each other")
    folder = Path(out).expanduser().absolute()
    with locked(folder, _held_study, "study", "a study's folder") as held:
        wanted = Study(
            settings={**settings, "code of isac-twin": _code_digest()}, versions=installed_versions()
        )
        if held and resume:
            _check_same(folder, held, wanted)
            yield Journal(folder, held, None, fresh=False)
        elif held and not overwrite:
            raise InputError(
                f"{folder}: already holds a study. Choose another folder, "
                "continue it with --resume, or replace it with --overwrite."
            )
        else:
            yield Journal(folder, wanted, held, fresh=True)


def _held_study(folder: Path) -> Study | None:
    if is_unused(folder):
        return None
    path = folder / STUDY_NAME
    if not path.exists():
        raise InputError(f"{folder}: holds other files and no study. Choose a new or an empty folder.")
    try:
        data = json.loads(path.read_bytes())
        newer = data["format_version"] > FORMAT_VERSION
        study = None if newer else Study.model_validate(data)
    except (ValueError, TypeError, KeyError, RecursionError, ValidationError):
        raise InputError(f"{path}: damaged, or not the record of a study. Choose another folder.") from None
    if study is None:
        raise InputError(
            f"{path}: format_version {data['format_version']} is from a newer isac-twin; upgrade"
        )
    return study


def _check_same(folder: Path, held: Study, wanted: Study) -> None:
    for name in held.settings | wanted.settings:
        before, now = (json.dumps(study.settings.get(name)) for study in (held, wanted))
        if before != now:
            change = f"was {before} and is now {now}" if len(before + now) < 64 else "has changed"
            raise InputError(
                f"{folder}: cannot resume, because the {name} {change}. Use another folder or --overwrite."
            )


def _read_trials(path: Path) -> Iterator[tuple[str, list[Row]]]:
    """A damaged line is left out, so its trial runs again."""
    with suppress(FileNotFoundError), path.open("rb") as file:
        for line in file:
            with suppress(ValueError, RecursionError):
                match json.loads(line):
                    case {"trial": str(key), "rows": list(rows)}:
                        yield key, rows


def _code_digest() -> str:
    """Of the physics and the receivers, which a researcher may edit without changing the version."""
    digest = hashlib.sha256(installed_versions()["isac-twin"].encode())
    for path in sorted(Path(twin.__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()
