"""The actors as plain objects in this process."""

from collections.abc import Generator
from typing import Any

from actors.channel import ChannelActor, PathSource
from actors.frame import Frame
from actors.fusion import FusionActor, operators_view
from actors.gnb import GnbActor
from actors.own_tracker import TrackerFactory
from actors.processor import ProcessorActor, ReceiverFactory
from actors.swarm import SwarmActor
from scenarios.world import World


class InlineEngine:
    name = "inline"
    workers = 1
    recoveries = 0

    def __init__(
        self,
        world: World,
        receiver: ReceiverFactory,
        tracker: TrackerFactory | None = None,
        paths: PathSource | None = None,
    ) -> None:
        self._world = world
        self._receiver, self._tracker, self._paths = receiver, tracker, paths

    def frames(self, start: int = 0, snapshot: Any = None) -> Generator[Frame, None, None]:
        world = self._world
        gnb = GnbActor(world.gnbs, world.seed, world.frame_interval_s)
        swarm = SwarmActor(world.swarm, world.frame_interval_s)
        channel = ChannelActor(world.gnbs, world.seed, world.buildings, self._paths)
        processor = ProcessorActor(world.receiver, self._receiver, channel.survey)
        fusion = FusionActor(*operators_view(world), self._tracker)
        if snapshot is not None:
            fusion.restore(snapshot)
        for frame in range(start, world.frames):
            truth = swarm.state(frame)
            transmissions = gnb.transmit(frame, range(len(world.gnbs)))
            detections = processor.process(
                transmissions, channel.echoes(transmissions, truth, processor.projected)
            )
            yield Frame(frame, truth, *fusion.fuse(frame, detections))
