"""The one tracker that all gNBs report to."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from actors.error_context import error_context
from actors.frame import Reports
from twin.gnb import Gnb
from twin.tracking.settings import TrackerSettings
from twin.tracking.track import Track
from twin.tracking.tracker import Tracker


class Fused(NamedTuple):
    detections: Reports
    """Of all gNBs, in the scenario's order."""
    tracks: list[Track]


class FusionActor:
    """The only actor whose results depend on earlier frames. `snapshot` holds all that it remembers."""

    def __init__(self, gnbs: Sequence[Gnb], settings: TrackerSettings, frame_interval_s: float) -> None:
        self._gnb_ids = [gnb.id for gnb in gnbs]
        self._tracker = Tracker(gnbs, settings)
        self._frame_interval_s = frame_interval_s

    def fuse(self, frame: int, *shares: Reports) -> Fused:
        """Takes the next frame's detections, in one share from each worker."""
        merged = {gnb_id: found for share in shares for gnb_id, found in share.items()}
        detections = {gnb_id: merged.get(gnb_id, []) for gnb_id in self._gnb_ids}
        with error_context(f"The tracker in frame {frame}"):
            return Fused(detections, self._tracker.step(frame * self._frame_interval_s, detections))

    def snapshot(self) -> Any:
        return self._tracker.snapshot()

    def restore(self, snapshot: Any) -> None:
        self._tracker.restore(snapshot)
