"""The actors on Ray: their launch, their placement, and the replacement of those that are lost."""

import logging
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import ray
from ray.exceptions import ActorDiedError, RayError
from ray.util.placement_group import PlacementGroup, placement_group, remove_placement_group
from ray.util.scheduling_strategies import PlacementGroupSchedulingStrategy

from actors.engines.tuning import single_thread
from actors.gnb import GnbActor
from actors.ray.remote.channel import ChannelActor
from actors.ray.remote.detector import Detector
from actors.ray.remote.districts import Districts
from actors.ray.remote.processor import Processor
from actors.ray.user_code import packed
from actors.swarm import Roster, SwarmActor
from scenarios.world import World
from twin.airspace.swarm import Swarm
from twin.errors import TwinError
from twin.tracking.districts.plan import District

PATIENCE_S = 5.0
"""After this long the run does without the workers that the cluster has no room for."""

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Worker:
    """Actors that share one CPU of one node. It has only those that the scenario's fidelity needs."""

    reservation: PlacementGroup
    channel: Any
    processor: Any
    detector: Any

    @property
    def actors(self) -> list[Any]:
        return [actor for actor in (self.processor, self.channel, self.detector) if actor is not None]


class Placement:
    """Handles of all actors of one run. Only the workers reserve CPUs.

    There is an actor for each district, or for a run of districts if the workers are fewer.
    """

    def __init__(
        self,
        world: World,
        districts: Sequence[District],
        packed_factory: bytes,
        packed_paths: bytes,
        wanted_workers: int,
        tracking: bool,
    ) -> None:
        self._world, self._tracking = world, tracking
        self._packed_factory = packed_factory
        self._packed_paths = packed_paths
        self._wanted_workers = wanted_workers
        self._gnbs = ray.put(world.gnbs)
        self._buildings = ray.put(world.buildings)
        self._ground = ray.put(replace(world, swarm=Swarm(), zones=(), readings=()))
        self._roster = ray.put(Roster(world.swarm))
        count = min(len(districts), wanted_workers)
        edges = [len(districts) * number // count for number in range(count + 1)]
        self._runs = [districts[first:end] for first, end in pairwise(edges)]
        self.scored = [[cell for each in run for cell in each.cells] for run in self._runs]
        """For each district actor, its own cells."""
        self.reporting = [{cell for each in run for cell in each.reporting} for run in self._runs]
        """And those whose detections it needs."""
        self.gnb: Any = None
        self.swarm: Any = None
        self.districts: list[Any] = [None] * count
        self.workers: list[Worker] = []

    def complete(self) -> None:
        """Launches every actor that is missing or does not answer."""
        world = self._world
        if world.fidelity != "detections" and not self._answers(self.gnb):
            self.gnb = _launch(GnbActor, self._gnbs, world.seed, world.frame_interval_s)
        if not self._answers(self.swarm):
            own_paths = self._packed_paths != packed(None)
            self.swarm = _launch(SwarmActor, replace(world, zones=(), readings=()), own_paths)
        for number, run in enumerate(self._runs):
            if not self._answers(self.districts[number]):
                self.districts[number] = _launch(
                    Districts, self._roster, self._ground, run, self._tracking, scheduling_strategy="SPREAD"
                )
        answers = [all(map(self._answers, each.actors)) for each in self.workers]
        vacant = [index for index, answered in enumerate(answers) if not answered]
        for index in reversed(vacant):
            remove_placement_group(self.workers.pop(index).reservation)
        missing = self._wanted_workers - len(self.workers)
        # Newcomers take the places of the lost, so that the others keep their cells.
        places = [*vacant, *[self._wanted_workers] * missing]
        for index, reservation in zip(places, _reserve(missing, needed=not self.workers), strict=False):
            self.workers.insert(index, self._launch_worker(reservation))
        if len(self.workers) < self._wanted_workers:
            log.warning("Ray has free CPUs for %d of %d workers.", len(self.workers), self._wanted_workers)

    def get(self, results: list[Any]) -> list[Any]:
        """`ray.get`, but it fails, and does not wait for ever, if a node dies before its worker is up."""
        while results and ray.wait(results, num_returns=len(results), timeout=PATIENCE_S)[1]:
            for worker in self.workers:
                if not _granted([worker.reservation]):
                    remove_placement_group(worker.reservation)
        return ray.get(results)

    def dismiss(self) -> None:
        for worker in self.workers:
            remove_placement_group(worker.reservation)
        for actor in filter(None, (self.gnb, self.swarm, *self.districts)):
            ray.kill(actor)

    def _answers(self, actor: Any) -> bool:
        """Waits for the actor to finish what it was given. One that does not answer is ended for good."""
        if actor is None:
            return False
        try:
            self.get([actor.__ray_ready__.remote()])
        except RayError as error:
            if isinstance(error, ActorDiedError) and error.actor_init_failed:
                raise TwinError(
                    f"An actor could not start. Every node needs the same isac-twin and Python.\n{error}"
                ) from error
            ray.kill(actor)
            return False
        return True

    def _launch_worker(self, reservation: PlacementGroup) -> Worker:
        world, channel, processor, detector = self._world, None, None, None
        there = {"num_cpus": 0.25, "scheduling_strategy": PlacementGroupSchedulingStrategy(reservation, 0)}
        if world.fidelity != "detections":
            channel = _launch(
                ChannelActor,
                self._roster,
                self._gnbs,
                world.seed,
                self._buildings,
                self._packed_paths,
                **there,
            )
            processor = _launch(Processor, world.receiver, self._packed_factory, channel, **there)
        if world.drawn:
            detector = _launch(Detector, self._roster, self._ground, **there)
        return Worker(reservation, channel, processor, detector)


def _launch(plain: type, *arguments: Any, **options: Any) -> Any:
    def __init__(self: Any, *arguments: Any) -> None:
        single_thread()
        plain.__init__(self, *arguments)  # type: ignore[misc]

    tuned = type(plain.__name__, (plain,), {"__init__": __init__})
    actor: Any = ray.remote(tuned)
    return actor.options(**{"num_cpus": 0, "enable_task_events": False, **options}).remote(*arguments)


def _reserve(cpus: int, *, needed: bool) -> list[PlacementGroup]:
    """Up to `cpus` reservations of one CPU each. If one is `needed`, waits for as long as it takes."""
    asked = [placement_group([{"CPU": 1}]) for _ in range(cpus)]
    granted: list[PlacementGroup] = []
    try:
        deadline = time.monotonic() + PATIENCE_S
        while len(ready := _granted(asked)) < cpus and time.monotonic() < deadline:
            time.sleep(0.05)
        if needed and not ready:
            log.warning("Waiting for a free CPU on the Ray cluster.")
            while not (ready := _granted(asked)):
                time.sleep(0.5)
        granted = ready
        return granted
    finally:
        for reservation in asked:
            if reservation not in granted:
                remove_placement_group(reservation)


def _granted(asked: list[PlacementGroup]) -> list[PlacementGroup]:
    return [each for each in asked if ray.util.placement_group_table(each)["state"] == "CREATED"]
