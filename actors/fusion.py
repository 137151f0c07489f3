"""The trackers that the gNBs report to, one for each district."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from actors.error_context import error_context
from actors.frame import Reports
from scenarios.world import World
from twin.tracking.districts.local import DistrictTracker
from twin.tracking.districts.plan import District
from twin.tracking.survey.registration import SurveyEstimate
from twin.tracking.track import Track


class Fused(NamedTuple):
    """Of one district."""

    tracks: list[Track]
    """Under the district's own ids."""
    survey: dict[str, SurveyEstimate]


class FusionActor:
    """Is given the poses that the operator was told, and never the true ones.

    It is the only actor whose results depend on earlier frames. `snapshot` holds all that it remembers.
    """

    def __init__(self, world: World, districts: Sequence[District]) -> None:
        self._frame_interval_s = world.frame_interval_s
        self._trackers = [
            DistrictTracker(each, world.stated_gnbs, world.tracker, world.buildings) for each in districts
        ]

    def fuse(self, frame: int, reports: Reports) -> list[Fused]:
        time_s = frame * self._frame_interval_s
        with error_context(f"The tracker in frame {frame}"):
            return [Fused(tracker.step(time_s, reports), tracker.survey()) for tracker in self._trackers]

    def snapshot(self) -> list[Any]:
        return [tracker.snapshot() for tracker in self._trackers]

    def restore(self, snapshot: Sequence[Any]) -> None:
        for tracker, own in zip(self._trackers, snapshot, strict=True):
            tracker.restore(own)
