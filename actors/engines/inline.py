"""The actors as plain objects in this process."""

from collections.abc import Generator, Iterable

from actors.channel import ChannelActor, PathSource
from actors.detector import DetectorActor
from actors.district import Assembly, DistrictActor, districts_of
from actors.frame import Frame, Reports
from actors.gnb import GnbActor
from actors.own_parts import OwnParts
from actors.own_tracker import TrackerFactory
from actors.processor import ProcessorActor, ReceiverFactory
from actors.swarm import SwarmActor
from scenarios.world import World
from twin.sensing.receiver import make_receiver


class InlineEngine:
    name = "inline"
    workers = 1
    recoveries = 0

    def __init__(
        self,
        world: World,
        receiver: ReceiverFactory = make_receiver,
        tracker: TrackerFactory | None = None,
        paths: PathSource | None = None,
    ) -> None:
        OwnParts(receiver, tracker, paths).check_use(world)
        self._world = world
        self._receiver, self._tracker, self._paths = receiver, tracker, paths

    def frames(self, saved: Iterable[Reports] = ()) -> Generator[Frame, None, None]:
        world, districts, known = self._world, districts_of(self._world), iter(saved)
        gnb, swarm = GnbActor(world.gnbs, world.seed, world.frame_interval_s), SwarmActor(world)
        channel = ChannelActor(world.gnbs, world.seed, world.buildings, self._paths)
        processor = ProcessorActor(world.receiver, self._receiver, channel.survey)
        detector = DetectorActor(world)
        fusion = DistrictActor(world, districts, tracking=self._tracker is None)
        assembly = Assembly(world, districts, self._tracker)
        simulated = [cell for cell, each in enumerate(world.gnbs) if each.id not in world.drawn]
        for frame in range(world.frames):
            truth = swarm.state(frame)
            if (reports := next(known, None)) is None:
                sent = gnb.transmit(frame, simulated)
                reports = processor.process(sent, channel.echoes(sent, truth, processor.projected))
                reports |= detector.detect(frame, range(len(detector.groups)), truth)
            results = fusion.step(frame, truth, reports)
            yield assembly.frame(frame, truth, reports, [results])
