"""The detection level, in place of a channel and a processor."""

from collections.abc import Sequence

from actors.detector import DetectorActor
from actors.frame import Reports
from actors.swarm import Heard, Roster
from scenarios.world import World


class Detector(DetectorActor):
    def __init__(self, roster: Roster, world: World) -> None:
        super().__init__(world)
        self._roster = roster

    def serve(self, frame: int, groups: Sequence[int], heard: Heard) -> Reports:
        return self.detect(frame, groups, self._roster.state(heard))
