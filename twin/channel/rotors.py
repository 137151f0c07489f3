"""Micro-Doppler of rotor blades and of wings."""

import numpy as np

from twin.airframe import Rotors
from twin.arrays import Complexes, Floats
from twin.units import from_db

WINGBEAT_DB = 3.0
"""A bird's cross-section swings by this much either way with each beat. Assumed."""


def blade_modulation(
    rotors: Rotors, rng: np.random.Generator, towards_gnb: Floats, time_s: Floats, wavelength_m: float
) -> Complexes:
    """What multiplies the body's echo at times [...]: 1 + Σ a exp(j 4π r cos(elevation) cos(angle) / λ).

    Each blade is a point on a level circle of radius r, in the body's cell of range and angle. `rng` must
    be the UAV's own, the same in every frame, so that its rotors keep their rates and phases.
    """
    rate_hz = rotors.rate_hz * rng.uniform(0.95, 1.05, rotors.count) * (-1) ** np.arange(rotors.count)
    start, hub = rng.uniform(0, 2 * np.pi, (2, rotors.count))
    level = np.hypot(towards_gnb[0], towards_gnb[1]) / max(float(np.linalg.norm(towards_gnb)), 1e-9)
    depth = np.float32(4 * np.pi * rotors.radius_m * level / wavelength_m)
    turns = np.multiply.outer(rate_hz, time_s.ravel())
    angle = (
        2 * np.pi * (turns - np.rint(turns)) + (start - np.arctan2(towards_gnb[1], towards_gnb[0]))[:, None]
    )
    pairs = 2 * np.cos(depth * np.cos(angle.astype(np.float32)))  # opposite blades: exp(jx) + exp(-jx)
    blade = np.sqrt(from_db(rotors.level_db) / (2 * rotors.count))
    return 1 + blade * (np.exp(1j * hub) @ pairs).reshape(time_s.shape)


def wing_modulation(wingbeat_hz: float, rng: np.random.Generator, time_s: Floats) -> Floats:
    """What multiplies a bird's echo at times [...]: a sinusoid in decibels, of mean power 1.

    `rng` must be the bird's own, the same in every frame. The wings' own Doppler shifts are not modelled.
    """
    nepers = np.log(10) / 10 * WINGBEAT_DB
    return np.sqrt(np.exp(nepers * np.sin(2 * np.pi * (wingbeat_hz * time_s + rng.random()))) / np.i0(nepers))
