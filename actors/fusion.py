"""The one tracker that all gNBs report to."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from actors.error_context import error_context
from actors.frame import Reports
from actors.own_tracker import OwnTracker, TrackerFactory
from scenarios.world import World
from twin.airspace.buildings import Buildings
from twin.gnb import Gnb
from twin.tracking.settings import TrackerSettings
from twin.tracking.survey.registration import SurveyEstimate
from twin.tracking.track import Track
from twin.tracking.tracker import Tracker


class Fused(NamedTuple):
    detections: Reports
    """Of all gNBs, in the scenario's order."""
    tracks: list[Track]
    survey: dict[str, SurveyEstimate]


def operators_view(world: World) -> tuple[Sequence[Gnb], TrackerSettings, float, Buildings]:
    """The arguments of a `FusionActor`: the poses that the operator was told, and never the true ones."""
    return world.stated_gnbs, world.tracker, world.frame_interval_s, world.buildings


class FusionActor:
    """The only actor whose results depend on earlier frames. `snapshot` holds all that it remembers."""

    def __init__(
        self,
        gnbs: Sequence[Gnb],
        settings: TrackerSettings,
        frame_interval_s: float,
        buildings: Buildings | None = None,
        own: TrackerFactory | None = None,
    ) -> None:
        self._gnb_ids = [gnb.id for gnb in gnbs]
        self._tracker = Tracker(gnbs, settings, buildings) if own is None else OwnTracker(own, gnbs, settings)
        self._frame_interval_s = frame_interval_s

    def fuse(self, frame: int, *shares: Reports) -> Fused:
        """Takes the next frame's detections, in one share from each worker."""
        merged = {gnb_id: found for share in shares for gnb_id, found in share.items()}
        detections = {gnb_id: merged.get(gnb_id, []) for gnb_id in self._gnb_ids}
        with error_context(f"The tracker in frame {frame}"):
            tracks = self._tracker.step(frame * self._frame_interval_s, detections)
        return Fused(detections, tracks, self._tracker.survey())

    def snapshot(self) -> Any:
        return self._tracker.snapshot()

    def restore(self, snapshot: Any) -> None:
        self._tracker.restore(snapshot)
