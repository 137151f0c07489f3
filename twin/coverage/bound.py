"""The Cramér-Rao bound on position: what each gNB contributes, and the errors that the sum allows."""

from functools import cache, lru_cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri

from twin.arrays import Floats
from twin.gnb import Gnb
from twin.nr.schedule import Schedule
from twin.sensing.tolerances import systematic_deviations
from twin.tracking.settings import Survey
from twin.units import SPEED_OF_LIGHT_MPS

_WORST_CONDITION = 1e12


@lru_cache(maxsize=16)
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


def position_information(gnb: Gnb, range_m: Floats, unit: Floats, measured: Floats, survey: Survey) -> Floats:
    """[point, 3, 3] on (east, north, up), from the information on (range, u, v).

    The errors that no SNR removes are added to the noise's: those of the data sheet and of the survey.
    """
    axes, sheet = gnb.pose.axes, np.array(systematic_deviations(gnb.radio))
    outward = unit @ axes
    cosines = (axes[:2] - unit[:, :2, None] * outward[:, None]) / range_m[:, None, None]
    jacobian = np.concatenate([outward[:, None], cosines], axis=1)
    if sheet.any() or survey != Survey():
        turns = np.radians([survey.bearing_deg, survey.tilt_deg])[:, None] * [[0, 0, 1], axes[0]]
        slopes = np.zeros((len(unit), 3, 5))
        slopes[..., :3] = jacobian * survey.position_m / np.sqrt(3)
        slopes[:, 1:, 3:] = (outward @ np.cross(axes[:2, None], turns).reshape(4, 3).T).reshape(-1, 2, 2)
        systematic = slopes @ slopes.swapaxes(1, 2) + np.diag(sheet**2)
        measured = np.linalg.solve(np.eye(3) + measured @ systematic, measured)
    return jacobian.swapaxes(1, 2) @ measured @ jacobian


def packed(information: Floats) -> Floats:
    """[(ee, en, eu, nn, nu, uu), point] of symmetric matrices [point, 3, 3]."""
    return information[:, *np.triu_indices(3)].T


def position_errors_m(information: Floats, confidence: float) -> Floats:
    """[(3D RMS, horizontal, vertical), ...] from `packed` information; the last two hold with `confidence`.

    All are infinite where some direction is not measured, as along the arc of a lone line array. The inverse
    is by elimination, written out because a plan takes millions.
    """
    ee, en, eu, nn, nu, uu = information
    with np.errstate(all="ignore"):
        a, b = en / ee, eu / ee
        second = nn - a * en
        c = (nu - a * eu) / second
        up, d = 1 / (uu - b * eu - c**2 * second), a * c - b
        east, north, shared = (
            1 / ee + a**2 / second + d**2 * up,
            1 / second + c**2 * up,
            a / second + c * d * up,
        )
        total = east + north + up
        bounded = (ee > 0) & (second > 0) & (up > 0) & (total * (ee + nn + uu) < _WORST_CONDITION)
        major = (east + north) / 2 + np.sqrt((east - north) ** 2 / 4 + shared**2)
        ratio = np.sqrt(np.abs((east + north) / major - 1))
        radius = np.interp(np.where(bounded, ratio, 0), *_circle_radii(confidence))
        errors_m = np.sqrt([total, major * radius**2, up * ndtri((1 + confidence) / 2) ** 2])
    return np.where(bounded, errors_m, np.inf)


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
