"""A receiver's estimate of one point, and the steps from such estimates to detections."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from twin.arrays import Bools, Floats
from twin.radio import Radio
from twin.sensing.detection import Detection

RANGE, RATE, U, V = range(4)

SMALL_UAV_GLINT_M = 0.07
"""How far the apparent centre of a UAV 0.4 m across wanders, where the radio expects extended targets. A weak
echo hides it."""
_CROSSING_MPS = 10.0
"""A typical speed across the line of sight, which gives a target's scatterers their spread of range rates."""
_SIZE_M, _TURNING_MPS = 2.5, 0.3
"""Components are scatterers of one target if they are this near, beyond their errors, and if their range
rates differ by no more than this and what a fast crossing gives."""


class Measurement(NamedTuple):
    values: Floats
    """Range, range rate, u and v."""
    covariance: Floats
    epoch_s: float
    """The instant of those, from the start of the frame."""
    snr: float
    """Integrated."""
    snr_db: float
    """As in a `Detection`, and so is the next."""
    micro_doppler_db: float = math.nan


def to_detections(
    radio: Radio, measured: list[Measurement], together: Bools, start_s: float
) -> list[Detection]:
    """By range, without those past the searched speed. `together` [point, point] marks parts of one
    target."""
    count, labels = (
        connected_components(together)
        if together.sum() > len(measured)
        else (len(measured), np.arange(len(measured)))
    )
    merged = [_merge([measured[row] for row in np.flatnonzero(labels == label)]) for label in range(count)]
    slow = [
        each
        for each in merged
        if abs(each.values[RATE]) <= radio.max_speed_mps + each.covariance[RATE, RATE] ** 0.5
    ]
    return sorted((_detection(radio, each, start_s) for each in slow), key=lambda found: found.range_m)


def extent_errors(variance_m2: float, range_m: float) -> Floats:
    """A target is taken to be as wide and as tall as it is long."""
    return variance_m2 * np.diag(np.array([1, _CROSSING_MPS / range_m, 1 / range_m, 1 / range_m]) ** 2)


def adjoining(measured: list[Measurement]) -> np.ndarray:
    """[point, point]: whether two lie within a target's size and spread of rates, to three deviations in
    angle."""
    values = np.array([each.values for each in measured]).reshape(-1, 4)
    variance = np.array([each.covariance.diagonal() for each in measured]).reshape(-1, 4)
    slack = np.sqrt(variance[:, None] + variance) * [0, 2, 3, 3]
    apart = np.maximum(np.abs(values[:, None] - values) - slack, 0)
    across_m = values[:, RANGE] * np.hypot(apart[..., U], apart[..., V])
    spread_mps = _TURNING_MPS + 2 * _CROSSING_MPS * _SIZE_M / np.maximum(values[:, RANGE], _SIZE_M)
    near = (np.hypot(apart[..., RANGE], across_m) < _SIZE_M) & (apart[..., RATE] < spread_mps)
    return near & near.T


def _merge(parts: list[Measurement]) -> Measurement:
    """The centroid by power, with the parts' spread about it in its covariance."""
    if len(parts) == 1:
        return parts[0]
    strongest, weights = max(parts, key=lambda each: each.snr), np.array([each.snr for each in parts])
    values, weights = np.array([each.values for each in parts]), weights / weights.sum()
    values[:, RANGE] += values[:, RATE] * [strongest.epoch_s - each.epoch_s for each in parts]
    centre = weights @ values
    covariance = np.tensordot(weights, [each.covariance for each in parts], 1)
    spread = (values - centre).T * weights @ (values - centre)
    size_m2 = spread[RANGE, RANGE] + centre[RANGE] ** 2 * (spread[U, U] + spread[V, V])
    covariance = covariance + spread + extent_errors(size_m2 / 3, centre[RANGE])
    return strongest._replace(values=centre, covariance=covariance)


def _detection(radio: Radio, measured: Measurement, frame_start_s: float) -> Detection:
    values, covariance = measured.values, measured.covariance
    (range_m, rate_mps, u, v), variances = values.tolist(), covariance.diagonal().tolist()
    v = min(max(v, -0.999), 0.999) if radio.planar else 0.0
    level = math.sqrt(1 - v**2)
    sine = min(max(u / level, -0.999), 0.999)
    by_u, shared = 1 / (level * math.sqrt(1 - sine**2)), float(covariance[U, V])
    by_v = by_u * sine * v / level
    azimuth_std = math.sqrt(by_u**2 * variances[U] + 2 * by_u * by_v * shared + by_v**2 * variances[V])
    correlation = (by_u * shared + by_v * variances[V]) / (azimuth_std * math.sqrt(variances[V]))
    return Detection(
        time_s=frame_start_s + measured.epoch_s,
        range_m=range_m,
        range_rate_mps=rate_mps,
        azimuth_deg=math.degrees(math.asin(sine)),
        elevation_deg=math.degrees(math.asin(v)) if radio.planar else math.nan,
        snr_db=measured.snr_db,
        integrated_snr_db=10 * math.log10(measured.snr),
        range_std_m=math.sqrt(variances[RANGE]),
        range_rate_std_mps=math.sqrt(variances[RATE]),
        azimuth_std_deg=math.degrees(azimuth_std),
        elevation_std_deg=math.degrees(math.sqrt(variances[V]) / level) if radio.planar else math.nan,
        angle_correlation=correlation if radio.planar else 0.0,
    ).with_micro_doppler(measured.micro_doppler_db)
