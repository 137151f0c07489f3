"""Propagation paths as a ray tracer states them, and their conversion to the channel's own form."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from twin.antenna.array import element_gain
from twin.arrays import Complexes, Floats
from twin.channel import paths as unfolded
from twin.channel.link_budget import transmit_amplitude
from twin.errors import InputError
from twin.gnb import Gnb
from twin.sweep import Sweep
from twin.units import SPEED_OF_LIGHT_MPS


@dataclass(frozen=True, eq=False)
class Paths:
    """The paths from a gNB's array back to it, at the start of a frame. Each field has a row a path."""

    length_m: Floats
    """Out and back: twice the range of a direct echo."""
    length_rate_mps: Floats
    """Positive when the path grows."""
    departure: Floats
    """[path, (east, north, up)], pointing away from the array, of any length."""
    arrival: Floats
    """Likewise: towards where the wave comes from."""
    gain: Complexes
    """Received over sent amplitude between isotropic antennas, without the phase exp(-j 2π length / λ)."""

    def __post_init__(self) -> None:
        count = np.size(self.length_m)
        for name in (field.name for field in fields(self)):
            shape = (count, 3) if name in ("departure", "arrival") else (count,)
            try:
                values = np.array(getattr(self, name), complex if name == "gain" else float)
            except (TypeError, ValueError):
                raise InputError(f"Paths: {name} is not an array of numbers") from None
            if values.shape != shape and (count or values.size):
                raise InputError(f"Paths: {name} has the shape {values.shape}, and needs {shape}")
            if not np.isfinite(values).all():
                raise InputError(f"Paths: {name} holds a value that is not finite")
            object.__setattr__(self, name, values.reshape(shape))
        if np.any(self.length_m <= 0):
            raise InputError(
                "Paths: length_m must be positive. Were the delays normalised to the first path?"
            )
        if not (self.departure.any(axis=1).all() and self.arrival.any(axis=1).all()):
            raise InputError("Paths: a departure or an arrival is zero, and so has no direction")


def paths_from_sionna(paths: Any, carrier_hz: float) -> Paths:
    """Converts the result of one of Sionna RT's solvers, for a scene whose frequency is `carrier_hz`.

    The scene has x east, y north and z up. It has one transmitter and one receiver, both at the gNB, and
    each with a single isotropic antenna of one polarisation: the twin adds the elements and the arrays.
    """
    real, imaginary = (np.array(part) for part in paths.a)
    if real.shape[:-1] != (1, 1, 1, 1):
        raise InputError(
            "paths_from_sionna: needs one transmitter and one receiver with one antenna each, since the twin "
            f"adds the arrays; found [rx, antenna, tx, antenna] = {list(real.shape[:-1])}"
        )
    valid = np.array(paths.valid, bool).ravel()

    def column(values: Any) -> Floats:
        return np.array(values, float).ravel()[valid]

    def towards(zenith: Floats, azimuth: Floats) -> Floats:
        level = np.sin(zenith)
        return np.column_stack([level * np.cos(azimuth), level * np.sin(azimuth), np.cos(zenith)])

    return Paths(
        SPEED_OF_LIGHT_MPS * column(paths.tau),
        -SPEED_OF_LIGHT_MPS / carrier_hz * column(paths.doppler),
        towards(column(paths.theta_t), column(paths.phi_t)),
        towards(column(paths.theta_r), column(paths.phi_r)),
        column(real) + 1j * column(imaginary),
    )


def checked(paths: object) -> Paths:
    if not isinstance(paths, Paths):
        raise TypeError(f"paths() must return an isac_twin.Paths, not {type(paths).__name__}")
    return paths


def unfold(paths: Paths, gnb: Gnb, sweep: Sweep) -> unfolded.Paths:
    """Each leg gets half of the length and of its rate, and keeps its direction through the frame."""
    outward, inward = (
        each @ gnb.pose.axes.T / np.linalg.norm(each, axis=1, keepdims=True)
        for each in (paths.departure, paths.arrival)
    )
    half_m = np.column_stack([paths.length_m, paths.length_rate_mps, 0 * paths.length_m])[..., None] / 2
    elements = np.sqrt(element_gain(gnb.radio.element, outward) * element_gain(gnb.radio.element, inward))
    return unfolded.Paths(
        half_m * outward[:, None],
        half_m * inward[:, None],
        transmit_amplitude(gnb.radio) * elements * paths.gain,
        np.zeros(len(half_m), int),
        np.ones((1, *sweep.schedule.time_s.shape), np.complex64),
    )
