"""Whether a track is of a UAV, a bird or something on the ground: naive Bayes on its running averages.

Each average enters once, with its own uncertainty. So a long track grows no surer than the overlap of the
kinds allows, as it would if every detection counted as new evidence.
"""

import numpy as np

from twin.arrays import Bools, Floats
from twin.kind import KINDS
from twin.tracking.measurements import Looks
from twin.tracking.motion import MANOEUVRE
from twin.tracking.table import Table, moments

GROUND_BELOW_M = 4.0
"""No road vehicle is taller."""
MEMORY_LOOKS = 300
"""Averages fade over this many detections: ten seconds of three gNBs, so a track that has changed its
target recovers."""
PRIOR = np.array([0.4, 0.4, 0.2])
"""Of a UAV, a bird and ground traffic. It favours neither of the two that are hard to tell apart."""

# For each average and kind, two Gaussians as (weight, mean, deviation). They are wider than the simulator's
# models, and the second is mostly there so that no single average can rule a kind out.
MODELS = {
    # Flight is anywhere up to a few hundred metres.
    "height_m": (
        ((0.7, 50, 45), (0.3, 150, 120)),
        ((0.7, 50, 45), (0.3, 150, 120)),
        ((0.9999, 1, 1), (0.0001, 5, 10)),
    ),
    # A UAV can hover, a bird flies at 10 to 16 m/s and the wind, and ground traffic walks or drives.
    "speed_mps": (
        ((0.2, 0, 2), (0.8, 12, 12)),
        ((0.97, 12, 4.5), (0.03, 12, 12)),
        ((0.4, 1.2, 1), (0.6, 10, 8)),
    ),
    # Drones measure -19 to -6 dBsm, birds -30 to -10, a person -1 and a car 11. A mean of decibels is lower.
    "rcs_dbsm": (
        ((0.95, -14, 4.5), (0.05, -10, 10)),
        ((0.7, -26, 5), (0.3, -16, 4.5)),
        ((0.5, -3, 4), (0.5, 8, 7)),
    ),
    # From detection to detection. Beating wings add to it.
    "rcs_spread_db": (
        ((0.7, 4, 1.2), (0.3, 4, 3)),
        ((0.7, 4.7, 1.2), (0.3, 5, 3)),
        ((0.7, 5, 1.5), (0.3, 5, 3)),
    ),
    # Blades return 17 to 25 dB less than the body. Nothing else changes within a few milliseconds.
    "micro_doppler_db": (
        ((0.95, -20, 4), (0.05, -30, 10)),
        ((0.98, -36, 4), (0.02, -25, 10)),
        ((0.9, -36, 4), (0.1, -25, 10)),
    ),
    # The share of the time in the manoeuvring mode. Anything turns, but only a machine goes quite straight.
    "manoeuvring": (
        ((0.4, 0.02, 0.04), (0.6, 0.4, 0.3)),
        ((0.05, 0.02, 0.04), (0.95, 0.4, 0.25)),
        ((0.4, 0.02, 0.04), (0.6, 0.4, 0.3)),
    ),
}
ONE_LOOK = {"rcs_dbsm": 5.0, "rcs_spread_db": 5.0, "micro_doppler_db": 5.0, "manoeuvring": 0.5}
"""The deviation of each average after one detection. The mode changes only every ten detections or so."""

_WEIGHT, _MEAN, _DEVIATION = np.moveaxis(np.array(list(MODELS.values())), -1, 0)
_UNMEASURED = 1e12
"""A variance at which an average says the same of every kind."""


def note(table: Table, looks: Looks) -> None:
    """Add a frame's looks to the averages of their tracks."""
    for name, value in (
        ("rcs_dbsm", looks.seen.rcs_dbsm),
        ("micro_doppler_db", looks.seen.micro_doppler_db),
        ("manoeuvring", table["weight"][looks.row, MANOEUVRE]),
    ):
        known = np.isfinite(value)
        table[name] *= (1 - 1 / MEMORY_LOOKS) ** np.bincount(looks.row, known, len(table))[:, None]
        np.add.at(table[name], looks.row[known], value[known, None] ** (0, 1, 2))


def probabilities(tracks: Table, state: Floats, covariance: Floats, height_observed: Bools) -> Floats:
    """[track, kind], in the order of `KINDS`, given the tracks' states [track, 6] and their covariances."""
    averages = {
        "height_m": (state[:, 2], np.where(height_observed, covariance[:, 2, 2], _UNMEASURED)),
        "speed_mps": (np.linalg.norm(state[:, 3:], axis=1), covariance[:, 3:, 3:].trace(axis1=1, axis2=2)),
    }
    for name in ("rcs_dbsm", "micro_doppler_db", "manoeuvring"):
        count, mean, variance = moments(tracks[name])
        averages[name] = mean, ONE_LOOK[name] ** 2 / (count + 1 / _UNMEASURED)
        if name == "rcs_dbsm":
            freedom = np.maximum(count - 2, 1 / _UNMEASURED)
            averages["rcs_spread_db"] = np.sqrt(variance), ONE_LOOK["rcs_spread_db"] ** 2 / freedom
    value, variance = np.array([averages[name] for name in MODELS]).transpose(1, 2, 0)[..., None, None]
    total = variance + _DEVIATION**2
    terms = np.log(_WEIGHT) - 0.5 * ((value - _MEAN) ** 2 / total + np.log(total))
    log_odds = np.log(PRIOR) + np.logaddexp.reduce(terms, axis=-1).sum(axis=1)
    return np.exp(log_odds - np.logaddexp.reduce(log_odds, axis=1, keepdims=True)).reshape(-1, len(KINDS))
