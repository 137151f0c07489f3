"""Distances between two sets of points, which count wrong, missed and false points together."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from twin.arrays import Floats

CUTOFF_M = 10.0
ORDER = 2.0


class Gospa(NamedTuple):
    """distance^q = localisation + (missed + false) c^q / 2."""

    distance: float
    localisation: float
    """Sum of the paired points' distances, each to the power q."""
    missed: int
    false: int


def ospa(truth: ArrayLike, estimates: ArrayLike, *, cutoff: float = CUTOFF_M, order: float = ORDER) -> float:
    """Optimal sub-pattern assignment distance between two sets [point, coordinate]; 0 if both are empty.

    With m ≤ n points, cutoff c and order q: ((min Σ min(d, c)^q + (n - m) c^q) / n)^(1/q).
    """
    return ospa_of_pairs(*_pair(truth, estimates, cutoff, order), cutoff=cutoff, order=order)


def gospa(truth: ArrayLike, estimates: ArrayLike, *, cutoff: float = CUTOFF_M, order: float = ORDER) -> Gospa:
    """Generalised OSPA with α = 2. It is a sum, so it grows with the number of points."""
    return gospa_of_pairs(*_pair(truth, estimates, cutoff, order), cutoff=cutoff, order=order)


def ospa_of_pairs(
    distances: Floats, truths: int, estimates: int, *, cutoff: float = CUTOFF_M, order: float = ORDER
) -> float:
    """OSPA from the distances of the optimal pairs that are closer than the cutoff."""
    most = max(truths, estimates)
    total = np.sum(distances**order) + (most - len(distances)) * cutoff**order
    return float((total / max(most, 1)) ** (1 / order))


def gospa_of_pairs(
    distances: Floats, truths: int, estimates: int, *, cutoff: float = CUTOFF_M, order: float = ORDER
) -> Gospa:
    """GOSPA from the distances of the optimal pairs that are closer than the cutoff."""
    localisation = float(np.sum(distances**order))
    missed, false = truths - len(distances), estimates - len(distances)
    total = localisation + (missed + false) * cutoff**order / 2
    return Gospa(total ** (1 / order), localisation, missed, false)


def _pair(truth: ArrayLike, estimates: ArrayLike, cutoff: float, order: float) -> tuple[Floats, int, int]:
    first, second = np.asarray(truth, float), np.asarray(estimates, float)
    if not len(first) or not len(second):
        return np.empty(0), len(first), len(second)
    distance = np.minimum(cdist(first.reshape(len(first), -1), second.reshape(len(second), -1)), cutoff)
    paired = distance[linear_sum_assignment(distance**order)]
    return paired[paired < cutoff], len(first), len(second)
