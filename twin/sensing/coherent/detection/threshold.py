"""The detection threshold that gives a chosen number of false detections a frame."""

from functools import lru_cache

import numpy as np
from numpy.polynomial.hermite_e import hermeval
from scipy.optimize import brentq

from twin.arrays import Floats, Ints
from twin.sensing.coherent.detection.grid import plan_grid
from twin.sweep import Sweep


@lru_cache(maxsize=64)
def detection_threshold(sweep: Sweep, false_alarms_per_frame: float) -> float:
    """The integrated SNR, as a ratio, that a refined peak must exceed.

    In noise, twice the matched filter's output is a smooth χ² field of two degrees of freedom. Over D axes
    of volume V its expected number of peaks above t is that of its Euler characteristic:
    V (2π)^(-D/2) He_D(√t) exp(-t/2), with the Hermite polynomial He_D.
    """
    grid = plan_grid(sweep)
    return threshold_over(grid.axes, grid.volume, false_alarms_per_frame)


def threshold_over(axes: Ints, volume: Floats, false_alarms_per_frame: float) -> float:
    """The same for parts of a search that each have their own number of axes and volume."""
    density = np.bincount(axes, volume / (2 * np.pi) ** (axes / 2))

    def excess(threshold: float) -> float:
        return np.log(hermeval(np.sqrt(2 * threshold), density) / false_alarms_per_frame) - threshold

    lowest = 6.0
    return float(brentq(excess, lowest, 100)) if excess(lowest) > 0 else lowest
