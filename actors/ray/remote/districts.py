"""The trackers and scorers of some districts."""

from collections.abc import Sequence
from typing import Any

from actors.district import DistrictActor, DistrictResults
from actors.frame import Reports, merged
from actors.swarm import Heard, Roster
from scenarios.world import World
from twin.tracking.districts.plan import District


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
