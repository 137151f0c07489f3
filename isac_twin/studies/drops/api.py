"""Pools many drops of a scenario into TR 38.765's table."""

import hashlib
import math
import os
import warnings
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

import pyarrow as pa

from actors.engines.options import EngineOptions
from isac_twin.studies.drops.counting import observe, pooled
from isac_twin.studies.drops.departures import departures
from isac_twin.studies.figures import figure_of, table_of, write_figure, write_table
from isac_twin.studies.journal import Row, open_journal
from isac_twin.studies.sweeps.grid import variation
from isac_twin.studies.trials import Trial, check_count, complete
from scenarios.build import build_world
from scenarios.fingerprint import fingerprint
from scenarios.loader import Scenario, ScenarioLike, load_scenario
from twin.errors import InputError
from twin.scoring.objectives import TR_38_765
from twin.sweep import plan_sweep
from viz.plots.curves import Axis, Curve, Estimate, Panel


class _Case(NamedTuple):
    label: str
    scenario: Scenario
    sensing_share: float
    departures: list[str]


def drops(
    scenario: ScenarioLike,
    out: str | os.PathLike[str],
    *,
    count: int = 30,
    empty: int | None = None,
    vary: Mapping[str, Iterable[Any]] | None = None,
    engine: str = "ray",
    address: str | None = None,
    workers: int | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: bool = False,
) -> pa.Table:
    """Returns the table of drops.csv: a row for each figure of each case, with its 95 % interval.

    Args:
        scenario: Each seed is one drop, and the tracks of its last frame are what the network reports.
        out: A folder that is new or empty, unless `resume` or `overwrite` is set.
        count: Drops with targets, from the scenario's seed on.
        empty: Drops with nothing in the air, for the false alarm of type 1. Unset: as many.
        vary: One dotted key and its values, which each make a case. Misses are then drawn against the
            share of the downlink that sensing takes or, if that stays the same, against the values.
        engine: As for `run`, and so are `address` and `workers`. A worker does one whole drop at a time.
        resume: Keep the drops that `out` holds. Only `count` and `empty` may differ from before.
        overwrite: Replace the study in `out`.
        progress: Show a progress bar.
    """
    options, empty = EngineOptions(engine, address, workers), count if empty is None else empty
    check_count("count", count, 1)
    check_count("empty", empty, 0)
    cases = _cases(load_scenario(scenario), vary or {})
    digest = hashlib.sha256("".join(fingerprint(case.scenario) for case in cases).encode()).hexdigest()
    plans = [
        {
            f"{number} {kind} {repeat}": partial(_prepare, case.scenario, repeat, kind == "empty")
            for kind, repeats in (("targets", count), ("empty", empty))
            for repeat in range(repeats)
        }
        for number, case in enumerate(cases)
    ]
    with open_journal(
        out, {"command": "drops", "scenario": digest}, resume=resume, overwrite=overwrite
    ) as journal:
        complete(journal, {key: trial for plan in plans for key, trial in plan.items()}, options, progress)
        figures = [pooled([journal.done[key][0] for key in plan]) for plan in plans]
        table = table_of(
            [row for case, each in zip(cases, figures, strict=True) for row in _rows(case, each)]
        )
        write_table(journal, "drops", table)
        if vary:
            write_figure(journal, "missed", figure_of([_curve(cases, figures, *vary)]))
    return table


def _cases(base: Scenario, vary: Mapping[str, Iterable[Any]]) -> list[_Case]:
    """Each is checked here, before any is run."""
    if len(vary) > 1:
        raise InputError(
            f"vary: takes one key, not {len(vary)}; a key such as radio can take several at once"
        )
    labelled = [(base.name, base)]
    for each in (variation(key, values) for key, values in vary.items()):
        labels = [f"{label:g}" if isinstance(label, float) else label for label in each.labels]
        labelled = [
            (label, base.with_changes({each.key: value}))
            for label, value in zip(labels, each.values, strict=True)
        ]
    cases = []
    for label, scenario in labelled:
        world = build_world(scenario)
        if not world.swarm.of_kind("uav"):
            raise InputError(f"{scenario.name}: has no UAV, so there is nothing to miss; add uavs or traffic")
        for note in world.warnings:
            warnings.warn(note, stacklevel=3)
        share = max(plan_sweep(gnb.radio, gnb.pci).sensing_share for gnb in world.gnbs)
        cases.append(_Case(label, scenario, share, list(departures(world))))
    return cases


def _prepare(scenario: Scenario, repeat: int, empty: bool) -> Trial:
    """The world is built here because the workers may not have the scenario's files."""
    changes: dict[str, Any] = {"uavs": [], "traffic": []} if empty else {}
    return partial(observe, build_world(scenario.with_changes(changes | {"seed": scenario.seed + repeat})))


def _rows(case: _Case, figures: dict[str, Estimate]) -> list[Row]:
    return [
        {
            "case": case.label,
            "sensing_share": case.sensing_share,
            "figure": name,
            "value": each.value,
            "low_95": each.low,
            "high_95": each.high,
            "samples": each.samples,
            "objective": TR_38_765[name],
            "met": None if math.isnan(each.value) else each.value <= TR_38_765[name],
            "departures": " ".join(case.departures),
        }
        for name, each in figures.items()
    ]


def _curve(cases: list[_Case], figures: list[dict[str, Estimate]], key: str) -> Panel:
    by_share = len({case.sensing_share for case in cases}) == len(cases)
    missed = [each["missed"] for each in figures]
    points = {
        100 * case.sensing_share if by_share else case.label: Estimate(
            100 * value, 100 * low, 100 * high, samples
        )
        for case, (value, low, high, samples) in zip(cases, missed, strict=True)
    }
    x = Axis("sensing_percent", "Sensing's share of the downlink (%)") if by_share else Axis("case", key)
    y = Axis("missed_percent", "UAVs missed (%)", limits=(0, None))
    curve = Curve("", dict(sorted(points.items())) if by_share else points, 0)
    return Panel(x, y, [curve], cases[0].scenario.name, guides=[100 * TR_38_765["missed"]])
