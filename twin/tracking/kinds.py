"""Whether a track is of a UAV, a bird or something on the ground: naive Bayes on its running averages.

Each average enters once, with its own uncertainty. So a long track grows no surer than the overlap of the
kinds allows, as it would if every detection counted as new evidence.
"""

import numpy as np

from twin.arrays import Bools, Floats
from twin.kind import KINDS
from twin.tracking.measurements import Looks
from twin.tracking.motion import HOVER
from twin.tracking.sums import sums
from twin.tracking.table import Table, moments

GROUND_BELOW_M = 4.0
"""No road vehicle is taller."""
MEMORY_LOOKS = 300
"""Averages fade over this many detections: ten seconds of three gNBs, so a track that has changed its
target recovers."""
HOVER_WEIGHT, HOVER_MEMORY_S = 0.8, 60.0
"""A track that was this surely hovering counts as having no speed for this long, since it has shown that it
can. A bird that slows in a turn never gives that mode so much weight."""
PRIOR = np.array([0.4, 0.4, 0.2])
"""Of a UAV, a bird and ground traffic. It favours neither of the two that are hard to tell apart."""

# For each average and kind, two Gaussians as (weight, mean, deviation). They are wider than the simulator's
# models, and the second is mostly there so that no single average can rule a kind out.
MODELS = {
    # Flight is anywhere up to a few hundred metres. Near the ground, bounces often spoil an elevation.
    "height_m": (
        ((0.7, 50, 45), (0.3, 150, 120)),
        ((0.7, 50, 45), (0.3, 150, 120)),
        ((0.98, 1, 1), (0.02, 8, 20)),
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
    # Blades return 17 to 25 dB less than the body, and a receiver sees about half of that. Without them
    # it measures its own noise, so the first Gaussian of the other kinds is moved to that floor.
    "micro_doppler_db": (
        ((0.9, -22.5, 2.3), (0.1, -20, 8)),
        ((0.95, -36, 1.5), (0.05, -28, 8)),
        ((0.5, -36, 3), (0.5, -28, 6)),
    ),
    # Of the range rate about a steady acceleration, in dB of 1 m/s. Each wingbeat heaves a bird's body by
    # tenths of a m/s, and an autopilot is smooth to hundredths. The second Gaussian of a UAV is a real
    # drone's log, or an echo among bounces. The point seen of a car wanders.
    "jitter_db": (
        ((0.5, -38, 3), (0.5, -29, 6)),
        ((0.9, -22.5, 4), (0.1, -28, 6)),
        ((0.5, -35, 6), (0.5, -22, 6)),
    ),
}
ONE_LOOK = {"rcs_dbsm": 5.0, "rcs_spread_db": 5.0, "micro_doppler_db": 3.5, "jitter_db": 12.0}
"""The deviation of each average after one detection. Jitters share their detections, and count for less."""
MICRO_DOPPLER_SNR_DB, MICRO_DOPPLER_NOISE_DB = 35.0, 10.5
"""The coherent receiver's floor of micro-Doppler is the second less the integrated SNR. Below the first,
rotors are under that floor, and what a receiver states is mostly the noise's largest values."""
JITTER_SPAN_S, JITTER_STD_MPS, LEAST_JITTER_MPS = 0.85, 0.12, 0.005
"""Three range rates give a jitter if they lie within this time, in which a turn is nearly steady, and if the
last is surer than a bird's heave. Less than the last figure is any receiver's own noise."""

_WEIGHT, _MEAN, _DEVIATION = np.moveaxis(np.array(list(MODELS.values())), -1, 0)
_UNMEASURED = 1e12
"""A variance at which an average says the same of every kind."""


def note(table: Table, looks: Looks, time_s: float) -> None:
    """Add a frame's looks to the averages of their tracks."""
    seen = looks.seen
    table["hovered_s"][looks.row[table["weight"][looks.row, HOVER] > HOVER_WEIGHT]] = time_s
    micro_doppler_db = np.where(seen.integrated_snr_db < MICRO_DOPPLER_SNR_DB, np.nan, seen.micro_doppler_db)
    values = {
        "rcs_dbsm": seen.rcs_dbsm,
        "micro_doppler_db": micro_doppler_db,
        "micro_doppler_floor_db": 0 * micro_doppler_db + MICRO_DOPPLER_NOISE_DB - seen.integrated_snr_db,
        "jitter_db": _jitter_db(table, looks, time_s),
    }
    known = np.isfinite(value := np.column_stack(list(values.values())))
    value[~known] = 0
    added = sums(looks.row, np.stack([known, value, value * value], axis=-1), len(table))
    fading = (1 - 1 / MEMORY_LOOKS) ** added[..., :1]
    for number, name in enumerate(values):
        table[name] = fading[:, number] * table[name] + added[:, number]


def _jitter_db(table: Table, looks: Looks, time_s: float) -> Floats:
    """[look]: how far the gNB's last range rate lies from the line through the one before and this one."""
    seen, is_own = looks.seen, table["viewers"][looks.row] == looks.seen.gnb[:, None]
    usable, slot = is_own.any(axis=1) & (seen.rate_variance < JITTER_STD_MPS**2), is_own.argmax(axis=1)
    now = np.column_stack([time_s + seen.delay_s, seen.rate_mps])
    three = np.concatenate([table["last_rates"][looks.row, slot], now[:, None]], axis=1)
    table["last_rates"][looks.row[usable], slot[usable]] = three[usable, 1:]
    (first_s, first_mps), (middle_s, middle_mps), (last_s, last_mps) = three.transpose(1, 2, 0)
    span_s = np.maximum(last_s - first_s, 1e-9)
    miss_mps = middle_mps - first_mps - (last_mps - first_mps) * (middle_s - first_s) / span_s
    return np.where(
        usable & (span_s < JITTER_SPAN_S), 20 * np.log10(np.hypot(miss_mps, LEAST_JITTER_MPS)), np.nan
    )


def probabilities(tracks: Table, state: Floats, covariance: Floats, height_observed: Bools) -> Floats:
    """[track, kind], in the order of `KINDS`, given the tracks' states [track, 6] and their covariances."""
    moving = tracks["seen_s"] - tracks["hovered_s"] > HOVER_MEMORY_S
    averages = {
        "height_m": (state[:, 2], np.where(height_observed, covariance[:, 2, 2], _UNMEASURED)),
        "speed_mps": (
            moving * np.linalg.norm(state[:, 3:], axis=1),
            moving * covariance[:, 3:, 3:].trace(axis1=1, axis2=2),
        ),
    }
    for name in ("rcs_dbsm", "micro_doppler_db", "jitter_db"):
        count, mean, variance = moments(tracks[name])
        averages[name] = mean, ONE_LOOK[name] ** 2 / (count + 1 / _UNMEASURED)
        if name == "rcs_dbsm":
            freedom = np.maximum(count - 2, 1 / _UNMEASURED)
            averages["rcs_spread_db"] = np.sqrt(variance), ONE_LOOK["rcs_spread_db"] ** 2 / freedom
    value, variance = np.array([averages[name] for name in MODELS]).transpose(1, 2, 0)[..., None, None]
    total, means = variance + _DEVIATION**2, np.tile(_MEAN, (len(tracks), 1, 1, 1))
    count, floor_db, _ = moments(tracks["micro_doppler_floor_db"])
    without_rotors = means[:, list(MODELS).index("micro_doppler_db"), 1:, 0]
    without_rotors[count > 0] = np.maximum(without_rotors, floor_db[:, None])[count > 0]
    terms = np.log(_WEIGHT) - 0.5 * ((value - means) ** 2 / total + np.log(total))
    log_odds = np.log(PRIOR) + np.logaddexp.reduce(terms, axis=-1).sum(axis=1)
    return np.exp(log_odds - np.logaddexp.reduce(log_odds, axis=1, keepdims=True)).reshape(-1, len(KINDS))
