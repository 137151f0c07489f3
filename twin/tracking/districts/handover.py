"""Joins the districts' tracks into one list, in which a target keeps its id as it crosses a border.

Near a border two districts, or up to four at a corner, have tracks of one target, made from the same
detections. The one that lies deepest in its own district is reported, and takes the id over from the others.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from twin.arrays import Bools, Floats, Ints
from twin.tracking.assignment import assign
from twin.tracking.districts.plan import OVERLAP_M, District
from twin.tracking.track import Track

SAME_TARGET_M = 15.0
"""Two districts' tracks of one target differ by their estimates of the survey: at first by up to 2° at
400 m."""
_VELOCITY_WEIGHT_S = 0.2
"""Among near tracks, a difference of velocity counts as the distance that it makes in this time."""
_KEPT_OUTSIDE_M = OVERLAP_M / 2
"""A district goes on reporting a track this far past its border, if the next district has none of it yet."""


class _Held(NamedTuple):
    id: int
    reported_s: float


class Handover:
    """`memory_s` is for how long a district's tracker can revive a track under its old id."""

    def __init__(self, districts: Sequence[District], memory_s: float) -> None:
        self._districts, self._memory_s = districts, memory_s
        self._held: dict[tuple[int, int], _Held] = {}
        """By district and its own id. Each id of the network is held by one track."""
        self._last_id = 0

    def step(self, time_s: float, by_district: Sequence[Sequence[Track]]) -> list[Track]:
        """The network's tracks, by id."""
        if len(by_district) == 1:
            return list(by_district[0])
        tracks = [track for own in by_district for track in own]
        district = np.repeat(np.arange(len(by_district)), [len(own) for own in by_district])
        keys = list(zip(district.tolist(), (track.id for track in tracks), strict=True))
        position_m, depth_m = np.array([track.position_m for track in tracks]).reshape(-1, 3), []
        for number, each in enumerate(self._districts):
            depth_m += each.depth_m(position_m[district == number]).tolist()
        deeper, shallower = _twins(tracks, district, position_m, np.array(depth_m))
        chosen = self._chosen(keys, np.array(depth_m), deeper, shallower)
        for row, twin in zip(deeper.tolist(), shallower.tolist(), strict=True):
            if chosen[row]:
                self._take_over(keys[row], keys[twin])

        reported = []
        for row in np.flatnonzero(chosen).tolist():
            if (held := self._held.get(keys[row])) is None:
                self._last_id += 1
            self._held[keys[row]] = held = _Held(held.id if held else self._last_id, time_s)
            reported.append(replace(tracks[row], id=held.id))
        self._held = {
            key: held for key, held in self._held.items() if time_s - held.reported_s <= self._memory_s
        }
        return sorted(reported, key=lambda track: track.id)

    def _chosen(
        self, keys: Sequence[tuple[int, int]], depth_m: Floats, deeper: Ints, shallower: Ints
    ) -> Bools:
        """Just outside its district a track needs a twin, which is then outside its own too, or an id."""
        known = np.array([key in self._held for key in keys], bool)
        known[deeper] = True
        chosen = (depth_m >= 0) | known & (depth_m > -_KEPT_OUTSIDE_M)
        chosen[shallower] = False
        return chosen

    def _take_over(self, key: tuple[int, int], twin: tuple[int, int]) -> None:
        """Of two ids, the one that was reported last stays, and else the older."""
        if other := self._held.pop(twin, None):
            both = other, self._held.get(key, other)
            self._held[key] = max(both, key=lambda held: (held.reported_s, -held.id))


def _twins(tracks: Sequence[Track], district: Ints, position_m: Floats, depth_m: Floats) -> tuple[Ints, Ints]:
    """The pairs of rows that are one target's: the deeper in its own district, and the other.

    Between any two districts, a track has one twin at most.
    """
    rows = np.flatnonzero(depth_m < OVERLAP_M)
    pairs = KDTree(position_m[rows]).query_pairs(SAME_TARGET_M, output_type="ndarray")
    pairs = pairs[np.lexsort(pairs.T) if len(pairs) else []]
    one, other = rows[pairs[district[rows[pairs[:, 0]]] != district[rows[pairs[:, 1]]]]].T
    velocity_mps = np.zeros_like(position_m)
    velocity_mps[rows] = np.reshape([tracks[row].velocity_mps for row in rows.tolist()], (-1, 3))
    state = np.hstack([position_m, _VELOCITY_WEIGHT_S * velocity_mps])
    gain = 1 / (1 + np.linalg.norm(state[one] - state[other], axis=1))
    facing = (
        np.unique(row + len(tracks) * district[twin], return_inverse=True)[1]
        for row, twin in ((one, other), (other, one))
    )
    best = assign(next(facing), next(facing), gain)
    one, other = one[best], other[best]
    first = depth_m[one] >= depth_m[other]
    return np.where(first, one, other), np.where(first, other, one)
