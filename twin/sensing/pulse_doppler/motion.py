"""A target's motion through the frame, as the gNB sees it. The model is exact for straight flight.

    R(t)² = R² + 2 R Ṙ t + (Ṙ² + R R̈) t²        u(t) = (R u + (Ṙ u + R u̇) t) / R(t)

The echo's phase follows R(t). Its place among the range cells follows R(t) + walk × t, so that a range rate
on the wrong Doppler ambiguity still fits the range migration, and `WALK` measures how wrong it is.
"""

from typing import Any

import numpy as np

from twin.arrays import Floats
from twin.kernels import also_compiled

RANGE, RATE, U, V, ACCELERATION, U_RATE, V_RATE, WALK, EPOCH = range(9)
"""The entries of a state. All before `EPOCH` are fitted; times count from that."""
MANOEUVRE_MPS2 = 10.0
"""The search covers this much acceleration either way, beside what straight flight gives."""
_NEAREST_M = 0.5


@also_compiled
def range_at(state: Floats, time_s: Any) -> Any:
    start_m = max(state[RANGE], _NEAREST_M)
    square = (start_m + state[RATE] * time_s) ** 2 + start_m * state[ACCELERATION] * time_s**2
    return np.sqrt(np.maximum(square, _NEAREST_M**2 / 4)) + (state[RANGE] - start_m)


def envelope_at(state: Floats, time_s: Floats) -> Floats:
    return range_at(state, time_s) + state[WALK] * time_s


def direction_at(state: Floats, time_s: Floats) -> tuple[Floats, Floats]:
    steady, turning = direction_slopes(state, time_s)
    u, v = (
        np.clip(state[at] * steady + state[rate] * turning, -1, 1) for at, rate in ((U, U_RATE), (V, V_RATE))
    )
    return u, v


@also_compiled
def direction_slopes(state: Floats, time_s: Any) -> tuple[Any, Any]:
    """Of u(t) with u and with u̇. Times t and t / 2, they are also those of R(t) with Ṙ and with R̈."""
    start_m = max(state[RANGE], _NEAREST_M)
    range_m = range_at(state, time_s) + (start_m - state[RANGE])
    return (start_m + state[RATE] * time_s) / range_m, start_m * time_s / range_m


def highest_acceleration(range_m: float, rate_mps: float, max_speed_mps: float) -> float:
    return MANOEUVRE_MPS2 + max(max_speed_mps**2 - rate_mps**2, 0) / max(range_m, 10.0)
