"""Reads and checks a scenario."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from scenarios.bundle import find_scenario
from scenarios.formats.text.decoding import decode
from scenarios.limits import MAX_FILE_BYTES, MAX_ID_CHARACTERS
from scenarios.parsing.conforming import conform
from scenarios.parsing.document import parse_yaml
from scenarios.parsing.ids import check_ids
from scenarios.parsing.overrides import apply_overrides, parse_overrides
from scenarios.parsing.source import Place, Source
from scenarios.parsing.validation import faults_of, keyed_fault
from scenarios.schema import VERSION, ScenarioKeys, source_of
from twin.errors import InputError
from twin.radio import Radio
from twin.sweep import plan_sweep

__all__ = ["FILE_KEYS", "Scenario", "ScenarioLike", "load_scenario", "named_files", "parse_overrides"]


class Scenario(ScenarioKeys):
    """gNBs, UAVs and the airspace between them. Positions are east, north and up, in metres."""

    def with_changes(self, changes: Mapping[str, Any]) -> "Scenario":
        """A checked copy, as if the file had these values, such as `{"radio.tx_power_dbm": 20}`."""
        return load_scenario(self, changes)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Any:
        """Pydantic's own would check nothing, and a later `with_changes` would lose the update."""
        return self.with_changes(update) if update else super().model_copy(deep=deep)


ScenarioLike = str | os.PathLike[str] | Mapping[str, Any] | Scenario

FILE_KEYS = {"sites": "file", "uavs": "log", "zones": "file", "buildings": "file"}
"""The lists whose entries may name a file, and the key that does."""


def load_scenario(source: ScenarioLike, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """The scenario in a file, a bundled one, or one given as a mapping, with dotted keys overridden.

    Paths in a file are relative to it; those in a mapping or an override, to the working folder.
    Bad input raises `InputError` with the file, the line, the key and the cause.
    """
    if isinstance(source, Scenario) and not overrides:
        return source
    given = apply_overrides(_read(source), overrides or {}, Scenario)
    _check_version(given)
    document, faults = conform(given.document, Scenario)
    if faults:
        raise given.refuse_all(faults)
    given = replace(given, document=_with_paths_from(Path(), document))
    try:
        scenario = Scenario.model_validate(given.document, context=given)
    except ValidationError as error:
        raise given.refuse_all(faults_of(error)) from None
    check_ids(scenario)
    _check_grids(scenario)
    for place, path in named_files(scenario):
        if not os.path.exists(path):
            raise given.refuse(place, f"there is no file {path}")
    return scenario


def named_files(scenario: Scenario) -> Iterator[tuple[tuple[str, int, str], Path]]:
    """Each file or folder that the scenario names, after the place that names it."""
    for section, key in FILE_KEYS.items():
        for index, entry in enumerate(getattr(scenario, section)):
            if (path := getattr(entry, key)) is not None:
                yield (section, index, key), path


def _read(source: ScenarioLike) -> Source:
    if isinstance(source, Scenario):
        return source_of(source)
    if isinstance(source, Mapping):
        return Source(document=source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a scenario is a path, a bundled name or a mapping, not a {type(source).__name__}")
    path, name = find_scenario(source), os.fspath(source)
    decoded = decode(path, limit_bytes=MAX_FILE_BYTES)
    document, lines = parse_yaml(decoded.text, name)
    if not isinstance(document, dict):
        found = (
            "is empty" if document is None else "has no keys such as gnbs and uavs, so it is not a scenario"
        )
        raise InputError(f"{name}: {found}; `isac-twin init NAME` writes one to start from")
    stem = path.stem[:MAX_ID_CHARACTERS]
    named = {"name": stem} if stem.strip() and stem.isprintable() else {}
    return Source(name, _with_paths_from(path.parent, {**named, **document}), lines, decoded.warnings)


def _with_paths_from(folder: Path, document: dict[str, Any]) -> dict[str, Any]:
    def anchored(entry: Any, key: str) -> Any:
        path = entry.get(key) if isinstance(entry, dict) else None
        if not isinstance(path, str) or path.lower() in ("", "~", "null"):
            return entry
        return {**entry, key: str((folder / os.path.expanduser(path.replace("\\", "/"))).absolute())}

    return document | {
        section: [anchored(entry, key) for entry in document[section]]
        for section, key in FILE_KEYS.items()
        if isinstance(document.get(section), list)
    }


def _check_version(source: Source) -> None:
    """Comes first, since the keys of a newer format would otherwise be reported as mistyped."""
    try:
        version = float(source.document.get("version", VERSION))
    except (TypeError, ValueError, OverflowError):
        return
    if version > VERSION:
        raise source.refuse(
            ("version",),
            f"{version:g} is newer than the format {VERSION} that this isac-twin reads; upgrade isac-twin",
        )


def _check_grids(scenario: Scenario) -> None:
    radios: dict[Radio, Place] = {scenario.radio: ("radio",)}
    for section in ("gnbs", "sites"):
        for index, entry in enumerate(getattr(scenario, section)):
            radios.setdefault(entry.radio or scenario.radio, (section, index, "radio"))
    for radio, place in radios.items():
        try:
            _check_frame(scenario, radio.in_frames_of(scenario.frame_interval_s))
        except InputError as error:
            raise source_of(scenario).refuse_all([keyed_fault(place, str(error))]) from None


def _check_frame(scenario: Scenario, radio: Radio) -> None:
    if radio.frame_s > scenario.frame_interval_s + 1e-9:
        raise InputError(
            f"integration_s: frames of {radio.frame_s:g} s would overlap, "
            f"since frame_interval_s is {scenario.frame_interval_s:g}"
        )
    if radio.pulse_doppler and scenario.receiver.method == "paper":
        key = "prs" if radio.prs else "integration_s"
        raise InputError(f"{key}: the paper's receiver takes one sweep of the broadcast signals and no more")
    plan_sweep(radio)
