"""ArduPilot's text log: a message on each line, with its fields named by an earlier FMT line."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from scenarios.formats.flights.dialects import THREE_D_FIX
from scenarios.formats.flights.flight import RawFlight
from scenarios.formats.flights.lines import Rows, number, numbered_lines
from scenarios.formats.flights.tracks import count_fixes, part, prefer_one_receiver
from twin.errors import InputError

SIGNATURE = re.compile(r'^[ "]*FMT[ "]*([,;\t|])[ "]*\d+[ "]*\1', re.MULTILINE)

_MESSAGES = ("POS", "GPS", "GPS2", "AHR2")
"""The estimate, the receivers and the backup estimate, best first."""
_CLOCKS = {"TimeUS": "us", "T": "ms", "TimeMS": "ms", "Time": "ms"}
"""Best first. In an old GPS message, T counts from boot and the last two from the start of the week."""
_MOST_RECEIVERS = 8


@dataclass(frozen=True)
class _Message:
    fields: list[str]
    read: list[str]
    """The time, latitude, longitude and height, then the fix and the instance, which it may lack."""
    rows: Rows


def read_ardupilot(path: Path, delimiter: str, track: str | None) -> list[RawFlight]:
    """A recording for each message and receiver with a position. All but the best are spare."""
    sources = [
        [each for each in _receivers(name, message) if count_fixes(each) > 1]
        for name, message in _read_messages(path, delimiter).items()
    ]
    if not any(sources):
        raise InputError(
            f"{path}: is an ArduPilot log with no position: no {', '.join(_MESSAGES)} message has a fix"
        )
    best, *others = filter(None, sources)
    spares = [replace(each, spare=True) for receivers in others for each in receivers]
    return [*prefer_one_receiver(path, best, track), *spares]


def _read_messages(path: Path, delimiter: str) -> dict[str, _Message]:
    messages: dict[str, _Message] = {}
    for line, text in numbered_lines(path):
        name = text.partition(delimiter)[0].strip('\ufeff "')
        if name == "FMT":
            words = re.findall(r"\w+", text)  # FMT, type, length, name, format and the fields
            defined, fields = "".join(words[3:4]), words[5:]
            clock = next((each for each in _CLOCKS if each in fields), None)
            if defined in _MESSAGES and clock and {"Lat", "Lng", "Alt"} <= set(fields):
                read = [clock, "Lat", "Lng", "RelHomeAlt" if "RelHomeAlt" in fields else "Alt", "Status", "I"]
                rows = messages[defined].rows if defined in messages else Rows(path, len(read))
                messages[defined] = _Message(fields, read, rows)
        elif message := messages.get(name):
            cells = text.replace('"', "").rstrip(delimiter + " \n").split(delimiter)[1:]
            whole = len(cells) == len(message.fields)
            values = dict(zip(message.fields, cells, strict=True)) if whole else {}
            message.rows.add(line, [number(values.get(field, "nan")) for field in message.read])
    return {name: messages[name] for name in _MESSAGES if name in messages}


def _receivers(name: str, message: _Message) -> list[RawFlight]:
    lines, values = message.rows.arrays()
    clock, latitude, longitude, height = message.read[:4]
    points, (status, instance) = values[:, 1:4], values[:, 4:].T
    points[status < THREE_D_FIX] = np.nan
    recording = RawFlight(
        format="ArduPilot text log",
        time_s=values[:, 0] * (1e-6 if _CLOCKS[clock] == "us" else 1e-3),
        points=points,
        height_reference="sea_level" if height == "Alt" else "takeoff",
        name=name,
        lines=lines,
        choices={
            "latitude": f"{name}.{latitude}, in deg",
            "longitude": f"{name}.{longitude}, in deg",
            "height": f"{name}.{height}, in m",
            "time": f"{name}.{clock}, in {_CLOCKS[clock]}",
        },
    )
    instances = [each for each in range(_MOST_RECEIVERS) if each in instance]
    if len(instances) < 2:
        return [recording]
    return [part(recording, f"{name}[{each}]", np.flatnonzero(instance == each)) for each in instances]
