"""Scenarios as files: resolved for a run folder, or as they were written for a plan."""

import os
import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from scenarios.atomic import replacing
from scenarios.formats.flights.reader import flight_files
from scenarios.limits import MAX_FILE_BYTES
from scenarios.loader import Scenario, named_files
from scenarios.parsing.document import parse_yaml
from scenarios.schema import source_of
from twin.errors import InputError
from twin.gnb import Gnb
from twin.radio import Radio
from twin.settings import Settings

RESOLVED = "scenario.yaml"
INPUTS = "inputs"


def save_resolved(scenario: Scenario, folder: str | os.PathLike[str]) -> Path:
    """Writes `scenario.yaml` and `inputs/`, which give the same world whatever becomes of the originals."""
    document, copies = resolved_document(scenario), dict[Path, Path]()
    for (section, index, key), path in named_files(scenario):
        copy = copies.setdefault(path, Path(INPUTS, str(len(copies) + 1), Path(os.path.abspath(path)).name))
        document[section][index][key] = copy.as_posix()
    text = _readable_yaml(document, f"{source_of(scenario).name} with its defaults spelled out")

    folder = Path(folder)
    for path, copy in copies.items():
        _copy(path, folder / copy)
    with replacing(folder / RESOLVED) as draft:
        draft.write_text(text, encoding="utf-8")
    return folder / RESOLVED


def resolved_document(scenario: Scenario) -> dict[str, Any]:
    """Every key that has an effect, with its value."""
    document, written = scenario.model_dump(mode="json"), source_of(scenario).document
    for section in ("uavs", "traffic", "zones"):
        document[section] = [{"id": keys["id"], **keys} for keys in document[section]]
    for uav, keys in zip(scenario.uavs, document["uavs"], strict=True):
        for key in uav.idle_keys:
            del keys[key]
    for section in ("gnbs", "sites"):
        for keys, given in zip(document[section], written.get(section, ()), strict=True):
            own = given.get("radio") if isinstance(given, dict) else given.radio
            if keys["radio"] and keys["radio"]["preset"] == scenario.radio.preset:
                keys["radio"] = _own_radio_keys(keys["radio"], own)
    return document


def with_gnbs(scenario: Scenario, gnbs: Sequence[Gnb]) -> Scenario:
    """After its own, and with its radio."""
    entries = [{"id": gnb.id, **asdict(gnb.pose)} for gnb in gnbs]
    return scenario.with_changes({"gnbs": [*(source_of(scenario).document.get("gnbs") or ()), *entries]})


def as_written(scenario: Scenario, folder: Path) -> str:
    """The keys that were given and no others, for a file in `folder`. The files it names stay put."""
    document = _plain(source_of(scenario).document)
    for (section, index, key), path in named_files(scenario):
        with suppress(ValueError):  # on another drive
            path = Path(os.path.relpath(path.resolve(), folder.resolve()))
        document[section][index][key] = path.as_posix()
    return _readable_yaml(document, source_of(scenario).name)


def _plain(value: Any) -> Any:
    """A mapping from Python may hold settings, paths and arrays."""
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, Settings):
        return value.model_dump(mode="json", exclude_unset=True)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return str(value) if isinstance(value, str | os.PathLike) else value


def _own_radio_keys(resolved: dict[str, Any], own: Any) -> dict[str, Any]:
    """Keeps a gNB's radio as changes to the scenario's, so that overriding the latter still reaches it."""
    if isinstance(own, Radio):
        return resolved
    return {key: resolved[key] for key in own} if isinstance(own, dict) else {}


def _readable_yaml(document: dict[str, Any], name: str) -> str:
    """Refuses what the loader would, before a run is spent on a folder that could not be opened."""
    text = yaml.dump(
        document, Dumper=_Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True, width=110
    )
    if len(text.encode()) > MAX_FILE_BYTES:
        raise InputError(f"{name}: is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB")
    parse_yaml(text, name)
    return text


def files_in(path: Path) -> list[Path]:
    """The file itself, or the flights of a drone show's folder."""
    return flight_files(path) if path.is_dir() else [path]


def _copy(path: Path, copy: Path) -> None:
    if copy.exists() and copy.samefile(path):
        return
    home = copy if path.is_dir() else copy.parent
    home.mkdir(parents=True, exist_ok=True)
    for file in files_in(path):
        shutil.copyfile(file, home / file.name)


class _Dumper(yaml.SafeDumper):
    """Writes lists of numbers on one line, and mappings a key a line."""

    def represent_mapping(self, tag: str, mapping: Any, flow_style: bool | None = None) -> yaml.MappingNode:
        return super().represent_mapping(tag, mapping, flow_style=False)
