"""A target's cross-section from its echo, by the radar equation."""

import numpy as np

from twin.antenna.array import element_gain
from twin.antenna.pose import direction
from twin.arrays import Floats
from twin.radio import Radio
from twin.sensing.detection import Detection
from twin.units import THERMAL_NOISE_DBM_PER_HZ, to_db


def snr_at_one_metre_db(radio: Radio) -> float:
    """Of 1 m², as a detection's `snr_db`, without the elements' gain."""
    noise_dbm = THERMAL_NOISE_DBM_PER_HZ + to_db(radio.bandwidth_hz) + radio.noise_figure_db
    gain_db = to_db(np.prod(radio.tx_antennas) * radio.wavelength_m**2 / (4 * np.pi) ** 3)
    return float(radio.tx_power_dbm + gain_db - noise_dbm)


def cross_section_dbsm(radio: Radio, snr_db: float, range_m: float, unit: Floats) -> float:
    """In free space and thermal noise. Any other loss makes the target seem smaller."""
    gain = max(float(element_gain(radio.element, unit)), 1e-3)
    return snr_db - snr_at_one_metre_db(radio) + float(to_db(max(range_m, 1.0) ** 4 / gain**2))


def large_enough(radio: Radio, found: list[Detection], least_dbsm: float | None) -> list[Detection]:
    if least_dbsm is None:
        return found
    units = [direction(each.azimuth_deg, each.elevation_deg if radio.planar else 0) for each in found]
    return [
        each
        for each, unit in zip(found, units, strict=True)
        if cross_section_dbsm(radio, each.snr_db, each.range_m, unit) >= least_dbsm
    ]
