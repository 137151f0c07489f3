"""The errors that a radio's data sheet allows in every one of its detections, however strong."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from twin.radio import Radio
from twin.units import SPEED_OF_LIGHT_MPS


class SystematicDeviations(NamedTuple):
    """Standard deviations over many radios. In one radio they are biases, which no averaging removes."""

    range_m: float
    u: float
    """Of the direction cosine across the array. This error changes with direction, over a beamwidth."""
    v: float


@lru_cache(maxsize=16)
def systematic_deviations(radio: Radio) -> SystematicDeviations:
    """The part of the phase errors that is a slope, across the band or an array, reads as range or angle.

    Over N elements half a wavelength apart, phase errors of σ radians give σ / (π √Σm²), with m counted
    from the middle. Both arrays see the angle, so the sum runs over both. A ripple of σ radians has a
    slope of at most that of a straight line of the same RMS: σ c √12 / (4π B).
    """
    sheet = radio.hardware
    ripple_s = np.radians(sheet.ripple_deg) * np.sqrt(12) / (2 * np.pi * radio.bandwidth_hz)
    delay_s = np.linalg.norm([1e-9 * sheet.timing_offset_ns, 1e-9 * sheet.drift_ns, ripple_s])
    radians = np.radians(np.hypot(sheet.element_phase_deg, sheet.element_drift_deg))
    shapes = np.array([radio.tx_antennas, radio.rx_antennas])
    squares = np.sum(shapes.prod(axis=1, keepdims=True) * (shapes**2 - 1) / 12, axis=0)
    u, v = np.where(squares > 0, radians / (np.pi * np.sqrt(np.maximum(squares, 1e-9))), 0)
    return SystematicDeviations(float(SPEED_OF_LIGHT_MPS * delay_s / 2), float(u), float(v))
