"""Birds, alone and in flocks: their sizes, their wingbeat and their flight."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from twin.airframe import BirdBody
from twin.airspace.motion import Trajectory
from twin.arrays import Floats
from twin.units import from_db

SpeciesName = Literal["finch", "swift", "thrush", "pigeon", "gull", "goose"]


class Species(NamedTuple):
    span_m: float
    wingbeat_hz: float
    speed_mps: float
    rcs_dbsm: float


SPECIES: dict[SpeciesName, Species] = {
    "finch": Species(0.26, 9.8, 11.2, -32.0),
    "swift": Species(0.45, 6.8, 10.0, -30.0),
    "thrush": Species(0.34, 10.1, 12.4, -28.0),
    "pigeon": Species(0.78, 5.8, 15.5, -22.0),
    "gull": Species(1.2, 3.5, 12.0, -17.0),
    "goose": Species(1.64, 3.8, 15.9, -11.0),
}
"""docs/theory/traffic.md gives the sources, and says which values are assumed, as all those below are."""

RCS_SPREAD_DB = 2.0
RATE_SPREAD = 0.1
"""Between birds of one species: the deviation of the cross-section, and the bound on wingbeat and speed."""
WEAVE_HZ, WEAVE_MPS2 = (0.1, 0.4), (0.5, 3.0)
"""Bounds of the frequency and the peak acceleration of a bird's weaving along each axis. The calmest birds
fly nearly as straight as an autopilot, and the liveliest bank by 17°."""
HEAVE_SPANS = 0.01
"""The body rises and falls by this share of the span with each wingbeat."""
FLOCK_SPANS = 6.0
"""The deviation of a flock's members from its middle is this many spans, times the cube root of their
number. It is a third of that in height."""


@dataclass(frozen=True, eq=False)
class Weaving:
    """A path with sinusoids added. Arrays are [term, (east, north, up)]."""

    path: Trajectory
    amplitude_m: Floats
    rate_rad_per_s: Floats
    phase_rad: Floats

    def at(self, time_s: float) -> Floats:
        wave = self.amplitude_m * np.exp(1j * (self.rate_rad_per_s * time_s + self.phase_rad))
        derivatives = wave * (1j * self.rate_rad_per_s) ** np.arange(3)[:, None, None]
        return self.path.at(time_s) + derivatives.real.sum(axis=1)


def draw_body(generator: np.random.Generator, species: Species) -> BirdBody:
    """It fluctuates with aspect as a small UAV does, and its scatterers lie within half its span."""
    return BirdBody(
        rcs_m2=from_db(species.rcs_dbsm + RCS_SPREAD_DB * generator.standard_normal()),
        rcs_model="3gpp-small",
        size_m=species.span_m / 2,
        scatterers=3,
        wingbeat_hz=species.wingbeat_hz * draw_factor(generator),
    )


def draw_factor(generator: np.random.Generator) -> float:
    return generator.uniform(1 - RATE_SPREAD, 1 + RATE_SPREAD)


def draw_flight(
    generator: np.random.Generator, path: Trajectory, species: Species, body: BirdBody
) -> Weaving:
    """One bird's own way along the path of its flock."""
    rate = 2 * np.pi * np.array([generator.uniform(*WEAVE_HZ, 3), [body.wingbeat_hz] * 3])
    weave_m = generator.uniform(*WEAVE_MPS2) * np.array([1, 1, 0.5]) / rate[0] ** 2
    amplitude_m = np.array([weave_m, (0, 0, HEAVE_SPANS * species.span_m)])
    return Weaving(path, amplitude_m, rate, generator.uniform(0, 2 * np.pi, (2, 3)))


def draw_place(generator: np.random.Generator, species: Species, flock: int) -> Floats:
    """A bird's offset [3] from the middle of a flock of this many."""
    deviation_m = FLOCK_SPANS * species.span_m * np.cbrt(flock - 1)
    return deviation_m * generator.standard_normal(3) * (1, 1, 1 / 3)
