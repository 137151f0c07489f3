"""How UAVs move: interacting multiple models (IMM) for hovering, cruising and manoeuvring.

A state is position and then velocity. Means are [track, mode, 6], covariances [track, mode, 6, 6] and
the modes' weights [track, mode].
"""

from functools import lru_cache

import numpy as np

from twin.arrays import Bools, Floats

HOVER, CRUISE, MANOEUVRE = MODES = range(3)
START_WEIGHTS = np.array([0.05, 0.75, 0.2])
"""Most UAVs come into view at a steady speed."""

HOVER_SPEED_MPS = 0.2
HOVER_TIME_S = 1.0
"""A hovering UAV's velocity is a Gauss-Markov process with this standard deviation and time constant.
It then wanders by a few decimetres, as one that holds its place by GNSS does."""
SLOW_MPS = 1.5
"""The scale of speeds from which a UAV can come to hover: what it sheds in a few frames of braking."""
CRUISE_SHARE = 0.05
"""A cruising UAV's acceleration, as a share of a manoeuvring one's: 0.25 m/s² by default, for gusts."""

_STAY_S = np.array([60.0, 10.0, 2.0])
"""Mean time in each mode. A drone hovers for tens of seconds, and a leg lasts several times as long as the
turn or stop that ends it. With shorter hovers, one gNB's angle errors pass for a slow cruise."""
_NEXT_MODE = np.array([[0.0, 0.3, 0.7], [0.4, 0.0, 0.6], [0.4, 0.6, 0.0]])
"""[from, to]. Hovering and cruising mostly end in a manoeuvre, and a manoeuvre mostly in a cruise."""


def merge(mean: Floats, covariance: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """Mean [track, 6] and covariance [track, 6, 6] of the mixture of the modes."""
    merged_mean, merged_covariance = _mix(mean, covariance, weight[:, None])
    return merged_mean[:, 0], merged_covariance[:, 0]


def predict(
    mean: Floats, covariance: Floats, weight: Floats, held: Bools, step_s: float, acceleration_mps2: float
) -> tuple[Floats, Floats, Floats]:
    """Mix the modes and move each on by `step_s`. Tracks that are `held` can only hover."""
    switching, transition, noise = _dynamics(round(step_s, 9), acceleration_mps2)
    flow = weight[:, None, :] * switching.T
    slow = np.exp(-0.5 * np.sum(mean[..., 3:] ** 2, axis=-1) / SLOW_MPS**2)
    flow[:, HOVER] *= slow
    flow[held, HOVER + 1 :] = 0
    flow += 1e-12 * weight[:, None, :]
    arriving = flow.sum(axis=-1)
    mean, covariance = _mix(mean, covariance, flow / arriving[..., None])
    return (
        (transition @ mean[..., None])[..., 0],
        transition @ covariance @ transition.mT + noise,
        arriving / arriving.sum(axis=-1, keepdims=True),
    )


def _mix(mean: Floats, covariance: Floats, share: Floats) -> tuple[Floats, Floats]:
    """Moments of the mixtures whose shares are [track, mixture, mode]."""
    mixed = share @ mean
    apart = mean[:, None] - mixed[:, :, None]
    within = (share @ covariance.reshape(*mean.shape[:2], 36)).reshape(*share.shape[:2], 6, 6)
    total = within + (apart * share[..., None]).mT @ apart
    return mixed, (total + total.mT) / 2


@lru_cache(maxsize=16)
def _dynamics(step_s: float, acceleration_mps2: float) -> tuple[Floats, Floats, Floats]:
    """Probabilities of switching [from, to], and each mode's transition matrix and process noise."""
    stay = np.exp(-step_s / _STAY_S)
    switching = np.diag(stay) + (1 - stay)[:, None] * _NEXT_MODE

    steady = np.array([[1, step_s], [0, 1]])
    white_acceleration = np.array([[step_s**3 / 3, step_s**2 / 2], [step_s**2 / 2, step_s]])

    tau, lost = HOVER_TIME_S, -np.expm1(-step_s / HOVER_TIME_S)
    damped = np.array([[1, tau * lost], [0, 1 - lost]])
    wander = HOVER_SPEED_MPS**2 * np.array(
        [
            [tau**2 * (2 * step_s / tau - 2 * lost - lost**2), tau * lost**2],
            [tau * lost**2, lost * (2 - lost)],
        ]
    )

    manoeuvre = acceleration_mps2**2 * white_acceleration
    transition = np.kron(np.array([damped, steady, steady]), np.eye(3))
    noise = np.kron(np.array([wander, CRUISE_SHARE**2 * manoeuvre, manoeuvre]), np.eye(3))
    return switching, transition, noise
