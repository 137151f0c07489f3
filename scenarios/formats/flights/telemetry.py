"""A MAVLink telemetry log as Mission Planner converts it: a packet a line, each value after its name."""

import re
from pathlib import Path

import numpy as np

from scenarios.formats.flights.dialects import THREE_D_FIX
from scenarios.formats.flights.flight import RawFlight
from scenarios.formats.flights.lines import Rows, number, numbered_lines
from scenarios.formats.flights.tracks import count_fixes, part
from twin.errors import InputError

SIGNATURE = re.compile(r'\d[ "]*[,;\s][ "]*mavlink_\w+_t\b|[A-F][,;\s]+mavlink_\w+_t\b')

_MESSAGES = {
    "global_position_int": ("time_boot_ms", "ms", "relative_alt"),
    "gps_raw_int": ("time_usec", "us", "alt"),
}
"""Best first, with the clock, its unit and the height."""
_PACKET = re.compile(rf"mavlink_({'|'.join(_MESSAGES)})_t\b")
_SYSTEM = -3
"""The sender's id, in hexadecimal, stands this far before the message's name."""


def read_telemetry(path: Path) -> list[RawFlight]:
    """A recording for each aircraft."""
    found = {name: Rows(path, 6) for name in _MESSAGES}
    for line, text in numbered_lines(path):
        if packet := _PACKET.search(text):
            head, cells = (
                re.findall(r"[-\w.]+", side) for side in (text[: packet.start()], text[packet.end() :])
            )
            values = dict(zip(cells[::2], cells[1::2], strict=False))
            clock, _, height = _MESSAGES[packet[1]]
            system = "".join(head[_SYSTEM:][:1])
            found[packet[1]].add(
                line,
                [
                    *(number(values.get(name, "nan")) for name in (clock, "lat", "lon", height, "fix_type")),
                    int(system, 16) if re.fullmatch("[0-9A-Fa-f]{1,2}", system) else 0,
                ],
            )
    for name, rows in found.items():
        if aircraft := [each for each in _aircraft(name, rows) if count_fixes(each) > 1]:
            return aircraft
    raise InputError(f"{path}: is a MAVLink log with no position in {' or '.join(map(str.upper, _MESSAGES))}")


def _aircraft(message: str, rows: Rows) -> list[RawFlight]:
    (lines, values), (clock, unit, height) = rows.arrays(), _MESSAGES[message]
    points, (fix, system) = values[:, 1:4] * (1e-7, 1e-7, 1e-3), values[:, 4:].T
    points[fix < THREE_D_FIX] = np.nan
    name = message.upper()
    recording = RawFlight(
        format="MAVLink text from Mission Planner",
        time_s=values[:, 0] * (1e-3 if unit == "ms" else 1e-6),
        points=points,
        height_reference="sea_level" if height == "alt" else "takeoff",
        lines=lines,
        choices={
            "position": f"{name}.lat and lon, in 1e-7 deg",
            "height": f"{name}.{height}, in mm",
            "time": f"{name}.{clock}, in {unit}",
        },
    )
    systems = np.unique(system)
    return [
        part(recording, f"{each:g}" if len(systems) > 1 else "", np.flatnonzero(system == each))
        for each in systems
    ]
