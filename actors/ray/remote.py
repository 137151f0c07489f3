"""The actors as Ray runs them: with users' code unpacked, and given only the targets that they can hear."""

import pickle
from collections.abc import Iterator, Sequence
from typing import Any

import ray

from actors.channel import ChannelActor as PlainChannelActor
from actors.detector import DetectorActor
from actors.district import DistrictActor, DistrictResults
from actors.frame import Reports, merged
from actors.processor import ProcessorActor
from actors.ray.echo_memory import EchoMemory, Receipt, shared_file
from actors.swarm import Heard, Roster
from scenarios.world import World
from twin.airspace.buildings import Buildings
from twin.gnb import Gnb
from twin.sensing.receiver import AnyEcho
from twin.sensing.settings import ReceiverSettings
from twin.sweep import plan_sweep
from twin.tracking.districts.plan import District
from twin.transmission import Transmission

_BYTES_PER_SAMPLE = 32
"""Four times an `Echo`'s own, which also holds a projected one of the largest array with its noise
matrices."""


class ChannelActor(PlainChannelActor):
    def __init__(
        self, roster: Roster, gnbs: Sequence[Gnb], seed: int, buildings: Buildings, packed_paths: bytes
    ) -> None:
        super().__init__(gnbs, seed, buildings, pickle.loads(packed_paths))
        self._roster = roster

    def serve(self, transmission: Transmission, heard: Heard, projected: bool) -> Receipt:
        return self.write_echo(transmission, self._roster.state(heard), projected)


class Processor(ProcessorActor):
    """Draws its echoes straight from the channel actor beside it, through the node's shared memory."""

    def __init__(self, settings: ReceiverSettings, packed_factory: bytes, channel: Any) -> None:
        super().__init__(
            settings, pickle.loads(packed_factory), lambda gnb: ray.get(channel.survey.remote(gnb))
        )
        self._channel = channel
        self._memory: EchoMemory | None = None

    def serve(self, transmissions: Sequence[Transmission], sealed_truth: list[Any]) -> Reports:
        """`sealed_truth` holds a reference, which is handed on to the channel unread."""
        return self.process(transmissions, self._echoes(transmissions, *sealed_truth))

    def _echoes(self, transmissions: Sequence[Transmission], truth: Any) -> Iterator[AnyEcho]:
        """Channel and processor take turns. Working at once on their one CPU, both would run slower."""
        sweeps = (plan_sweep(sent.gnb.radio, sent.gnb.pci) for sent in transmissions)
        memory = self._memory_for(_BYTES_PER_SAMPLE * max(sweep.echo_samples for sweep in sweeps))
        for sent in transmissions:
            yield memory.read(ray.get(self._channel.serve.remote(sent, truth, self.projected)))

    def _memory_for(self, size: int) -> EchoMemory:
        if self._memory is None or self._memory.size < size:
            with shared_file(size) as path:
                ray.get(self._channel.attach.remote(path))
                self._memory = EchoMemory(path, writable=False)
        return self._memory


class Detector(DetectorActor):
    def __init__(self, roster: Roster, world: World) -> None:
        super().__init__(world)
        self._roster = roster

    def serve(self, frame: int, groups: Sequence[int], heard: Heard) -> Reports:
        return self.detect(frame, groups, self._roster.state(heard))


class Districts(DistrictActor):
    def __init__(self, roster: Roster, world: World, districts: Sequence[District], tracking: bool) -> None:
        super().__init__(world, districts, tracking)
        self._roster, self._beginning = roster, self.snapshot()

    def serve(self, frame: int, heard: Heard, *shares: Reports) -> DistrictResults:
        """With one share of the detections from each worker that serves a gNB in reach."""
        fused, links = self.step(frame, self._roster.state(heard), merged(shares))
        return DistrictResults(fused, links.of_targets(heard.rows))

    def rewind(self, snapshot: Any, since: Sequence[tuple[int, Reports]]) -> None:
        """Goes back to a snapshot, or to the beginning, and on through the detections of the frames since."""
        self.restore(snapshot or self._beginning)
        for frame, reports in since:
            self.fuse(frame, reports)
