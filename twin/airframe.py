"""How a UAV reflects, and how birds and ground traffic do."""

from typing import Literal

from pydantic import Field

from twin.kind import Kind
from twin.settings import Settings

RcsModel = Literal[
    "steady",
    "3gpp-small",
    "3gpp-large",
    "3gpp-large-aspect",
    "3gpp-human",
    "3gpp-vehicle",
    "swerling1",
    "swerling2",
    "swerling3",
    "swerling4",
]


class Rotors(Settings):
    """Spinning blades, each a point scatterer, which add micro-Doppler to the body's echo."""

    count: int = Field(4, ge=1, le=16)
    """Two-bladed rotors."""
    radius_m: float = Field(0.12, gt=0, le=5)
    """Distance of a blade's scatterer from its hub."""
    rate_hz: float = Field(90.0, gt=0, le=1000)
    """Turns a second. Each rotor keeps its own rate within 5 % of this."""
    level_db: float = Field(-20.0, ge=-100, le=0)
    """Power of all blades together, relative to the body."""


class Airframe(Settings):
    rcs_m2: float | None = Field(None, gt=0, le=1e6)
    """Mean radar cross-section. Unset: the 3GPP model's own mean, or 0.05 for the other models."""
    rcs_model: RcsModel | None = None
    """How the cross-section fluctuates. Unset: the radio's `rcs_model`."""
    size_m: float = Field(0.4, ge=0, le=30)
    """Width of the level disc on which its scatterers lie, where the radio has `extended_targets` on."""
    scatterers: int = Field(5, ge=1, le=32)
    """How many they are. The first lies at the centre."""
    rotors: Rotors = Rotors()
    """Used where the radio has `micro_doppler` on."""


class BirdBody(Airframe):
    """Has wings in place of rotors."""

    wingbeat_hz: float


class GroundBody(Airframe):
    """A car or a person. Wheels and limbs are not modelled."""


def kind_of(airframe: Airframe) -> Kind:
    if isinstance(airframe, BirdBody):
        return "bird"
    return "ground" if isinstance(airframe, GroundBody) else "uav"
