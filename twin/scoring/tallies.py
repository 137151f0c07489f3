"""Running totals whose size does not depend on the length of a run."""

import math
from collections.abc import Sequence

import numpy as np

from twin.arrays import Floats


def ratio(part: float, whole: float) -> float | None:
    """None where there was nothing to measure."""
    return float(part / whole) if whole else None


def root_mean(squares: float, count: float) -> float | None:
    return math.sqrt(squares / count) if count else None


class Ledger:
    """Sums in named columns, with a row for each key."""

    def __init__(self, columns: Sequence[str]) -> None:
        self._columns = tuple(columns)
        self._row_of: dict[str, int] = {}
        self._sums = np.zeros((0, len(self._columns)))

    def add(self, keys: Sequence[str], values: Floats) -> None:
        """Add `values` [key, column]. The keys are distinct."""
        rows = [self._row_of.setdefault(key, len(self._row_of)) for key in keys]
        if len(self._row_of) > len(self._sums):
            self._sums = np.pad(self._sums, ((0, len(self._row_of)), (0, 0)))
        self._sums[rows] += values

    def keys(self) -> list[str]:
        return list(self._row_of)

    def sums(self, key: str) -> dict[str, float]:
        known = key in self._row_of
        return self._named(self._sums[self._row_of[key]] if known else np.zeros(len(self._columns)))

    def total(self) -> dict[str, float]:
        return self._named(self._sums.sum(axis=0))

    def _named(self, row: Floats) -> dict[str, float]:
        return dict(zip(self._columns, row.tolist(), strict=True))


class Quantiles:
    """Histograms of several positive quantities, in bins 0.5 % wide from 10⁻⁵ to 10⁴."""

    _SMALLEST = 1e-5
    _GROWTH = 1.005
    _BINS = math.ceil(math.log(1e9, _GROWTH))

    def __init__(self, quantities: int) -> None:
        self._counts = np.zeros((quantities, self._BINS), int)

    def add(self, values: Floats) -> None:
        """Count `values` [sample, quantity]."""
        steps = np.log(np.maximum(values / self._SMALLEST, 1)) / math.log(self._GROWTH)
        bins = np.minimum(np.ceil(steps), self._BINS - 1).astype(int)
        np.add.at(self._counts, (np.arange(len(self._counts)), bins), 1)

    def below(self, quantity: int, share: float) -> float | None:
        """The value that at least this share of the samples do not exceed, rounded up to its bin's edge."""
        counted = np.cumsum(self._counts[quantity])
        if not counted[-1]:
            return None
        return self._SMALLEST * self._GROWTH ** int(np.searchsorted(counted, share * counted[-1] - 1e-9))
