"""The detections of one frame, fused into the tracks."""

from itertools import pairwise

import numpy as np

from twin.arrays import Bools, Ints
from twin.tracking import arcs, kinds
from twin.tracking.assignment import assign
from twin.tracking.association import candidates
from twin.tracking.identity import competitors
from twin.tracking.images import ImageTest, judge, suspects
from twin.tracking.measurements import Looks, Measurements, Sites
from twin.tracking.mirroring import mirrored
from twin.tracking.settings import TrackerSettings
from twin.tracking.table import NOBODY, Table, joined, merged, moments, new_rows, note_viewer
from twin.tracking.update import start

CROSSED_S = 2.0
"""A height counts as observed for this long after the last elevation, or the last second line array. A UAV
that starts to climb meanwhile is off by a few metres."""
CROWDED_WORTH = 0.5
"""Toward confirmation, of a detection beside another: it may be that one's ghost."""
DISTURBED_RUN = 3
LOOSENING = np.diag([2.0, 2.0, 2.0, 4.0, 4.0, 4.0]) ** 2
"""When this many detections in a row seem disturbed, which chance does once in a hundred, the track is wrong.
Its covariance is widened by a range cell, and by the speed that crosses one in half a second."""
ALIKE_LOG_ODDS = 3.0
"""A suspect detection is 20 times likelier to belong to an image's track, and any other to a target's."""
SHARE_LOOKS = 12
"""A track's shares of suspect and disturbed detections are taken over about this many, so to about 0.1. With
more, a track that has strayed from its target to an image is reported for seconds."""


class FrameFusion:
    """Takes the gNBs of one frame in turn, so that a track that one has started is there for the next."""

    def __init__(
        self, table: Table, time_s: float, sites: Sites, settings: TrackerSettings, images: ImageTest | None
    ) -> None:
        self.table = table
        """Updated in place; new tracks are added at the end."""
        self.competitor_of: dict[int, int] = {}
        """For each row that was updated, a row that could have had all its detections, or NOBODY."""
        self._time_s, self._sites, self._settings, self._images = time_s, sites, settings, images

    def fuse(self, seen: Measurements) -> Looks:
        """Give each of the frame's detections to a track, old or new."""
        count = len(seen.gnb)
        looks = Looks(np.full(count, NOBODY), seen.crowded.copy(), np.zeros(count, bool), seen)
        if self._images:
            ceiling_dbsm = self._images.ceiling_dbsm(seen, self._sites.position_m)
            looks.suspect[:] = suspects(seen.rcs_dbsm, ceiling_dbsm)
        edges = [0, *(np.flatnonzero(seen.gnb[1:] != seen.gnb[:-1]) + 1).tolist(), count] if count else []
        for first, end in pairwise(edges):
            self._add(int(seen.gnb[first]), looks.take(slice(first, end)))
        if self._images or self._settings.classify:
            kinds.note(self.table, looks, self._time_s)
        if self._images:
            measured, rcs_dbsm, _ = moments(self.table["rcs_dbsm"][looks.row])  # far surer than one look's
            looks.suspect[:] = suspects(np.where(measured > 0, rcs_dbsm, np.nan), ceiling_dbsm)
            looks.suspect[:] |= mirrored(self.table, self._sites, self._images.walls, self._time_s)[looks.row]
        self._count(looks)
        return looks

    def _add(self, gnb: int, looks: Looks) -> None:
        """Fills in one gNB's looks."""
        seen, site_m = looks.seen, self._sites.position_m[gnb]
        self._update(gnb, looks)
        if len(left := np.flatnonzero(looks.row == NOBODY)):
            first = start(site_m, seen.widened(seen.crowded).take(left), self._settings.max_speed_mps)
            born = new_rows(*first, gnb, self._time_s)
            born["is_image"], looks.row[left] = looks.suspect[left], len(self.table) + np.arange(len(left))
            self.table = joined(self.table, born)
        note_viewer(self.table, looks.row, gnb, self._time_s)
        if seen.planar[0]:
            self.table["anchor"][looks.row], self.table["panel_s"][looks.row] = NOBODY, self._time_s
        else:
            self._anchor(gnb, looks.row)

    def _update(self, gnb: int, looks: Looks) -> None:
        table = self.table
        pairs = candidates(table, self._sites, gnb, looks.seen, self._settings, self._time_s)
        unlike = table["is_image"][pairs.row] != looks.suspect[pairs.detection]
        pairs.gain[:] -= ALIKE_LOG_ODDS * unlike
        chosen = assign(pairs.row, pairs.detection, pairs.gain)
        rows, used = pairs.row[chosen], pairs.detection[chosen]
        looks.row[used], looks.disturbed[used] = rows, pairs.disturbed[chosen]
        for row, competitor in zip(rows.tolist(), competitors(table, pairs, chosen).tolist(), strict=True):
            if self.competitor_of.get(row) != NOBODY:
                self.competitor_of[row] = competitor
        for name in ("mean", "covariance", "weight"):
            table[name][rows] = getattr(pairs, name)[chosen]
        self._note_detection(gnb, rows)
        self._loosen(rows, pairs.disturbed[chosen])

    def _count(self, looks: Looks) -> None:
        table = self.table
        worth = np.where(looks.seen.crowded, CROWDED_WORTH, 1) * ~looks.suspect
        table["detections"] += np.bincount(looks.row, worth, len(table))
        count = np.bincount(looks.row, minlength=len(table))
        table["looks"] += count
        over = np.maximum(np.minimum(table["looks"], SHARE_LOOKS), count)
        for name, value in (
            ("image_share", looks.suspect),
            ("disturbed_share", looks.disturbed | looks.seen.broad),
        ):
            table[name] += (np.bincount(looks.row, value, len(table)) - count * table[name]) / over
        judge(table)

    def _note_detection(self, gnb: int, rows: Ints) -> None:
        table = self.table
        handed = rows[table["last_gnb"][rows] != gnb]
        table["other_gnb"][handed] = table["last_gnb"][handed]
        table["other_s"][handed] = table["seen_s"][handed]
        table["last_gnb"][rows], table["seen_s"][rows] = gnb, self._time_s

    def _loosen(self, rows: Ints, disturbed: Bools) -> None:
        run = np.where(disturbed, self.table["disturbed_run"][rows] + 1, 0)
        self.table["covariance"][rows[run == DISTURBED_RUN]] += LOOSENING
        self.table["disturbed_run"][rows] = run % DISTURBED_RUN

    def _anchor(self, gnb: int, rows: Ints) -> None:
        """Of the tracks that a line array has just seen, put on its arcs those that nothing else places."""
        table = self.table
        mean, covariance = merged(table, rows)
        radius_m, tangent = arcs.arc_at(mean[:, :3], self._sites.position_m[gnb], self._sites.axes[gnb, 0])
        adrift = (
            (table["anchor"][rows] == gnb)
            | (self._time_s - np.maximum(table["other_s"][rows], table["panel_s"][rows]) > CROSSED_S)
            | (mean[:, 2] < -arcs.GROUND_SLACK_M)
            | arcs.is_adrift(covariance, radius_m, tangent)
        )
        table["anchor"][rows] = np.where(adrift, gnb, NOBODY)
        pinned = rows[adrift]
        table["mean"][pinned], table["covariance"][pinned] = arcs.pin(
            table["mean"][pinned], table["covariance"][pinned], tangent[adrift]
        )
