"""PX4's binary log."""

import contextlib
import io
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.formats.flights.cleaning import has_fix
from scenarios.formats.flights.dialects import THREE_D_FIX
from scenarios.formats.flights.flight import RawFlight
from scenarios.formats.flights.resets import reset_counts
from scenarios.formats.text.decoding import open_bytes
from scenarios.formats.text.limits import TABLE_ROWS, ULOG_BYTES
from twin.errors import InputError

_TOPICS = ("vehicle_global_position", "vehicle_gps_position", "sensor_gps", "vehicle_local_position")
_MESSAGE_BYTES = 65_535


def is_ulog(path: Path) -> bool:
    with open_bytes(path, ULOG_BYTES) as file:
        return file.read(7) == b"ULog\x01\x12\x35"


def read_ulog(path: Path, topic: str | None) -> RawFlight:
    """The given topic, or the first that has a position: the estimate, then GPS, then the local estimate."""
    topics = (topic,) if topic else _TOPICS
    log = _parse(path, topics)
    damage = (f"{path}: is damaged in places, which were skipped",) if log.file_corruption else ()
    for data in sorted(log.data_list, key=lambda each: (topics.index(each.name), each.multi_id)):
        if len(next(iter(data.data.values()))) > TABLE_ROWS:
            raise InputError(f"{path}: {data.name} has more rows than the limit of {TABLE_ROWS:,}")
        with np.errstate(invalid="ignore"):
            recording = _recording(data.name, data.data, damage)
        if recording and has_fix(recording.points, recording.geographic).sum() > 1:
            return recording
    raise InputError(f"{path}: has no valid position in {', '.join(topics)}")


def _parse(path: Path, topics: tuple[str, ...]) -> Any:
    from pyulog import ULog

    try:
        with contextlib.redirect_stdout(io.StringIO()):  # pyulog prints its complaints
            with path.open("rb") as file:
                _check_formats(ULog(file, parse_header_only=True).message_formats)
            with path.open("rb") as file:
                return ULog(file, list(topics))
    except Exception as error:  # pyulog raises whatever a damaged file leads it to
        raise InputError(f"{path}: is a damaged ULog: {error or type(error).__name__}") from None


def _check_formats(formats: dict[str, Any]) -> None:
    """pyulog expands every field of nested arrays, so a format too large for any message must stop here."""

    @cache
    def fields(name: str) -> int:
        if name not in formats:
            return 1
        return max(1, sum(max(1, count) * fields(kind) for kind, count, _ in formats[name].fields))

    for name in formats:
        if fields(name) > _MESSAGE_BYTES:
            raise ValueError(f"the format of {name!r} is larger than a message can be")


def _recording(topic: str, data: dict[str, Any], warnings: tuple[str, ...]) -> RawFlight | None:
    layouts = (("latitude_deg", "longitude_deg", "altitude_msl_m"), ("lat", "lon", "alt"), ("y", "x", "z"))
    names = next((names for names in layouts if {"timestamp", *names} <= data.keys()), None)
    if names is None:
        return None
    geographic = names[0] != "y"
    if not geographic:
        scales, units = (1.0, 1.0, -1.0), ("m", "m", "m, reversed")
    elif data[names[0]].dtype.kind == "i":
        scales, units = (1e-7, 1e-7, 1e-3), ("1e-7 deg", "1e-7 deg", "mm")
    else:
        scales, units = (1.0, 1.0, 1.0), ("deg", "deg", "m")
    points = np.stack([data[name].astype(float) for name in names], axis=1) * scales
    for flag, least in (("fix_type", THREE_D_FIX), ("xy_valid", 1), ("lat_lon_valid", 1)):
        if flag in data:
            points[data[flag] < least] = np.nan
    keys = ("latitude", "longitude", "height") if geographic else ("east", "north", "height")
    choices = {key: f"{topic}.{name}, in {unit}" for key, name, unit in zip(keys, names, units, strict=True)}
    return RawFlight(
        format="PX4 ULog",
        time_s=data["timestamp"] * 1e-6,
        points=points,
        geographic=geographic,
        height_reference="sea_level",
        reset_counts=reset_counts(data),
        choices=choices | {"time": f"{topic}.timestamp, in us"},
        warnings=warnings,
    )
