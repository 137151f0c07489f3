"""Exports a run: all of a format's files or none, and never over a user's own unasked."""

import math
import os
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from actors.run_folder.reader import Run, open_run
from isac_twin.exports import geojson, kml, matlab, spreadsheet
from scenarios.atomic import put_in_place
from twin.airspace.coordinates import Origin
from twin.errors import InputError, TwinError

_FILES = {"csv": spreadsheet.FILES, "mat": matlab.FILES, "geojson": geojson.FILES, "kml": kml.FILES}
_START = datetime(2000, 1, 1, 12, tzinfo=UTC)


@dataclass(frozen=True)
class Export:
    files: tuple[Path, ...]
    warnings: tuple[str, ...]


def export(
    run: Run | str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    format: str = "csv",
    overwrite: bool = False,
    origin: Sequence[float] | None = None,
    start_time: datetime | str | None = None,
) -> Export:
    """Writes `csv`, `mat`, `geojson` or `kml` files into the folder `out`, whose other files are left alone.

    `origin` is (latitude_deg, longitude_deg), optionally followed by height_m and then geoid_height_m. For
    GeoJSON and KML it replaces the scenario's. `start_time` is the date and time of frame 0 in KML, in UTC
    if it names no zone.
    """
    if format not in _FILES:
        raise InputError(f"format: {format!r} is not one of {', '.join(_FILES)}")
    if origin is not None and format in ("csv", "mat"):
        raise InputError(f"origin: only geojson and kml are geographic, not {format}")
    if start_time is not None and format != "kml":
        raise InputError(f"start_time: only kml has dates, not {format}")
    run, folder = run if isinstance(run, Run) else open_run(run), Path(out).expanduser()
    place = _origin(run, origin) if format in ("geojson", "kml") else None
    start = _start(start_time)
    files = tuple(folder / name for name in _FILES[format])
    try:
        _check_free(folder, files, overwrite)
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".export-", dir=folder) as draft:
            if place is None:
                warnings = (spreadsheet.write if format == "csv" else matlab.write)(run, Path(draft))
            elif format == "geojson":
                warnings = geojson.write(run, Path(draft), place)
            else:
                warnings = kml.write(run, Path(draft), place, start)
            for file in files:
                put_in_place(Path(draft, file.name), file)
    except OSError as error:
        raise TwinError(f"{folder}: cannot write the export: {error.strerror or error}") from None
    if run.frames < run.summary["frames"]:
        warnings.append(
            f"{run.folder}: the run holds only {run.frames} of its {run.summary['frames']} frames"
        )
    return Export(files, tuple(warnings))


def _check_free(folder: Path, files: tuple[Path, ...], overwrite: bool) -> None:
    for path in (folder, *folder.parents):
        if path.exists() and not path.is_dir():
            raise InputError(f"{path}: is a file, and an export needs a folder")
    for file in files:
        if file.is_dir():
            raise InputError(f"{file}: is a folder, where the export would put a file")
    if not overwrite and (taken := [file.name for file in files if os.path.lexists(file)]):
        raise InputError(
            f"{folder}: already holds {', '.join(taken)}; choose another folder, or give --overwrite"
        )


def _origin(run: Run, given: Sequence[float] | None) -> Origin:
    if given is None:
        if run.world.origin is None:
            raise InputError(
                f"{run.folder}: its scenario has no origin, so it is nowhere on Earth; give the place of "
                "east = north = 0 as --origin LATITUDE,LONGITUDE, such as --origin 48.1316,11.5497"
            )
        return run.world.origin
    try:
        origin = Origin(*map(float, given))
        if (
            abs(origin.latitude_deg) <= 90
            and abs(origin.longitude_deg) <= 180
            and math.isfinite(origin.height_m + (origin.geoid_height_m or 0))
        ):
            return origin
    except (TypeError, ValueError):
        pass
    raise InputError(
        "origin: expected a latitude within ±90, a longitude within ±180 and optionally a height and a "
        f"geoid height in metres, not {given!r}"
    )


def _start(given: datetime | str | None) -> datetime:
    try:
        start = datetime.fromisoformat(given) if isinstance(given, str) else given or _START
        return start.astimezone(UTC) if start.tzinfo else start.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise InputError(f"start_time: expected one such as 2025-06-01T14:30:00Z, not {given!r}") from None
