"""Independent tasks, such as the trials of a study, spread over Ray or run in this process."""

import pickle
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from itertools import chain, islice
from typing import Any, TypeVar

from actors.engines.options import EngineOptions
from actors.engines.tuning import single_thread
from actors.error_context import WHY_WORKERS_DIE, unwrapped
from actors.ray.start import ray_session
from actors.ray.user_code import packed
from twin.errors import TwinError

Task = TypeVar("Task")
Result = TypeVar("Result")


def map_tasks(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    *,
    engine: str = "ray",
    address: str | None = None,
    workers: int | None = None,
) -> Iterator[tuple[int, Result]]:
    """`(index, function(task))` for each task, in the order in which they end.

    Tasks are drawn as they are needed, each runs on one BLAS thread, and one whose worker dies is run
    again. Ray starts with the first task and stops with the iterator; to keep one Ray over several calls,
    make them inside `actors.ray.start.ray_session`. A task's exception is raised here, with its type.
    """
    options = EngineOptions(engine, address, workers)
    numbered = enumerate(tasks)
    if engine == "inline":
        return ((index, _call(function, task)) for index, task in numbered)
    return _on_ray(function, numbered, options)


def _on_ray(
    function: Callable[[Task], Result], numbered: Iterator[tuple[int, Task]], options: EngineOptions
) -> Iterator[tuple[int, Result]]:
    if not (first := list(islice(numbered, 1))):
        return
    numbered = chain(first, numbered)
    with ray_session(options.address, cpus=options.workers), unwrapped():
        import ray

        code = ray.put(packed(function))
        call = ray.remote(num_cpus=1)(_unpack_and_call)
        cpus = max(1, int(ray.cluster_resources().get("CPU", 0)))
        # A queue keeps the workers busy, but on a larger cluster it would start more than were asked for.
        in_flight = options.workers if options.workers and options.workers < cpus else 2 * cpus
        running: dict[Any, int] = {}
        try:
            while True:
                for index, task in islice(numbered, in_flight - len(running)):
                    running[call.remote(code, packed(task))] = index
                if not running:
                    return
                [ended], _ = ray.wait(list(running))
                yield running.pop(ended), ray.get(ended)
        except (ray.exceptions.WorkerCrashedError, ray.exceptions.OutOfMemoryError) as error:
            raise TwinError(f"A task's worker died each time that it was tried. {WHY_WORKERS_DIE}") from error
        finally:
            for left in running if ray.is_initialized() else ():
                ray.cancel(left)


def _call(function: Callable[[Task], Result], task: Task) -> Result:
    with single_thread():
        return function(task)


def _unpack_and_call(code: bytes, task: bytes) -> Any:
    return _call(_unpacked(code), pickle.loads(task))


_unpacked = lru_cache(maxsize=1)(pickle.loads)
