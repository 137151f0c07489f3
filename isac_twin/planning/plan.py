"""Planning: which cells to build on candidate sites, so that a zone or a route meets an objective."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from rich.progress import Progress

from actors.engines.tuning import single_thread
from isac_twin.planning.airspace import Airspace, read_airspace
from isac_twin.planning.candidates import Candidates, cell_namer, read_candidates
from isac_twin.planning.coverage import judge, predictor_for, progress_bar, with_zone
from isac_twin.planning.zones import ZoneLike
from scenarios.build import build_world
from scenarios.loader import Scenario, ScenarioLike, load_scenario
from scenarios.saving import with_gnbs
from scenarios.world import World
from twin.arrays import Floats
from twin.coverage.network import Coverage
from twin.coverage.objective import read_objective, share_text
from twin.coverage.places import along
from twin.coverage.siting.options import list_options
from twin.coverage.siting.planner import choose_cells
from twin.coverage.siting.tally import Goal
from twin.errors import InputError
from viz.coverage.files import plan_writer
from viz.coverage.plan import summarise_plan

TILTS_DEG = (-10.0, 0.0, 10.0, 25.0, 40.0)
_MOST_TILTS = 12
_MOST_POINTS = 500_000
"""Every chosen cell's view of them is held in memory."""


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """What `plan` returns."""

    scenario: Scenario
    """With the chosen gNBs, ready to run."""
    coverage: Coverage
    """Of that scenario."""
    summary: dict[str, Any]
    """The contents of the plan's JSON file."""

    def __repr__(self) -> str:
        cells, share = len(self.summary["cells"]), share_text(self.summary["share"])
        return f"<Plan for {self.scenario.name!r}: with {cells} new cells, {share} meets the objective>"


def plan(
    scenario: ScenarioLike,
    out: str | os.PathLike[str] | None = None,
    *,
    candidates: Candidates,
    zone: ZoneLike | None = None,
    route: str | os.PathLike[str] | None = None,
    objective: str | Mapping[str, float] = "tr38765",
    share: float = 0.99,
    budget: int | None = None,
    survive_loss: bool = False,
    tilts_deg: Sequence[float] = TILTS_DEG,
    heights_m: Sequence[float] | None = None,
    step_m: float | None = None,
    start_m: Sequence[float] | None = None,
    rcs_m2: float | None = None,
    rcs_model: str | None = None,
    progress: bool = False,
) -> Plan:
    """Adds the fewest cells with which a zone or a route meets an objective, or else the best that there are.

    Args:
        scenario: Its gNBs are kept, and it may have none. New cells get its `radio`.
        out: A YAML file for the planned scenario. A picture and a JSON file of that name go beside it.
        candidates: A site list, or the keys of an entry of `sites`, such as `file` and `height_m`.
        zone, route: What to cover, as for `coverage`. Unset: the scenario's only zone.
        share: Of the zone's volume or the route's length, that must meet the objective.
        budget: The most cells to add.
        survive_loss: The share must also hold after the loss of any one site.
        tilts_deg: Those to choose from, positive upward.
        objective, heights_m, step_m, start_m, rcs_m2, rcs_model: As for `coverage`.
    """
    goal = Goal(read_objective(objective), _share(share), _budget(budget), bool(survive_loss))
    tilts, loaded = _tilts(tilts_deg), load_scenario(scenario)
    world = build_world(loaded, needs_gnb=False).as_stated()
    airspace = read_airspace(
        world,
        zone=_zone(world, zone, route),
        heights_m=heights_m,
        step_m=step_m,
        route=route,
        start_m=start_m,
        rcs_m2=rcs_m2,
        rcs_model=rcs_model,
    )
    points_m, weights = _points(airspace)
    sites, warnings = read_candidates(candidates, loaded, world, points_m)
    options = list_options(sites, world.gnbs, tilts, cell_namer(world))
    with ExitStack() as stack:
        write = None if out is None else stack.enter_context(plan_writer(out, loaded))
        stack.enter_context(single_thread())
        bar, predictor = stack.enter_context(progress_bar(progress)), predictor_for(world, airspace)
        choice = choose_cells(options, predictor, points_m, weights, goal, partial(_stage, bar))
        if not (gnbs := (*world.gnbs, *choice.cells)):
            raise InputError(
                "candidates: no cell on these sites brings any of the airspace up to the objective; "
                "it needs nearer or higher sites, another radio or a lower objective"
            )
        planned = replace(with_zone(world, airspace), gnbs=gnbs, stated_gnbs=gnbs)
        airspace = replace(airspace, warnings=airspace.warnings + warnings)
        covered = judge(planned, airspace, objective, predictor, bar)
        result = Plan(with_gnbs(loaded, choice.cells), covered, summarise_plan(goal, choice, sites, covered))
        if write:
            write(result.scenario, result.summary, covered, planned, sites)
    return result


def _stage(bar: Progress, name: str, steps: int) -> Callable[[], None]:
    """It takes the place of the stage before."""
    for task in bar.task_ids:
        bar.remove_task(task)
    return partial(bar.advance, bar.add_task(name, total=steps or None))


def _zone(world: World, zone: ZoneLike | None, route: object) -> ZoneLike | None:
    if zone is not None and route is not None:
        raise InputError("zone: a plan is for a zone or for a route, not for both")
    if zone is not None or route is not None:
        return zone
    if len(world.zones) != 1:
        raise InputError(
            f"zone: give a zone or a route to cover, since the scenario has {len(world.zones)} zones"
        )
    return world.zones[0].id


def _points(airspace: Airspace) -> tuple[Floats, Floats]:
    """Those that are judged, and their weights."""
    if airspace.path_m is not None:
        points_m = along(airspace.path_m)[1]
        return points_m, np.ones(len(points_m))
    weights = airspace.weights.ravel()
    if (count := np.count_nonzero(weights)) > _MOST_POINTS:
        raise InputError(
            f"step_m: gives {count:,} points in the zone, more than a plan's limit of {_MOST_POINTS:,}"
        )
    return airspace.grid.points_m()[weights > 0], weights[weights > 0]


def _share(share: Any) -> float:
    if isinstance(share, bool) or not isinstance(share, int | float) or not 0 < share <= 1:
        raise InputError(f"share: must be above 0 and at most 1, such as 0.99, not {share!r}")
    return float(share)


def _budget(budget: Any) -> int | None:
    if budget is not None and (
        isinstance(budget, bool) or not isinstance(budget, int | np.integer) or budget < 1
    ):
        raise InputError(f"budget: must be a whole number of cells from 1, not {budget!r}")
    return None if budget is None else int(budget)


def _tilts(given: Sequence[float]) -> list[float]:
    try:
        tilts_deg = np.unique(np.array(given, float))
        if 1 <= len(tilts_deg) <= _MOST_TILTS and np.all(np.abs(tilts_deg) <= 90):
            return tilts_deg.tolist()
    except (TypeError, ValueError):
        pass
    raise InputError(f"tilts_deg: needs 1 to {_MOST_TILTS} angles from -90 to 90, not {given!r}")
