"""Keeping one id for one UAV: merging duplicate tracks, and joining a new track to one that broke off."""

import numpy as np

from twin.arrays import Bools, Ints
from twin.tracking.assignment import assign
from twin.tracking.association import Candidates
from twin.tracking.settings import TrackerSettings
from twin.tracking.table import NOBODY, ROW, Table

CONTESTED_FRAMES = 3
"""A track is a duplicate once another could have had all its detections for this many frames. Two UAVs that
cross share a detection for a frame or two."""
COMPETITOR_LOG_ODDS = 10.0
"""How much worse than the chosen track the other may fit: a miss of 4.5 deviations, just inside the gate."""

_JOIN_SLACK_M = 2.0
"""About a range cell, by which a track's last detections may have been pulled aside."""
_JOIN_SPEED_MPS = 5.0
"""A UAV that was hidden by clutter may have drifted this fast and stopped again."""


def competitors(table: Table, pairs: Candidates, chosen: Ints) -> Ints:
    """For each chosen pair, a live track that fits the detection too and got none; else NOBODY."""
    found = np.full(len(chosen), NOBODY)
    if len(chosen) < len(pairs.row):
        busy = np.zeros(len(table), bool)
        busy[pairs.row[chosen]] = True
        idle = np.flatnonzero(~busy[pairs.row] & (table["missed_frames"][pairs.row] < 2))
        fits = pairs.detection[chosen, None] == pairs.detection[idle]
        fits &= pairs.gain[chosen, None] - pairs.gain[idle] < COMPETITOR_LOG_ODDS
        winner, competitor = np.nonzero(fits)
        found[winner] = pairs.row[idle[competitor]]
    return found


def merge_duplicates(table: Table, competitor_of: dict[int, int]) -> Bools:
    """Mark the duplicates, given the competitor of each row that was detected in this frame.

    The track that stays takes the older of the two ids.
    """
    duplicate = np.zeros(len(table), bool)
    contested, ids = table["contested_frames"], table["id"]
    for row, competitor in sorted(competitor_of.items(), reverse=True):
        contested[row] = 0 if competitor == NOBODY else contested[row] + 1
        if contested[row] >= CONTESTED_FRAMES and not duplicate[competitor]:
            duplicate[row], contested[competitor] = True, 0
            if 0 < ids[row] < (ids[competitor] or np.inf):
                ids[row], ids[competitor] = ids[competitor], ids[row]
    return duplicate


class Register:
    """Gives out the ids, and remembers the tracks that were dropped lately."""

    def __init__(self, settings: TrackerSettings) -> None:
        self._settings = settings
        self.last_id = 0
        self.dropped: Table = np.zeros(0, ROW)

    def confirm(self, table: Table, ended: Bools, time_s: float) -> Bools:
        """Give ids to the tracks that have earned one, and mark the coasting tracks that they replace."""
        confirmed, replaced = table["id"] > 0, np.zeros(len(table), bool)
        self._remember(table[ended & confirmed & ~table["is_image"]], time_s)
        earned = (table["detections"] >= self._settings.confirm_detections) & (table["contested_frames"] == 0)
        earned &= ~table["is_image"]
        new = np.flatnonzero(earned & ~confirmed & ~ended)
        if len(new):
            coasting = confirmed & ~ended & (table["missed_frames"] > 0)
            old = np.concatenate([table[coasting], self.dropped], dtype=ROW)
            heirs, continued = _predecessors(table[new], old, self._settings)
            inherited = table["id"][new[heirs]] = old["id"][continued]
            replaced = coasting & np.isin(table["id"], inherited)
            self.dropped = self.dropped[~np.isin(self.dropped["id"], inherited)]
            fresh = np.delete(new, heirs)
            table["id"][fresh] = self.last_id + 1 + np.arange(len(fresh))
            self.last_id += len(fresh)
        return replaced

    def _remember(self, leaving: Table, time_s: float) -> None:
        if len(leaving):
            leaving["dropped_s"] = time_s
            self.dropped = np.concatenate([self.dropped, leaving], dtype=ROW)
        if len(self.dropped):
            self.dropped = self.dropped[time_s - self.dropped["dropped_s"] < self._settings.memory_s]


def _predecessors(new: Table, old: Table, settings: TrackerSettings) -> tuple[Ints, Ints]:
    """Pair rows of `new` with the rows of `old` that they continue.

    The old track was last seen before the new one began, and the new one is no farther from the old one's
    straight path than a manoeuvre in that time explains.
    """
    row, earlier = np.nonzero(new["born_s"][:, None] > old["seen_s"])
    state, last_state = new["seen_state"][row], old["seen_state"][earlier]
    gap_s = new["seen_s"][row] - old["seen_s"][earlier]
    apart_m = np.linalg.norm(state[:, :3] - last_state[:, :3] - gap_s[:, None] * last_state[:, 3:], axis=1)
    speed_mps = _JOIN_SPEED_MPS + np.linalg.norm(state[:, 3:] - last_state[:, 3:], axis=1)
    reach_m = (
        _JOIN_SLACK_M
        + 3 * np.sqrt(new["seen_variance_m2"][row] + old["seen_variance_m2"][earlier])
        + np.minimum(settings.acceleration_mps2 * gap_s**2, speed_mps * gap_s)
    )
    chosen = assign(row, earlier, np.where(apart_m < reach_m, 1 / (1 + apart_m), 0))
    return row[chosen], earlier[chosen]
