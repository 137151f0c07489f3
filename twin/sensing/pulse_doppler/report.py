"""From the target set to detections."""

import math

import numpy as np

from twin.pulses.slow_modes import clutter_speed_mps
from twin.radio import Radio
from twin.sensing.detection import Detection
from twin.sensing.measurement import SMALL_UAV_GLINT_M, Measurement, adjoining, extent_errors, to_detections
from twin.sensing.pulse_doppler.clean import Component, TargetSet, sidelobe
from twin.sensing.pulse_doppler.motion import EPOCH, RANGE, RATE, U, V
from twin.sensing.pulse_doppler.plan import SearchPlan
from twin.sensing.tolerances import systematic_deviations

_MODEL_ERROR = 1e-4
"""Of a strong echo, what may stay near it when the radio is perfect."""
_MISFIT_SPREAD = 0.05
"""Of the misfit that was cancelled, what may stay beside it."""
_RIPPLE_CELLS = 6
"""The passband's ripple puts copies of an echo up to this far from it."""
_SAME_TARGET = 0.5
"""The overlap above which two points at one range rate are not resolved."""


def report(
    plan: SearchPlan, targets: TargetSet, threshold: float, clutter_level: float, noise: float, start_s: float
) -> list[Detection]:
    """`clutter_level` is the interference that a point as slow as the clutter must be taken to have."""
    radio, points = plan.sweep.radio, []
    for each in targets.components:
        state = each.fit.state
        slow = abs(state[RATE]) < clutter_speed_mps(radio) + each.rate_variance**0.5
        level = max(each.interference, each.misfit, clutter_level if slow else 1)
        if (
            each.fit.score > threshold * level
            and plan.cell_m < state[RANGE] <= radio.max_range_m
            and plan.sees(state[U], state[V])
            and not any(_may_be_residue(plan, targets, each, other) for other in targets.components)
        ):
            points.append(each)
    measured = [_measure(radio, each, noise) for each in points]
    overlaps = np.array([[targets.overlap(each, other) for other in points] for each in points])
    unresolved = overlaps.reshape(len(points), len(points)) > _SAME_TARGET
    return to_detections(
        radio, measured, adjoining(measured) & (unresolved | radio.extended_targets), start_s
    )


def _may_be_residue(plan: SearchPlan, targets: TargetSet, weak: Component, strong: Component) -> bool:
    """Whether cancelling a stronger point could have left this much, with the data sheet's errors."""
    if strong.fit.snr <= weak.fit.snr:
        return False
    sheet, nepers = plan.sweep.radio.hardware, np.log(10) / 20
    cells = targets.apart_m(weak.fit.state, strong.fit.state) / plan.cell_m
    ripple = (nepers * sheet.ripple_db) ** 2 + np.radians(sheet.ripple_deg) ** 2
    elements = (nepers * sheet.element_gain_db) ** 2 + np.radians(sheet.element_phase_deg) ** 2
    left = (ripple + _MODEL_ERROR) * sidelobe(cells - _RIPPLE_CELLS) + elements * sidelobe(cells - 1)
    return (
        weak.fit.snr
        < strong.fit.snr * left + _MISFIT_SPREAD * (strong.misfit - 1) * sidelobe(cells - 1) * 100
    )


def _measure(radio: Radio, component: Component, noise: float) -> Measurement:
    fit, sheet = component.fit, systematic_deviations(radio)
    covariance = np.linalg.inv(fit.fisher)[:4, :4] * max(component.interference, component.misfit)
    covariance[RATE, RATE] = max(covariance[RATE, RATE], component.rate_variance)
    covariance += np.diag(np.array([sheet.range_m, 0, sheet.u, sheet.v]) ** 2)
    covariance += extent_errors(radio.extended_targets * SMALL_UAV_GLINT_M**2, max(fit.state[RANGE], 1.0))
    snr_db = 10 * math.log10(abs(fit.amplitude) ** 2 * math.prod(radio.tx_antennas) / noise)
    return Measurement(fit.state[:4], covariance, float(fit.state[EPOCH]), fit.snr, snr_db)
