"""The paper's evaluation, and the same bench for the coherent receiver."""

import os
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from actors.engines.options import EngineOptions
from isac_twin.studies.figures import StudyFigure, write_figure
from isac_twin.studies.journal import Row, open_journal
from isac_twin.studies.reproduction import (
    clutter,
    faults,
    five_targets,
    ghosts,
    patterns,
    sensitivity,
    signal_figures,
)
from isac_twin.studies.reproduction import estimators as single_target
from isac_twin.studies.reproduction.bench import PRESET, Bench
from isac_twin.studies.reproduction.records import Records
from isac_twin.studies.trials import Trial, check_count, complete, identity
from scenarios.loader import load_scenario
from twin.errors import InputError
from twin.radio import Radio
from twin.sensing.estimator import Estimator

PAPER_TRIALS = 200
QUICK_TRIALS = 16
_WITH_OWN_RADIO = ("range-rmse", "velocity-rmse")


class Recipe(NamedTuple):
    draw: Callable[..., StudyFigure]
    experiments: tuple[str, ...] = ()
    """Those whose `Records` it takes. Figures that name the same experiment share its frames."""


def reproduce(
    out: str | os.PathLike[str],
    *,
    quick: bool = False,
    figures: Iterable[str] | None = None,
    trials: int | None = None,
    seed: int = 0,
    estimators: Mapping[str, Estimator] | None = None,
    overrides: Mapping[str, Any] | None = None,
    engine: str = "ray",
    address: str | None = None,
    workers: int | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: bool = False,
) -> list[Path]:
    """Writes each figure as PNG and PDF with its data as CSV, and returns the PNG files.

    Args:
        out: A folder that is new or empty, unless `resume` or `overwrite` is set.
        quick: Few trials, for a first look.
        figures: Only these, by name.
        trials: At each point. Unset: the paper's 200.
        seed: Decides the targets and the noise. A trial is the same whatever else is asked for.
        estimators: Your own by name, to stand beside the four in the figures of RMSE and time.
        overrides: Keys of the radio, such as `{"radio.pilots": "misc"}`. The paper's radio with these
            changes is drawn beside the unchanged one in the figures of RMSE against SNR.
        engine: As for `run`, and so are `address` and `workers`.
        resume: Keep the trials that `out` holds. Only `figures` may differ from before.
        overwrite: Replace the study in `out`.
        progress: Show a progress bar.
    """
    options = EngineOptions(engine, address, workers)
    if quick and trials is not None:
        raise InputError("--quick and --trials exclude each other")
    count = (QUICK_TRIALS if quick else PAPER_TRIALS) if trials is None else trials
    check_count("trials", count, 2)
    check_count("seed", seed, 0, 2**63 - 1)
    own = _own_estimators({} if estimators is None else estimators)
    recipes, experiments = _chosen(figures, _recipes(seed)), _experiments(own)
    radio = _own_radio(overrides) if overrides else None
    if radio:
        if recipes.keys().isdisjoint(_WITH_OWN_RADIO):
            raise InputError(f"--set: shows only in the figures {' and '.join(_WITH_OWN_RADIO)}")
        experiments["own-radio"] = partial(single_target.own_radio_trial, radio=radio)
        for name in recipes.keys() & _WITH_OWN_RADIO:
            recipes[name] = recipes[name]._replace(experiments=("estimators", "own-radio"))
    needed = dict.fromkeys(name for recipe in recipes.values() for name in recipe.experiments)

    def prepare(name: str, trial: int) -> Trial:
        return partial(experiments[name], Bench.of(seed, name, trial))

    settings = {
        "command": "reproduce",
        "number of trials": count,
        "seed": seed,
        "radio": radio and radio.model_dump(mode="json"),
        "set of estimators": [[name, identity(estimator)] for name, estimator in own.items()],
    }
    with open_journal(out, settings, resume=resume, overwrite=overwrite) as journal:
        plan = {f"{name} {trial}": partial(prepare, name, trial) for trial in range(count) for name in needed}
        complete(journal, plan, options, progress)
        records = {
            name: Records([row for trial in range(count) for row in journal.done[f"{name} {trial}"]])
            for name in needed
        }
        return [
            write_figure(journal, figure, recipe.draw(*(records[name] for name in recipe.experiments)))
            for figure, recipe in recipes.items()
        ]


def _experiments(own: dict[str, Estimator]) -> dict[str, Callable[[Bench], list[Row]]]:
    return {
        "estimators": partial(single_target.trial, own=own),
        "patterns": patterns.trial,
        "five-targets": five_targets.trial,
        "by-snr": sensitivity.snr_trial,
        "by-range": sensitivity.range_trial,
        "empty-sky": ghosts.empty_trial,
        "near-far": ghosts.near_far_trial,
        "clutter": clutter.trial,
        "faults": faults.trial,
    }


def _recipes(seed: int) -> dict[str, Recipe]:
    return {
        "resource-grid": Recipe(signal_figures.resource_grid),
        "range-doppler-maps": Recipe(partial(single_target.maps_figure, Bench.of(seed, "maps", 0))),
        "pilot-table": Recipe(signal_figures.pilot_table),
        "range-rmse": Recipe(partial(single_target.rmse_figure, "range"), ("estimators",)),
        "velocity-rmse": Recipe(partial(single_target.rmse_figure, "range_rate"), ("estimators",)),
        "estimator-time": Recipe(single_target.time_figure, ("estimators",)),
        "pilot-rmse": Recipe(patterns.figure, ("patterns",)),
        "ospa-radius": Recipe(five_targets.radius_figure, ("five-targets",)),
        "ospa-snr": Recipe(five_targets.snr_figure, ("five-targets",)),
        "designed-pilots": Recipe(signal_figures.designed_pilots),
        "detection": Recipe(sensitivity.detection_figure, ("by-snr", "by-range")),
        "false-alarms": Recipe(ghosts.false_alarm_figure, ("empty-sky",)),
        "coherent-accuracy": Recipe(sensitivity.accuracy_figure, ("by-snr",)),
        "near-far": Recipe(ghosts.near_far_figure, ("near-far",)),
        "clutter": Recipe(clutter.figure, ("clutter",)),
        "faults": Recipe(faults.figure, ("faults",)),
    }


def _chosen(figures: Iterable[str] | None, recipes: dict[str, Recipe]) -> dict[str, Recipe]:
    names = [figures] if isinstance(figures, str) else list(figures or recipes)
    for name in names:
        if name not in recipes:
            raise InputError(f"figure: there is no {name!r}. The figures are {', '.join(recipes)}")
    return {name: recipes[name] for name in names}


def _own_radio(overrides: Mapping[str, Any]) -> Radio:
    for key in overrides:
        if not str(key).startswith("radio."):
            raise InputError(f"--set {key}: only keys of the radio can be set, as in radio.pilots=misc")
    bench = {"radio": {"preset": PRESET.preset}, "gnbs": [{"id": "gnb", "position_m": [0, 0, 0]}]}
    radio = load_scenario(bench, overrides).radio
    if radio.planar:
        raise InputError("--set: the paper's bench needs a line array. For a panel, sweep a UAV's snr_db.")
    return radio


def _own_estimators(given: Mapping[str, Estimator]) -> dict[str, Estimator]:
    if not isinstance(given, Mapping) or not all(map(callable, given.values())):
        raise InputError(f"estimators: {given!r} is not a mapping of names to functions")
    for name in given:
        if not isinstance(name, str) or name in (
            "",
            "CRLB",
            single_target.OWN_RADIO,
            *single_target.ESTIMATORS,
        ):
            raise InputError(f"estimators: {name!r} is not free as the name of a curve")
    return dict(given)
