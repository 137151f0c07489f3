"""Coverage: what a scenario's network would detect, and how precisely, without flying anything."""

import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError
from rich.console import Console
from rich.progress import Progress

from scenarios.build import build_world
from scenarios.formats.flights.reader import read_flight
from scenarios.limits import MAX_COORDINATE_M
from scenarios.loader import ScenarioLike, load_scenario
from scenarios.world import World
from twin.airframe import Airframe
from twin.arrays import Floats
from twin.coverage.network import Coverage, Fields, predict
from twin.coverage.objective import Objective, read_objective
from twin.coverage.places import Grid, along, area_around_m, lay_grid, swept_area_m
from twin.errors import InputError
from viz.coverage.files import coverage_writer
from viz.coverage.summary import summarise

LOW_AIRSPACE_M = (25.0, 120.0)
_ROUTE_MARGIN_M = 100.0
_PATH_SAMPLES = 20_000


def coverage(
    scenario: ScenarioLike,
    out: str | os.PathLike[str] | None = None,
    *,
    objective: str | Mapping[str, float] = "tr38765",
    area_m: Sequence[float] | None = None,
    heights_m: Sequence[float] = LOW_AIRSPACE_M,
    step_m: float | None = None,
    route: str | os.PathLike[str] | None = None,
    start_m: Sequence[float] | None = None,
    rcs_m2: float | None = None,
    rcs_model: str | None = None,
    progress: bool = False,
) -> Coverage:
    """Predicts detection and position error over a grid, and the share of it that meets an objective.

    Args:
        out: A folder for coverage.png, coverage.vti and coverage.json. Unset: nothing is written.
        objective: `tr38765`, `ts22137-1` to `ts22137-4`, or values for any of `detection`, `sites`,
            `horizontal_m`, `vertical_m` and `confidence`.
        area_m: (west, south, east, north). Unset: around the route, or else all swept sectors.
        heights_m: (lowest, highest).
        step_m: The most between points, on every axis. Unset: up to 160 steps across, and 5 m upward.
        route: The id of one of the scenario's UAVs, or a flight file, to be judged as well.
        start_m: Where that file's first point goes. Unset: where the scenario's origin puts it.
        rcs_m2, rcs_model: Of the UAV to be found. Unset: those of the route's UAV, or the radio's defaults.
    """
    wanted = read_objective(objective)
    world = build_world(load_scenario(scenario)).as_stated()
    path_m, flown, warnings = _route(world, route, start_m)
    airframe = _airframe(flown, rcs_m2=rcs_m2, rcs_model=rcs_model)
    grid = _grid(world, path_m, area_m, heights_m, step_m)
    weights = grid.airspace(world.buildings)
    if not weights.any():
        raise InputError("area_m: every point of the grid is inside a building")
    with ExitStack() as stack:
        write = None if out is None else stack.enter_context(coverage_writer(out, world))
        fields, on_route = _predict(world, grid, path_m, airframe, wanted, progress)
        summary = summarise(world, airframe, objective, grid, weights, fields, on_route, warnings)
        result = Coverage(*grid.axes_m, fields, on_route, summary)
        if write:
            write(result)
    return result


def _predict(
    world: World, grid: Grid, path_m: Floats | None, airframe: Airframe, objective: Objective, progress: bool
) -> tuple[Fields, Fields | None]:
    """Over the grid and along the route, in one pass over the gNBs."""
    distance_m, route_m = (np.empty(0), np.empty((0, 3))) if path_m is None else along(path_m)
    points_m = np.vstack([grid.points_m(), route_m])
    with Progress(console=Console(stderr=True), transient=True, disable=not progress) as bar:
        task = bar.add_task("gNBs", total=len(world.gnbs))
        both = predict(world, points_m, airframe, objective, lambda: bar.advance(task))
    split = len(points_m) - len(route_m)
    on_grid = {name: values[:split].reshape(grid.shape) for name, values in both.items()}
    places = dict(zip(("distance_m", "east_m", "north_m", "up_m"), (distance_m, *route_m.T), strict=True))
    on_route = places | {name: values[split:] for name, values in both.items()}
    return on_grid, None if path_m is None else on_route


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


def _grid(
    world: World,
    path_m: Floats | None,
    area_m: Sequence[float] | None,
    heights_m: Sequence[float],
    step_m: float | None,
) -> Grid:
    if area_m is not None:
        area = _numbers("area_m", area_m, "west, south, east, north")
        if np.any(area[:2] >= area[2:]):
            raise InputError("area_m: in west, south, east, north, the first two must be below the last two")
    else:
        area = swept_area_m(world.gnbs) if path_m is None else area_around_m(path_m, _ROUTE_MARGIN_M)
    heights = _numbers("heights_m", heights_m, "lowest, highest")
    if not 0 <= heights[0] <= heights[1]:
        raise InputError("heights_m: the lowest must be from 0 up to the highest")
    step = None if step_m is None else _numbers("step_m", [step_m], "the step")[0]
    if step is not None and step < 0.001:
        raise InputError("step_m: must be at least 0.001")
    return lay_grid(area, heights, step)


def _numbers(key: str, given: Sequence[float], meaning: str) -> Floats:
    try:
        values = np.array(given, float)
        if values.shape == (meaning.count(",") + 1,) and np.all(np.abs(values) <= MAX_COORDINATE_M):
            return values
    except (TypeError, ValueError):
        pass
    raise InputError(f"{key}: needs {meaning} in metres, up to {MAX_COORDINATE_M:,.0f}, not {given!r}")
