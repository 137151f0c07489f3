"""The radar equation. Powers are per resource element and antenna, in units of the thermal noise there."""

import numpy as np
from numpy.typing import ArrayLike

from twin.airspace.buildings import Buildings
from twin.antenna.array import element_gain
from twin.arrays import Floats
from twin.channel.atmosphere import gas_db_per_km, rain_db_per_km
from twin.gnb import Gnb
from twin.nr.numerology import Numerology
from twin.radio import Radio
from twin.units import SPEED_OF_LIGHT_MPS, THERMAL_NOISE_DBM_PER_HZ, from_db, to_db

NEAREST_M = 1.0
"""The far-field model ends here: anything nearer echoes as strongly as at this range."""


def element_power_dbm(radio: Radio) -> float:
    """Transmit power of one resource element."""
    return float(radio.tx_power_dbm - to_db(radio.carrier_subcarriers))


def thermal_noise_dbm(radio: Radio) -> float:
    """In one subcarrier of one receive antenna."""
    return float(THERMAL_NOISE_DBM_PER_HZ + to_db(radio.subcarrier_spacing_hz) + radio.noise_figure_db)


def white_noise(radio: Radio) -> float:
    """Thermal noise, which is 1, and the residual self-interference."""
    if radio.self_interference is None:
        return 1.0
    loss_db = radio.self_interference.isolation_db + radio.self_interference.cancellation_db
    return 1 + transmit_amplitude(radio) ** 2 * from_db(-loss_db)


def air_transmission(radio: Radio, path_m: ArrayLike) -> Floats:
    """The share of the power that gas and rain let through."""
    db_per_km = gas_db_per_km(radio.carrier_hz) if radio.gas_loss else 0.0
    if radio.rain_mm_per_h:
        db_per_km += rain_db_per_km(radio.carrier_hz, radio.rain_mm_per_h)
    return from_db(-db_per_km * np.asarray(path_m) / 1000)


def transmit_amplitude(radio: Radio) -> float:
    """Of one resource element at the transmitter's output."""
    return float(from_db(element_power_dbm(radio) - thermal_noise_dbm(radio)) ** 0.5)


def radar_constant(radio: Radio) -> float:
    """P λ² / ((4π)³ N)."""
    return (transmit_amplitude(radio) * radio.wavelength_m) ** 2 / (4 * np.pi) ** 3


def leg_amplitude(radio: Radio, length_m: Floats, unit: Floats) -> Floats:
    """One way: √G / R with the air's loss, for element gain G towards `unit` [..., (u, v, boresight)]."""
    return np.sqrt(element_gain(radio.element, unit) * air_transmission(radio, length_m)) / np.maximum(
        length_m, NEAREST_M
    )


def echo_power(
    gnb: Gnb, points_m: ArrayLike, rcs_m2: ArrayLike, buildings: Buildings | None = None
) -> Floats:
    """|β|² = P G² λ² σ / ((4π)³ R⁴ N) of points [point, 3], with element gain G, air loss and blockage.

    The gains of the two arrays and the loss past the cyclic prefix are not in it.
    """
    radio = gnb.radio
    power = radar_constant(radio) * np.asarray(rcs_m2) * leg_amplitude(radio, *gnb.pose.look(points_m)) ** 4
    if radio.blockage and buildings:
        power = np.where(buildings.blocks(gnb.pose.position_m, points_m).reshape(power.shape), 0.0, power)
    return power


def prefix_amplitude(radio: Radio, range_m: ArrayLike, prefix_s: ArrayLike | None = None) -> Floats:
    """The share of the FFT window that an echo's own symbol fills: 1 - (delay - prefix) / useful time."""
    numerology = Numerology(radio.subcarrier_spacing_hz)
    prefix = numerology.prefix_s if prefix_s is None else np.asarray(prefix_s)
    late_s = 2 * np.asarray(range_m) / SPEED_OF_LIGHT_MPS - prefix
    return np.clip(1 - late_s / numerology.useful_s, 0, 1)


def peak_snr_db(
    gnb: Gnb, points_m: ArrayLike, rcs_m2: ArrayLike, buildings: Buildings | None = None
) -> Floats:
    """The plain "SNR": per resource element and receive antenna, at a beam's peak, before the prefix loss."""
    columns, rows = gnb.radio.tx_antennas
    return to_db(echo_power(gnb, points_m, rcs_m2, buildings) * columns * rows)
