"""Sums by track or by gNB, several times faster than `np.add.at` makes them."""

import math

import numpy as np

from twin.arrays import Floats, Ints
from twin.kernels import compiled


def sums(index: Ints, values: Floats, count: int) -> Floats:
    """[count, ...]: the sums of the `values` [row, ...] that have each `index` [row]."""
    total = np.zeros((count, math.prod(values.shape[1:])))
    _add(total, np.ascontiguousarray(index), np.ascontiguousarray(values).reshape(-1, total.shape[1]))
    return total.reshape(count, *values.shape[1:])


@compiled
def _add(total: Floats, index: Ints, values: Floats) -> None:
    for row in range(len(index)):
        for column in range(values.shape[1]):
            total[index[row], column] += values[row, column]
