"""Joins the detections of passes that each search one zone of range."""

import numpy as np

from twin.sensing.detection import Detection
from twin.sweep import Sweep

_OVERLAP_CELLS = 0.5
"""A pass reports this far outside its zone, so that a UAV on the border is not left to the other by both."""


def joined(
    sweep: Sweep, nearer: list[Detection], found: list[Detection], first_m: float, end_m: float
) -> list[Detection]:
    """`nearer`, and those of `found` that lie between the two ranges, by range. Of a UAV that is in both,
    the detection with the smaller error in direction stays."""
    overlap_m, kept = _OVERLAP_CELLS * sweep.range_resolution_m, list(nearer)
    for each in found:
        if first_m - overlap_m <= each.range_m < end_m + overlap_m:
            same = [other for other in nearer if other in kept and _unresolved(sweep, each, other)][:1]
            kept = [other for other in kept if other not in same]
            kept.append(min([*same, each], key=lambda one: one.azimuth_std_deg))
    return sorted(kept, key=lambda each: each.range_m)


def _unresolved(sweep: Sweep, one: Detection, other: Detection) -> bool:
    """Within a range cell and half a receive beamwidth."""
    apart_deg = np.nan_to_num([one.azimuth_deg - other.azimuth_deg, one.elevation_deg - other.elevation_deg])
    in_beamwidths = np.radians(np.abs(apart_deg)) * sweep.radio.rx_antennas / 2
    return abs(one.range_m - other.range_m) < sweep.range_resolution_m and bool(in_beamwidths.max() < 0.5)
