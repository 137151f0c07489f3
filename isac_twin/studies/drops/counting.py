"""One drop's misses, false reports and errors, and TR 38.765's six figures over many."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from actors.engines.inline import InlineEngine
from isac_twin.studies import statistics
from isac_twin.studies.journal import Row
from scenarios.world import World
from twin.airspace.state import SwarmState
from twin.gnb import Gnb
from twin.scoring.matching import FALSE, match_tracks
from twin.tracking.track import Track
from viz.plots.curves import Estimate

ERRORS = ("horizontal_90_m", "vertical_90_m", "velocity_90_mps")


def observe(world: World) -> list[Row]:
    """The network reports the tracks of its last frame."""
    [last] = deque(InlineEngine(world).frames(), maxlen=1)
    return [count(last.truth, last.tracks, world.gnbs)]


def count(truth: SwarmState, tracks: Sequence[Track], gnbs: Sequence[Gnb]) -> Row:
    """UAVs and the tracks that are called UAVs are paired one to one."""
    uavs, reported = truth.take(np.flatnonzero(truth.is_uav)), [each for each in tracks if each.kind == "uav"]
    states = np.reshape([(each.position_m, each.velocity_mps) for each in reported], (-1, 2, 3))
    rows = match_tracks(uavs.position_m, states[:, 0], [each.height_observed for each in reported], gnbs)
    paired = rows != FALSE
    off_m = states[paired, 0] - uavs.position_m[rows[paired]]
    off_mps = states[paired, 1] - uavs.velocity_mps[rows[paired]]
    errors = np.hypot(off_m[:, 0], off_m[:, 1]), np.abs(off_m[:, 2]), np.linalg.norm(off_mps, axis=1)
    return {
        "targets": len(uavs.ids),
        "missed": len(uavs.ids) - int(paired.sum()),
        "reported": len(reported),
        "false": int(np.sum(~paired)),
        **{name: values.tolist() for name, values in zip(ERRORS, errors, strict=True)},
    }


def pooled(drops: Sequence[Row]) -> dict[str, Estimate]:
    """By the names of `TR_38_765`. Type 1 is counted in the drops without targets, and the rest in the
    others."""
    full = [each for each in drops if each["targets"]]
    return {
        "missed": _share(full, "missed", "targets"),
        "false_alarm_type_1": statistics.share(
            [each["reported"] > 0 for each in drops if not each["targets"]]
        ),
        "false_alarm_type_2": _share(full, "false", "reported"),
        **{name: statistics.percentile([x for each in full for x in each[name]], 90) for name in ERRORS},
    }


def _share(drops: Sequence[Row], part: str, whole: str) -> Estimate:
    """The UAVs of a drop share its sites, so the interval spans Wilson's and a bootstrap over whole drops."""
    parts, wholes = (np.array([each[name] for each in drops], int) for name in (part, whole))
    single = statistics.share(np.arange(wholes.sum()) < parts.sum())
    if not parts.any() or len(drops) < 2:
        return single
    with np.errstate(invalid="ignore"):
        by_drop = statistics.ratio_of_means(parts, wholes)
    return single._replace(
        low=float(np.fmin(single.low, by_drop.low)), high=float(np.fmax(single.high, by_drop.high))
    )
