"""From the target set to detections, each with standard deviations that hold the truth.

A covariance is the inverse Fisher matrix, times the interference in the target's cell, plus what the fit's
own misfit and the radio's data sheet say of errors that no SNR removes.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from twin.arrays import Floats
from twin.sensing.coherent.ambiguities.doppler import rate_posterior, resolve_turns
from twin.sensing.coherent.clean import SAME_TARGET, Component, TargetSet
from twin.sensing.coherent.detection.grid import plan_grid
from twin.sensing.coherent.estimation.fit import Fit, Fitter
from twin.sensing.coherent.estimation.template import EPOCH, RANGE, RATE, U_RATE, V_RATE, U, V
from twin.sensing.detection import Detection
from twin.sensing.tolerances import systematic_deviations

_GAUSSIAN_SNR = 1000.0
"""Above it the likelihood in range rate has the shape that the Fisher matrix gives it."""
_BLOCK_FLUCTUATION = 0.7
"""The part of a target's fluctuation that looks like a steady echo within one block."""
_ANGLE_DIMENSIONS = 3.0
"""The misfit in direction is spread over about this many dimensions, and the fit absorbs as much in each
angle."""
_GLINT = 30.0
"""An extended target's apparent centre wanders. Its variance is taken as this many times the misfit that
shows of the extent, which is one random draw of the same kind."""
_SMALL_UAV_GLINT_M = 0.07
"""The same deviation for a UAV 0.4 m across, where the radio expects extended targets. A weak echo hides
it."""
_CROSSING_MPS = 10.0
"""A typical speed across the line of sight, which gives a target's scatterers their spread of range rates."""
_GROUP_PHASE = 3.0
"""Times the misfit in amplitude: the variance of the phase between groups that the same cause adds."""
_CROWDED = 0.02
"""Templates that may be correlated by a ρ² above this are not resolved, and their variances grow by (1 -
ρ²)⁻²."""
_SIZE_M, _TURNING_MPS = 2.5, 0.3
"""Components are scatterers of one target if they are this near, beyond their errors, and if their range
rates differ by no more than this and what a fast crossing gives."""
_NO_POINT = 1.0
"""A fit that leaves this many times its own energy has no direction to report: it came by a bounce, or is
a sidelobe."""
_BESIDE_CLUTTER, _CLUTTER_MPS = 2.0, 1.5
"""Up to this much more may be that of the clutter at its range, if the fit is steady and faster than
trees."""
_MODULATION_SEEN = 10**-2.5
"""The deviation up to which rotors at -20 dB are proven. A modulation is stated if either holds."""


class Measurement(NamedTuple):
    values: Floats
    """Range, range rate, u and v at the fit's epoch."""
    covariance: Floats
    fit: Fit


def report(
    fitter: Fitter, targets: TargetSet, confirmed: list[Component], frame_start_s: float
) -> list[Detection]:
    """Components outside the field of view, the range or the speed were cancelled, but are not reported."""
    radio, grid = fitter.sweep.radio, plan_grid(fitter.sweep)
    blind_m = fitter.sweep.range_resolution_m / 2  # the transmit leakage's own range cell
    points = [
        each
        for each in confirmed
        if blind_m < each.fit.state[RANGE] <= radio.max_range_m
        and grid.nearest(each.fit.state[U], each.fit.state[V]) < grid.cells
        and _is_point(each)
    ]
    neighbours = _neighbours(fitter, targets, points)
    measured = [
        _measure(fitter, each, max(near.values(), default=0))
        for each, near in zip(points, neighbours, strict=True)
    ]
    shared = np.array([[near.get(other.slot, -1) for other in points] for near in neighbours]).reshape(
        len(points), len(points)
    )
    unresolved = (shared >= 0) | np.eye(len(points), dtype=bool) | radio.extended_targets
    together = _adjoining(measured) & unresolved | (shared > SAME_TARGET)
    count, labels = (
        connected_components(together)
        if together.sum() > len(points)
        else (len(points), np.arange(len(points)))
    )
    merged = [_merge([measured[row] for row in np.flatnonzero(labels == label)]) for label in range(count)]
    slow = [
        each
        for each in merged
        if abs(each.values[RATE]) <= radio.max_speed_mps + each.covariance[RATE, RATE] ** 0.5
    ]
    return sorted((_detection(fitter, each, frame_start_s) for each in slow), key=lambda found: found.range_m)


def _is_point(component: Component) -> bool:
    fit, misfit = component.fit, component.fit.misfit
    apart = abs(fit.state[RATE]) > _CLUTTER_MPS and not misfit.amplitude.proven
    of_clutter = apart * min(component.clutter_beside / fit.snr, _BESIDE_CLUTTER)
    return misfit.direction.proven + misfit.amplitude.proven < _NO_POINT + of_clutter


def _neighbours(fitter: Fitter, targets: TargetSet, points: list[Component]) -> list[dict[int, float]]:
    """Each point's resemblance to the components that it may not be resolved from, by their slots."""
    known: dict[int, dict[int, float]] = {}
    for each in points:
        known[each.slot] = {
            other.slot: known.get(other.slot, {}).get(each.slot) or fitter.resemblance(each.fit, other.fit)
            for other in targets.coupled(each, _CROWDED)
        }
    return list(known.values())


def _measure(fitter: Fitter, component: Component, resemblance: float) -> Measurement:
    fit, misfit = component.fit, component.fit.misfit
    crowding, plain = (1 - min(resemblance, SAME_TARGET)) ** -2, np.linalg.inv(fit.fisher)
    covariance = plain
    if misfit.amplitude.proven:
        variance = _BLOCK_FLUCTUATION * misfit.amplitude.proven * abs(fit.amplitudes[0]) ** 2
        fit = fitter.refine(fit.state, fit.gate, fluctuation=variance)
        covariance = np.linalg.inv(fit.fisher)
    covariance = crowding * (covariance + (component.interference - 1) * plain)
    unknowns = np.concatenate([fit.state[:EPOCH], [0], np.angle(fit.amplitudes)])
    sheet, range_m = systematic_deviations(fitter.sweep.radio), max(fit.state[RANGE], 1.0)
    phase_variance = _GROUP_PHASE * misfit.amplitude.proven
    values, covariance = (each[:4] for each in resolve_turns(unknowns, covariance, phase_variance))
    covariance = covariance[:, :4] + np.diag(_curvature_errors(fit) ** 2)
    if fit is component.fit and fit.snr < _GAUSSIAN_SNR * crowding * component.interference:
        covariance[RATE], covariance[:, RATE] = 0, 0
        values[RATE], covariance[RATE, RATE] = rate_posterior(fitter, fit, crowding * component.interference)

    angles, steady_misfit = slice(U, V + 1), max(misfit.amplitude.proven - misfit.modulation.proven, 0)
    covariance[angles, angles] += (
        misfit.direction.proven * fit.snr / _ANGLE_DIMENSIONS * plain[angles, angles]
    )
    extent = max(misfit.extent.value, 0) if fitter.sweep.radio.extended_targets else misfit.extent.proven
    glint_m2 = _GLINT * (extent + steady_misfit / 2) * fit.snr * plain[RANGE, RANGE]
    glint_m2 += fitter.sweep.radio.extended_targets * _SMALL_UAV_GLINT_M**2
    systematic = np.array([sheet.range_m, _ripple_rate_mps(fitter), sheet.u, sheet.v])
    covariance += _extent_errors(glint_m2, range_m) + np.diag(systematic**2)
    return Measurement(values, covariance, fit)


def _ripple_rate_mps(fitter: Fitter) -> float:
    """Blocks take different parts of the band, so ripple puts a phase between them, which reads as a rate."""
    tables = fitter.tables
    turned = np.sqrt(2) * np.radians(fitter.sweep.radio.hardware.ripple_deg)
    return float(turned / (tables.wavenumber * np.ptp(tables.time_s[0])))


def _extent_errors(variance_m2: float, range_m: float) -> Floats:
    """A target is taken to be as wide and as tall as it is long."""
    return variance_m2 * np.diag(np.array([1, _CROSSING_MPS / range_m, 1 / range_m, 1 / range_m]) ** 2)


def _curvature_errors(fit: Fit) -> Floats:
    """What the fit's model leaves out of straight flight. It shows only within metres of the mast."""
    turning, rate = np.hypot(fit.state[U_RATE], fit.state[V_RATE]), abs(fit.state[RATE])
    tau = fit.tables.block_time_s[fit.gate.beams] - fit.state[EPOCH]
    bending = turning * (turning + 2 * rate / max(fit.state[RANGE], 1.0))
    return (
        np.array([0, turning**2 * rate, bending, bending])
        * np.vdot(tau**2, fit.energy)
        / fit.energy.sum()
        / 2
    )


def _adjoining(measured: list[Measurement]) -> np.ndarray:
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
    strongest, weights = max(parts, key=lambda each: each.fit.snr), np.array([each.fit.snr for each in parts])
    values, weights = np.array([each.values for each in parts]), weights / weights.sum()
    values[:, RANGE] += values[:, RATE] * [
        strongest.fit.state[EPOCH] - each.fit.state[EPOCH] for each in parts
    ]
    centre = weights @ values
    covariance = np.tensordot(weights, [each.covariance for each in parts], 1)
    spread = (values - centre).T * weights @ (values - centre)
    size_m2 = spread[RANGE, RANGE] + centre[RANGE] ** 2 * (spread[U, U] + spread[V, V])
    return Measurement(
        centre, covariance + spread + _extent_errors(size_m2 / 3, centre[RANGE]), strongest.fit
    )


def _detection(fitter: Fitter, measured: Measurement, frame_start_s: float) -> Detection:
    radio, (values, covariance, fit) = fitter.sweep.radio, measured
    (range_m, rate_mps, u, v), variances = values.tolist(), covariance.diagonal().tolist()
    v = min(max(v, -0.999), 0.999) if radio.planar else 0.0
    level = math.sqrt(1 - v**2)
    sine = min(max(u / level, -0.999), 0.999)
    by_u, shared = 1 / (level * math.sqrt(1 - sine**2)), float(covariance[U, V])
    by_v = by_u * sine * v / level
    azimuth_std = math.sqrt(by_u**2 * variances[U] + 2 * by_u * by_v * shared + by_v**2 * variances[V])
    correlation = (by_u * shared + by_v * variances[V]) / (azimuth_std * math.sqrt(variances[V]))
    peak_power = abs(fit.amplitudes[0]) ** 2 * radio.tx_antennas[0] * radio.tx_antennas[1]
    modulation = fit.misfit.modulation
    seen = modulation.proven or modulation.deviation < _MODULATION_SEEN
    return Detection(
        time_s=frame_start_s + float(fit.state[EPOCH]),
        range_m=range_m,
        range_rate_mps=rate_mps,
        azimuth_deg=math.degrees(math.asin(sine)),
        elevation_deg=math.degrees(math.asin(v)) if radio.planar else math.nan,
        snr_db=10 * math.log10(peak_power / fitter.residual.noise),
        integrated_snr_db=10 * math.log10(fit.snr),
        range_std_m=math.sqrt(variances[RANGE]),
        range_rate_std_mps=math.sqrt(variances[RATE]),
        azimuth_std_deg=math.degrees(azimuth_std),
        elevation_std_deg=math.degrees(math.sqrt(variances[V]) / level) if radio.planar else math.nan,
        angle_correlation=correlation if radio.planar else 0.0,
    ).with_micro_doppler(10 * math.log10(max(modulation)) if seen else math.nan)
