"""One tracker for the detections of all gNBs."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from twin.arrays import Bools, Floats, Ints
from twin.errors import InputError
from twin.gnb import Gnb
from twin.sensing.detection import Detection
from twin.tracking import arcs, motion
from twin.tracking.association import Sites
from twin.tracking.fusion import CROSSED_S, FrameFusion
from twin.tracking.identity import Register, merge_duplicates
from twin.tracking.measurements import prepare
from twin.tracking.settings import TrackerSettings
from twin.tracking.table import NOBODY, ROW, Table, from_lists, merged, to_lists
from twin.tracking.track import Track

TENTATIVE_S = 0.5
COAST_FRAMES = 2
"""A tentative track waits this long for its next detection, and any track through this many frames."""

_EPSILON_S = 1e-6


class Tracker:
    """Follows UAVs in 3D. The result depends on the gNBs' ids, and not on the order they are given in."""

    def __init__(self, gnbs: Sequence[Gnb], settings: TrackerSettings | None = None) -> None:
        self._settings = settings or TrackerSettings()
        self._gnbs = sorted(gnbs, key=lambda gnb: gnb.id)
        self._numbers = {gnb.id: number for number, gnb in enumerate(self._gnbs)}
        poses = [gnb.pose for gnb in self._gnbs]
        self._sites = Sites(
            np.array([pose.position_m for pose in poses], float), np.array([pose.axes for pose in poses])
        )
        self._time_s: float | None = None
        self._table: Table = np.zeros(0, ROW)
        self._register = Register(self._settings)

    def step(self, time_s: float, detections: Mapping[str, Sequence[Detection]]) -> list[Track]:
        """Take the frame that starts at `time_s`, and return the confirmed tracks at that instant, by id."""
        if unknown := detections.keys() - self._numbers.keys():
            raise InputError(f"detections of gNB {min(unknown)!r}, which the tracker was not given")
        self._predict(time_s)
        fusion = FrameFusion(self._table, time_s, self._sites, self._settings)
        for gnb in sorted(name for name, found in detections.items() if len(found)):
            seen = prepare(self._gnbs[self._numbers[gnb]], detections[gnb], time_s)
            if len(seen.value):
                fusion.add(self._numbers[gnb], seen)
        table = self._table = fusion.table

        mean, covariance = merged(table, slice(None))
        self._note_seen(time_s, mean, covariance)
        ended = merge_duplicates(table, fusion.competitor_of) | self._expired(time_s)
        ended |= self._register.confirm(table, ended, time_s)
        tracks = self._report(time_s, np.flatnonzero(~ended & (table["id"] > 0)), mean, covariance)
        if ended.any():
            self._table = table[~ended]
        return tracks

    def snapshot(self) -> dict[str, Any]:
        """All that the tracker remembers, as data that JSON keeps exactly."""
        return {
            "time_s": self._time_s,
            "tracks": to_lists(self._table),
            "last_id": self._register.last_id,
            "dropped": to_lists(self._register.dropped),
        }

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        """Go on from the snapshot of a tracker with the same gNBs and settings."""
        self._time_s, self._table = snapshot["time_s"], from_lists(snapshot["tracks"])
        self._register.last_id, self._register.dropped = snapshot["last_id"], from_lists(snapshot["dropped"])

    def _predict(self, time_s: float) -> None:
        if self._time_s is not None and not time_s > self._time_s:
            raise InputError(f"the frame at {time_s} s does not follow the one at {self._time_s} s")
        table = self._table
        if self._time_s is not None and len(table):
            table["mean"], table["covariance"], table["weight"] = motion.predict(
                table["mean"],
                table["covariance"],
                table["weight"],
                held=self._overdue(self._time_s),
                step_s=time_s - self._time_s,
                acceleration_mps2=self._settings.acceleration_mps2,
            )
        self._time_s = float(time_s)

    def _note_seen(self, time_s: float, mean: Floats, covariance: Floats) -> None:
        table = self._table
        seen = table["seen_s"] == time_s
        table["missed_frames"] = np.where(seen, 0, table["missed_frames"] + 1)
        table["seen_state"][seen] = mean[seen]
        table["seen_variance_m2"][seen] = covariance[seen, :3, :3].trace(axis1=1, axis2=2)

    def _overdue(self, time_s: float) -> Bools:
        table = self._table
        limit_s = np.where(table["id"] > 0, self._settings.coast_s, TENTATIVE_S)
        return (time_s - table["seen_s"] > limit_s + _EPSILON_S) & (table["missed_frames"] > COAST_FRAMES)

    def _expired(self, time_s: float) -> Bools:
        table, overdue = self._table, self._overdue(time_s)
        if not overdue.any():
            return overdue
        slow = np.linalg.norm(table["seen_state"][:, 3:], axis=1) < motion.SLOW_MPS
        held = slow & (table["id"] > 0) & (time_s - table["seen_s"] < self._settings.hover_s + _EPSILON_S)
        return overdue & ~held

    def _report(self, time_s: float, rows: Ints, mean: Floats, covariance: Floats) -> list[Track]:
        """The tracks in `rows`, with what line arrays leave unknown added to their covariances."""
        table = self._table
        observed = table["anchor"] == NOBODY
        if not observed.all():
            site_m, axes = (field[table["anchor"][~observed]] for field in self._sites)
            covariance[~observed] += arcs.unknown_roll(
                mean[~observed, :3], site_m, axes[:, 0], self._settings.max_speed_mps
            )
        for row in rows[(observed & (table["seen_s"] - table["panel_s"] > CROSSED_S))[rows]]:
            pair = self._gnbs[table["last_gnb"][row]], self._gnbs[table["other_gnb"][row]]
            if (image_m := arcs.mirror_height_m(mean[row, :3], pair)) is not None:
                observed[row] = False
                covariance[row, 2, 2] += (mean[row, 2] - image_m) ** 2 / 2
        ids, coasted_s = table["id"].tolist(), (time_s - table["seen_s"]).tolist()
        return [
            Track(
                ids[row],
                time_s,
                mean[row, :3],
                mean[row, 3:],
                covariance[row],
                bool(observed[row]),
                coasted_s[row],
            )
            for row in sorted(rows.tolist(), key=ids.__getitem__)
        ]
