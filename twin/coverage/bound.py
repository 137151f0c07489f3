"""The Cramér-Rao bound on position: what each gNB contributes, and the errors that the sum allows."""

from functools import cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri

from twin.antenna.pose import Pose
from twin.arrays import Floats
from twin.nr.schedule import Schedule
from twin.units import SPEED_OF_LIGHT_MPS

_WORST_CONDITION = 1e12


def beam_moments(schedule: Schedule) -> Floats:
    """[beam, 3, 3]: Σ energy × x xᵀ over a beam's resource elements, with x = (1, time, 4π frequency / c)."""
    moments = np.zeros((len(schedule.beam_energy), 3, 3))
    for block in schedule.blocks:
        wavenumber = 4 * np.pi * block.subcarrier_hz / SPEED_OF_LIGHT_MPS
        x = np.stack(np.broadcast_arrays(1.0, block.time_s[..., None], wavenumber), axis=-1)
        x = (x * block.amplitude[..., None]).reshape(len(moments), -1, 3)
        moments += block.sent[:, None, None] * (x.swapaxes(1, 2) @ x)
    return moments


def measurement_information(phases: Floats, amplitudes: Floats) -> Floats:
    """[point, 3, 3]: Fisher's information on (range, u, v) for |β|² = 1, with β and the range rate unknown.

    Both arguments are [point, 3, 3], inner products of the echo's derivatives over the noise. Those in
    `phases` are by β's phase, range rate and range; those in `amplitudes` by β's size, u and v.
    """
    information = 2 * _without_first(amplitudes)
    with_range = np.pad(information, ((0, 0), (1, 0), (1, 0)))
    with_range[:, :1, :1] = 2 * _without_first(_without_first(phases))
    return with_range


def position_information(pose: Pose, range_m: Floats, unit: Floats, measured: Floats) -> Floats:
    """[point, 3, 3] on (east, north, up), from the information on (range, u, v)."""
    outward = unit @ pose.axes
    cosines = (pose.axes[:2] - unit[:, :2, None] * outward[:, None]) / range_m[:, None, None]
    jacobian = np.concatenate([outward[:, None], cosines], axis=1)
    return jacobian.swapaxes(1, 2) @ measured @ jacobian


def position_errors_m(information: Floats, confidence: float) -> Floats:
    """[(3D RMS, horizontal, vertical), point]; the last two hold with the probability `confidence`.

    All are infinite where some direction is not measured, as along the arc of a lone line array.
    """
    errors_m = np.full((3, len(information)), np.inf)
    rows = np.flatnonzero(information.any(axis=(1, 2)))
    strengths = np.linalg.eigvalsh(information[rows])
    rows = rows[strengths[:, 0] * _WORST_CONDITION > strengths[:, 2]]
    covariance = np.linalg.inv(information[rows])
    minor_m, major_m = np.sqrt(np.abs(np.linalg.eigvalsh(covariance[:, :2, :2]))).T
    errors_m[:, rows] = (
        np.sqrt(np.trace(covariance, axis1=1, axis2=2)),
        major_m * np.interp(minor_m / major_m, *_circle_radii(confidence)),
        np.sqrt(covariance[:, 2, 2]) * ndtri((1 + confidence) / 2),
    )
    return errors_m


def _without_first(gram: Floats) -> Floats:
    """The Schur complement: what is left about the other unknowns when the first is unknown too."""
    return gram[:, 1:, 1:] - gram[:, 1:, :1] * gram[:, :1, 1:] / np.maximum(gram[:, :1, :1], 1e-300)


@cache
def _circle_radii(confidence: float) -> tuple[Floats, Floats]:
    """Against the ratio k of a 2D Gaussian's axes, the radius that holds `confidence` of it, in major axes.

    The share outside a radius r is the mean over θ of exp(-r² / 2 (cos²θ + k² sin²θ)).
    """
    ratios, angle = np.linspace(0, 1, 65), (np.arange(128) + 0.5) * np.pi / 256

    def excess(radius: float, ratio: float) -> float:
        spread = np.cos(angle) ** 2 + (ratio * np.sin(angle)) ** 2
        return np.mean(np.exp(-(radius**2) / (2 * spread))) - (1 - confidence)

    return ratios, np.array([brentq(excess, 0, 10, args=(ratio,)) for ratio in ratios])
