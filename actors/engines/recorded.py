"""Fusion alone, on detections that were read from a file."""

from collections.abc import Generator
from typing import Any

from actors.frame import Frame
from actors.fusion import FusionActor, operators_view
from actors.swarm import SwarmActor
from scenarios.formats.detections import DetectionFile
from scenarios.world import World


class RecordedEngine:
    name = "inline"
    workers = 1
    recoveries = 0

    def __init__(self, world: World, detections: DetectionFile) -> None:
        self._world, self._detections = world, detections

    def frames(self, start: int, snapshot: Any) -> Generator[Frame, None, None]:
        world = self._world
        swarm, fusion = SwarmActor(world.swarm, world.frame_interval_s), FusionActor(*operators_view(world))
        fusion.restore(snapshot)
        for frame in range(start, world.frames):
            yield Frame(frame, swarm.state(frame), *fusion.fuse(frame, self._detections.reports(frame)))
