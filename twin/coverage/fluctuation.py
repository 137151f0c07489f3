"""The probability of detection of a UAV whose cross-section fluctuates as the channel makes it."""

from functools import lru_cache

import numpy as np

from twin.airframe import RcsModel
from twin.arrays import Floats
from twin.channel.rcs import aspect_gain, fluctuation
from twin.coverage.detection import Detector
from twin.streams import stream
from twin.sweep import Sweep
from twin.units import from_db, to_db

_DRAWS = 20_000
_QUANTILES = 1000
_LEVELS_DB = np.arange(-40, 70, 0.1)
_HEADINGS = np.radians(np.arange(0, 360, 2.5))


def mean_detection(
    detector: Detector, sweep: Sweep, model: RcsModel, level: Floats, towards_gnb: Floats
) -> Floats:
    """[point]: how often the test passes, at a mean `level`, with unit vectors `towards_gnb` [point, 3].

    The large UAV with lobes is averaged over its headings too.
    """
    level_db, curve = to_db(level), _curve(detector, sweep, model)
    if model != "3gpp-large-aspect":
        return np.interp(level_db, _LEVELS_DB, curve, left=0)
    zenith_deg = np.rint(np.degrees(np.arccos(np.clip(towards_gnb[:, 2], -1, 1)))).astype(int)
    return np.interp(level_db[:, None] + _aspect_table_db()[zenith_deg], _LEVELS_DB, curve, left=0).mean(
        axis=1
    )


@lru_cache(maxsize=16)
def _curve(detector: Detector, sweep: Sweep, model: RcsModel) -> Floats:
    """At `_LEVELS_DB`."""
    steady = detector.passes(from_db(_LEVELS_DB))
    return np.interp(_LEVELS_DB[:, None] + _fluctuations_db(model, sweep), _LEVELS_DB, steady).mean(axis=1)


def _fluctuations_db(model: RcsModel, sweep: Sweep) -> Floats:
    """Equally likely levels of a frame's integrated SNR about its mean, from draws of the channel's model.

    Where each transmission has a power of its own, the matched filter adds their amplitudes. They are
    weighted as for a UAV in the middle beam.
    """
    beams, middle = sweep.beams, len(sweep.beams) // 2
    weights = beams.power_gain(beams.u[middle], beams.v[middle])[:, None] * sweep.schedule.group_energy
    weights = weights[weights > 0.01 * weights.max()]
    rng = stream(0, "coverage")
    factors = np.array([fluctuation(model, rng, weights.shape) for _ in range(_DRAWS)])
    gains = np.average(np.sqrt(factors), axis=1, weights=weights) ** 2
    return np.quantile(to_db(gains), (np.arange(_QUANTILES) + 0.5) / _QUANTILES)


@lru_cache(maxsize=1)
def _aspect_table_db() -> Floats:
    """[degree of zenith angle, heading]."""
    zenith = np.radians(np.arange(181))
    towards = np.column_stack([0 * zenith, np.sin(zenith), np.cos(zenith)])
    velocities = np.column_stack([np.sin(_HEADINGS), np.cos(_HEADINGS), 0 * _HEADINGS])
    return to_db(np.array([[aspect_gain(each, velocity) for velocity in velocities] for each in towards]))
