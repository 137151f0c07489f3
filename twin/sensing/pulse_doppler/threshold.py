"""The threshold of the coherent fit, for a chosen number of false detections a frame."""

from functools import lru_cache

import numpy as np

from twin.pulses.trains import plan_trains
from twin.sensing.coherent.detection.threshold import threshold_over
from twin.sensing.pulse_doppler.motion import MANOEUVRE_MPS2, highest_acceleration
from twin.sensing.pulse_doppler.plan import STAGGERED, plan_search
from twin.sweep import Sweep

_PASSED = 0.1
"""The first search passes only some of the noise's peaks, and ambiguities repeat others. Measured with the
wideband presets, at most 0.03 of them became detections."""
_CURVATURE = 0.25
"""A step of the search's directions is 2 √(this / curvature), as in `grid_step`."""


@lru_cache(maxsize=64)
def pulse_threshold(sweep: Sweep, false_alarms_per_frame: float) -> float:
    """As `detection_threshold`, over range, range rate, acceleration and direction.

    An axis' length is its span times √(2 × the curvature of a peak). One that is too short to hold a second
    peak does not count.
    """
    plan, radio, trains = plan_search(sweep), sweep.radio, plan_trains(sweep)
    u, v = plan.u[plan.in_field], plan.v[plan.in_field]
    middle = np.argsort(np.hypot(u - u.mean(), v - v.mean()))[:1]
    energy = [
        each.part.beams.power_gain(u[middle], v[middle])[:, None] * each.sent * each.symbol_energy.sum()
        for each in trains
    ]
    time_s = np.concatenate([each.centre_s.ravel() for each in trains]) - plan.epoch_s
    weights = np.concatenate([each.ravel() for each in energy])
    (by_rate, shared), (_, by_acceleration) = (
        np.cov([time_s, time_s**2 / 2], aweights=weights, ddof=0) + 1e-20
    )
    by_range = np.average(
        [np.pi**2 / 3 / each.cell_m**2 for each in trains], weights=[each.sum() for each in energy]
    )
    ranges_m = np.linspace(0, radio.max_range_m, 50)[1:]
    accelerations = MANOEUVRE_MPS2 + np.mean(
        [highest_acceleration(each, radio.max_speed_mps / 2, radio.max_speed_mps) for each in ranges_m]
    )
    phase = np.sqrt(2) * 4 * np.pi / radio.wavelength_m
    lengths = np.array(
        [
            radio.max_range_m * np.sqrt(2 * by_range),
            2 * radio.max_speed_mps * phase * np.sqrt(by_rate),
            accelerations * phase * np.sqrt(max(by_acceleration - shared**2 / by_rate, 0)),
        ]
    )
    lengths, angles = lengths[lengths > 1], 1 + radio.planar
    volume = lengths.prod() * len(u) * (2 * np.sqrt(2 * _CURVATURE)) ** angles * STAGGERED**radio.planar
    return threshold_over(
        np.array([len(lengths) + angles]), np.array([_PASSED * volume]), false_alarms_per_frame
    )
