"""The route that an autopilot flies for a list of MAVLink mission items."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from statistics import multimode

import numpy as np

from scenarios.formats.flights.cleaning import has_fix, measuring_frame
from scenarios.formats.flights.flight import RawFlight
from scenarios.formats.flights.speeds import (
    CHANGE_SPEED,
    CLIMB,
    DESCENT,
    TAKEOFF,
    VTOL_LAND,
    VTOL_TAKEOFF,
    Speeds,
)
from scenarios.formats.text.limits import WAYPOINTS
from twin.airspace.coordinates import Origin
from twin.errors import InputError

WAYPOINT, RETURN_HOME, LAND, JUMP = 16, 20, 21, 177
RELATIVE_FRAME = 3
_TAKEOFFS, _LANDINGS, _LOITERS = (TAKEOFF, VTOL_TAKEOFF), (LAND, VTOL_LAND), (17, 18, 19, 31)
_FLOWN_TO = (WAYPOINT, 82, *_TAKEOFFS, *_LANDINGS, *_LOITERS)
_ABSOLUTE_FRAMES, _RELATIVE_FRAMES = (0, 5), (RELATIVE_FRAME, 6, 10, 11)
_UNDERGROUND_M = 10.0
_FAR_HOME_M = 20_000.0
_HIGHEST_M = 100_000.0
_NO_WAYPOINTS = "stores only a polygon and no waypoints"

Point = tuple[float, float, float]
"""Latitude, longitude and height."""


@dataclass(frozen=True)
class Item:
    place: str
    """Where it stands in the file."""
    label: int
    """The number by which a jump names it."""
    command: int
    frame: int
    param1: float
    param2: float
    point: Point


@dataclass(frozen=True)
class Mission:
    format: str
    items: tuple[Item, ...]
    home: Point | None
    speeds: Speeds = field(default_factory=Speeds)
    """At its start."""
    patterns: tuple[str, ...] = ()
    """The items that store an outline and leave their waypoints to the ground station."""


def _is_set(point: Point) -> bool:
    """0, 0 and null stand for "where the aircraft is"."""
    return all(map(math.isfinite, point[:2])) and any(point[:2])


def fly_mission(path: Path, mission: Mission) -> RawFlight:
    """From the ground at home through the waypoints. Loiters, delays and terrain are not modelled."""
    placed = _placed_items(path, mission)
    warnings = [f"{pattern} {_NO_WAYPOINTS}, and is left out" for pattern in mission.patterns]
    home = _nearby_home(mission.home, placed[0].point, warnings)
    ground_m = _ground_height(home, placed, warnings)
    start = (*(home or placed[0].point)[:2], placed[0].point[2] if ground_m is None else 0.0)
    listed = [start]
    for item in mission.items:
        if item.command in _TAKEOFFS or (item.command in _FLOWN_TO and _is_set(item.point)):
            listed.append(_target(item, listed[-1], ground_m))
    route = list(_route(_in_flying_order(path, mission.items, warnings), start, ground_m, mission.speeds))
    points = np.array([start, *(point for point, _ in route)])
    speeds = [in_force for _, in_force in route]
    speed_mps = _first_speed_mps(mission, speeds)
    legs_m = np.diff(measuring_frame(points * (1, 1, 0), True)[:, :2], axis=0)
    leg_speeds_mps = [
        in_force.on_leg(math.hypot(*across_m), up_m, speed_mps or math.nan)
        for in_force, across_m, up_m in zip(
            speeds, legs_m.tolist(), np.diff(points[:, 2]).tolist(), strict=True
        )
    ]
    moves = np.diff(points, axis=0, append=np.nan).any(axis=1)
    if waits := sum(i.command in _LOITERS or (i.command == WAYPOINT and i.param1 > 0) for i in mission.items):
        warnings.append(f"items that loiter or wait ({waits}) are flown through without a stop")
    return RawFlight(
        format=mission.format,
        time_s=None,
        points=points[moves],
        height_reference="sea_level" if ground_m is None else "takeoff",
        waypoints=np.array(listed[1:]),
        speed_mps=speed_mps,
        leg_speeds_mps=np.array([*leg_speeds_mps, (speeds or [mission.speeds])[-1].level_mps])[moves],
        choices={"position": "the navigation items, in deg and m", "time": "none: the points are waypoints"},
        warnings=tuple(f"{path}: {warning}" for warning in warnings),
    )


def _placed_items(path: Path, mission: Mission) -> list[Item]:
    """The items that are flown to and name a place. Others may carry coordinates too, such as a camera's."""
    placed = [item for item in mission.items if item.command in _FLOWN_TO and _is_set(item.point)]
    if not placed and mission.patterns:
        raise InputError(
            f"{path}: the mission cannot be flown: {mission.patterns[0]} {_NO_WAYPOINTS}; upload it to a "
            "vehicle, and save the mission that the vehicle gives back"
        )
    if not placed:
        raise InputError(f"{path}: the mission has no waypoints")
    for item in mission.items:
        latitude, longitude, height = np.abs(np.nan_to_num(item.point))
        if item.command in _FLOWN_TO and not (latitude <= 90 and longitude <= 180 and height < _HIGHEST_M):
            raise InputError(f"{path}, {item.place}: {item.point} is no latitude, longitude and height")
    for item in placed:
        if item.frame not in _ABSOLUTE_FRAMES + _RELATIVE_FRAMES:
            raise InputError(f"{path}, {item.place}: frame {item.frame} is not a WGS84 frame")
    return placed


def _target(item: Item, here: Point, ground_m: float | None) -> Point:
    latitude, longitude, _ = item.point if _is_set(item.point) else here
    if item.command in _LANDINGS and ground_m is not None:
        return latitude, longitude, 0.0
    if math.isnan(item.point[2]) or not any(item.point):
        return latitude, longitude, here[2]
    return latitude, longitude, item.point[2] - (ground_m or 0.0) * (item.frame in _ABSOLUTE_FRAMES)


def _route(
    items: Iterable[Item], start: Point, ground_m: float | None, defaults: Speeds
) -> Iterator[tuple[Point, Speeds]]:
    """The end of each leg, with its speeds. Take-offs and landings are vertical; the way home is level."""
    here, speeds, airborne = start, defaults, False
    for item in items:
        before, speeds = speeds, speeds.after(item.command, item.param1, item.param2, defaults)
        if item.command == RETURN_HOME:
            yield from (((*start[:2], here[2]), speeds), (start, speeds))
            return
        if item.command in _FLOWN_TO:
            there = _target(item, here, ground_m)
            if item.command in _LANDINGS:
                yield (*there[:2], here[2]), before
            elif item.command in _TAKEOFFS or not airborne:
                yield (*here[:2], there[2]), before
            yield there, speeds
            here, airborne = there, True


def _first_speed_mps(mission: Mission, flown: list[Speeds]) -> float | None:
    """The first that the mission sets, or else the default in which it spends most legs."""
    changes = (
        i.param2 for i in mission.items if i.command == CHANGE_SPEED and i.param1 not in (CLIMB, DESCENT)
    )
    defaults = multimode(speeds.level_mps for speeds in reversed(flown))
    return next((speed for speed in (*changes, *defaults) if 0 < speed < math.inf), None)


def _nearby_home(home: Point | None, first: Point, warnings: list[str]) -> Point | None:
    if home is None or not has_fix(np.array([[*home[:2], 0.0]]), True)[0]:
        return None
    distance_m = np.linalg.norm(Origin(*home[:2]).to_enu(*first[:2], 0.0))
    if distance_m > _FAR_HOME_M:
        warnings.append(f"home is far from the waypoints ({distance_m / 1000:,.0f} km) and is left out")
        return None
    return home


def _ground_height(home: Point | None, placed: list[Item], warnings: list[str]) -> float | None:
    """What to take from absolute heights to have them above home; None if they must stay absolute."""
    absolute = [item for item in placed if item.frame in _ABSOLUTE_FRAMES and item.command not in _LANDINGS]
    if not absolute:
        return home[2] if home and math.isfinite(home[2]) else 0.0
    if home is None or not math.isfinite(home[2]):
        if all(item.frame in _ABSOLUTE_FRAMES for item in placed):
            return None
        warnings.append("it mixes absolute and relative heights and has no home; all are taken as above home")
        return 0.0
    depth_m = home[2] - max(item.point[2] for item in absolute)
    if depth_m > _UNDERGROUND_M:
        warnings.append(
            f"its heights are marked as above sea level (frame {absolute[0].frame}) and home is at "
            f"{home[2]:.0f} m, so read literally it flies {depth_m:.0f} m underground; they are taken as "
            "above home instead"
        )
        return 0.0
    return home[2]


def _in_flying_order(path: Path, items: tuple[Item, ...], warnings: list[str]) -> Iterator[Item]:
    """Follows the jumps. An endless loop is flown once round, back to its first waypoint."""
    index_of = {item.label: index for index, item in enumerate(items)}
    taken = [0] * len(items)
    index = 0
    for _ in range(WAYPOINTS):
        if index >= len(items):
            return
        item = items[index]
        if item.command != JUMP:
            yield item
        elif item.param2 < 0 or taken[index] < item.param2:
            if item.param1 not in index_of:
                raise InputError(f"{path}, {item.place}: jumps to item {item.param1:g}, which does not exist")
            destination = index_of[int(item.param1)]
            if item.param2 < 0 and destination <= index:
                warnings.append(f"the jump at {item.place} repeats for ever; the loop is flown once")
                yield from [each for each in items[destination:index] if each.command in _FLOWN_TO][:1]
                return
            taken[index] += 1
            index = destination
            continue
        index += 1
    raise InputError(f"{path}: with its loops unrolled, the mission is over the limit of {WAYPOINTS:,} items")
