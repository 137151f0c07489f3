"""How well the receivers did: detection rates, false detections and measurement errors."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from twin.airspace.state import SwarmState
from twin.arrays import Bools, Floats, Ints
from twin.gnb import Gnb
from twin.scoring.matching import FALSE, detection_errors, match_detections
from twin.scoring.tallies import Ledger, ratio, root_mean
from twin.sensing.detection import Detection

_QUANTITIES = ("range_m", "range_rate_mps", "azimuth_deg", "elevation_deg")
_ERROR_COLUMNS = tuple(f"{name} {moment}" for moment in ("count", "sum", "squares") for name in _QUANTITIES)
_RATE_COLUMNS = ("present", "detected", "covered", "covered_detected")


class MatchedReport(NamedTuple):
    """One gNB's detections in one frame, set against the truth."""

    gnb: Gnb
    measured: Floats
    """[detection, (range m, range rate m/s, azimuth deg, elevation deg)]."""
    errors: Floats
    """The same less the truth, as from `detection_errors`."""
    uav: Ints
    """[detection]: the row of its UAV, or FALSE."""

    def offset_m(self) -> Floats:
        """[detection, (east, north, up)] from its UAV. NaN if it is false or has no elevation."""
        found_m, true_m = (
            self.gnb.pose.locate(*values.T[[0, 2, 3]])
            for values in (self.measured, self.measured - self.errors)
        )
        return found_m - true_m


def match_reports(
    gnbs: Sequence[Gnb], truth: SwarmState, detections: Mapping[str, Sequence[Detection]]
) -> dict[int, MatchedReport]:
    """By the number of each gNB that has detections."""
    reports = {}
    for number, gnb in enumerate(gnbs):
        if len(found := detections.get(gnb.id, ())):
            table = np.array(found, float)
            rows = match_detections(gnb, truth, table)
            reports[number] = MatchedReport(
                gnb, table[:, 1:5], detection_errors(gnb, truth, table, rows), rows
            )
    return reports


class DetectionScores:
    """A gNB detects a UAV in a frame if one of its detections matches. The network does if any gNB does."""

    def __init__(self, gnbs: Sequence[Gnb]) -> None:
        self._gnbs = gnbs
        self._by_gnb = Ledger((*_RATE_COLUMNS, *_ERROR_COLUMNS, "frames", "false", "count"))
        self._by_uav = Ledger((*_RATE_COLUMNS, *_ERROR_COLUMNS))

    def add(self, truth: SwarmState, reports: Mapping[int, MatchedReport], covered: Bools) -> None:
        """`covered` is [gnb, target]. A detection of a bird or a car is counted, but is not false."""
        is_uav, count = truth.is_uav, np.zeros(len(self._gnbs))
        detected, false = np.zeros_like(covered), np.zeros(len(self._gnbs))
        gnb_errors, uav_errors = (np.zeros((count, len(_ERROR_COLUMNS))) for count in covered.shape)
        for number, (_, _, errors, rows) in reports.items():
            count[number], false[number] = len(rows), np.sum(rows == FALSE)
            real = np.append(is_uav, False)[rows]  # the last is what FALSE picks
            moments = _moments(errors[real])
            detected[number, rows[real]] = True
            gnb_errors[number] = moments.sum(axis=0)
            uav_errors[rows[real]] += moments
        detected, covered = detected[:, is_uav], covered[:, is_uav]
        self._by_gnb.add(
            [gnb.id for gnb in self._gnbs],
            np.column_stack(
                [_rates(detected, covered).sum(axis=1), gnb_errors, np.ones_like(false), false, count]
            ),
        )
        by_any, in_any = (np.asarray(each.any(axis=0)) for each in (detected, covered))
        self._by_uav.add(truth.only_uavs().ids, np.hstack([_rates(by_any, in_any), uav_errors[is_uav]]))

    def overall(self) -> dict[str, Any]:
        links = self._by_gnb.total()
        return {
            **_false_figures(links),
            **_figures(self._by_uav.total()),
            "detection_rate_per_gnb_in_coverage": ratio(links["covered_detected"], links["covered"]),
        }

    def of_gnb(self, gnb: str) -> dict[str, Any]:
        sums = self._by_gnb.sums(gnb)
        return {**_false_figures(sums), "uav_frames_in_coverage": int(sums["covered"]), **_figures(sums)}

    def of_uav(self, uav: str) -> dict[str, Any]:
        return _figures(self._by_uav.sums(uav))


def _rates(detected: Bools, covered: Bools) -> Bools:
    return np.stack([np.ones_like(detected), detected, covered, covered & detected], axis=-1)


def _moments(errors: Floats) -> Floats:
    measured = np.isfinite(errors)
    errors = np.where(measured, errors, 0)
    return np.hstack([measured, errors, errors**2])


def _false_figures(sums: Mapping[str, float]) -> dict[str, Any]:
    count = sums["count"]
    return {
        "count": int(count),
        "false": int(sums["false"]),
        "false_per_gnb_frame": ratio(sums["false"], sums["frames"]),
        "false_share": ratio(sums["false"], count),
    }


def _figures(sums: Mapping[str, float]) -> dict[str, Any]:
    return {
        "detection_rate": ratio(sums["detected"], sums["present"]),
        "detection_rate_in_coverage": ratio(sums["covered_detected"], sums["covered"]),
        "rmse": {name: root_mean(sums[f"{name} squares"], sums[f"{name} count"]) for name in _QUANTITIES},
        "bias": {name: ratio(sums[f"{name} sum"], sums[f"{name} count"]) for name in _QUANTITIES},
    }
