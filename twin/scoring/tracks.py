"""How well the tracks follow the UAVs: misses, false tracks, errors, OSPA, GOSPA and identities."""

from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from twin.airspace.state import SwarmState
from twin.arrays import Bools, Floats
from twin.gnb import Gnb
from twin.scoring.matching import TRACK_GATE_M, Matches, close_pairs, with_arcs
from twin.scoring.ospa import CUTOFF_M, gospa_of_pairs, ospa_of_pairs
from twin.scoring.tallies import Ledger, Quantiles, ratio, root_mean
from twin.tracking.track import Track

_ERRORS = {
    ("horizontal", "m"): np.s_[:2],
    ("vertical", "m"): np.s_[2:3],
    ("position", "m"): np.s_[:3],
    ("velocity", "mps"): np.s_[3:],
    ("horizontal_velocity", "mps"): np.s_[3:5],
    ("vertical_velocity", "mps"): np.s_[5:],
}
"""Each error's name and unit, and its axes within a state of position and velocity."""
_UAV_COLUMNS = ("present", "tracked", "height_observed", "switches", *(name for name, _ in _ERRORS))
_FRAME_COLUMNS = ("tracks", "false", "empty", "empty_alarmed", "scored", "ospa", "gospa")


class MatchedFrame(NamedTuple):
    """One frame's truth and tracks, side by side."""

    truth: SwarmState
    track_ids: list[int]
    track_states: Floats
    height_observed: Bools
    close: Matches
    """Within the gate in 3D."""
    gated: Matches
    """Also those within the gate of an arc."""
    best: Matches
    """The matching of `match_tracks`."""

    def ids_of(self, pairs: Matches) -> list[tuple[str, int]]:
        """Of each pair's UAV and track."""
        rows = zip(pairs.uav.tolist(), pairs.track.tolist(), strict=True)
        return [(self.truth.ids[uav], self.track_ids[track]) for uav, track in rows]


def match_frame(
    truth: SwarmState, tracks: Sequence[Track], gnbs: Sequence[Gnb], mistaken: Bools
) -> MatchedFrame:
    """The tracks that are `mistaken` follow something else, and match no UAV however near it is."""
    states = np.array([(track.position_m, track.velocity_mps) for track in tracks], float).reshape(-1, 6)
    observed = np.array([track.height_observed for track in tracks], bool)
    close = close_pairs(truth.position_m, states[:, :3])
    gated = with_arcs(close, truth.position_m, states[:, :3], observed, gnbs)
    close, gated = (pairs.take(~mistaken[pairs.track]) for pairs in (close, gated))
    return MatchedFrame(
        truth, [track.id for track in tracks], states, observed, close, gated, gated.best(TRACK_GATE_M)
    )


class Identities:
    """Identity switches as CLEAR MOT counts them: a UAV keeps its track while that stays within the gate."""

    def __init__(self) -> None:
        self.track_of: dict[str, int] = {}

    def follow(self, frame: MatchedFrame) -> tuple[Matches, Bools]:
        """The pairs with continuity, and which UAVs have changed track."""
        before = np.array([self.track_of.get(uav, -1) for uav in frame.truth.ids], int)
        ids, gated = np.array(frame.track_ids, int), frame.gated
        changed = before[gated.uav] != ids[gated.track]
        ranked = Matches(
            gated.uav, gated.track, np.where(changed, 0.9 * TRACK_GATE_M, 0) + 0.1 * gated.distance_m
        )
        kept = ranked.best(TRACK_GATE_M)
        switched = np.zeros(len(before), bool)
        switched[kept.uav] = (before[kept.uav] != -1) & (before[kept.uav] != ids[kept.track])
        self.track_of.update(frame.ids_of(kept))
        return kept, switched


class TrackScores:
    """The figures over a chosen set of UAVs. A track of a UAV outside the set is neither right nor false."""

    def __init__(self) -> None:
        self._by_uav = Ledger(_UAV_COLUMNS)
        self._frames = Ledger(_FRAME_COLUMNS)
        self._errors = Quantiles(len(_ERRORS))
        self._frames_by_track: dict[str, dict[int, int]] = {}

    def add(self, frame: MatchedFrame, scored: Bools, followed: Matches, switched: Bools) -> None:
        """`scored` [uav] chooses the set; `followed` and `switched` come from `Identities.follow`."""
        truth, best = frame.truth, frame.best.take(scored[frame.best.uav])
        errors = _errors(frame, best)
        self._errors.add(errors)
        values = np.zeros((len(scored), len(_UAV_COLUMNS)))
        values[:, 0], values[:, 3] = 1, switched
        values[best.uav, 1], values[best.uav, 2] = 1, frame.height_observed[best.track]
        values[best.uav, 4:] = errors**2
        self._by_uav.add(list(compress(truth.ids, scored.tolist())), values[scored])
        for uav, track in frame.ids_of(followed.take(scored[followed.uav])):
            counts = self._frames_by_track.setdefault(uav, {})
            counts[track] = counts.get(track, 0) + 1

        counted = np.ones(len(frame.track_ids), bool)
        counted[frame.best.track] = scored[frame.best.uav]
        uavs, tracks = int(scored.sum()), int(counted.sum())
        distance_m = (
            frame.close.take(scored[frame.close.uav] & counted[frame.close.track]).best(CUTOFF_M).distance_m
        )
        sums = (
            *(tracks, tracks - len(errors), not uavs, not uavs and tracks > 0, uavs + tracks > 0),
            ospa_of_pairs(distance_m, uavs, tracks),
            gospa_of_pairs(distance_m, uavs, tracks).distance,
        )
        self._frames.add(["all"], np.array([sums], float))

    def overall(self) -> dict[str, Any]:
        uavs, frames = self._by_uav.total(), self._frames.total()
        figures = {
            **_figures(uavs),
            "false_alarm_type_1": ratio(frames["empty_alarmed"], frames["empty"]),
            "false_alarm_type_2": ratio(frames["false"], frames["tracks"]),
            "empty_frames": int(frames["empty"]),
            "ospa_m": ratio(frames["ospa"], frames["scored"]),
            "gospa_m": ratio(frames["gospa"], frames["scored"]),
        }
        for quantity, (name, unit) in enumerate(_ERRORS):
            measured = figures[f"{name}_rmse_{unit}"] is not None
            for percent in (50, 90, 95):
                figures[f"{name}_{percent}_{unit}"] = (
                    self._errors.below(quantity, percent / 100) if measured else None
                )
        return figures

    def uavs(self) -> list[str]:
        return self._by_uav.keys()

    def of_uav(self, uav: str) -> dict[str, Any]:
        sums, frames_by_track = self._by_uav.sums(uav), self._frames_by_track.get(uav, {})
        return {
            **_figures(sums),
            "track_ids": list(frames_by_track),
            "main_track_share": ratio(max(frames_by_track.values(), default=0), sums["present"]),
        }


def _errors(frame: MatchedFrame, pairs: Matches) -> Floats:
    """[pair, error]."""
    true_states = np.hstack([frame.truth.position_m[pairs.uav], frame.truth.velocity_mps[pairs.uav]])
    squares = (frame.track_states[pairs.track] - true_states) ** 2
    return np.sqrt(np.column_stack([squares[:, axes].sum(axis=1) for axes in _ERRORS.values()]))


def _figures(sums: Mapping[str, float]) -> dict[str, Any]:
    figures = {
        "uav_frames": int(sums["present"]),
        "missed": ratio(sums["present"] - sums["tracked"], sums["present"]),
        "identity_switches": int(sums["switches"]) if sums["tracked"] else None,
        "height_observed_share": ratio(sums["height_observed"], sums["tracked"]),
        **{f"{name}_rmse_{unit}": root_mean(sums[name], sums["tracked"]) for name, unit in _ERRORS},
    }
    if not sums["height_observed"]:
        figures["vertical_rmse_m"] = figures["vertical_velocity_rmse_mps"] = None
    return figures
