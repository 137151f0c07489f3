"""The tracker of one district. It needs nothing from any other, so each can run in a process of its own."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from twin.airspace.buildings import Buildings
from twin.antenna.pose import direction
from twin.antenna.poses import Poses
from twin.gnb import Gnb
from twin.sensing.detection import Detection
from twin.tracking.districts.plan import OVERLAP_M, District
from twin.tracking.settings import TrackerSettings
from twin.tracking.survey.registration import SurveyEstimate
from twin.tracking.track import Track
from twin.tracking.tracker import Tracker


class DistrictTracker:
    """Takes the detections that lie in the district or its overlap, from whichever gNB. Its ids are its own.

    `gnbs` are those of the whole network.
    """

    def __init__(
        self, district: District, gnbs: Sequence[Gnb], settings: TrackerSettings, buildings: Buildings | None
    ) -> None:
        self._district, self._own_ids = district, [gnbs[cell].id for cell in sorted(district.cells)]
        reporting = [gnbs[cell] for cell in district.reporting]
        self._ids = [gnb.id for gnb in reporting]
        self._poses = Poses.of([gnb.pose for gnb in reporting])
        self._bounded = bool(np.isfinite([district.low_m, district.high_m]).any())
        if buildings and self._bounded:
            reach_m = OVERLAP_M + max(gnb.radio.max_range_m for gnb in reporting)
            buildings = Buildings(
                each
                for each in buildings.items
                if np.all(each.footprint_m.max(axis=0) > district.low_m - reach_m)
                and np.all(each.footprint_m.min(axis=0) < district.high_m + reach_m)
            )
        self._tracker = Tracker(reporting, settings, buildings)

    def step(self, time_s: float, detections: Mapping[str, Sequence[Detection]]) -> list[Track]:
        return self._tracker.step(time_s, self._within(detections) if self._bounded else detections)

    def survey(self) -> dict[str, SurveyEstimate]:
        """Of the gNBs that stand in the district."""
        estimates = self._tracker.survey()
        return {name: estimates[name] for name in self._own_ids if estimates}

    def snapshot(self) -> dict[str, Any]:
        return self._tracker.snapshot()

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        self._tracker.restore(snapshot)

    def _within(self, detections: Mapping[str, Sequence[Detection]]) -> dict[str, list[Detection]]:
        """A line array's detection may lie anywhere on its arc, so every district in its reach takes it."""
        listed = [(gnb, found) for gnb, name in enumerate(self._ids) for found in detections.get(name, ())]
        rows = [(gnb, found.range_m, found.azimuth_deg, found.elevation_deg) for gnb, found in listed]
        number, range_m, azimuth_deg, elevation_deg = np.array(rows, float).reshape(-1, 4).T
        site = number.astype(int)
        offset_m = self._poses.to_world(site, range_m[:, None] * direction(azimuth_deg, elevation_deg))
        outside = self._district.depth_m(self._poses.position_m[site] + offset_m) < -OVERLAP_M
        kept: dict[str, list[Detection]] = {}
        for row in np.flatnonzero(~outside).tolist():
            kept.setdefault(self._ids[listed[row][0]], []).append(listed[row][1])
        return kept
