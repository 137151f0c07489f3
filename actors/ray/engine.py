"""Frames pipelined through the actors on Ray. Import this only inside a `ray_session`."""

import logging
import math
from collections import deque
from collections.abc import Generator, Iterator
from typing import Any

import ray
from ray.exceptions import RayError, RayTaskError

from actors.error_context import WHY_WORKERS_DIE, unwrapped
from actors.frame import Frame
from actors.fusion import FusionActor, operators_view
from actors.own_tracker import TrackerFactory
from actors.ray.placement import Placement
from actors.ray.sharding import share
from scenarios.world import World
from twin.errors import TwinError

LOSSES_IN_A_ROW = 4
"""Actors lost this often with no frame in between are dying of the work itself."""

log = logging.getLogger(__name__)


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
        self._world = world
        self._placement = Placement(world, packed_factory, packed_paths, workers)
        self._own_fusion = None if tracker is None else FusionActor(*operators_view(world), tracker)
        """A user's tracker runs in this process, where no lost node can take its state."""
        self.recoveries = 0

    @property
    def workers(self) -> int:
        return len(self._placement.workers)

    def frames(self, start: int, snapshot: Any) -> Generator[Frame, None, None]:
        """When actors are lost, replaces them and goes on from the first frame that was not yielded."""
        losses = 0
        try:
            while start < self._world.frames:
                try:
                    with unwrapped():
                        self._placement.complete()
                        for frame, after in self._pipeline(start, snapshot):
                            yield frame
                            start, snapshot, losses = frame.number + 1, after, 0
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

    def _pipeline(self, start: int, snapshot: Any) -> Iterator[tuple[Frame, Any]]:
        """Each frame, with the fusion actor's snapshot after it."""
        cells, end = len(self._world.gnbs), self._world.frames
        # Enough for each worker to have several shares in its queue, whichever of them is late.
        bound = 8 * math.ceil(self.workers / cells)
        if own := self._own_fusion:
            own.restore(snapshot)
        restored = [] if own else [self._placement.fusion.restore.remote(snapshot)]
        in_flight = deque(self._submit(frame) for frame in range(start, min(start + bound, end)))
        ray.get(restored)
        for frame in range(start, end):
            state, results = in_flight.popleft()
            values, truth = [self._placement.get(each) for each in results], ray.get(state)
            if frame + bound < end:
                in_flight.append(self._submit(frame + bound))
            fused, after = (own.fuse(frame, *values), own.snapshot()) if own else values
            yield Frame(frame, truth, *fused), after

    def _submit(self, frame: int) -> tuple[Any, list[Any]]:
        """The truth, and the fused frame and the snapshot or, for a user's tracker, the shares."""
        placement = self._placement
        truth = placement.swarm.state.remote(frame)
        shares = [
            worker.processor.serve.remote(placement.gnb.transmit.remote(frame, cells), [truth])
            for index, worker in enumerate(placement.workers)
            if (cells := share(len(self._world.gnbs), self.workers, index, frame))
        ]
        if self._own_fusion:
            return truth, shares
        return truth, [placement.fusion.fuse.remote(frame, *shares), placement.fusion.snapshot.remote()]
