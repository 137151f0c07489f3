"""One gNB's detections of one frame, fused into the tracks."""

import numpy as np
from scipy.spatial import KDTree

from twin.arrays import Bools, Ints
from twin.tracking import arcs
from twin.tracking.assignment import assign
from twin.tracking.association import Sites, candidates, extent
from twin.tracking.identity import competitors
from twin.tracking.measurements import Measurements
from twin.tracking.settings import TrackerSettings
from twin.tracking.table import NOBODY, ROW, Table, merged, new_rows
from twin.tracking.update import start

CROSSED_S = 2.0
"""A height counts as observed for this long after the last elevation, or the last second line array."""
CROWDED_WORTH = 0.5
"""Toward confirmation, of a detection beside another: it may be that one's ghost."""
DISTURBED_RUN = 3
LOOSENING = np.diag([2.0, 2.0, 2.0, 4.0, 4.0, 4.0]) ** 2
"""When this many detections in a row seem disturbed, the track is wrong, and its covariance is widened."""

_SEARCH_ALL_BELOW = 64


class FrameFusion:
    """Takes the gNBs of one frame in turn, so that a track that one has started is there for the next."""

    def __init__(self, table: Table, time_s: float, sites: Sites, settings: TrackerSettings) -> None:
        self.table = table
        """Updated in place; new tracks are added at the end."""
        self.competitor_of: dict[int, int] = {}
        """For each row that was updated, a row that could have had all its detections, or NOBODY."""
        self._time_s, self._sites, self._settings = time_s, sites, settings
        self._tree = None
        if len(table) >= _SEARCH_ALL_BELOW:
            position_m, variance = extent(table, slice(None))
            anchored = table["anchor"] != NOBODY
            arc_m = np.linalg.norm(position_m - sites.position_m[table["anchor"]], axis=1) * anchored
            self._margin_m = 2 * np.max(settings.gate_sigmas * np.sqrt(variance) + arc_m)
            self._tree = KDTree(position_m)

    def add(self, gnb: int, seen: Measurements) -> None:
        """Update the tracks that the detections belong to, and start tracks from the rest."""
        table = self.table
        pairs = candidates(table, self._near(gnb, seen), self._sites, gnb, seen, self._settings)
        chosen = assign(pairs.row, pairs.detection, pairs.gain)
        rows, used = pairs.row[chosen], pairs.detection[chosen]
        for row, competitor in zip(rows.tolist(), competitors(table, pairs, chosen).tolist(), strict=True):
            if self.competitor_of.get(row) != NOBODY:
                self.competitor_of[row] = competitor
        for name in ("mean", "covariance", "weight"):
            table[name][rows] = getattr(pairs, name)[chosen]
        self._note_detection(gnb, rows)
        self._loosen(rows, pairs.disturbed[chosen])

        if len(chosen) < len(seen.value):
            left = np.delete(np.arange(len(seen.value)), used)
            unchecked = seen.widened(seen.crowded).take(left)
            first = start(self._sites.position_m[gnb], unchecked, self._settings.max_speed_mps)
            self.table = np.concatenate([table, new_rows(*first, gnb, self._time_s)], dtype=ROW)
            rows = np.concatenate([rows, np.arange(len(table), len(self.table))])
            used = np.concatenate([used, left])
        self.table["detections"][rows] += np.where(seen.crowded[used], CROWDED_WORTH, 1)
        if seen.has_elevation:
            self.table["anchor"][rows], self.table["panel_s"][rows] = NOBODY, self._time_s
        else:
            self._anchor(gnb, rows)

    def _near(self, gnb: int, seen: Measurements) -> Ints:
        """Ascending rows of the tracks within reach of the detections, and of all born in this frame."""
        if self._tree is None:
            return np.arange(len(self.table))
        reach_m = 1.1 * seen.value[:, 0].max() + self._margin_m
        near = self._tree.query_ball_point(self._sites.position_m[gnb], reach_m, return_sorted=True)
        return np.concatenate([np.array(near, int), np.arange(self._tree.n, len(self.table))])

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
