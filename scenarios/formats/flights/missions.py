"""Mission files: QGroundControl's .plan, and the `QGC WPL 110` list that Mission Planner also writes."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from scenarios.formats.flights.flight import RawFlight
from scenarios.formats.flights.route import LAND, RELATIVE_FRAME, WAYPOINT, Item, Mission, fly_mission
from scenarios.formats.flights.speeds import VTOL_TAKEOFF, Speeds
from scenarios.formats.flights.unknown import CONVERT
from scenarios.formats.text.decoding import read_text
from scenarios.formats.text.documents import read_json
from scenarios.formats.text.limits import WAYPOINTS
from twin.errors import InputError

_ON_ROTORS = (0, 2, 3, 4, 13, 14, 15, 29, 35, 43)
"""The MAV_TYPEs that fly at a plan's `hoverSpeed`: multicopters, helicopters and the unspecified."""
_VTOL = range(19, 26)
_WPL_FIELDS = 12


def read_waypoint_list(path: Path) -> RawFlight:
    """Each line: number, current, frame, command, four parameters, latitude, longitude, height, continue."""
    text = read_text(path)
    if text.count("\n") > 2 * WAYPOINTS:
        raise InputError(f"{path}: has more items than the limit of {WAYPOINTS:,}")
    items = []
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip() or line.lstrip().startswith(("#", "QGC WPL")):
            continue
        cells = line.split(maxsplit=_WPL_FIELDS)
        cells = [cell.replace(",", ".") for cell in cells] if len(cells) > 1 else line.split(",", _WPL_FIELDS)
        try:
            label, _, frame, command, first, second, _, _, latitude, longitude, height = map(
                float, cells[:11]
            )
            point = (latitude, longitude, height)
            items.append(Item(f"line {number}", int(label), int(command), int(frame), first, second, point))
        except (ValueError, OverflowError):
            raise InputError(
                f"{path}, line {number}: expected {_WPL_FIELDS} numbers, not {line[:80]!r}"
            ) from None
    has_home = bool(items) and items[0].label == 0 and items[0].command in (0, WAYPOINT)
    home = items.pop(0).point if has_home else None
    return fly_mission(path, Mission("QGC WPL mission", tuple(items), home))


def read_plan(path: Path) -> RawFlight:
    plan = read_json(path)
    mission = plan.get("mission", plan)
    if not isinstance(mission, dict) or not isinstance(mission.get("items"), list):
        hint = "; GeoJSON is read for zones and buildings, not flights" if "type" in plan else ""
        raise InputError(
            f"{path}: is JSON but not a QGroundControl plan: it has no mission items{hint}; {CONVERT}"
        )
    items: list[Item] = []
    patterns: list[str] = []
    place = "plannedHomePosition"
    try:
        home = _point(mission[place]) if isinstance(mission.get(place), list) else None
        place = "cruiseSpeed or hoverSpeed"
        cruise_mps, hover_mps = _number(mission.get("cruiseSpeed")), _number(mission.get("hoverSpeed"))
        for number, entry in enumerate(mission["items"], 1):
            place = f"item {number}"
            found = list(_plan_items(place, entry))
            items += found
            patterns += [] if found else [f"{place} ({entry.get('complexItemType', 'a pattern')})"]
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{path}, {place}: is not as QGroundControl writes it: {cause}") from None
    kind = mission.get("vehicleType") or 0
    hovering = any(item.command == VTOL_TAKEOFF for item in items) if kind in _VTOL else kind in _ON_ROTORS
    speeds = Speeds(cruise_mps, hover_mps, hovering=hovering, vtol=kind in _VTOL)
    return fly_mission(path, Mission("QGroundControl plan", tuple(items), home, speeds, tuple(patterns)))


def _number(value: Any) -> float:
    return math.nan if value is None else float(value)


def _point(values: list[Any]) -> tuple[float, float, float]:
    latitude, longitude, height = map(_number, values)
    return latitude, longitude, height


def _plan_items(place: str, entry: dict[str, Any]) -> Iterator[Item]:
    """A simple item itself, or those stored in a survey, a corridor scan or a landing pattern."""
    if "command" in entry:
        params = entry.get("params") or [entry.get(f"param{number}") for number in range(1, 5)]
        first, second, *_ = map(_number, params)
        point = _point(entry.get("coordinate") or params[4:])  # older plans keep the coordinate apart
        yield Item(
            place,
            int(entry.get("doJumpId", -1)),
            int(entry["command"]),
            int(entry["frame"]),
            first,
            second,
            point,
        )
    elif "landCoordinate" in entry:
        frame = RELATIVE_FRAME if entry.get("altitudesAreRelative", True) else 0
        approach = entry.get("landingApproachCoordinate") or entry["loiterCoordinate"]
        yield Item(place, -1, WAYPOINT, frame, 0, 0, _point(approach))
        yield Item(place, -1, LAND, frame, 0, 0, _point(entry["landCoordinate"]))
    else:
        for nested in entry.get("TransectStyleComplexItem", {}).get("Items", ()):
            yield from _plan_items(place, nested)
