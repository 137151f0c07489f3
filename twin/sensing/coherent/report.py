"""From the target set to detections, each with standard deviations that hold the truth.

A covariance is the inverse Fisher matrix, times the interference in the target's cell, plus what the fit's
own misfit and the radio's data sheet say of errors that no SNR removes.
"""

import math

import numpy as np

from twin.arrays import Floats
from twin.sensing.coherent.ambiguities.doppler import rate_posterior, resolve_turns
from twin.sensing.coherent.clean import SAME_TARGET, Component, TargetSet
from twin.sensing.coherent.detection.grid import plan_grid
from twin.sensing.coherent.estimation.fit import Fit, Fitter
from twin.sensing.coherent.estimation.template import EPOCH, RANGE, RATE, U_RATE, V_RATE, U, V
from twin.sensing.detection import Detection
from twin.sensing.measurement import SMALL_UAV_GLINT_M, Measurement, adjoining, extent_errors, to_detections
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
_GROUP_PHASE = 3.0
"""Times the misfit in amplitude: the variance of the phase between groups that the same cause adds."""
_CROWDED = 0.02
"""Templates that may be correlated by a ρ² above this are not resolved, and their variances grow by (1 -
ρ²)⁻²."""
_NO_POINT = 1.0
"""A fit that leaves this many times its own energy has no direction to report: it came by a bounce, or is
a sidelobe."""
_BESIDE_CLUTTER, _CLUTTER_MPS = 2.0, 1.5
"""Up to this much more may be that of the clutter at its range, if the fit is steady and faster than
trees."""
_MODULATION_SEEN = 10**-2.5
"""The deviation up to which rotors at -20 dB are proven. A modulation is stated if either holds."""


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
    together = adjoining(measured) & unresolved | (shared > SAME_TARGET)
    return to_detections(radio, measured, together, frame_start_s)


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
    glint_m2 += fitter.sweep.radio.extended_targets * SMALL_UAV_GLINT_M**2
    systematic = np.array([sheet.range_m, _ripple_rate_mps(fitter), sheet.u, sheet.v])
    covariance += extent_errors(glint_m2, range_m) + np.diag(systematic**2)
    peak_power = abs(fit.amplitudes[0]) ** 2 * math.prod(fitter.sweep.radio.tx_antennas)
    modulation = fit.misfit.modulation
    seen = modulation.proven or modulation.deviation < _MODULATION_SEEN
    return Measurement(
        values,
        covariance,
        float(fit.state[EPOCH]),
        fit.snr,
        10 * math.log10(peak_power / fitter.residual.noise),
        10 * math.log10(max(modulation)) if seen else math.nan,
    )


def _ripple_rate_mps(fitter: Fitter) -> float:
    """Blocks take different parts of the band, so ripple puts a phase between them, which reads as a rate."""
    tables = fitter.tables
    turned = np.sqrt(2) * np.radians(fitter.sweep.radio.hardware.ripple_deg)
    return float(turned / (tables.wavenumber * np.ptp(tables.time_s[0])))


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
