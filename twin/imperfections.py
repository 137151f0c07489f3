"""The keys of a real radio's faults and of a real place's reflections, and their typical values."""

from typing import Any, Literal

from pydantic import Field

from twin.settings import Settings

Realism = Literal["ideal", "field"]
PhaseNoise = Literal["tr38803-6.1.10", "tr38803-6.1.11"]
Material = Literal[
    "concrete", "brick", "glass", "asphalt", "very-dry-ground", "medium-dry-ground", "wet-ground"
]


class Hardware(Settings):
    """A data sheet's RMS tolerances. Each gNB draws its own errors; its receiver knows only these keys."""

    element_gain_db: float = Field(0.0, ge=0, le=6)
    """Gain error of each transmit and receive element."""
    element_phase_deg: float = Field(0.0, ge=0, le=60)
    """Phase error of each transmit and receive element."""
    ripple_db: float = Field(0.0, ge=0, le=6)
    """Gain ripple across the passband, from transmitter to receiver."""
    ripple_deg: float = Field(0.0, ge=0, le=60)
    """Phase ripple across the passband."""
    timing_offset_ns: float = Field(0.0, ge=0, le=100)
    """Uncalibrated delay from transmitter to receiver. 1 ns is 0.15 m of range."""
    phase_noise: PhaseNoise | None = None
    """The model of the one oscillator that transmitter and receiver share. Null: none."""
    evm_percent: float = Field(0.0, ge=0, le=50)
    """The transmitter's error vector magnitude."""
    tx_leakage_db: float | None = Field(None, ge=0, le=300)
    """Loss from the transmitter's output to one receive antenna, for the coherent copy of the signal that
    arrives at zero range. Null: none arrives."""
    drift_db: float = Field(0.0, ge=0, le=6)
    """Change of the whole radio's gain since the clutter survey."""
    drift_deg: float = Field(0.0, ge=0, le=180)
    """Change of the whole radio's phase since the clutter survey."""
    drift_ns: float = Field(0.0, ge=0, le=10)
    """Change of the whole radio's delay since the clutter survey."""
    element_drift_deg: float = Field(0.0, ge=0, le=30)
    """Change of each element's own phase since the clutter survey."""

    @property
    def drifts(self) -> bool:
        return any((self.drift_db, self.drift_deg, self.drift_ns, self.element_drift_deg))


class Multipath(Settings):
    """Specular bounces of each target's echo, off surfaces of the materials of ITU-R P.2040."""

    ground: Material | None = None
    """What the ground is made of. Null: no ground bounce."""
    walls: Material | None = None
    """What the walls of buildings are made of. Null: no wall bounces."""


FIELD: dict[str, Any] = {
    "hardware": {
        "element_gain_db": 0.4,
        "element_phase_deg": 3.5,
        "ripple_db": 0.2,
        "ripple_deg": 2.0,
        "timing_offset_ns": 2.0,
        "phase_noise": "tr38803-6.1.11",
        "evm_percent": 2.5,
        "tx_leakage_db": 110.0,
        "drift_db": 0.1,
        "drift_deg": 3.0,
        "drift_ns": 0.05,
        "element_drift_deg": 0.3,
    },
    "multipath": {"ground": "asphalt", "walls": "concrete"},
    "clutter": {"wind_mps": 5.0, "beyond_range": True},
    "extended_targets": True,
    "leakage": True,
    "blockage": True,
    "micro_doppler": True,
}
"""The radio's keys that `realism: field` fills. docs/theory/models.md gives the source of each value."""


def with_realism(radio: Any, realism: Realism) -> Any:
    """A radio's keys as they were written, with those that `realism` fills and they leave unset."""
    if isinstance(radio, str):
        radio = {"preset": radio}
    if realism == "ideal" or not isinstance(radio, dict | Settings):
        return radio
    given = radio if isinstance(radio, dict) else radio.model_dump(exclude_unset=True)
    filled = FIELD | given
    for key, typical in FIELD.items():
        if isinstance(typical, dict) and (given.get(key) is True or isinstance(given.get(key), dict)):
            filled[key] = typical | ({} if given[key] is True else given[key])
    return filled
