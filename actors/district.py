"""The work of a frame that is divided by district, and the frame that is made of the parts."""

from collections.abc import Sequence
from typing import NamedTuple

from actors.error_context import error_context
from actors.frame import Frame, Reports
from actors.fusion import Fused, FusionActor
from actors.own_tracker import OwnTracker, TrackerFactory
from scenarios.world import World
from twin.airspace.state import SwarmState
from twin.scoring.links import Links, LinkScorer, joined
from twin.tracking.districts.handover import Handover
from twin.tracking.districts.plan import District, plan_districts


def districts_of(world: World) -> list[District]:
    return plan_districts(world.stated_gnbs, world.tracker.district_cells)


class DistrictResults(NamedTuple):
    """Of one actor's districts."""

    fused: list[Fused]
    links: Links


class DistrictActor(FusionActor):
    """Fusion, and beside it the scoring of the districts' own gNBs, which alone is given the truth.

    Unless `tracking`, it only scores.
    """

    def __init__(self, world: World, districts: Sequence[District], tracking: bool) -> None:
        super().__init__(world, districts if tracking else ())
        self._scorers = [LinkScorer(world.gnbs, world.buildings, each.cells) for each in districts]

    def step(self, frame: int, truth: SwarmState, reports: Reports) -> DistrictResults:
        """Takes the next frame's detections of all gNBs in reach, and the targets that its own can hear."""
        links = joined(scorer.score(truth, reports) for scorer in self._scorers)
        return DistrictResults(self.fuse(frame, reports), links)


class Assembly:
    """Stays in the driver, where no lost node can take its state. So does a user's tracker, `own`, which
    gets the whole network in place of the districts' trackers."""

    def __init__(self, world: World, districts: Sequence[District], own: TrackerFactory | None) -> None:
        self._gnb_ids = [gnb.id for gnb in world.gnbs]
        self._handover = Handover(districts, world.tracker.memory_s)
        self._own = None if own is None else OwnTracker(own, world.stated_gnbs, world.tracker)

    def frame(
        self, number: int, truth: SwarmState, reports: Reports, results: Sequence[DistrictResults]
    ) -> Frame:
        """`results` are in the order of the districts."""
        detections = {gnb_id: reports.get(gnb_id, []) for gnb_id in self._gnb_ids}
        fused = [each for result in results for each in result.fused]
        with error_context(f"The tracker in frame {number}"):
            if self._own:
                tracks = self._own.step(truth.time_s, detections)
            else:
                tracks = self._handover.step(truth.time_s, [each.tracks for each in fused])
        survey = dict(sorted(item for each in fused for item in each.survey.items()))
        return Frame(number, truth, detections, tracks, survey, joined(each.links for each in results))
