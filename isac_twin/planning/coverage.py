"""Coverage: what a scenario's network would detect, and how precisely, without flying anything."""

import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace

import numpy as np
from rich.console import Console
from rich.progress import Progress

from actors.engines.tuning import single_thread
from isac_twin.planning.airspace import Airspace, read_airspace
from isac_twin.planning.zones import ZoneLike
from scenarios.build import build_world
from scenarios.loader import ScenarioLike, load_scenario
from scenarios.machine import usable_cpus
from scenarios.world import World
from twin.coverage.network import Coverage, Predictor
from twin.coverage.objective import read_objective
from twin.coverage.places import Grid, along
from viz.coverage.files import coverage_writer
from viz.coverage.summary import Judged, summarise

_MOST_THREADS = 8
"""More would wait for the interpreter."""


def coverage(
    scenario: ScenarioLike,
    out: str | os.PathLike[str] | None = None,
    *,
    objective: str | Mapping[str, float] = "tr38765",
    zone: ZoneLike | None = None,
    area_m: Sequence[float] | None = None,
    heights_m: Sequence[float] | None = None,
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
        zone: The airspace to judge: a zone's id, a file of polygons, or corners [(east, north), ...].
        area_m: (west, south, east, north). Unset: around the zone or the route, or else all swept sectors.
        heights_m: (lowest, highest), or the three to eight heights to draw, which span the grid. Unset: the
            zone's, or 25 to 120.
        step_m: The most between points, on every axis. Unset: up to 160 steps across, and 5 m upward. A zone
            gets up to 10,000 columns of 11 points.
        route: The id of one of the scenario's UAVs, or a flight file, to be judged as well.
        start_m: Where that file's first point goes. Unset: where the scenario's origin puts it.
        rcs_m2, rcs_model: Of the UAV to be found. Unset: those of the route's UAV, or the radio's defaults.
    """
    read_objective(objective)
    world = build_world(load_scenario(scenario)).as_stated()
    airspace = read_airspace(
        world,
        zone=zone,
        area_m=area_m,
        heights_m=heights_m,
        step_m=step_m,
        route=route,
        start_m=start_m,
        rcs_m2=rcs_m2,
        rcs_model=rcs_model,
    )
    world = with_zone(world, airspace)
    with ExitStack() as stack:
        write = None if out is None else stack.enter_context(coverage_writer(out, world))
        stack.enter_context(single_thread())
        bar = stack.enter_context(progress_bar(progress))
        result = judge(world, airspace, objective, predictor_for(world, airspace), bar)
        if write:
            write(result)
    return result


def with_zone(world: World, airspace: Airspace) -> World:
    """With no other zone than the one that is judged, if one is."""
    return world if airspace.zone is None else replace(world, zones=(airspace.zone,))


def predictor_for(world: World, airspace: Airspace) -> Predictor:
    return Predictor(world, airspace.airframe, min(usable_cpus(), _MOST_THREADS))


def progress_bar(shown: bool) -> Progress:
    return Progress(console=Console(stderr=True), transient=True, disable=not shown)


def judge(
    world: World,
    airspace: Airspace,
    objective: str | Mapping[str, float],
    predictor: Predictor,
    bar: Progress,
) -> Coverage:
    """Over the grid, at the heights that are drawn and along the route, in one pass over the gNBs."""
    grid, slices, path_m = airspace.grid, airspace.slices, airspace.path_m
    both = replace(grid, up_m=np.union1d(grid.up_m, slices.up_m))
    distance_m, route_m = (np.empty(0), np.empty((0, 3))) if path_m is None else along(path_m)
    points_m, task = np.vstack([both.points_m(), route_m]), bar.add_task("Mapping", total=len(world.gnbs) + 1)
    fields = predictor.fields(world.gnbs, points_m, read_objective(objective), lambda: bar.advance(task))
    split = len(points_m) - len(route_m)

    def on(part: Grid) -> Judged:
        layers = both.up_m.searchsorted(part.up_m)
        own = {name: values[:split].reshape(both.shape)[..., layers] for name, values in fields.items()}
        return Judged(part, part.airspace(world.buildings, airspace.zone), own)

    whole, drawn, route = on(grid), on(slices), None
    if path_m is not None:
        places = zip(("distance_m", "east_m", "north_m", "up_m"), (distance_m, *route_m.T), strict=True)
        route = dict(places) | {name: values[split:] for name, values in fields.items()}
    zone_id = airspace.zone.id if airspace.zone else None
    summary = summarise(world, airspace.airframe, objective, zone_id, whole, drawn, route, airspace.warnings)
    return Coverage(*grid.axes_m, whole.fields, drawn.fields, route, summary)
