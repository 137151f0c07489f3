"""Reads a flight from a file of any known format, which its content tells, not its name."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.formats.flights import ardupilot, subtitles, telemetry
from scenarios.formats.flights.cleaning import clean
from scenarios.formats.flights.columns import Columns, as_columns, how_to_set
from scenarios.formats.flights.flight import Flight, RawFlight
from scenarios.formats.flights.gpx import read_gpx
from scenarios.formats.flights.kml import read_kml
from scenarios.formats.flights.missions import read_plan, read_waypoint_list
from scenarios.formats.flights.tables import read_table
from scenarios.formats.flights.ulog import is_ulog, read_ulog
from scenarios.formats.flights.unknown import CONVERT, refuse_other_formats
from scenarios.formats.text.documents import opening, read_xml
from scenarios.formats.text.limits import FLIGHTS
from twin.errors import InputError

_SUFFIXES = (".csv", ".tsv", ".txt", ".tum", ".gpx", ".kml", ".kmz", ".ulg", ".plan", ".waypoints")
_LOG_SUFFIXES = (".log", ".srt")
"""These also lie beside flight files, so they count only in a folder that has no others."""
_FOR_ANY_FORMAT = {"height_reference", "track"}


def read_flight(path: str | Path, *, columns: Columns | Mapping[str, Any] | None = None) -> Flight:
    """A log or a mission. Raises InputError if the file is none, or is ambiguous without `columns`."""
    path, columns = Path(path).expanduser(), as_columns(columns)
    return clean(path, _one_recording(path, _read_recordings(path, columns)), columns.height_reference)


def read_flights(
    path: str | Path, *, columns: Columns | Mapping[str, Any] | None = None
) -> tuple[Flight, ...]:
    """Every flight of a drone show's folder, named after its files, or of one file that holds several."""
    path, columns = Path(path).expanduser(), as_columns(columns)
    if not path.is_dir():
        return tuple(clean(path, each, columns.height_reference) for each in _read_recordings(path, columns))
    files = flight_files(path)
    stems = [file.stem for file in files]
    names = stems if len(set(stems)) == len(stems) else [file.name for file in files]
    return tuple(
        replace(read_flight(file, columns=columns), name=name)
        for file, name in zip(files, names, strict=True)
    )


def flight_files(folder: Path) -> list[Path]:
    """The flight files of a folder, with `Drone 2` before `Drone 10`."""
    try:
        files = [
            file
            for file in folder.iterdir()
            if not file.name.lower().startswith((".", "~$", "readme", "licen"))
        ]
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
    first, second = ([f for f in files if f.suffix.lower() in kind] for kind in (_SUFFIXES, _LOG_SUFFIXES))
    if not (files := first or second):
        raise InputError(f"{folder}: holds no flight files ({', '.join(_SUFFIXES + _LOG_SUFFIXES)})")
    if len(files) > FLIGHTS:
        raise InputError(f"{folder}: its {len(files):,} flight files are over the limit of {FLIGHTS:,}")
    return sorted(
        files, key=lambda file: (re.sub(r"\d+", lambda n: n[0].zfill(20), file.name.lower()), file.name)
    )


def _read_recordings(path: Path, columns: Columns) -> list[RawFlight]:
    if is_ulog(path):
        _refuse_table_keys(path, columns)
        return [read_ulog(path, columns.track)]
    refuse_other_formats(path)
    recordings = _read_text(path, columns)
    if len(recordings) > FLIGHTS:
        raise InputError(f"{path}: its {len(recordings):,} flights are over the limit of {FLIGHTS:,}")
    if len(recordings) > 1 and len({recording.name for recording in recordings} - {""}) < len(recordings):
        recordings = [replace(r, name=f"{r.name} {n}".strip()) for n, r in enumerate(recordings, 1)]
    if columns.track is None:
        usual = [recording for recording in recordings if not recording.spare]
        return [replace(usual[0], name="")] if len(usual) == 1 < len(recordings) else usual
    chosen = [recording for recording in recordings if recording.name == columns.track]
    if not chosen:
        raise InputError(f"{path}: has no track called {columns.track!r}; it has {_names(recordings)}")
    return chosen


def _read_text(path: Path, columns: Columns) -> list[RawFlight]:
    start = opening(path)
    if start.startswith(("<", "{", "QGC WPL")):
        _refuse_table_keys(path, columns)
        return _read_document(path, start)
    if subtitles.SIGNATURE.search(start):
        _refuse_table_keys(path, columns, but="latitude")
        return [subtitles.read_subtitles(path, columns.latitude)]
    if found := ardupilot.SIGNATURE.search(start):
        _refuse_table_keys(path, columns)
        return ardupilot.read_ardupilot(path, found[1], columns.track)
    if telemetry.SIGNATURE.search(start) and not columns.latitude:
        _refuse_table_keys(path, columns)
        return telemetry.read_telemetry(path)
    return read_table(path, columns)


def _read_document(path: Path, start: str) -> list[RawFlight]:
    if start.startswith("QGC WPL"):
        return [read_waypoint_list(path)]
    if start.startswith("{"):
        return [read_plan(path)]
    root = read_xml(path)
    if root.tag == "gpx":
        return read_gpx(path, root)
    if root.tag in ("kml", "Document", "Folder", "Placemark"):
        return read_kml(path, root)
    raise InputError(f"{path}: is neither GPX nor KML: its root element is <{root.tag[:40]}>; {CONVERT}")


def _refuse_table_keys(path: Path, columns: Columns, but: str = "") -> None:
    if keys := sorted(columns.model_dump(exclude_none=True).keys() - _FOR_ANY_FORMAT - {but}):
        raise InputError(f"{path}: is not a table, so {', '.join(keys)} cannot be set for it")


def _names(recordings: list[RawFlight]) -> str:
    shown = ", ".join(
        repr(recording.name) if recording.name else "one with no name" for recording in recordings[:10]
    )
    return shown + ", ..." * (len(recordings) > 10)


def _one_recording(path: Path, recordings: list[RawFlight]) -> RawFlight:
    """Tracks that follow each other in time are one flight. Any others are for the user to choose from."""
    first = recordings[0]
    if len(recordings) == 1:
        return first
    times = [each.time_s for each in recordings if each.time_s is not None]
    spans = sorted((np.nanmin(time_s), np.nanmax(time_s)) for time_s in times if np.isfinite(time_s).any())
    if (
        len(times) < len(recordings)
        or any(not 0 <= later[0] - earlier[1] < 3600 for earlier, later in pairwise(spans))
        or len({each.height_reference for each in recordings}) > 1
    ):
        raise InputError(
            f"{path}: holds {len(recordings)} flights ({_names(recordings)}); to choose one, "
            f"{how_to_set('track', first.name)}"
        )
    parts = [each.row_arrays() for each in recordings]
    arrays = {key: np.concatenate([each[key] for each in parts]) for key in parts[0]}
    joined = f"{path}: its {len(recordings)} tracks ({_names(recordings)}) follow each other and were joined"
    return replace(
        first.with_rows(arrays),
        name="",
        warnings=(*dict.fromkeys(warning for each in recordings for warning in each.warnings), joined),
    )
