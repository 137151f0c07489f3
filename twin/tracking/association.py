"""Which of one gNB's detections could belong to which track."""

from typing import NamedTuple

import numpy as np

from twin.arrays import Bools, Floats, Ints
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
DISTURBED_ALONE, DISTURBED_CROWDED = 0.005, 0.2
"""How often a detection is farther off than it states, alone and with another in its main lobe. Tuned on
`dense-swarm`."""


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
    """Try the tracks against the detections of gNB number `gnb`.

    Each pair is tried with the detection as stated and as disturbed, and the likelier is kept.
    """
    rows, anchor = np.arange(len(table)), table["anchor"]
    elsewhere = (anchor != NOBODY) & (anchor != gnb)
    row, detection = _nearby_pairs(table, rows[~elsewhere], sites.position_m[gnb], seen.widened(), settings)
    mean, covariance, log_prior = table["mean"][row], table["covariance"][row], np.zeros(len(row))
    if elsewhere.any():
        swung = _swung_pairs(table, rows[elsewhere], sites, gnb, seen, settings)
        row, detection, mean, covariance, log_prior = (
            np.concatenate(both)
            for both in zip((row, detection, mean, covariance, log_prior), swung, strict=True)
        )

    twice = np.tile(np.arange(len(row)), 2)
    disturbed = np.arange(len(twice)) >= len(row)
    row, detection, paired = row[twice], detection[twice], seen.take(detection[twice]).widened(disturbed)
    share = np.where(paired.crowded, DISTURBED_CROWDED, DISTURBED_ALONE)
    log_prior = log_prior[twice] + np.log(np.where(disturbed, share, 1 - share))

    updated = update(mean[twice], covariance[twice], sites.position_m[gnb], paired)
    log_weight = np.log(table["weight"][row]) + updated.log_likelihood
    log_likelihood = np.logaddexp.reduce(log_weight, axis=1)
    weight = np.maximum(np.exp(log_weight - log_likelihood[:, None]), 1e-30)
    gain = log_likelihood + log_prior - LOG_NEW_TARGET_DENSITY
    gain[updated.distance_squared.min(axis=1) > settings.gate_sigmas**2] = 0
    likelier = gain.reshape(2, -1).argmax(axis=0)[twice] == disturbed
    kept = likelier & (gain > 0)
    gain += CONFIRMED_LOG_ODDS * (table["id"][row] > 0)
    return Candidates(
        *(
            field[kept]
            for field in (row, detection, gain, disturbed, updated.mean, updated.covariance, weight)
        )
    )


def extent(table: Table, rows: Ints | slice) -> tuple[Floats, Floats]:
    """A position [track, 3], and a variance about it that covers every mode and the frame's motion."""
    mean = table["mean"][rows]
    position_m = mean[:, -1, :3]
    apart = mean[..., :3] - position_m[:, None]
    variance = table["covariance"][rows, :, :3, :3].trace(axis1=2, axis2=3) + np.vecdot(apart, apart)
    return position_m, variance.max(axis=1) + 0.05


def _nearby_pairs(
    table: Table, rows: Ints, site_m: Floats, seen: Measurements, settings: TrackerSettings
) -> tuple[Ints, Ints]:
    """A cheap gate, wider than the real one."""
    position_m, variance = extent(table, rows)
    offset = position_m - site_m
    range_m = np.sqrt(np.vecdot(offset, offset) + 1e-12)
    gate = settings.gate_sigmas**2
    near = (range_m[:, None] - seen.value[:, 0]) ** 2 < gate * (variance[:, None] + seen.noise[:, 0, 0])
    track, detection = np.nonzero(near)

    direction = offset[track] / range_m[track, None]
    miss = np.vecdot(seen.axes[detection], direction[:, None]) - seen.value[detection, 1:]
    allowed = (variance / range_m**2)[track, None] + seen.noise[:, (1, 2), (1, 2)][detection]
    near = np.all(miss**2 < gate * allowed, axis=1) & (np.vecdot(direction, seen.direction[detection]) > -0.2)
    return rows[track[near]], detection[near]


def _swung_pairs(
    table: Table, rows: Ints, sites: Sites, gnb: int, seen: Measurements, settings: TrackerSettings
) -> tuple[Ints, Ints, Floats, Floats, Floats]:
    """Tracks on the arcs of other gNBs, moved to where each detection meets the arc."""
    site_m = sites.position_m[gnb]
    position_m, variance = extent(table, rows)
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
