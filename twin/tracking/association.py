"""Which of one gNB's detections could belong to which track."""

from typing import NamedTuple

import numpy as np

from twin.arrays import Bools, Floats, Ints
from twin.kernels import compiled
from twin.tracking import arcs
from twin.tracking.measurements import Measurements, Sites
from twin.tracking.settings import TrackerSettings
from twin.tracking.table import NOBODY, Table
from twin.tracking.update import update

LOG_NEW_TARGET_DENSITY = -14.0
"""Of false detections and new targets in one gNB's frame, per m, rad² and m/s: about 0.1 of them, over
400 m, 2 rad² and 110 m/s."""
CONFIRMED_LOG_ODDS = 4.0
"""How much likelier a confirmed track is to be real than a tentative one. At 55 to 1, a track that a stray
detection began does not take the detections of the one beside it."""


class Candidates(NamedTuple):
    """Pairs within the gate, each with what its track would become."""

    row: Ints
    detection: Ints
    gain: Floats
    """Log-likelihood ratio against the detection being false or a new target."""
    disturbed: Bools
    mean: Floats
    covariance: Floats
    weight: Floats


def candidates(
    table: Table, sites: Sites, gnb: int, seen: Measurements, settings: TrackerSettings
) -> Candidates:
    """Try the tracks against the detections of gNB number `gnb`."""
    site_m, anchor = sites.position_m[gnb], table["anchor"]
    elsewhere = (anchor != NOBODY) & (anchor != gnb)
    measured = seen.value, seen.noise + seen.disturbance, seen.axes, seen.direction
    near = _are_near(settings.gate_sigmas**2.0, site_m, *extent(table), *map(np.ascontiguousarray, measured))
    near[elsewhere] = False
    row, detection = np.nonzero(near)
    mean, covariance, log_prior = table["mean"][row], table["covariance"][row], np.zeros(len(row))
    if elsewhere.any():
        swung = _swung_pairs(table, np.flatnonzero(elsewhere), sites, gnb, seen, settings)
        row, detection, mean, covariance, log_prior = (
            np.concatenate(both)
            for both in zip((row, detection, mean, covariance, log_prior), swung, strict=True)
        )

    updated = update((mean, covariance, table["weight"][row]), site_m, seen, detection, settings.gate_sigmas)
    gain = updated.log_likelihood + log_prior - LOG_NEW_TARGET_DENSITY
    kept = np.flatnonzero(gain > 0)
    gain += CONFIRMED_LOG_ODDS * (table["id"][row] > 0)
    return Candidates(*(field[kept] for field in (row, detection, gain, updated.disturbed, *updated[:3])))


def extent(table: Table) -> tuple[Floats, Floats]:
    """A position [track, 3], and a variance about it that covers every mode and the frame's motion."""
    position_m = table["mean"][:, -1, :3].copy()
    apart = table["mean"][..., :3] - position_m[:, None]
    variance = np.einsum("tmii->tm", table["covariance"][..., :3, :3]) + np.vecdot(apart, apart)
    return position_m, variance.max(axis=1) + 0.05


@compiled
def _are_near(
    gate: float,
    site_m: Floats,
    position_m: Floats,
    variance: Floats,
    value: Floats,
    noise: Floats,
    axes: Floats,
    direction: Floats,
) -> Bools:
    """[track, detection]: a cheap gate, wider than the real one."""
    near = np.zeros((len(position_m), len(value)), np.bool_)
    for row in range(len(position_m)):
        x, y, z = (
            position_m[row, 0] - site_m[0],
            position_m[row, 1] - site_m[1],
            position_m[row, 2] - site_m[2],
        )
        range_m = np.sqrt(x * x + y * y + z * z + 1e-12)
        x, y, z = x / range_m, y / range_m, z / range_m
        for n in range(len(value)):
            if (range_m - value[n, 0]) ** 2 < gate * (variance[row] + noise[n, 0, 0]):
                fits = x * direction[n, 0] + y * direction[n, 1] + z * direction[n, 2] > -0.2
                for i in range(2):
                    miss = x * axes[n, i, 0] + y * axes[n, i, 1] + z * axes[n, i, 2] - value[n, i + 1]
                    fits &= miss**2 < gate * (variance[row] / range_m**2 + noise[n, i + 1, i + 1])
                near[row, n] = fits
    return near


def _swung_pairs(
    table: Table, rows: Ints, sites: Sites, gnb: int, seen: Measurements, settings: TrackerSettings
) -> tuple[Ints, Ints, Floats, Floats, Floats]:
    """Tracks on the arcs of other gNBs, moved to where each detection meets the arc."""
    site_m = sites.position_m[gnb]
    position_m, variance = extent(table.take(rows))
    anchor_m, anchor_axes = (field[table["anchor"][rows]] for field in sites)
    track, detection = np.nonzero(
        arcs.reaches(position_m, variance, anchor_m, anchor_axes[:, 0], site_m, seen, settings.gate_sigmas)
    )
    roll_rad, misfit = arcs.best_roll(
        position_m[track], variance[track], anchor_m[track], anchor_axes[track], site_m, seen.take(detection)
    )
    meets = misfit < settings.gate_sigmas**2
    track, row = track[meets], rows[track[meets]]
    mean, covariance = arcs.swing(
        table["mean"][row],
        table["covariance"][row],
        anchor_m[track],
        anchor_axes[track, 0],
        roll_rad[meets],
        settings.max_speed_mps,
    )
    return row, detection[meets], mean, covariance, np.full(len(row), arcs.SWING_LOG_PRIOR)
