"""Makes the engine that the options ask for."""

from collections.abc import Iterator
from contextlib import contextmanager

from actors.channel import PathSource
from actors.engines.inline import InlineEngine
from actors.engines.options import EngineOptions
from actors.own_parts import OwnParts
from actors.own_tracker import TrackerFactory
from actors.processor import ReceiverFactory
from actors.ray.start import ray_session
from actors.ray.user_code import packed
from actors.run_folder.recorder import Engine
from scenarios.machine import default_workers, usable_cpus
from scenarios.world import World


@contextmanager
def launch(
    world: World,
    receiver: ReceiverFactory,
    options: EngineOptions,
    tracker: TrackerFactory | None = None,
    paths: PathSource | None = None,
) -> Iterator[Engine]:
    if options.engine == "inline":
        yield InlineEngine(world, receiver, tracker, paths)
        return
    OwnParts(receiver, tracker, paths).check_use(world)
    with ray_session(options.address, cpus=options.workers or default_workers(world, usable_cpus())):
        import ray

        from actors.ray.engine import RayEngine

        cpus = int(ray.cluster_resources().get("CPU", 0))
        workers = options.workers or default_workers(world, cpus)
        yield RayEngine(world, packed(receiver), packed(paths), workers, tracker)
