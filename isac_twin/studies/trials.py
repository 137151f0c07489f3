"""Runs those of a study's trials that its journal does not hold yet."""

import functools
import hashlib
import inspect
from collections.abc import Callable, Mapping
from typing import Any

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress, TimeElapsedColumn

from actors.engines.options import EngineOptions
from actors.engines.pool import map_tasks
from actors.ray.user_code import name_of
from isac_twin.studies.journal import Journal, Row
from twin.errors import InputError

MAX_TRIALS = 100_000

Trial = Callable[[], list[Row]]


def complete(
    journal: Journal, trials: Mapping[str, Callable[[], Trial]], options: EngineOptions, progress: bool
) -> None:
    """`trials` maps a key to a function that prepares the trial here, just before a worker runs it."""
    left = [key for key in trials if key not in journal.done]
    columns = (*Progress.get_default_columns(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(
        *columns,
        console=Console(stderr=True),
        refresh_per_second=2,
        speed_estimate_period=600,
        disable=not progress,
    ) as bar:
        task = bar.add_task("Trials", total=len(trials), completed=len(trials) - len(left))
        prepared = (trials[key]() for key in left)
        for index, rows in map_tasks(
            _run, prepared, engine=options.engine, address=options.address, workers=options.workers
        ):
            journal.add(left[index], rows)
            bar.advance(task)


def check_count(name: str, count: Any, least: int, most: int = MAX_TRIALS) -> None:
    if isinstance(count, bool) or not isinstance(count, int) or not least <= count <= most:
        raise InputError(f"{name}: {count!r} is not a whole number from {least} to {most:,}")


def identity(code: Any) -> str:
    """A user's function, class or object by its name and a digest of its source and its plain values.

    Those are the numbers and texts that it is bound to or refers to. A function that it calls is not read.
    """
    name, bound = name_of(code), dict[Any, Any]()
    while isinstance(code, functools.partial):
        bound |= dict(enumerate(code.args)) | code.keywords
        code = code.func
    try:
        source = inspect.getsource(code if inspect.isroutine(code) or inspect.isclass(code) else type(code))
    except (OSError, TypeError):
        source = ""
    arguments = bound if inspect.isclass(code) else {**getattr(code, "__dict__", {}), **bound}
    if inspect.isfunction(code):
        outer = inspect.getclosurevars(code)
        arguments = dict(sorted({**outer.globals, **outer.nonlocals}.items())) | arguments
    plain = [(key, value) for key, value in arguments.items() if isinstance(value, str | int | float)]
    plain += [(key, identity(value)) for key, value in bound.items() if callable(value)]
    return f"{name} {hashlib.sha256(ascii((source, plain)).encode()).hexdigest()}"


def _run(trial: Trial) -> list[Row]:
    return trial()
