"""Which points lie within reach of which sites, at a cost that follows the number of such pairs."""

import numpy as np
from scipy.spatial import KDTree

from twin.arrays import Floats, Ints


def pairs_within(sites_m: Floats, reach_m: Floats, points_m: Floats) -> tuple[Ints, Ints, Floats]:
    """The site, the point and their distance, sorted by site and then by point. `reach_m` is [site]."""
    farthest_m = reach_m.max(initial=0.0)
    close = KDTree(sites_m).sparse_distance_matrix(KDTree(points_m), farthest_m, output_type="ndarray")
    site, point, distance_m = close["i"], close["j"], close["v"]
    kept = np.flatnonzero(distance_m <= reach_m[site])
    kept = kept[np.argsort(site[kept] * len(points_m) + point[kept])]
    return site[kept], point[kept], distance_m[kept]


def points_within(sites_m: Floats, reach_m: Floats, points_m: Floats) -> Ints:
    """The rows, ascending, of the points that are within reach of any site."""
    found = np.zeros(len(points_m), bool)
    for reach in np.unique(reach_m).tolist():
        own_m = sites_m[reach_m == reach]
        boxed = (points_m >= own_m.min(axis=0) - reach) & (points_m <= own_m.max(axis=0) + reach)
        rows = np.flatnonzero(boxed.all(axis=1))
        found[rows] |= KDTree(own_m).query(points_m[rows])[0] <= reach
    return np.flatnonzero(found)


def ranges_of(first: Ints, end: Ints) -> tuple[Ints, Ints]:
    """Each index from `first` up to `end` [range], with the number of its range before it."""
    counts = end - first
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (end - np.cumsum(counts))[owner]
