"""What one detection says about one track: an iterated extended Kalman update, for many pairs at once.

A range of centimetres with an angle of a degree confines a target to a thin curved shell. A plain
extended filter takes it as flat and becomes sure of a wrong place. Here the measurement is linearised
again at the updated state, and the curvature over the state's spread is counted as noise.
"""

from typing import NamedTuple

import numpy as np

from twin.arrays import Bools, Floats, Ints
from twin.kernels import compiled
from twin.tracking.measurements import DISTURBED_RATE_MPS, Measurements

MAX_ITERATIONS = 5
"""Bounds the work. A track's second site takes two or three, and a settled track one."""
SETTLED_M = 0.02
"""Iterating stops once the shell bends less than this over the last step: the floor of a range's error."""

RATE_ERROR_MPS = np.array([0.0, 1.0, 10.0])
RATE_ERROR_SHARE = np.array([0.93, 0.04, 0.03])
"""A range rate is as good as stated, or on a neighbouring Doppler lobe, or far off. Lobes are under
1 m/s apart, and a panel's next Doppler peak is 10 m/s away. The shares are tuned, and on the safe side."""

DISTURBED_ALONE, DISTURBED_CROWDED = 0.005, 0.2
"""How often a detection is farther off than it states, alone and with another in its main lobe. Tuned on
`dense-swarm`."""

START_RATE_STD_MPS = 4.0
"""Added to a first detection's range rate, which nothing has checked yet, so that a Doppler peak 10 m/s
away stays within 2.5 deviations."""

OUTSIDE = -1e30

_CURVATURE = 0.75
"""An offset x across the line of sight adds x² / 2r to the range, whose mean square is this × (σ² / r)²."""
_LOADING = 1 + 1e-9
"""Keeps a covariance positive when a track has gone unseen for very long."""


class Update(NamedTuple):
    """The first axis is the pair, and that of the mode follows in the first three fields."""

    mean: Floats
    covariance: Floats
    weight: Floats
    log_likelihood: Floats
    """Density of range (m), angles (rad) and range rate (m/s). `OUTSIDE` beyond the gate."""
    disturbed: Bools


def update(
    prior: tuple[Floats, Floats, Floats], site_m: Floats, seen: Measurements, detection: Ints, sigmas: float
) -> Update:
    """Update each pair's means, covariances and weights, at the start of the frame, with its `detection`.

    That is tried as stated and as disturbed, and the likelier is kept. The gate of `sigmas` is in range and
    angles alone, so a wrong range rate does not cost a detection.
    """
    count = len(detection)
    mean, covariance, weight = map(np.empty_like, prior)
    updated = Update(mean, covariance, weight, np.full(count, OUTSIDE), np.zeros(count, bool))
    measured = seen.delay_s, seen.value, seen.noise, seen.axes, seen.rate_mps, seen.rate_variance
    given = *prior, site_m, detection, *measured, seen.disturbance, seen.crowded
    _update_all(float(sigmas), *updated, *map(np.ascontiguousarray, given))
    return updated


def start(site_m: Floats, seen: Measurements, max_speed_mps: float) -> tuple[Floats, Floats]:
    """Mean [detection, 6] and covariance of the track that each measurement starts."""
    range_m, direction = seen.value[:, :1], seen.direction
    radial = direction[:, :, None] * direction[:, None, :]
    tangents = seen.axes @ (np.eye(3) - radial)
    tangents *= range_m[..., None] / np.maximum(np.sum(tangents**2, axis=-1, keepdims=True), 1e-3)
    across = tangents.mT @ seen.noise[:, 1:, 1:] @ tangents
    along = seen.noise[:, 0, 0] + _CURVATURE * (np.trace(across, axis1=1, axis2=2) / range_m[:, 0]) ** 2
    rate_variance = seen.rate_variance + START_RATE_STD_MPS**2

    covariance = np.zeros((len(range_m), 6, 6))
    covariance[:, :3, :3] = across + along[:, None, None] * radial
    covariance[:, 3:, 3:] = (max_speed_mps / 2) ** 2 * (np.eye(3) - radial)
    covariance[:, 3:, 3:] += rate_variance[:, None, None] * radial
    mean = np.hstack([site_m + range_m * direction, seen.rate_mps[:, None] * direction])
    back = np.eye(6) - seen.delay_s[:, None, None] * np.eye(6, k=3)
    return (back @ mean[..., None])[..., 0], back @ covariance @ back.mT


@compiled
def _update_all(
    sigmas: float,
    mean: Floats,
    covariance: Floats,
    weight: Floats,
    log_likelihood: Floats,
    is_disturbed: Bools,
    prior_mean: Floats,
    prior_covariance: Floats,
    prior_weight: Floats,
    site_m: Floats,
    detection: Ints,
    delay_s: Floats,
    value: Floats,
    stated: Floats,
    axes: Floats,
    rate_mps: Floats,
    rate_variance: Floats,
    disturbance: Floats,
    crowded: Bools,
) -> None:
    modes, work, noise = mean.shape[1], np.empty((12, 6)), np.empty((3, 3))
    states, spreads, logs = np.empty((modes, 6)), np.empty((modes, 6, 6)), np.empty(modes)
    for pair in range(len(detection)):
        n = detection[pair]
        share = DISTURBED_CROWDED if crowded[n] else DISTURBED_ALONE
        for disturbed in range(1, -1, -1):
            for i in range(3):
                for j in range(3):
                    noise[i, j] = stated[n, i, j] + disturbed * disturbance[n, i, j]
            inside = False
            for mode in range(modes):
                _copy(prior_mean[pair, mode], prior_covariance[pair, mode], states[mode], spreads[mode])
                distance_squared, logs[mode] = _update_position(
                    states[mode], spreads[mode], site_m, delay_s[n], value[n], noise, axes[n], work
                )
                inside |= distance_squared <= sigmas**2
            if not inside:
                break  # as stated, its gate is narrower still
            variance, largest, total = rate_variance[n] + disturbed * DISTURBED_RATE_MPS**2, OUTSIDE, 0.0
            for mode in range(modes):
                logs[mode] += np.log(prior_weight[pair, mode]) + _update_rate(
                    states[mode], spreads[mode], site_m, delay_s[n], rate_mps[n], variance, work
                )
                largest = max(largest, logs[mode])
            for mode in range(modes):
                total += np.exp(logs[mode] - largest)
            found = largest + np.log(total * (share if disturbed else 1 - share))
            if found >= log_likelihood[pair]:
                log_likelihood[pair], is_disturbed[pair] = found, disturbed == 1
                for mode in range(modes):
                    _copy(states[mode], spreads[mode], mean[pair, mode], covariance[pair, mode])
                    weight[pair, mode] = max(np.exp(logs[mode] - largest) / total, 1e-30)


@compiled
def _update_position(
    state: Floats,
    spread: Floats,
    site_m: Floats,
    delay_s: float,
    value: Floats,
    noise: Floats,
    axes: Floats,
    work: Floats,
) -> tuple[float, float]:
    """In place, as three scalar updates. Returns the squared Mahalanobis distance and the log density.

    The second angle is taken less what the first explains of its error, so the three are uncorrelated.
    """
    prior_spread, prior, linearised_at = work[:6], work[6], work[7]
    direction, slope, cross, axis = work[8], work[9], work[10], work[11]
    _copy(state, spread, prior, prior_spread)
    lean = noise[1, 2] / noise[1, 1]
    distance_squared = log_variance = 0.0
    for _ in range(MAX_ITERATIONS):
        range_m = _look(state, site_m, delay_s, direction)
        across = _variance_across(spread, 0, direction)
        for i in range(6):
            linearised_at[i] = state[i]
        _copy(prior, prior_spread, state, spread)
        distance_squared = log_variance = 0.0
        for row in range(3):
            if row == 0:
                miss, variance = value[0] - range_m, noise[0, 0] + _CURVATURE * (across / range_m) ** 2
                for i in range(3):
                    slope[i] = direction[i]
            else:
                explained = lean * (row - 1)
                for i in range(3):
                    axis[i] = axes[row - 1, i] - explained * axes[0, i]
                angle = _dot(axis, direction, 3)
                miss, variance = (
                    value[row] - explained * value[1] - angle,
                    noise[row, row] - explained * noise[1, 2],
                )
                for i in range(3):
                    slope[i] = (axis[i] - angle * direction[i]) / range_m
            for i in range(3):
                slope[3 + i] = delay_s * slope[i]
            miss -= _dot(slope, state, 6) - _dot(slope, linearised_at, 6)
            variance += _LOADING * _project(spread, slope, cross)
            _correct(state, spread, cross, miss / variance, 1 / variance)
            distance_squared += miss**2 / variance
            log_variance += np.log(2 * np.pi * variance)
        bend = abs(across - _variance_across(spread, 0, direction))
        for i in range(3):
            bend += (state[i] - linearised_at[i]) ** 2
        if bend < 2 * SETTLED_M * range_m:
            break
    return distance_squared, -0.5 * (distance_squared + log_variance)


@compiled
def _update_rate(
    state: Floats,
    spread: Floats,
    site_m: Floats,
    delay_s: float,
    measured_mps: float,
    noise: float,
    work: Floats,
) -> float:
    """In place: one update for each kind of range-rate error, merged by their densities. Returns the log of
    their sum."""
    direction, slope, cross = work[0], work[1], work[2]
    range_m = _look(state, site_m, delay_s, direction)
    rate_mps = _dot(state[3:], direction, 3)
    for i in range(3):
        slope[i] = (state[3 + i] - rate_mps * direction[i]) / range_m
        slope[3 + i] = direction[i] + delay_s * slope[i]
    bilinear = _variance_across(spread, 0, direction) * _variance_across(spread, 3, direction) / range_m**2
    stated, miss = _project(spread, slope, cross) + abs(bilinear) + noise, measured_mps - rate_mps

    total = pull = information = 0.0
    for kind in range(len(RATE_ERROR_MPS)):
        variance = stated + RATE_ERROR_MPS[kind] ** 2
        density = RATE_ERROR_SHARE[kind] * np.exp(-0.5 * min(miss**2 / variance, 200.0))
        density /= np.sqrt(2 * np.pi * variance)
        total += density
        pull += density * miss / variance
        information += density * (1 / variance - (miss / variance) ** 2)
    _correct(state, spread, cross, pull / total, information / total + (pull / total) ** 2)
    return np.log(total)


@compiled
def _look(state: Floats, site_m: Floats, delay_s: float, direction: Floats) -> float:
    """The range, with the unit vector put in `direction`."""
    for i in range(3):
        direction[i] = state[i] + delay_s * state[3 + i] - site_m[i]
    range_m = np.sqrt(_dot(direction, direction, 3) + 1e-12)
    for i in range(3):
        direction[i] /= range_m
    return range_m


@compiled
def _variance_across(spread: Floats, first: int, direction: Floats) -> float:
    """Of the position (`first` 0) or the velocity (3), at right angles to a unit vector."""
    variance = 0.0
    for i in range(3):
        variance += spread[first + i, first + i] - direction[i] * _dot(
            spread[first + i, first:], direction, 3
        )
    return variance


@compiled
def _project(spread: Floats, slope: Floats, cross: Floats) -> float:
    """h P hᵀ, with P hᵀ put in `cross`."""
    for i in range(6):
        cross[i] = _dot(spread[i], slope, 6)
    return abs(_dot(slope, cross, 6))


@compiled
def _correct(state: Floats, spread: Floats, cross: Floats, pull: float, information: float) -> None:
    for i in range(6):
        state[i] += pull * cross[i]
        for j in range(6):
            spread[i, j] -= information * cross[i] * cross[j]


@compiled
def _copy(state: Floats, spread: Floats, to_state: Floats, to_spread: Floats) -> None:
    for i in range(6):
        to_state[i] = state[i]
        for j in range(6):
            to_spread[i, j] = spread[i, j]


@compiled
def _dot(one: Floats, other: Floats, count: int) -> float:
    total = 0.0
    for i in range(count):
        total += one[i] * other[i]
    return total
