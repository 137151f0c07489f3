"""From the target set to detections."""

import math

import numpy as np

from twin.radio import Radio
from twin.sensing.detection import Detection
from twin.sensing.measurement import SMALL_UAV_GLINT_M, Measurement, adjoining, extent_errors, to_detections
from twin.sensing.pulse_doppler.clean import Component, TargetSet
from twin.sensing.pulse_doppler.motion import ACCELERATION, EPOCH, RANGE, RATE, U, V
from twin.sensing.pulse_doppler.plan import SearchPlan
from twin.sensing.pulse_doppler.slow_clutter import SlowClutter
from twin.sensing.tolerances import systematic_deviations

_SAME_RATE_MPS = 0.3
_EXTENDED_RATE_MPS = 0.01
"""What the scatterers and the bounces of a target add to the deviation of its range rate, at any range."""
_SAME_TARGET = 0.5
"""The overlap above which two points at one range rate are not resolved."""


def report(
    plan: SearchPlan,
    targets: TargetSet,
    threshold: float,
    slow: SlowClutter,
    noise: float,
    start_s: float,
) -> list[Detection]:
    radio, points = plan.sweep.radio, []
    for each in targets.components:
        state, rate_std_mps = each.fit.state, (each.rate_variance + each.alias_variance) ** 0.5
        level = max(each.interference, each.misfit, slow.level(state, rate_std_mps))
        if (
            each.fit.score > threshold * level
            and plan.cell_m < state[RANGE] <= radio.max_range_m
            and plan.sees(state[U], state[V])
            and not slow.explains(state, rate_std_mps, [snr for _, snr in targets.beam_snr(each.fit)])
            and not any(_may_be_residue(targets, each, other) for other in targets.components)
        ):
            points.append(each)
    measured = [_measure(radio, each, noise) for each in points]
    overlaps = np.array([[targets.overlap(each, other) for other in points] for each in points])
    unresolved = overlaps.reshape(len(points), len(points)) > _SAME_TARGET
    return to_detections(
        radio, measured, adjoining(measured) & (unresolved | radio.extended_targets), start_s
    )


def _may_be_residue(targets: TargetSet, weak: Component, strong: Component) -> bool:
    apart_m = targets.apart_m(weak.fit.state, strong.fit.state)
    same_rate = abs(weak.fit.state[RATE] - strong.fit.state[RATE]) < _SAME_RATE_MPS
    return weak.fit.snr < min(strong.fit.snr, targets.residue(strong, apart_m, same_rate))


def _measure(radio: Radio, component: Component, noise: float) -> Measurement:
    fit, sheet = component.fit, systematic_deviations(radio)
    covariance = np.linalg.inv(fit.fisher)[:4, :4] * max(component.interference, component.misfit)
    covariance[RATE, RATE] = max(covariance[RATE, RATE], component.rate_variance + component.alias_variance)
    covariance += np.diag(np.array([sheet.range_m, 0, sheet.u, sheet.v]) ** 2)
    covariance += extent_errors(radio.extended_targets * SMALL_UAV_GLINT_M**2, max(fit.state[RANGE], 1.0))
    crossing_m2ps2 = max(fit.state[ACCELERATION] * fit.state[RANGE], 0)
    spread = crossing_m2ps2 * (SMALL_UAV_GLINT_M / max(fit.state[RANGE], 1.0)) ** 2 + _EXTENDED_RATE_MPS**2
    covariance[RATE, RATE] += radio.extended_targets * spread
    snr_db = 10 * math.log10(abs(fit.amplitude) ** 2 * math.prod(radio.tx_antennas) / noise)
    return Measurement(fit.state[:4], covariance, float(fit.state[EPOCH]), fit.snr, snr_db)
