"""From the echoes that pass the threshold, and the false alarms, to the columns of detections."""

from typing import NamedTuple

import numpy as np

from twin.arrays import Floats, Ints
from twin.detection_level.curves import Curves, normal
from twin.detection_level.echoes import Echoes, LinkBudget
from twin.detection_level.targets import Bodies
from twin.sensing.coherent.detection.grid import plan_grid
from twin.sensing.tolerances import systematic_deviations
from twin.sweep import Sweep
from twin.tracking.kinds import MICRO_DOPPLER_NOISE_DB
from twin.units import from_db, to_db

UNIFORMS = 10
"""The random numbers that `measure` needs for each echo."""
_FITTED_SIZE_M = 0.4
"""The curves hold the glint of a UAV this wide. A larger body's centre wanders by a quarter of the rest."""
_MODULATION_SEEN, _SIGNIFICANT = 10**-2.5, 2.5
"""The receiver states a modulation if its deviation is under the first, or it is the second times that."""


class Measured(NamedTuple):
    """The first axis is the detection."""

    cell: Ints
    elapsed_s: Floats
    values: Floats
    """Range, range rate, u and v."""
    stated: Floats
    """Their deviations, without those of the data sheet."""
    snr: Floats
    power: Floats
    """|β|²."""
    micro_doppler_db: Floats


def measure(
    echoes: Echoes, scatter: Floats, bodies: Bodies, curves: Curves, threshold: float, uniform: Floats
) -> Measured:
    """`scatter` comes from `resolve`, and `bodies` are those of the echoes' links."""
    snr, (noise, rotor, modulation_noise) = echoes.snr, normal(uniform[:, 7:]).T
    stated, errors = curves.draw_errors(echoes, echoes.deviations(threshold), uniform[:, :7])
    glint_m = np.maximum(bodies.size_m[echoes.link] - _FITTED_SIZE_M, 0) / 4
    glint = glint_m[:, None] / echoes.values[:, :1] ** (0, 0, 1, 1) * (1, 0, 1, 1)
    errors += glint * normal(uniform[:, 2:6])
    stated = np.sqrt(stated**2 + glint**2 + scatter**2)

    in_search = np.maximum((np.sqrt(snr) + noise / np.sqrt(2)) ** 2, threshold)
    snr = in_search * from_db(curves.snr_offset_db[1])
    floor = from_db(MICRO_DOPPLER_NOISE_DB) / snr
    modulation = bodies.rotor_level[echoes.link] * from_db(curves.rotors_db[0] + curves.rotors_db[1] * rotor)
    modulation += floor * modulation_noise
    seen = (floor < _MODULATION_SEEN) | (modulation > _SIGNIFICANT * floor)
    micro_doppler_db = np.where(seen, to_db(np.maximum(modulation, floor)), np.nan)
    values, power = echoes.values + errors, echoes.power * in_search * from_db(curves.snr_offset_db[0])
    return Measured(echoes.cell, echoes.elapsed_s, values, stated, snr, power, micro_doppler_db)


def false_echoes(budget: LinkBudget, cell: Ints, uniform: Floats) -> Echoes:
    """At the threshold, and anywhere in the searched volume, from `uniform` [echo, 5]."""
    radio, grid = budget.sweep.radio, plan_grid(budget.sweep)
    searched = (uniform[:, 0] * grid.cells).astype(int)
    cosines = np.column_stack([grid.u[searched], grid.v[searched]]) + (uniform[:, 1:3] - 0.5) * grid.step
    range_m = np.maximum(uniform[:, 3] * radio.max_range_m, budget.sweep.range_resolution_m)
    rate_mps = (2 * uniform[:, 4] - 1) * radio.max_speed_mps
    return budget.at_threshold(cell, np.column_stack([range_m, rate_mps, np.clip(cosines, -1, 1)]))


def columns(sweep: Sweep, measured: Measured, time_s: float) -> Floats:
    """[detection, field of a `Detection` and then its micro-Doppler]. The frame starts at `time_s`."""
    radio, sheet = sweep.radio, systematic_deviations(sweep.radio)
    range_m, rate_mps, u, v = measured.values.T
    range_std_m, rate_std_mps, u_std, v_std = np.hypot(
        measured.stated, (sheet.range_m, 0, sheet.u, sheet.v)
    ).T
    v, v_std = np.clip(v, -0.999, 0.999) * radio.planar, v_std * radio.planar
    level = np.sqrt(1 - v**2)
    sine = np.clip(u / level, -0.999, 0.999)
    by_u = 1 / (level * np.sqrt(1 - sine**2))
    from_v = by_u * sine * v / level * v_std
    azimuth_std, if_planar = np.hypot(by_u * u_std, from_v), 1.0 if radio.planar else np.nan
    return np.column_stack(
        [
            *(time_s + measured.elapsed_s, range_m, rate_mps),
            *np.degrees([np.arcsin(sine), np.arcsin(v) * if_planar]),
            *to_db(np.array([measured.power * np.prod(radio.tx_antennas), measured.snr])),
            *(range_std_m, rate_std_mps),
            *np.degrees([azimuth_std, v_std / level * if_planar]),
            from_v / azimuth_std,
            measured.micro_doppler_db,
        ]
    )
