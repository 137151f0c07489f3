"""Billingsley's model of wind-blown trees. It was fitted up to X band, and is extrapolated above."""

import numpy as np

_MPH_PER_MPS = 2.23694
_CALM_MPH = 1.0
"""The fit of the spread ends here; below it the formula turns negative."""


def moving_share(wind_mps: float, carrier_hz: float) -> float:
    """The part of the trees' power that moves: 1 / (1 + r), with r = 489.8 w^-1.55 f^-1.21 in mph and GHz."""
    inverse = (_MPH_PER_MPS * wind_mps) ** 1.55 * (carrier_hz / 1e9) ** 1.21 / 489.8
    return inverse / (1 + inverse)


def rate_scale_mps(wind_mps: float) -> float:
    """1/β of the range rate's density (β/2) exp(-β |v|)."""
    return float(0.1048 * (np.log10(max(_MPH_PER_MPS * wind_mps, _CALM_MPH)) + 0.4147))
