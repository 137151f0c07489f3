"""A run's figures, gathered frame by frame in memory that does not grow with its length."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from twin.airspace.buildings import Buildings
from twin.airspace.state import SwarmState
from twin.airspace.zones import Zone
from twin.arrays import Bools
from twin.coverage.prediction import in_coverage
from twin.gnb import Gnb
from twin.scoring.detections import DetectionScores
from twin.scoring.matching import TRACK_GATE_M
from twin.scoring.objectives import verdicts
from twin.scoring.ospa import CUTOFF_M, ORDER
from twin.scoring.tracks import Identities, TrackScores, match_frame
from twin.scoring.zone_events import ZoneEvent, ZoneScores
from twin.sensing.detection import Detection
from twin.tracking.measurements import resolution_cell
from twin.tracking.track import Track


class FrameScore(NamedTuple):
    in_coverage: Bools
    """[uav], of at least one gNB."""
    events: list[ZoneEvent]
    """Those that were settled in this frame."""


class Scorer:
    """Give it every frame in order, then call `finish` and `summary`."""

    def __init__(
        self, gnbs: Sequence[Gnb], zones: Sequence[Zone] = (), buildings: Buildings | None = None
    ) -> None:
        self._gnbs, self._buildings = tuple(gnbs), buildings
        self._frames = self._track_count = 0
        self._identities = Identities()
        self._detections = DetectionScores(self._gnbs)
        self._tracks = {"all": TrackScores(), "in_coverage": TrackScores()}
        self._zones = ZoneScores(zones)

    def add(
        self, truth: SwarmState, detections: Mapping[str, Sequence[Detection]], tracks: Sequence[Track]
    ) -> FrameScore:
        covered_by = self._coverage(truth)
        covered = np.asarray(covered_by.any(axis=0))
        self._detections.add(truth, detections, covered_by)

        frame = match_frame(truth, tracks, self._gnbs)
        followed, switched = self._identities.follow(frame)
        self._tracks["all"].add(frame, np.ones_like(covered), followed, switched)
        self._tracks["in_coverage"].add(frame, covered, followed, switched)
        self._track_count = max(self._track_count, *frame.track_ids, 0)

        uav_of = {track: uav for uav, track in self._identities.track_of.items()}
        uav_of = {track: uav for track, uav in uav_of.items() if track not in frame.track_ids}
        uav_of |= {frame.track_ids[track]: truth.ids[uav] for uav, track, _ in zip(*followed, strict=True)}
        events = self._zones.add(self._frames, truth, tracks, uav_of)
        self._frames += 1
        return FrameScore(covered, events)

    def finish(self) -> list[ZoneEvent]:
        """The zone events that were still waiting for their UAV to cross."""
        return self._zones.finish()

    def summary(self) -> dict[str, Any]:
        """The figures as JSON data, with None for any that could not be measured.

        The keys are `frames`, `gates`, `detections`, `tracks` (with `all` and `in_coverage`), `by_gnb`,
        `by_uav` and `zones`. docs/theory/tracking.md defines what is under them.
        """
        resolution_m = max((float(resolution_cell(gnb)[0]) for gnb in self._gnbs), default=np.inf)
        tracks = {name: scores.overall() for name, scores in self._tracks.items()}
        return {
            "frames": self._frames,
            "gates": {
                "track_m": TRACK_GATE_M,
                "ospa_cutoff_m": CUTOFF_M,
                "ospa_order": ORDER,
                "detection_cells": 1,
            },
            "detections": self._detections.overall(),
            "tracks": {
                "count": self._track_count,
                **{name: figures | verdicts(figures, resolution_m) for name, figures in tracks.items()},
            },
            "by_gnb": {gnb.id: self._of_gnb(gnb) for gnb in self._gnbs},
            "by_uav": {uav: self._of_uav(uav) for uav in self._tracks["all"].uavs()},
            "zones": self._zones.summary(),
        }

    def snapshot(self) -> dict[str, Any]:
        """All that the scorer remembers, as data that JSON keeps exactly."""
        return {
            "frames": self._frames,
            "track_count": self._track_count,
            "identities": [list(item) for item in self._identities.track_of.items()],
            "detections": self._detections.snapshot(),
            "tracks": {name: scores.snapshot() for name, scores in self._tracks.items()},
            "zones": self._zones.snapshot(),
        }

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        """Go on from the snapshot of a scorer with the same gNBs and zones."""
        self._frames, self._track_count = snapshot["frames"], snapshot["track_count"]
        self._identities.track_of = dict(snapshot["identities"])
        self._detections.restore(snapshot["detections"])
        for name, scores in self._tracks.items():
            scores.restore(snapshot["tracks"][name])
        self._zones.restore(snapshot["zones"])

    def _coverage(self, truth: SwarmState) -> Bools:
        """[gnb, uav]."""
        covered = np.zeros((len(self._gnbs), len(truth.ids)), bool)
        for number, gnb in enumerate(self._gnbs):
            range_m = np.linalg.norm(truth.position_m - gnb.pose.position_m, axis=1)
            if len(rows := np.flatnonzero(range_m <= gnb.radio.max_range_m)):
                near = truth.take(rows)
                covered[number, rows] = in_coverage(
                    gnb, near.position_m, buildings=self._buildings, airframes=near.airframes
                )
        return covered

    def _of_gnb(self, gnb: Gnb) -> dict[str, Any]:
        range_m, across, up = resolution_cell(gnb).tolist()
        gates = {"range_m": range_m, "u": across, "v": up if gnb.radio.planar else None}
        return {**self._detections.of_gnb(gnb.id), "gates": gates}

    def _of_uav(self, uav: str) -> dict[str, Any]:
        tracks = {name: scores.of_uav(uav) for name, scores in self._tracks.items()}
        return {"detections": self._detections.of_uav(uav), **tracks}
