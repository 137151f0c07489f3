"""The truth in the terms of a gNB's detections."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from twin.airspace.buildings import Buildings
from twin.airspace.state import SwarmState
from twin.antenna.pose import angles_deg, cone_angle_deg
from twin.arrays import Floats
from twin.channel.link_budget import peak_snr_db, prefix_amplitude, white_noise
from twin.channel.rcs import mean_rcs_m2
from twin.gnb import Gnb
from twin.sweep import plan_sweep
from twin.units import to_db


class Seen(NamedTuple):
    """Each is [target]."""

    time_s: Floats
    """The middle of the transmissions that illuminate it, by energy, on the scenario's clock."""
    range_m: Floats
    range_rate_mps: Floats
    azimuth_deg: Floats
    """For a line array, the cone angle."""
    elevation_deg: Floats
    """NaN for a line array."""
    snr_db: Floats
    unit: Floats
    """[target, (u, v, boresight)]."""


def mean_snr_db(gnb: Gnb, points_m: Floats, rcs_m2: ArrayLike, buildings: Buildings | None = None) -> Floats:
    """What a detection's `snr_db` estimates of the direct echo, without clutter and neighbours."""
    kept = prefix_amplitude(gnb.radio, gnb.pose.look(points_m)[0]) ** 2
    return peak_snr_db(gnb, points_m, rcs_m2, buildings) + to_db(kept / white_noise(gnb.radio))


def as_seen(gnb: Gnb, truth: SwarmState, buildings: Buildings | None = None) -> Seen:
    radio, pose = gnb.radio, gnb.pose
    elapsed_s = _illuminated_s(gnb, pose.look(truth.position_m)[1])[:, None]
    velocity_mps = truth.velocity_mps + elapsed_s * truth.acceleration_mps2
    range_m, unit = pose.look(truth.position_m + elapsed_s * (truth.velocity_mps + velocity_mps) / 2)
    angles = angles_deg(unit) if radio.planar else (cone_angle_deg(unit), np.full(len(unit), np.nan))
    rate_mps = np.sum(velocity_mps * (unit @ pose.axes), axis=1)
    rcs_m2 = [mean_rcs_m2(airframe, radio) for airframe in truth.airframes]
    snr_db = mean_snr_db(gnb, truth.position_m, rcs_m2, buildings)
    return Seen(truth.time_s + elapsed_s[:, 0], range_m, rate_mps, *angles, snr_db, unit)


def _illuminated_s(gnb: Gnb, unit: Floats) -> Floats:
    moment, total = np.zeros((2, len(unit)))
    for part in plan_sweep(gnb.radio, gnb.pci).parts:
        blocks = part.schedule.blocks
        energy = np.hstack([np.outer(block.sent, np.sum(block.amplitude**2, axis=1)) for block in blocks])
        gain = part.beams.power_gain(unit[:, :1], unit[:, 1:2]) + 1e-30
        moment += gain @ np.sum(energy * part.schedule.time_s, axis=1)
        total += gain @ energy.sum(axis=1)
    return moment / total
