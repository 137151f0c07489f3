"""Phase noise of the one oscillator that transmitter and receiver share, by the models of TR 38.803.

An echo that is τ late meets the oscillator's noise twice, which multiplies its spectrum by 4 sin²(π f τ).
What is slow against a symbol turns all its subcarriers alike: the common phase error. The rest spreads
over other subcarriers as noise.
"""

from functools import lru_cache

import numpy as np

from twin.arrays import Floats
from twin.imperfections import PhaseNoise
from twin.radio import Radio
from twin.units import SPEED_OF_LIGHT_MPS, from_db

_REFERENCE_M = 100.0
"""The common phase error is exact at this range, and in proportion to the range elsewhere."""


def spectrum(model: PhaseNoise, carrier_hz: float, offset_hz: Floats) -> Floats:
    """The single-sideband density, as a ratio to the carrier in 1 Hz."""
    f = offset_hz
    if model == "tr38803-6.1.10":
        zeros = (1 + (f / 3e3) ** 2.37) * (1 + (f / 550e3) ** 2.7) * (1 + (f / 280e6) ** 2.53)
        poles = (1 + f**3.3) * (1 + (f / 1.6e6) ** 3.3) * (1 + f / 30e6)
        return from_db(32) * (carrier_hz / 29.55e9) ** 2 * zeros / poles

    def term(merit_db: float, power_mw: float, zero_hz: float, order: int) -> Floats:
        return from_db(merit_db) * carrier_hz**2 / power_mw * (1 + (f / zero_hz) ** order) / (1 + f**order)

    loop = term(-240, 10, np.inf, 2) + term(-245, 20, 10e3, 1)
    return np.where(f <= 112e3, loop, term(-187, 50, 8e6, 2) + term(-130, 50, np.inf, 3))


def spread_share(radio: Radio, range_m: Floats) -> Floats:
    """The share of an echo's power that phase noise spreads over other subcarriers."""
    if radio.hardware.phase_noise is None:
        return np.zeros(np.shape(range_m))
    return np.interp(range_m, *_variances(radio)[:2])


def common_phase(radio: Radio, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    """The common phase error of each symbol, in radians for each metre of an echo's range."""
    return _variances(radio)[2] * rng.standard_normal(shape)


@lru_cache(maxsize=16)
def _variances(radio: Radio) -> tuple[Floats, Floats, float]:
    """Ranges, the spread share at each, and the deviation of `common_phase`."""
    assert radio.hardware.phase_noise
    offset_hz = np.geomspace(100, radio.bandwidth_hz / 2, 4000)
    range_m = np.r_[0, np.geomspace(0.5, SPEED_OF_LIGHT_MPS / (2 * radio.subcarrier_spacing_hz), 100)]
    shared = (
        4 * np.sin(2 * np.pi / SPEED_OF_LIGHT_MPS * np.outer(np.r_[_REFERENCE_M, range_m], offset_hz)) ** 2
    )
    density = 2 * spectrum(radio.hardware.phase_noise, radio.carrier_hz, offset_hz) * shared
    slow = np.sinc(offset_hz / radio.subcarrier_spacing_hz) ** 2
    common = np.trapezoid(density[0] * slow, offset_hz)
    return range_m, np.trapezoid(density[1:] * (1 - slow), offset_hz), float(np.sqrt(common) / _REFERENCE_M)
