"""A run's figures, gathered frame by frame in memory that does not grow with its length."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from twin.airspace.buildings import Buildings
from twin.airspace.state import SwarmState
from twin.airspace.zones import Zone
from twin.arrays import Bools
from twin.gnb import Gnb
from twin.scoring import objectives
from twin.scoring.detections import DetectionScores
from twin.scoring.drops import DropScores
from twin.scoring.kinds import KindScores
from twin.scoring.links import Links, LinkScorer
from twin.scoring.matching import FALSE, TRACK_GATE_M, detection_gate, follow_others
from twin.scoring.ospa import CUTOFF_M, ORDER
from twin.scoring.tracks import Identities, TrackScores, match_frame
from twin.scoring.zone_events import ZoneEvent, ZoneScores
from twin.sensing.detection import Detection
from twin.tracking.track import Track


class FrameScore(NamedTuple):
    in_coverage: Bools
    """[uav], of at least one gNB."""
    events: list[ZoneEvent]
    """Those that were settled in this frame."""


class Scorer:
    """Give it every frame in order, then call `finish` and `summary`.

    Without `frame_interval_s` the refresh time is unknown, and no TS 22.137 category is met in full.
    """

    def __init__(
        self,
        gnbs: Sequence[Gnb],
        zones: Sequence[Zone] = (),
        buildings: Buildings | None = None,
        frame_interval_s: float | None = None,
    ) -> None:
        self._gnbs, self._buildings = tuple(gnbs), buildings
        self._frame_interval_s = frame_interval_s
        self._frames = self._track_count = 0
        self._identities = Identities()
        self._detections = DetectionScores(self._gnbs)
        self._drops = {"all": DropScores(), "in_coverage": DropScores()}
        self._tracks = {"all": TrackScores(), "in_coverage": TrackScores()}
        self._kinds = KindScores()
        self._zones = ZoneScores(zones)

    def add(
        self,
        truth: SwarmState,
        detections: Mapping[str, Sequence[Detection]],
        tracks: Sequence[Track],
        links: Links | None = None,
    ) -> FrameScore:
        """`links` are those of all gNBs, if districts have scored them already."""
        links, is_uav = links or self._links.score(truth, detections), truth.is_uav
        covered = np.bincount(links.covered, minlength=len(is_uav)) > 0
        self._detections.add(list(compress(truth.ids, is_uav)), is_uav, links)
        called = [row for row, track in enumerate(tracks) if track.kind == "uav"]
        frame = match_frame(truth, tracks, self._gnbs, np.zeros(len(tracks), bool))
        rows = np.full(len(tracks), FALSE)
        rows[frame.best.track] = frame.best.uav
        self._kinds.add(truth, tracks, rows)

        if len(called) < len(tracks) or not is_uav.all():
            truth, mistaken = truth.only_uavs(), follow_others(rows[called], is_uav)
            frame = match_frame(truth, [tracks[row] for row in called], self._gnbs, mistaken)
        followed, switched = self._identities.follow(frame)
        for name, scored in (("all", is_uav), ("in_coverage", is_uav & covered)):
            self._drops[name].add(links, scored)
            self._tracks[name].add(frame, scored[is_uav], followed, switched)
        self._track_count = max(self._track_count, *(track.id for track in tracks), 0)

        uav_of = {track: uav for uav, track in self._identities.track_of.items()}
        uav_of = {track: uav_of[track] for track in uav_of.keys() - frame.track_ids}
        uav_of |= {track: uav for uav, track in frame.ids_of(followed)}
        events = self._zones.add(self._frames, truth, tracks, uav_of)
        self._frames += 1
        return FrameScore(covered, events)

    def finish(self) -> list[ZoneEvent]:
        """The zone events that were still waiting for their UAV to cross."""
        return self._zones.finish()

    def summary(self) -> dict[str, Any]:
        """The figures as JSON data, with None for any that could not be measured.

        The keys are `frames`, `gates`, `detections`, `tracks` and `tr_38_765` (each with `all` and
        `in_coverage`), `ts_22_137`, `kinds`, `by_gnb`, `by_uav` and `zones`. The manual defines them.
        """
        network = {**objectives.resolutions(self._gnbs), "refresh_s": self._frame_interval_s}
        drops = {name: scores.overall() for name, scores in self._drops.items()}
        tracks = {name: scores.overall() for name, scores in self._tracks.items()}
        for name, figures in tracks.items():
            figures["meets_tr_38_765"] = objectives.meets_tr_38_765(drops[name])
            figures |= objectives.ts_22_137_categories(figures | network)
        return {
            "frames": self._frames,
            "gates": {
                "track_m": TRACK_GATE_M,
                "ospa_cutoff_m": CUTOFF_M,
                "ospa_order": ORDER,
                "detection_cells": 1,
            },
            "detections": self._detections.overall(),
            "tracks": {"count": self._track_count, **tracks},
            "tr_38_765": {**drops, "departures": list(objectives.TR_38_765_DEPARTURES)},
            "ts_22_137": {**network, "departures": list(objectives.TS_22_137_DEPARTURES)},
            "kinds": self._kinds.summary(),
            "by_gnb": {gnb.id: self._of_gnb(gnb) for gnb in self._gnbs},
            "by_uav": {uav: self._of_uav(uav) for uav in self._tracks["all"].uavs()},
            "zones": self._zones.summary(),
        }

    @cached_property
    def _links(self) -> LinkScorer:
        return LinkScorer(self._gnbs, self._buildings)

    def _of_gnb(self, gnb: Gnb) -> dict[str, Any]:
        range_m, across, up = detection_gate(gnb).tolist()
        gates = {"range_m": range_m, "u": across, "v": up if gnb.radio.planar else None}
        return {**self._detections.of_gnb(gnb.id), "gates": gates}

    def _of_uav(self, uav: str) -> dict[str, Any]:
        tracks = {name: scores.of_uav(uav) for name, scores in self._tracks.items()}
        return {"detections": self._detections.of_uav(uav), **tracks}
