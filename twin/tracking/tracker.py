"""One tracker for the detections of all gNBs."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from twin.airspace.buildings import Buildings
from twin.arrays import Bools, Floats, Ints
from twin.errors import InputError
from twin.gnb import Gnb
from twin.kind import KINDS
from twin.sensing.detection import Detection
from twin.tracking import arcs, groups, kinds, motion
from twin.tracking.data_sheets import DataSheets
from twin.tracking.fusion import CROSSED_S, FrameFusion
from twin.tracking.identity import Register, merge_duplicates
from twin.tracking.images import ImageTest
from twin.tracking.measurements import Looks, prepare
from twin.tracking.packing import pack, unpack
from twin.tracking.settings import Survey, TrackerSettings
from twin.tracking.survey import bias
from twin.tracking.survey.registration import Registration, SurveyEstimate
from twin.tracking.table import NOBODY, ROW, Table, merged
from twin.tracking.track import Track

TENTATIVE_S = 0.5
COAST_FRAMES = 2
"""A tentative track waits this long for its next detection, and any track through this many frames. Later
than that, the gate of a track without a velocity is so wide that it would collect false detections."""

_EPSILON_S = 1e-6
"""For the rounding of frame times."""


class Tracker:
    """Follows targets in 3D. The result depends on the gNBs' ids, and not on the order they are given in.

    `gnbs` stand where the operator was told that they do, and `buildings` is the operator's map.
    """

    def __init__(
        self, gnbs: Sequence[Gnb], settings: TrackerSettings | None = None, buildings: Buildings | None = None
    ) -> None:
        settings = self._settings = settings or TrackerSettings()
        stated = sorted(gnbs, key=lambda gnb: gnb.id)
        self._numbers = {gnb.id: number for number, gnb in enumerate(stated)}
        self._sheets = DataSheets.of(stated)
        self._network = Registration(stated, settings.survey or Survey(), self._sheets.systematic[:, 0])
        self._images = None
        if settings.reject_images:
            self._images = ImageTest(
                self._network.sites.position_m, buildings if settings.building_map else None
            )
        self._time_s: float | None = None
        self._table: Table = np.zeros(0, ROW)
        self._register = Register(settings)

    def step(self, time_s: float, detections: Mapping[str, Sequence[Detection]]) -> list[Track]:
        """Take the frame that starts at `time_s`, and return the confirmed tracks at that instant, by id."""
        if unknown := detections.keys() - self._numbers.keys():
            raise InputError(f"detections of gNB {min(unknown)!r}, which the tracker was not given")
        step_s = self._predict(time_s)
        looks, competitor_of = self._fuse(time_s, detections)
        table = self._table
        cell_m = self._sheets.cell[table["last_gnb"], 0]
        group = groups.find(table, cell_m)
        groups.share_velocity(table, group, looks)

        mean, covariance = merged(table, slice(None))
        self._note_seen(time_s, mean, covariance)
        ended = merge_duplicates(table, competitor_of) | self._expired(time_s)
        ended |= self._register.confirm(table, ended, time_s)
        reported = ~ended & (table["id"] > 0) & ~table["is_image"]
        covariance[:, :3, :3] += groups.spread(table, mean, group, cell_m)
        tracks = self._report(time_s, np.flatnonzero(reported), mean, covariance)
        self._learn_survey(looks, reported & (group == NOBODY), mean, step_s)
        if ended.any():
            self._table = table.compress(~ended)
        return tracks

    def survey(self) -> dict[str, SurveyEstimate]:
        """Each gNB's survey errors as now estimated. Empty if none are allowed for."""
        return dict(zip(self._numbers, self._network.estimates(), strict=False))

    def snapshot(self) -> dict[str, Any]:
        """All that the tracker remembers, as data that JSON keeps exactly."""
        return {
            "time_s": self._time_s,
            "tracks": pack(self._table),
            "last_id": self._register.last_id,
            "dropped": pack(self._register.dropped),
            "survey": self._network.snapshot(),
        }

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        """Go on from the snapshot of a tracker with the same gNBs and settings."""
        self._time_s, self._table = snapshot["time_s"], unpack(snapshot["tracks"], ROW)
        self._register.last_id, self._register.dropped = snapshot["last_id"], unpack(snapshot["dropped"], ROW)
        self._network.restore(snapshot["survey"])

    def _fuse(
        self, time_s: float, detections: Mapping[str, Sequence[Detection]]
    ) -> tuple[Looks, dict[int, int]]:
        network = self._network
        by_number = {self._numbers[name]: found for name, found in detections.items()}
        seen = network.allow_for(prepare(by_number, self._sheets, network.sites, time_s))
        fusion = FrameFusion(self._table, time_s, network.sites, self._settings, self._images)
        looks, self._table = fusion.fuse(seen), fusion.table
        if network.needed:
            bias.note(self._table, looks, network.sites, time_s)
        return looks, fusion.competitor_of

    def _learn_survey(self, looks: Looks, trusted: Bools, mean: Floats, step_s: float) -> None:
        """From clean looks at airborne targets. A car is too long for two gNBs to see one point of it."""
        trusted = trusted & (self._table["anchor"] == NOBODY) & (mean[:, 2] > kinds.GROUND_BELOW_M)
        before = self._network.gnbs
        if self._network.learn(looks, trusted[looks.row] & ~looks.disturbed & ~looks.suspect, mean, step_s):
            bias.allow_for_move(self._table, before, self._network.gnbs)

    def _predict(self, time_s: float) -> float:
        """Returns the time since the last frame."""
        if self._time_s is not None and not time_s > self._time_s:
            raise InputError(f"the frame at {time_s} s does not follow the one at {self._time_s} s")
        table, step_s = self._table, 0.0 if self._time_s is None else time_s - self._time_s
        if self._time_s is not None and len(table):
            table["mean"], table["covariance"], table["weight"] = motion.predict(
                table["mean"],
                table["covariance"],
                table["weight"],
                held=self._overdue(self._time_s),
                step_s=step_s,
                acceleration_mps2=self._settings.acceleration_mps2,
            )
        self._time_s = float(time_s)
        return step_s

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
        """The tracks in `rows`, with what the survey and line arrays leave unknown in their covariances."""
        table, network = self._table, self._network
        if network.needed:
            covariance += network.common.of_states(mean)
            covariance[:, :3, :3] += table["bias_m2"]
        observed = table["anchor"] == NOBODY
        if not observed.all():
            site_m, axes = (field[table["anchor"][~observed]] for field in network.sites)
            covariance[~observed] += arcs.unknown_roll(
                mean[~observed, :3], site_m, axes[:, 0], self._settings.max_speed_mps
            )
        for row in rows[(observed & (table["seen_s"] - table["panel_s"] > CROSSED_S))[rows]]:
            pair = network.gnbs[table["last_gnb"][row]], network.gnbs[table["other_gnb"][row]]
            if (image_m := arcs.mirror_height_m(mean[row, :3], pair)) is not None:
                observed[row] = False
                covariance[row, 2, 2] += (mean[row, 2] - image_m) ** 2 / 2
        kind, probability = np.zeros(len(table), int), np.full(len(table), np.nan)
        if self._settings.classify:
            each = kinds.probabilities(table.take(rows), mean[rows], covariance[rows], observed[rows])
            kind[rows], probability[rows] = each.argmax(axis=1), each.max(axis=1)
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
                KINDS[kind[row]],
                float(probability[row]),
            )
            for row in sorted(rows.tolist(), key=ids.__getitem__)
        ]
