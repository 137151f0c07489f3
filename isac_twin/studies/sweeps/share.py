"""The share that `coverage` predicts, as a column of a parameter sweep."""

import inspect
from collections.abc import Mapping, Sequence
from typing import Any

from isac_twin.planning.airspace import Airspace, read_airspace
from isac_twin.planning.coverage import judge, progress_bar, with_zone
from scenarios.build import build_world
from scenarios.loader import Scenario
from scenarios.world import World
from twin.coverage.network import Predictor
from twin.coverage.objective import read_objective
from twin.coverage.places import swept_area_m
from twin.errors import InputError

_KEYS = ("objective", *list(inspect.signature(read_airspace).parameters)[1:])


def read_keys(given: Mapping[str, Any] | bool, scenarios: Sequence[Scenario]) -> dict[str, Any]:
    """Checked for every scenario. Without a place they all get one area, so that their shares compare."""
    if not isinstance(given, Mapping | bool) or (isinstance(given, Mapping) and given.keys() - set(_KEYS)):
        raise InputError(f"coverage: needs True, or values for any of {', '.join(_KEYS)}, not {given!r}")
    named = given.items() if isinstance(given, Mapping) else ()
    keys = {"objective": "tr38765"} | {key: value for key, value in named if value is not None}
    read_objective(keys["objective"])
    if not keys.keys() & {"zone", "area_m", "route"}:
        keys["area_m"] = swept_area_m(
            list({gnb for each in scenarios for gnb in build_world(each).stated_gnbs})
        ).tolist()
    for scenario in scenarios:
        airspace_of(build_world(scenario), keys)
    return keys


def airspace_of(world: World, keys: Mapping[str, Any]) -> Airspace:
    return read_airspace(world.as_stated(), **{key: keys[key] for key in keys.keys() - {"objective"}})


def predicted_share(world: World, airspace: Airspace, objective: str | Mapping[str, float]) -> float:
    """Of the route, if there is one."""
    stated = with_zone(world.as_stated(), airspace)
    summary = judge(
        stated, airspace, objective, Predictor(stated, airspace.airframe), progress_bar(False)
    ).summary
    return float((summary["route"] or summary["airspace"])["share"])
