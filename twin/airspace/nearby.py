"""Which points lie within reach of which sites, at a cost that follows the number of such pairs."""

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from twin.arrays import Floats, Ints

_SITES_AT_ONCE = 32


def pairs_within(sites_m: Floats, reach_m: Floats, points_m: Floats) -> tuple[Ints, Ints, Floats]:
    """The site, the point and their distance, sorted by site and then by point. `reach_m` is [site]."""
    farthest_m = reach_m.max(initial=0.0)
    close = KDTree(sites_m).sparse_distance_matrix(KDTree(points_m), farthest_m, output_type="ndarray")
    site, point, distance_m = close["i"], close["j"], close["v"]
    kept = np.flatnonzero(distance_m <= reach_m[site])
    kept = kept[np.argsort(site[kept] * len(points_m) + point[kept])]
    return site[kept], point[kept], distance_m[kept]


def points_within(sites_m: Floats, reach_m: Floats, points_m: Floats) -> Ints:
    """The rows, ascending, of the points that are within reach of any site.

    It is fastest if sites that follow one another lie near one another.
    """
    found = np.zeros(len(points_m), bool)
    for first in range(0, len(sites_m), _SITES_AT_ONCE):
        own_m, own_reach_m = (
            sites_m[first : first + _SITES_AT_ONCE],
            reach_m[first : first + _SITES_AT_ONCE, None],
        )
        low_m, high_m = (own_m - own_reach_m).min(axis=0), (own_m + own_reach_m).max(axis=0)
        east_m, north_m, _ = points_m.T
        rows = np.flatnonzero(
            (east_m >= low_m[0]) & (east_m <= high_m[0]) & (north_m >= low_m[1]) & (north_m <= high_m[1])
        )
        found[rows] |= (cdist(own_m, points_m.take(rows, axis=0)) <= own_reach_m).any(axis=0)
    return np.flatnonzero(found)


def ranges_of(first: Ints, end: Ints) -> tuple[Ints, Ints]:
    """Each index from `first` up to `end` [range], with the number of its range before it."""
    counts = end - first
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (end - np.cumsum(counts))[owner]
