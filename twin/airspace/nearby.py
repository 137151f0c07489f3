"""Which points lie within reach of which sites, at a cost that follows the number of such pairs."""

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from twin.arrays import Floats, Ints

_SITES_AT_ONCE = 32
_FEW_PAIRS = 4000
"""Trying them all takes less time than building two trees."""


def closer_than(first_m: Floats, second_m: Floats, reach_m: float) -> tuple[Ints, Ints, Floats]:
    """The rows of all such pairs, and their distances."""
    if len(first_m) * len(second_m) <= _FEW_PAIRS:
        distance_m = cdist(first_m, second_m)
        first, second = np.nonzero(distance_m <= reach_m)
        return first, second, distance_m[first, second]
    close = KDTree(first_m).sparse_distance_matrix(KDTree(second_m), reach_m, output_type="ndarray")
    return close["i"], close["j"], close["v"]


def pairs_within(sites_m: Floats, reach_m: Floats, points_m: Floats) -> tuple[Ints, Ints, Floats]:
    """The site, the point and their distance, sorted by site and then by point. `reach_m` is [site]."""
    rows = (
        _in_box(sites_m, reach_m, points_m)
        if len(sites_m) * len(points_m) > _FEW_PAIRS
        else np.arange(len(points_m))
    )
    site, point, distance_m = closer_than(sites_m, points_m[rows], reach_m.max(initial=0.0))
    point = rows[point]
    kept = np.flatnonzero(distance_m <= reach_m[site])
    kept = kept[np.argsort(site[kept] * len(points_m) + point[kept])]
    return site[kept], point[kept], distance_m[kept]


def points_within(sites_m: Floats, reach_m: Floats, points_m: Floats) -> Ints:
    """The rows, ascending, of the points that are within reach of any site.

    It is fastest if sites that follow one another lie near one another.
    """
    found = np.zeros(len(points_m), bool)
    for first in range(0, len(sites_m), _SITES_AT_ONCE):
        own_m, own_reach_m = (each[first : first + _SITES_AT_ONCE] for each in (sites_m, reach_m))
        rows = _in_box(own_m, own_reach_m, points_m)
        found[rows] |= (cdist(own_m, points_m.take(rows, axis=0)) <= own_reach_m[:, None]).any(axis=0)
    return np.flatnonzero(found)


def ranges_of(first: Ints, end: Ints) -> tuple[Ints, Ints]:
    """Each index from `first` up to `end` [range], with the number of its range before it."""
    counts = end - first
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (end - np.cumsum(counts))[owner]


def _in_box(sites_m: Floats, reach_m: Floats, points_m: Floats) -> Ints:
    """The rows of the points over the rectangle that holds all that the sites reach."""
    inside = np.ones(len(points_m), bool)
    for along_m, own_m in zip(points_m.T[:2], sites_m.T[:2], strict=True):
        inside &= (along_m >= np.min(own_m - reach_m, initial=np.inf)) & (
            along_m <= np.max(own_m + reach_m, initial=-np.inf)
        )
    return np.flatnonzero(inside)
