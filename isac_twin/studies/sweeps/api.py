"""Runs a scenario over a grid of values and over seeds."""

import hashlib
import math
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import pyarrow as pa

from actors.channel import PathSource
from actors.engines.options import EngineOptions
from actors.own_parts import OwnParts
from actors.own_tracker import TrackerFactory
from actors.processor import ReceiverFactory
from isac_twin.studies.figures import table_of, write_figure, write_table
from isac_twin.studies.journal import Row, open_journal
from isac_twin.studies.sweeps import metrics, share
from isac_twin.studies.sweeps.grid import Variation, variation
from isac_twin.studies.trials import MAX_TRIALS, Trial, check_count, complete, identity
from scenarios.build import build_world
from scenarios.fingerprint import fingerprint
from scenarios.loader import Scenario, ScenarioLike, load_scenario
from twin.errors import InputError
from twin.sensing.receiver import on_full_echoes

_Named = dict[str | None, Any]


class _Point(NamedTuple):
    labels: Row
    scenario: Scenario
    own: OwnParts


def sweep(
    scenario: ScenarioLike,
    out: str | os.PathLike[str],
    *,
    vary: Mapping[str, Iterable[Any]] | None = None,
    seeds: int = 1,
    receiver: ReceiverFactory | Mapping[str, ReceiverFactory | None] | None = None,
    tracker: TrackerFactory | Mapping[str, TrackerFactory | None] | None = None,
    paths: PathSource | Mapping[str, PathSource | None] | None = None,
    coverage: Mapping[str, Any] | bool = False,
    plot: Sequence[str] | None = None,
    engine: str = "ray",
    address: str | None = None,
    workers: int | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: bool = False,
) -> pa.Table:
    """Runs every combination of the values in `vary`, and returns the table of sweep.csv: a row a run.

    Args:
        scenario: A `Scenario`, a file, a bundled name or a mapping.
        out: A folder that is new or empty, unless `resume` or `overwrite` is set.
        vary: Dotted keys and their values. The first key is the plot's x axis.
        seeds: Runs of each combination, with the scenario's seed and those that follow it.
        receiver: Your own, as for `run`. Or several by name, with None for the scenario's, which then
            meet the same echoes and are told apart in the column `own_receiver`.
        tracker: Likewise. Several get the same detections, and are named in the column `own_tracker`.
        paths: Likewise, with the column `own_paths`.
        coverage: Adds the column `coverage_share`. True, or arguments of `coverage` such as `zone`.
        plot: The columns to draw. Unset: that share, detection rate, false detections, errors and OSPA.
        engine: As for `run`, and so are `address` and `workers`. A worker does one whole run at a time.
        resume: Keep the runs that `out` holds. Only `seeds` and `plot` may differ from before.
        overwrite: Replace the study in `out`.
        progress: Show a progress bar.
    """
    options = EngineOptions(engine, address, workers)
    check_count("seeds", seeds, 1)
    plotted = metrics.chosen_columns(plot, with_share=coverage is not False)
    variations = [variation(key, values) for key, values in (vary or {}).items()]
    parts = {
        part: _named(part, own)
        for part, own in zip(OwnParts._fields, (receiver, tracker, paths), strict=True)
    }
    runs = seeds * math.prod(map(len, parts.values())) * math.prod(len(each.values) for each in variations)
    if runs > MAX_TRIALS:
        raise InputError(f"vary and seeds give {runs:,} runs, more than the limit of {MAX_TRIALS:,}")
    points = _points(load_scenario(scenario), variations, parts)
    judged = None if coverage is False else share.read_keys(coverage, [each.scenario for each in points])
    settings = {
        "command": "sweep",
        "grid": [[each.key, each.labels] for each in variations],
        "scenario": hashlib.sha256(
            "".join(fingerprint(each.scenario) for each in points).encode()
        ).hexdigest(),
        **{
            part: [[name, own and identity(own)] for name, own in named.items()]
            for part, named in parts.items()
        },
        **({"coverage": repr(sorted(judged.items()))} if judged else {}),
    }
    plan = {
        f"{number} {repeat}": (point, point.scenario.seed + repeat)
        for number, point in enumerate(points)
        for repeat in range(seeds)
    }
    with open_journal(out, settings, resume=resume, overwrite=overwrite) as journal:
        complete(
            journal, {key: partial(_prepare, *run, judged) for key, run in plan.items()}, options, progress
        )
        rows = [{**point.labels, "seed": seed, **journal.done[key][0]} for key, (point, seed) in plan.items()]
        table = table_of(rows)
        write_table(journal, "sweep", table)
        write_figure(journal, "plot", metrics.draw(rows, list(points[0].labels), plotted))
    return table


def _named(part: str, given: Any) -> _Named:
    """A single one has no name."""
    named: _Named = {None: given}
    if isinstance(given, Mapping):
        named = {str(name): own for name, own in given.items()}
    if not named or not all(own is None or callable(own) for own in named.values()):
        made = part if part == "paths" else f"a {part}"
        raise InputError(f"{part}: {given!r} is neither what makes {made} nor a mapping of names to such")
    return named


def _points(base: Scenario, variations: list[Variation], parts: dict[str, _Named]) -> list[_Point]:
    """Every combination is checked here, before any is run."""
    points, notes, receivers = [], dict[str, None](), parts["receiver"]
    if any(receivers.values()):
        parts = parts | {"receiver": {name: own or on_full_echoes for name, own in receivers.items()}}
    for indices in product(*(range(len(each.values)) for each in variations)):
        chosen = list(zip(variations, indices, strict=True))
        scenario = base.with_changes({each.key: each.values[index] for each, index in chosen})
        notes |= dict.fromkeys(build_world(scenario).warnings)
        labels = {each.key: each.labels[index] for each, index in chosen}
        for names in product(*parts.values()):
            picked = dict(zip(parts, names, strict=True))
            columns = {f"own_{part}": name for part, name in picked.items() if name is not None}
            own = OwnParts(*(parts[part][name] for part, name in picked.items()))
            points.append(_Point(labels | columns, scenario, own))
    for note in notes:
        warnings.warn(note, stacklevel=3)
    return points


def _prepare(point: _Point, seed: int, judged: dict[str, Any] | None) -> Trial:
    """The world is built here because the workers may not have the scenario's files."""
    world = build_world(point.scenario.with_changes({"seed": seed}))
    bounded = point.own.paths is None and any(uav.snr_db is not None for uav in point.scenario.uavs)
    predict = None
    if judged:
        predict = partial(share.predicted_share, world, share.airspace_of(world, judged), judged["objective"])
    return partial(metrics.measure, world, point.own, bounded, predict)
