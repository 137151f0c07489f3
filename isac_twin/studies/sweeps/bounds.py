"""The Cramér-Rao bound that goes with a run's errors of detection."""

import numpy as np

from actors.frame import Frame
from isac_twin.studies.journal import Row
from scenarios.world import World
from twin.metrics.as_seen import as_seen
from twin.metrics.crlb import Bound, Target, crlb
from twin.scoring.detections import match_reports
from twin.scoring.matching import FALSE
from twin.sweep import plan_sweep

BOUND_OF = {
    "range_rmse_m": "range_crlb_m",
    "range_rate_rmse_mps": "range_rate_crlb_mps",
    "azimuth_rmse_deg": "azimuth_crlb_deg",
    "elevation_rmse_deg": "elevation_crlb_deg",
}
"""The column of each error's bound, in the order of `Bound`."""


def frame_bounds(world: World, frame: Frame) -> list[Bound]:
    """For each detection of a UAV: that of a lone, steady target at its true place and mean SNR."""
    bounds, is_uav = [], frame.truth.is_uav
    for report in match_reports(world.gnbs, frame.truth, frame.detections).values():
        gnb = report.gnb
        seen, sweep = as_seen(gnb, frame.truth), plan_sweep(gnb.radio, gnb.pci)
        for found, row in zip(frame.detections[gnb.id], report.uav, strict=True):
            if row != FALSE and is_uav[row]:
                place = seen.range_m[row], seen.range_rate_mps[row], seen.azimuth_deg[row]
                target = Target(*place, seen.snr_db[row], np.nan_to_num(seen.elevation_deg[row]))
                bounds += crlb(sweep, [target], time_s=found.time_s - frame.truth.time_s)
    return bounds


def bound_columns(bounds: list[Bound]) -> Row:
    """Root mean squares, over the same detections as the errors'."""
    columns: Row = {}
    for name, values in zip(BOUND_OF.values(), np.reshape(bounds, (-1, len(BOUND_OF))).T, strict=True):
        finite = values[np.isfinite(values)]
        columns[name] = float(np.sqrt(np.mean(finite**2))) if len(finite) else None
    return columns
