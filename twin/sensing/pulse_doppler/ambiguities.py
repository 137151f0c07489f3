"""A fit, repeated until it rests on the likeliest Doppler ambiguity and within its gates."""

from collections.abc import Sequence

import numpy as np

from twin.arrays import Floats
from twin.radio import Radio
from twin.sensing.pulse_doppler.coherent_sum import coherent_sums, resolve_rate
from twin.sensing.pulse_doppler.fit import WIDE, Fit, open_gates, refine
from twin.sensing.pulse_doppler.motion import RANGE, RATE, U_RATE, V_RATE, WALK, U, V
from twin.sensing.pulse_doppler.plan import SearchPlan
from twin.sensing.pulse_doppler.residual import Residual

_MOST_TRIES = 4
_USUAL_MANOEUVRE_MPS2 = 3.0
_UNSTEADY = 2e-3
"""The share of an echo's SNR that is not trusted in choosing an ambiguity: rotors at -20 dB, over 5 looks."""
_EXTENDED, _EXTENDED_WALK_MPS = 0.03, 0.5
"""An extended target's phase differs from band to band, and its centre wanders by 0.1 m within a frame."""


def fit_point(
    plan: SearchPlan,
    residuals: Sequence[Residual],
    state: Floats,
    interference: float,
    enough: float = 0.0,
    crowding: float = 0.0,
) -> tuple[Fit, float] | None:
    """The fit, and the variance that other ambiguities add to its range rate. None below `enough`.

    `crowding` is the level of what other points may put into the phases.
    """
    radio = plan.sweep.radio
    for _ in range(_MOST_TRIES):
        if (
            not (gated := open_gates(residuals, state, WIDE))
            or (fit := refine(gated, state, enough)).score < enough
        ):
            return None
        variances = np.linalg.inv(fit.fisher).diagonal() * (interference + _UNSTEADY * fit.snr)
        walk_variance = variances[WALK]
        walk_variance += 1e-4 + radio.extended_targets * _EXTENDED_WALK_MPS**2
        sums = coherent_sums(gated, fit.state, min(plan.span_mps, 4 * walk_variance**0.5 + 0.1))
        level = interference + crowding + _untrusted(radio) * fit.snr
        best, variance = resolve_rate(
            sums, level, walk_variance, _expected_acceleration(fit.state, variances)
        )
        moved, state = np.abs(fit.state - state), sums.state_at(best)
        left_gate = moved[WALK] * plan.duration_s > 2 * plan.cell_m or max(moved[U], moved[V]) > plan.step[0]
        if np.array_equal(state, fit.state) and not left_gate:
            break
    return fit, variance


def alias_variance(plan: SearchPlan, fits: Sequence[Fit], interference: float) -> float:
    """What the other fits of one echo add to the variance of the best one's range rate.

    They lie a whole pulse rate apart, which only range migration and the other trains can tell.
    """
    best = max(fits, key=lambda each: each.score)
    level = interference + _untrusted(plan.sweep.radio) * best.snr
    chance = np.exp([(each.score - best.score) / level for each in fits])
    return float(np.average([(each.state[RATE] - best.state[RATE]) ** 2 for each in fits], weights=chance))


def _untrusted(radio: Radio) -> float:
    return float(
        _UNSTEADY + 2 * np.radians(radio.hardware.ripple_deg) ** 2 + _EXTENDED * radio.extended_targets
    )


def _expected_acceleration(state: Floats, variances: Floats) -> Floats:
    """Its mean and variance. Straight flight gives R ω², for the turning rate ω that was fitted."""
    forward = max(1 - state[U] ** 2 - state[V] ** 2, 0.05)
    turning = (
        state[U_RATE] ** 2 + state[V_RATE] ** 2 + (state[[U, V]] @ state[[U_RATE, V_RATE]]) ** 2 / forward
    )
    unknown = (variances[U_RATE] + variances[V_RATE]) / forward
    spread = state[RANGE] ** 2 * (4 * turning * unknown + 2 * unknown**2)
    return np.array([state[RANGE] * turning, _USUAL_MANOEUVRE_MPS2**2 + spread])
