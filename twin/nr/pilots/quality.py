"""Figures of merit of a set of subcarriers that carry equal energy."""

from dataclasses import dataclass

import numpy as np

from twin.arrays import Floats, Ints
from twin.units import to_db

SAMPLES_PER_CELL = 16


@dataclass(frozen=True, eq=False)
class CoSpectrum:
    """The differences p_i - p_j of a set of subcarriers (the paper's Definition 1)."""

    weights: Ints
    """[lag]: w(k), the number of pairs that are k apart, from k = 0 to the widest."""

    @property
    def lags(self) -> Ints:
        """The difference co-spectrum: every difference that occurs, of either sign."""
        present = np.flatnonzero(self.weights)
        return np.union1d(-present, present)

    @property
    def dof(self) -> int:
        return len(self.lags)

    @property
    def uniform_dof(self) -> int:
        """2L + 1, where every lag from -L to L occurs."""
        first_hole = int(np.argmin(np.append(self.weights, 0) > 0))
        return max(2 * first_hole - 1, 0)


def co_spectrum(subcarriers: Ints) -> CoSpectrum:
    differences = np.subtract.outer(subcarriers, subcarriers)
    return CoSpectrum(np.bincount(differences[differences >= 0]))


def spread(subcarriers: Ints) -> float:
    """Σ (p - mean)². The range CRLB's variance is inversely proportional to it."""
    return float(len(subcarriers) * np.var(subcarriers))


def range_ambiguity(subcarriers: Ints, samples: int) -> Floats:
    """|Σ exp(-j 2π p k / samples)|² over its peak, for k from 0 to samples / 2.

    Sample k stands at a range offset of k c / (2 Δf samples).
    """
    return np.abs(np.fft.rfft(np.bincount(subcarriers), samples) / len(subcarriers)) ** 2


def peak_sidelobe_db(subcarriers: Ints, width: int) -> float:
    """The range ambiguity function's highest level beyond one resolution cell of a band `width` wide.

    The full band has its first null there. A shoulder of the main lobe counts too, since it confuses
    an estimator as much as a lobe of that height does.
    """
    power = range_ambiguity(subcarriers, SAMPLES_PER_CELL * width)
    return float(to_db(power[SAMPLES_PER_CELL:].max()))
