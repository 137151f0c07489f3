"""Sparse arrays from the literature, used as sets of pilot subcarriers that start at 0."""

from collections.abc import Callable, Iterable
from math import gcd
from typing import NamedTuple

import numpy as np

from twin.arrays import Ints


def anaii_2(count: int) -> Ints:
    """The augmented nested array of the paper's Definition 2."""
    side = (count + 3) // 6
    middle = count - 4 * side
    left = 2 * side**2 + side
    right = left + 4 * side * middle
    end = 4 * side**2 + 4 * side * middle
    return _runs(
        (0, 1, 1),
        (1, 2, side + 1),
        (left, -(2 * side + 1), side),
        (left, 4 * side, middle + 1),
        (right, 2 * side - 1, side),
        (end, -2, side),
    )


def uf_4bl(count: int) -> Ints:
    """The uniform fitting array with four base layers, of the paper's Definition 3."""
    base = (count - 8) // 8
    transfer = count - 4 * base - 6
    shift = transfer * (4 * base + 7)
    return _runs(
        (0, 3, 2),
        (7, 4, base),
        (4 * base + 8, 1, 2),
        (4 * base + 15, 4, base),
        (8 * base + 19, 4 * base + 7, transfer),
        (shift + 4 * base + 19, 4, base),
        (shift + 8 * base + 18, 2, 2),
        (shift + 8 * base + 25, 4, base),
    )


def uf_3bl(count: int) -> Ints:
    """The uniform fitting array with three base layers."""
    base = (count - 5) // 6
    transfer = count - 3 * base - 4
    shift = transfer * (3 * base + 5)
    return _runs(
        (0, 3, base),
        (3 * base + 1, 1, 2),
        (6 * base + 4, 3 * base + 5, transfer),
        (shift + 3 * base + 2, 3, base),
        (shift + 6 * base + 3, 2, 2),
        (shift + 6 * base + 8, 3, base),
    )


def misc(count: int) -> Ints:
    """The array with a maximum inter-element spacing constraint."""
    period = 2 * (count // 4) + 2
    twos = [2] * (period // 2 - 2)
    return np.cumsum([0, 1, period - 3, *[period] * (count - period), *twos, 3, *twos])


def ts_ena(count: int) -> Ints:
    """A reconstruction of the two-side extended nested array, which the paper names but does not define.

    It has the weights of the paper's Table I and no holes. Its uDoF grows as N²/2 + 3N, not + 3.5N.
    """
    half = (count + 3) // 4
    period = 2 * half + 1
    run = period * np.arange(count - 2 * half)
    before = np.array([half + 1, *range(half + 4, 2 * half + 1), 2 * half + 2])
    after = np.array([2, 3, half + 2, half + 3, *range(period + 4, period + half + 1)])
    return np.sort(np.concatenate([-before, run, run[-1] + after])) + before[-1]


def coprime(count: int) -> Ints:
    """n pilots spaced m and 2m spaced n: the coprime m < n with 2m + n - 1 = count and the largest uDoF."""
    pairs = [(m, count + 1 - 2 * m) for m in range(1, count // 3 + 1)]
    m, n = max((pair for pair in pairs if gcd(*pair) == 1), key=lambda pair: pair[0] * (pair[1] + 1))
    return _runs((0, m, n), (0, n, 2 * m))


def _runs(*runs: Iterable[int]) -> Ints:
    """The union of runs (first, step, count)."""
    return np.unique(np.concatenate([first + step * np.arange(count) for first, step, count in runs]))


class Family(NamedTuple):
    title: str
    place: Callable[[int], Ints]
    fewest: int
    """The smallest N that the formula holds for."""


FAMILIES = {
    "anaii-2": Family("ANAII-2", anaii_2, 9),
    "misc": Family("MISC", misc, 5),
    "ts-ena": Family("TS-ENA", ts_ena, 21),
    "uf-3bl": Family("UF-3BL", uf_3bl, 11),
    "uf-4bl": Family("UF-4BL", uf_4bl, 16),
    "coprime": Family("coprime", coprime, 4),
}
