"""Reads what a user asks to be judged: a box, a zone or a route, and the UAV to be found there."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from isac_twin.planning.zones import ZoneLike, read_zone, zone_heights_m
from scenarios.formats.flights.reader import read_flight
from scenarios.limits import MAX_COORDINATE_M
from scenarios.world import World
from twin.airframe import Airframe
from twin.airspace.zones import Zone
from twin.arrays import Floats
from twin.coverage.places import LOW_AIRSPACE_M, Grid, area_around_m, lay_grid, swept_area_m
from twin.errors import InputError

MOST_SLICES = 8
_SLICES = 4
_ROUTE_MARGIN_M = 100.0
_ZONE_MARGIN = 0.05
"""Of its size, so that its edge shows on the maps."""
_PATH_SAMPLES = 20_000


@dataclass(frozen=True, eq=False)
class Airspace:
    grid: Grid
    weights: Floats
    """`Grid.airspace`."""
    slices: Grid
    """At the heights that are drawn."""
    zone: Zone | None
    path_m: Floats | None
    """[point, 3] of the route."""
    airframe: Airframe
    warnings: tuple[str, ...]


def read_airspace(
    world: World,
    *,
    zone: ZoneLike | None = None,
    area_m: Sequence[float] | None = None,
    heights_m: Sequence[float] | None = None,
    step_m: float | None = None,
    route: str | os.PathLike[str] | None = None,
    start_m: Sequence[float] | None = None,
    rcs_m2: float | None = None,
    rcs_model: str | None = None,
) -> Airspace:
    """The arguments are those of `coverage`."""
    path_m, flown, warnings = _route(world, route, start_m)
    airframe = _airframe(flown, rcs_m2=rcs_m2, rcs_model=rcs_model)
    judged, notes = (None, ()) if zone is None else read_zone(world, zone)
    asked_m = None if heights_m is None else _heights(heights_m)
    span_m = np.array(LOW_AIRSPACE_M) if asked_m is None else asked_m[[0, -1]]
    if judged is not None:
        span_m = zone_heights_m(judged, None if asked_m is None else span_m)
    step = None if step_m is None else _numbers("step_m", [step_m], "the step")[0]
    if step is not None and step < 0.001:
        raise InputError("step_m: must be at least 0.001")
    grid = lay_grid(_area(world, judged, path_m, area_m), span_m, step, judged)
    weights = grid.airspace(world.buildings, judged)
    if not weights.any():
        if judged is None:
            raise InputError("area_m: every point of the grid is inside a building")
        raise InputError("zone: no point of the grid lies in it and outdoors; take a shorter step_m")
    if asked_m is None or len(asked_m) < 3:
        asked_m = grid.up_m[np.unique(np.linspace(0, len(grid.up_m) - 1, _SLICES).round().astype(int))]
    return Airspace(grid, weights, replace(grid, up_m=asked_m), judged, path_m, airframe, warnings + notes)


def _route(
    world: World, route: str | os.PathLike[str] | None, start_m: Sequence[float] | None
) -> tuple[Floats | None, Airframe, tuple[str, ...]]:
    """The path [point, 3], what flies it, and the warnings of its file."""
    if start_m is not None and (route is None or route in world.swarm.ids):
        raise InputError("start_m: it places a flight file, and the route is not one")
    if route is None:
        return None, Airframe(), ()
    if isinstance(route, str) and route in world.swarm.ids:
        uav = world.swarm.uavs[world.swarm.ids.index(route)]
        last_s = min(uav.landing_s, world.frames * world.frame_interval_s)
        if uav.takeoff_s > last_s:
            raise InputError(
                f"route: {route} takes off at {uav.takeoff_s:g} s, after the scenario's duration_s"
            )
        times_s = np.linspace(uav.takeoff_s, last_s, _PATH_SAMPLES)
        return np.array([uav.at(time_s)[0] for time_s in times_s]), uav.airframe, ()
    file = Path(os.path.expanduser(route))
    if not os.path.exists(file):
        known = ", ".join(world.swarm.ids[:10]) + ", ..." * (len(world.swarm) > 10) or "it has none"
        raise InputError(f"route: {route} is neither a file nor a UAV of the scenario ({known})")
    flight = read_flight(file)
    if flight.origin and world.origin is None and start_m is None:
        raise InputError(
            f"{file}: is geographic, and the scenario has no origin; give it one, or give start_m"
        )
    start = None if start_m is None else _numbers("start_m", start_m, "east, north, up")
    path_m = flight.place(origin=world.origin, start_m=start)
    return path_m, Airframe(), (*flight.warnings, *flight.placement_warnings(path_m))


def _airframe(flown: Airframe, **given: Any) -> Airframe:
    changes = {key: value for key, value in given.items() if value is not None}
    try:
        return Airframe.model_validate(flown.model_dump() | changes)
    except ValidationError as error:
        problem = error.errors()[0]
        raise InputError(f"{problem['loc'][0]}: {problem['msg'].lower()}") from None


def _area(world: World, zone: Zone | None, path_m: Floats | None, area_m: Sequence[float] | None) -> Floats:
    if area_m is not None:
        area = _numbers("area_m", area_m, "west, south, east, north")
        if np.any(area[:2] >= area[2:]):
            raise InputError("area_m: in west, south, east, north, the first two must be below the last two")
        return area
    if zone is not None:
        corners_m = np.vstack([volume.footprint_m for volume in zone.volumes])
        return area_around_m(corners_m, _ZONE_MARGIN * np.ptp(corners_m, axis=0).max(), zone)
    return swept_area_m(world.gnbs) if path_m is None else area_around_m(path_m, _ROUTE_MARGIN_M)


def _heights(given: Sequence[float]) -> Floats:
    count = len(given) if isinstance(given, Sequence | np.ndarray) else 0
    if not 1 <= count <= MOST_SLICES:
        raise InputError(
            f"heights_m: needs the lowest and the highest, or up to {MOST_SLICES} heights, not {given!r}"
        )
    heights_m = _numbers("heights_m", given, ", ".join(["height"] * count))
    if heights_m[0] < 0 or np.any(np.diff(heights_m) < 0):
        raise InputError("heights_m: the lowest must be from 0 up to the highest, and come first")
    return heights_m


def _numbers(key: str, given: Sequence[float], meaning: str) -> Floats:
    try:
        values = np.array(given, float)
        if values.shape == (meaning.count(",") + 1,) and np.all(np.abs(values) <= MAX_COORDINATE_M):
            return values
    except (TypeError, ValueError):
        pass
    raise InputError(f"{key}: needs {meaning} in metres, up to {MAX_COORDINATE_M:,.0f}, not {given!r}")
