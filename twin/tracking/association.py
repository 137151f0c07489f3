"""Which of one gNB's detections could belong to which track."""

from typing import NamedTuple

import numpy as np

from twin.arrays import Bools, Floats, Ints
from twin.kernels import compiled
from twin.tracking import arcs
from twin.tracking.measurements import Measurements, Sites
from twin.tracking.motion import MANOEUVRE
from twin.tracking.settings import TrackerSettings
from twin.tracking.survey import bias
from twin.tracking.survey.bias import VIEWER_S
from twin.tracking.table import NOBODY, VIEWERS, Table
from twin.tracking.update import update

LOG_NEW_TARGET_DENSITY = -14.0
"""Of false detections and new targets in one gNB's frame, per m, rad² and m/s: about 0.1 of them, over
400 m, 2 rad² and 110 m/s."""
CONFIRMED_LOG_ODDS = 4.0
"""How much likelier a confirmed track is to be real than a tentative one. At 55 to 1, a track that a stray
detection began does not take the detections of the one beside it."""

_MOTION_M2 = 0.05
"""A UAV moves this far, squared, between the start of a frame and its detection."""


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
    table: Table, sites: Sites, gnb: int, seen: Measurements, settings: TrackerSettings, time_s: float
) -> Candidates:
    """Try the tracks against the detections of gNB number `gnb`."""
    site_m, gate = sites.position_m[gnb], settings.gate_sigmas**2.0
    measured = seen.value, seen.noise + seen.disturbance, seen.axes, seen.direction, seen.delay_s
    near, elsewhere = _near_pairs(
        gate, table, gnb, float(time_s), site_m, *map(np.ascontiguousarray, measured)
    )
    row, detection = np.divmod(near, len(seen.gnb))
    tried = bias.for_newcomer(table, row, gnb, time_s)
    mean, covariance, log_prior = tried["mean"].copy(), tried["covariance"].copy(), np.zeros(len(row))
    if len(elsewhere):
        on_arcs, *swung = _swung_pairs(
            bias.for_newcomer(table, elsewhere, gnb, time_s), sites, gnb, seen, settings
        )
        row, detection, mean, covariance, log_prior = map(
            np.concatenate,
            zip((row, detection, mean, covariance, log_prior), (elsewhere[on_arcs], *swung), strict=True),
        )

    updated = update((mean, covariance, table["weight"][row]), site_m, seen, detection, settings.gate_sigmas)
    gain = updated.log_likelihood + log_prior - LOG_NEW_TARGET_DENSITY
    kept = (gain > 0).nonzero()[0]
    gain += CONFIRMED_LOG_ODDS * (table["id"][row] > 0)
    fields = row, detection, gain, updated.disturbed, *updated[:3]
    return Candidates._make([field.take(kept, axis=0) for field in fields])


def _extent(table: Table) -> tuple[Floats, Floats]:
    """A position [track, 3], and a variance about it that covers every mode and the frame's motion."""
    position_m = table["mean"][:, -1, :3].copy()
    apart = table["mean"][..., :3] - position_m[:, None]
    variance = np.einsum("tmii->tm", table["covariance"][..., :3, :3]) + np.vecdot(apart, apart)
    return position_m, variance.max(axis=1) + _MOTION_M2


@compiled
def _near_pairs(
    gate: float,
    table: Table,
    gnb: int,
    time_s: float,
    site_m: Floats,
    value: Floats,
    noise: Floats,
    axes: Floats,
    direction: Floats,
    delay_s: Floats,
) -> tuple[Ints, Ints]:
    """A cheap gate, wider than the real one, about each track's `_extent`. It reads the table in place.

    Returns row × detections + detection of the pairs in it, and the rows that lie on other gNBs' arcs.
    """
    near, elsewhere = [0 for _ in range(0)], [0 for _ in range(0)]
    latest_s = np.abs(delay_s).max()
    for row in range(len(table)):
        track = table[row]
        if track["anchor"] != NOBODY and track["anchor"] != gnb:
            elsewhere.append(row)
            continue
        mean, covariance, last = track["mean"], track["covariance"], MANOEUVRE
        variance, is_new = 0.0, True
        # In a long frame a fast track moves farther than the gate's width before its detection.
        moved_m2 = max(_MOTION_M2, 4 * latest_s**2 * np.sum(mean[last, 3:] ** 2) / gate - _MOTION_M2)
        for mode in range(len(mean)):
            own = 0.0
            for i in range(3):
                own += covariance[mode, i, i] + (mean[mode, i] - mean[last, i]) ** 2
            variance = max(variance, own + moved_m2)
        for slot in range(VIEWERS):
            is_new &= track["viewers"][slot] != gnb or time_s - track["viewed_s"][slot] > VIEWER_S
        for i in range(3):
            variance += is_new * track["bias_m2"][i, i]
        x, y, z = mean[last, 0] - site_m[0], mean[last, 1] - site_m[1], mean[last, 2] - site_m[2]
        range_m = np.sqrt(x * x + y * y + z * z + 1e-12)
        x, y, z = x / range_m, y / range_m, z / range_m
        for n in range(len(value)):
            if (range_m - value[n, 0]) ** 2 < gate * (variance + noise[n, 0, 0]):
                fits = x * direction[n, 0] + y * direction[n, 1] + z * direction[n, 2] > -0.2
                for i in range(2):
                    miss = x * axes[n, i, 0] + y * axes[n, i, 1] + z * axes[n, i, 2] - value[n, i + 1]
                    fits &= miss**2 < gate * (variance / range_m**2 + noise[n, i + 1, i + 1])
                if fits:
                    near.append(row * len(value) + n)
    return np.array(near), np.array(elsewhere)


def _swung_pairs(
    table: Table, sites: Sites, gnb: int, seen: Measurements, settings: TrackerSettings
) -> tuple[Ints, Ints, Floats, Floats, Floats]:
    """Tracks on the arcs of other gNBs, moved to where each detection meets the arc."""
    site_m = sites.position_m[gnb]
    position_m, variance = _extent(table)
    anchor_m, anchor_axes = (field[table["anchor"]] for field in sites)
    track, detection = np.nonzero(
        arcs.reaches(position_m, variance, anchor_m, anchor_axes[:, 0], site_m, seen, settings.gate_sigmas)
    )
    roll_rad, misfit = arcs.best_roll(
        position_m[track], variance[track], anchor_m[track], anchor_axes[track], site_m, seen.take(detection)
    )
    meets = misfit < settings.gate_sigmas**2
    row = track[meets]
    mean, covariance = arcs.swing(
        table["mean"][row],
        table["covariance"][row],
        anchor_m[row],
        anchor_axes[row, 0],
        roll_rad[meets],
        settings.max_speed_mps,
    )
    return row, detection[meets], mean, covariance, np.full(len(row), arcs.SWING_LOG_PRIOR)
