"""Frames pipelined through the actors on Ray. Import this only inside a `ray_session`."""

import logging
import math
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from typing import Any, NamedTuple

import ray
from ray.exceptions import RayError, RayTaskError

from actors.detector import drawn_groups
from actors.district import Assembly, districts_of
from actors.error_context import WHY_WORKERS_DIE, unwrapped
from actors.frame import Frame, Reports, merged
from actors.own_tracker import TrackerFactory
from actors.ray.placement import Placement
from actors.ray.sharding import Sharding
from scenarios.world import World
from twin.errors import TwinError

LOSSES_IN_A_ROW = 4
"""Actors lost this often with no frame in between are dying of the work itself."""
SNAPSHOT_FRAMES = 32
"""The trackers' state is fetched this seldom, since it is many times the size of a frame. After a loss they
go back to it, and are given the detections since again."""

log = logging.getLogger(__name__)


class _Submitted(NamedTuple):
    """References to one frame's results."""

    truth: Any
    shares: list[Any]
    results: list[Any]
    snapshots: list[Any]


class RayEngine:
    name = "ray"

    def __init__(
        self,
        world: World,
        packed_factory: bytes,
        packed_paths: bytes,
        workers: int,
        tracker: TrackerFactory | None,
    ) -> None:
        self._world, districts = world, districts_of(world)
        self._placement = Placement(world, districts, packed_factory, packed_paths, workers, tracker is None)
        self._assembly = Assembly(world, districts, tracker)
        simulated = [
            cell for each in districts for cell in each.cells if world.gnbs[cell].id not in world.drawn
        ]
        self._simulated = Sharding(simulated, True) if len(districts) > 1 else Sharding(sorted(simulated))
        self._groups = drawn_groups(world)
        self._drawn = Sharding(range(len(self._groups)), compact=True)
        self._snapshots: list[Any] = []
        """Of each district actor, from before the first frame in `_known`."""
        self._known: dict[int, Reports] = {}
        """The detections of the frames since, and of the saved frames that are in progress."""
        self.recoveries = 0

    @property
    def workers(self) -> int:
        return len(self._placement.workers)

    def frames(self, saved: Iterable[Reports] = ()) -> Generator[Frame, None, None]:
        """When actors are lost, replaces them and goes on from the first frame that was not yielded."""
        start, losses, unread = 0, 0, enumerate(saved)
        try:
            while start < self._world.frames:
                try:
                    with unwrapped():
                        self._placement.complete()
                        for frame in self._pipeline(start, unread):
                            yield frame
                            start, losses = frame.number + 1, 0
                except RayError as error:
                    if isinstance(error, RayTaskError) and not isinstance(error.cause, RayError):
                        raise
                    losses += 1
                    if losses == LOSSES_IN_A_ROW:
                        raise TwinError(
                            f"Actors died {losses} times in frame {start} ({type(error).__name__}). "
                            + WHY_WORKERS_DIE
                        ) from error
                    log.warning("An actor was lost in frame %d. Replacing it.", start)
                    self.recoveries += 1
        finally:
            self._placement.dismiss()

    def _pipeline(self, start: int, unread: Iterator[tuple[int, Reports]]) -> Iterator[Frame]:
        get, end = self._placement.get, self._world.frames
        # Enough for each worker to have several shares in its queue, whichever of them is late.
        bound = 8 * math.ceil(self.workers / len(self._world.gnbs))
        rewound = self._rewind(start)
        in_flight = deque(self._submit(frame, unread) for frame in range(start, min(start + bound, end)))
        get(rewound)
        for frame in range(start, end):
            submitted = in_flight.popleft()
            [truth], reports = get([submitted.truth]), merged(get(submitted.shares))
            results, snapshots = get(submitted.results), get(submitted.snapshots)
            if frame + bound < end:
                in_flight.append(self._submit(frame + bound, unread))
            self._known[frame] = reports
            if snapshots:
                self._snapshots = snapshots
                self._known = {number: each for number, each in self._known.items() if number > frame}
            yield self._assembly.frame(frame, truth, reports, results)

    def _rewind(self, start: int) -> list[Any]:
        """Brings every tracker to where it was before the frame `start`. Some may have run ahead."""
        actors = self._placement.districts
        earlier = ray.put([(frame, self._known[frame]) for frame in sorted(self._known) if frame < start])
        snapshots = self._snapshots or [None] * len(actors)
        return [each.rewind.remote(own, earlier) for each, own in zip(actors, snapshots, strict=True)]

    def _submit(self, frame: int, unread: Iterator[tuple[int, Reports]]) -> _Submitted:
        placement = self._placement
        if frame not in self._known and (following := next(unread, None)):
            self._known[following[0]] = following[1]
        known = frame in self._known
        simulated, drawn = (
            [] if known else self._shares(each, frame) for each in (self._simulated, self._drawn)
        )
        served = [cells for _, cells in simulated]
        served += [[cell for group in groups for cell in self._groups[group]] for _, groups in drawn]
        share = placement.swarm.share.options(num_returns=1 + len(served) + len(placement.scored))
        truth, *heard = share.remote(frame, [*served, *placement.scored])
        audible = iter(heard)
        shares = [
            worker.processor.serve.remote(placement.gnb.transmit.remote(frame, cells), [next(audible)])
            for worker, cells in simulated
        ]
        shares += [worker.detector.serve.remote(frame, groups, next(audible)) for worker, groups in drawn]
        if known:
            shares, served = [ray.put(self._known[frame])], [list(range(len(self._world.gnbs)))]
        results = [
            actor.serve.remote(
                frame,
                next(audible),
                *(each for each, cells in zip(shares, served, strict=True) if not reach.isdisjoint(cells)),
            )
            for actor, reach in zip(placement.districts, placement.reporting, strict=True)
        ]
        due = (frame + 1) % SNAPSHOT_FRAMES == 0
        return _Submitted(
            truth, shares, results, [each.snapshot.remote() for each in placement.districts if due]
        )

    def _shares(self, sharding: Sharding, frame: int) -> list[tuple[Any, list[int]]]:
        """The workers that have cells to serve, with those cells."""
        return [
            (worker, cells)
            for index, worker in enumerate(self._placement.workers)
            if (cells := sharding.share(self.workers, index, frame))
        ]
