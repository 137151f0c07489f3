"""One gNB's own errors, drawn from the tolerances of its data sheet. No receiver sees them."""

from dataclasses import dataclass, replace

import numpy as np

from twin.arrays import Complexes, Floats
from twin.gnb import Gnb
from twin.streams import stream
from twin.units import SPEED_OF_LIGHT_MPS, from_db

RIPPLE_CYCLES = (1.0, 5.0)
"""The fewest and the most periods of ripple across the band: those of a filter of low order."""
_RIPPLE_TERMS = 3
_NEPERS_PER_DB = np.log(10) / 20


@dataclass(frozen=True, eq=False)
class HardwareErrors:
    tx_elements: Complexes
    """[transmit antenna]: each one's gain, which is 1 in a perfect array."""
    rx_elements: Complexes
    """[receive antenna]."""
    gain: complex
    delay_s: float
    ripple_period_hz: Floats
    """[(gain, phase), term]."""
    ripple: Complexes
    """[(gain, phase), term]: each sinusoid's amplitude, in nepers or radians, and its phase."""
    coupling: Complexes
    """[receive antenna, transmit antenna]: the transmit leakage, as an amplitude ratio."""

    @property
    def range_offset_m(self) -> float:
        """What the timing offset adds to every range."""
        return SPEED_OF_LIGHT_MPS * self.delay_s / 2

    def passband(self, subcarrier_hz: Floats) -> Complexes:
        """[subcarrier]: the factor on everything that is received."""
        turns = subcarrier_hz[:, None, None] / self.ripple_period_hz
        nepers, radians = np.sum(self.ripple * np.exp(2j * np.pi * turns), axis=2).real.T
        return self.gain * np.exp(nepers + 1j * (radians - 2 * np.pi * subcarrier_hz * self.delay_s))

    def paired_echoes(self) -> tuple[Floats, Complexes]:
        """The passband as copies of an echo: the range that each adds, and its gain. The ripple is kept to
        first order."""
        half = (self.ripple / 2).ravel()
        kind, period_hz = np.repeat([1, 1j], _RIPPLE_TERMS), self.ripple_period_hz.ravel()
        delay_s = self.delay_s + np.r_[0, -1 / period_hz, 1 / period_hz]
        return SPEED_OF_LIGHT_MPS * delay_s / 2, self.gain * np.r_[1, kind * half, kind * half.conj()]


def surveyed_hardware(gnb: Gnb, seed: int) -> HardwareErrors:
    """As it was during the clutter survey. A larger tolerance scales the same draw."""
    radio, sheet, rng = gnb.radio, gnb.radio.hardware, stream(seed, gnb.id, "hardware")
    counts = [columns * rows for columns, rows in (radio.tx_antennas, radio.rx_antennas)]
    deviations = [_NEPERS_PER_DB * sheet.element_gain_db, 1j * np.radians(sheet.element_phase_deg)]
    rms = np.array([[_NEPERS_PER_DB * sheet.ripple_db], [np.radians(sheet.ripple_deg)]])
    leaked = 0.0 if sheet.tx_leakage_db is None else from_db(-sheet.tx_leakage_db)
    return HardwareErrors(
        tx_elements=np.exp(rng.standard_normal((counts[0], 2)) @ deviations),
        rx_elements=np.exp(rng.standard_normal((counts[1], 2)) @ deviations),
        gain=1,
        delay_s=1e-9 * sheet.timing_offset_ns * rng.standard_normal(),
        ripple_period_hz=radio.bandwidth_hz / rng.uniform(*RIPPLE_CYCLES, (2, _RIPPLE_TERMS)),
        ripple=rms * np.sqrt(2 / _RIPPLE_TERMS) * np.exp(2j * np.pi * rng.random((2, _RIPPLE_TERMS))),
        coupling=np.sqrt(leaked / 2) * (rng.standard_normal((*counts[::-1], 2)) @ [1, 1j]),
    )


def draw_hardware(gnb: Gnb, seed: int) -> HardwareErrors:
    """As it is during the run, having drifted since the survey."""
    before, sheet, rng = surveyed_hardware(gnb, seed), gnb.radio.hardware, stream(seed, gnb.id, "drift")
    gain, phase, delay = rng.standard_normal(3)
    tx_elements, rx_elements = (
        elements * np.exp(1j * np.radians(sheet.element_drift_deg) * rng.standard_normal(len(elements)))
        for elements in (before.tx_elements, before.rx_elements)
    )
    return replace(
        before,
        tx_elements=tx_elements,
        rx_elements=rx_elements,
        gain=np.exp(_NEPERS_PER_DB * sheet.drift_db * gain + 1j * np.radians(sheet.drift_deg) * phase),
        delay_s=before.delay_s + 1e-9 * sheet.drift_ns * delay,
    )
