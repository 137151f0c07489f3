"""How well the receivers did: detection rates, false detections and measurement errors."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from twin.airspace.state import SwarmState
from twin.arrays import Bools, Floats, Ints
from twin.gnb import Gnb
from twin.scoring.links import Links
from twin.scoring.matching import FALSE, match_detections
from twin.scoring.tallies import Ledger, ratio, root_mean
from twin.sensing.detection import Detection
from twin.tracking.sums import sums

_QUANTITIES = ("range_m", "range_rate_mps", "azimuth_deg", "elevation_deg")
_ERROR_COLUMNS = tuple(f"{name} {moment}" for moment in ("count", "sum", "squares") for name in _QUANTITIES)
_RATE_COLUMNS = ("present", "detected", "covered", "covered_detected")


class MatchedReport(NamedTuple):
    """One gNB's detections in one frame, set against the truth."""

    gnb: Gnb
    uav: Ints
    """[detection]: the row of its UAV, or FALSE."""


def match_reports(
    gnbs: Sequence[Gnb], truth: SwarmState, detections: Mapping[str, Sequence[Detection]]
) -> dict[int, MatchedReport]:
    """By the number of each gNB that has detections."""
    return {
        number: MatchedReport(gnb, match_detections(gnb, truth, found))
        for number, gnb in enumerate(gnbs)
        if len(found := detections.get(gnb.id, ()))
    }


class DetectionScores:
    """A gNB detects a UAV in a frame if one of its detections matches. The network does if any gNB does."""

    def __init__(self, gnbs: Sequence[Gnb]) -> None:
        self._gnbs = gnbs
        self._by_gnb = Ledger((*_RATE_COLUMNS, *_ERROR_COLUMNS, "frames", "false", "count"))
        self._by_uav = Ledger((*_RATE_COLUMNS, *_ERROR_COLUMNS))

    def add(self, ids: Sequence[str], is_uav: Bools, links: Links) -> None:
        """`ids` are the UAVs'. A detection of a bird or a car is counted, but is not false."""
        gnbs, targets = len(self._gnbs), len(is_uav)
        real, of_uav = np.append(is_uav, False)[links.uav], is_uav[links.covered]  # FALSE picks the last
        gnb, uav, moments = links.gnb[real], links.uav[real], _moments(links.errors[real])
        covering, covered = links.covering[of_uav], links.covered[of_uav]
        both = np.isin(gnb * targets + uav, covering * targets + covered, kind="sort")
        detected, in_coverage, in_both, false, count = (
            np.bincount(each, minlength=gnbs)
            for each in (gnb, covering, gnb[both], links.gnb[links.uav == FALSE], links.gnb)
        )
        rates = np.full(gnbs, len(ids)), detected, in_coverage, in_both
        self._by_gnb.add(
            [each.id for each in self._gnbs],
            np.column_stack([*rates, sums(gnb, moments, gnbs), np.ones(gnbs), false, count]),
        )
        by_any, in_any = (np.bincount(each, minlength=targets) > 0 for each in (uav, covered))
        by_target = np.ones(targets), by_any, in_any, in_any & by_any, sums(uav, moments, targets)
        self._by_uav.add(ids, np.column_stack(by_target)[is_uav])

    def overall(self) -> dict[str, Any]:
        links = self._by_gnb.total()
        return {
            **_false_figures(links),
            **_figures(self._by_uav.total()),
            "detection_rate_per_gnb_in_coverage": ratio(links["covered_detected"], links["covered"]),
        }

    def of_gnb(self, gnb: str) -> dict[str, Any]:
        totals = self._by_gnb.sums(gnb)
        return {
            **_false_figures(totals),
            "uav_frames_in_coverage": int(totals["covered"]),
            **_figures(totals),
        }

    def of_uav(self, uav: str) -> dict[str, Any]:
        return _figures(self._by_uav.sums(uav))


def _moments(errors: Floats) -> Floats:
    measured = np.isfinite(errors)
    errors = np.where(measured, errors, 0)
    return np.hstack([measured, errors, errors**2])


def _false_figures(totals: Mapping[str, float]) -> dict[str, Any]:
    count = totals["count"]
    return {
        "count": int(count),
        "false": int(totals["false"]),
        "false_per_gnb_frame": ratio(totals["false"], totals["frames"]),
        "false_share": ratio(totals["false"], count),
    }


def _figures(totals: Mapping[str, float]) -> dict[str, Any]:
    return {
        "detection_rate": ratio(totals["detected"], totals["present"]),
        "detection_rate_in_coverage": ratio(totals["covered_detected"], totals["covered"]),
        "rmse": {name: root_mean(totals[f"{name} squares"], totals[f"{name} count"]) for name in _QUANTITIES},
        "bias": {name: ratio(totals[f"{name} sum"], totals[f"{name} count"]) for name in _QUANTITIES},
    }
