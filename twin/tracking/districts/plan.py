"""Divides a network into districts. They follow from the gNBs' stated positions, and from nothing else."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from twin.arrays import Floats, Ints
from twin.gnb import Gnb

OVERLAP_M = 60.0
"""A district's tracker follows targets this far past its border. A UAV at 25 m/s is then 2.4 s old when it
arrives, which is enough to know its velocity and its kind."""
_ONE_LINE_M = 0.01
"""No border is drawn between sites whose coordinates are this near."""


@dataclass(frozen=True, eq=False)
class District:
    """A rectangle of ground, with all the air above it. The outermost ones have no outer border."""

    low_m: Floats
    """East and north of its south-west corner."""
    high_m: Floats
    cells: list[int]
    """The gNBs that stand in it, counted in the scenario's order. Neighbours are mostly side by side."""
    reporting: list[int]
    """The gNBs whose range reaches it or its overlap."""

    def depth_m(self, points_m: Floats) -> Floats:
        """How far inside the nearest border each point [point, 2 or 3] lies. Negative outside."""
        return np.minimum(points_m[:, :2] - self.low_m, self.high_m - points_m[:, :2]).min(axis=1)


def plan_districts(gnbs: Sequence[Gnb], most_cells: int) -> list[District]:
    """Cuts across the longer side until no part has more than `most_cells`. A site is never divided."""
    sites_m = np.array([gnb.pose.position_m[:2] for gnb in gnbs], float).reshape(-1, 2)
    reach_m = np.array([gnb.radio.max_range_m for gnb in gnbs]) + OVERLAP_M
    everywhere = np.full(2, -np.inf), np.full(2, np.inf)
    districts = []
    for low_m, high_m, members in _parts(sites_m, np.arange(len(gnbs)), *everywhere, most_cells):
        outside_m = np.maximum(low_m - sites_m, sites_m - high_m).max(axis=1)
        cells = [cell for *_, site in _parts(sites_m, members, *everywhere, 1) for cell in site.tolist()]
        districts.append(District(low_m, high_m, cells, np.flatnonzero(outside_m <= reach_m).tolist()))
    return districts


def _parts(
    sites_m: Floats, members: Ints, low_m: Floats, high_m: Floats, most: int
) -> Iterator[tuple[Floats, Floats, Ints]]:
    if len(members) > most:
        axis = np.ptp(sites_m[members], axis=0).argmax()
        along_m = np.sort(sites_m[members, axis])
        if len(gaps := np.flatnonzero(np.diff(along_m) > _ONE_LINE_M)):
            count = math.ceil(len(members) / most)
            gap = gaps[np.abs(gaps + 1 - len(members) * (count // 2) / count).argmin()]
            border_m, cut = along_m[gap : gap + 2].mean(), np.arange(2) == axis
            below = sites_m[members, axis] < border_m
            yield from _parts(sites_m, members[below], low_m, np.where(cut, border_m, high_m), most)
            yield from _parts(sites_m, members[~below], np.where(cut, border_m, low_m), high_m, most)
            return
    yield low_m, high_m, members
