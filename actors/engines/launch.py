"""Makes the engine that the options ask for."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from actors.engines.inline import InlineEngine
from actors.engines.options import EngineOptions, local_cores
from actors.processor import ReceiverFactory
from actors.ray.start import ray_session
from actors.ray.user_code import packed
from actors.run_folder.recorder import Engine
from scenarios.world import World

ECHOES_WORTH_A_WORKER = 20
"""A worker takes as long to start as about this many echoes take to make and process."""


@contextmanager
def launch(world: World, receiver: ReceiverFactory, options: EngineOptions) -> Iterator[Engine]:
    if options.engine == "inline":
        yield InlineEngine(world, receiver)
        return
    useful = _useful_workers(world)
    with ray_session(options.address, cpus=options.workers or min(useful, local_cores())):
        import ray

        from actors.ray.engine import RayEngine

        cpus = max(1, int(ray.cluster_resources().get("CPU", 0)))
        yield RayEngine(world, packed(receiver), options.workers or min(useful, cpus))


def _useful_workers(world: World) -> int:
    """The most that a run takes unasked: one a cell or else four, since each costs memory."""
    cells = len(world.gnbs)
    return max(1, min(max(cells, 4), math.ceil(cells * world.frames / ECHOES_WORTH_A_WORKER)))
