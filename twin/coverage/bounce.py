"""How deeply the bounce off the ground makes an echo fade.

The echo's amplitude is multiplied by (1 + a exp(jφ)) on the way out, and again on the way back. The phase φ
turns once in λ R / 2h of a UAV's height, for a mast of height h. That is a few metres at most, so the
prediction is the mean over φ, and needs the depth a alone.
"""

import numpy as np

from twin.airspace.buildings import Buildings
from twin.antenna.array import element_gain
from twin.arrays import Bools, Floats
from twin.channel.materials import permittivity
from twin.coverage.prediction import summed_beams
from twin.gnb import Gnb
from twin.sweep import Sweep, plan_sweep

_ABOVE_GROUND_M = 0.01


def bounces(gnb: Gnb, points_m: Floats, buildings: Buildings | None) -> Bools:
    """Which points [point, 3] have a bounce within a range cell, off ground that the gNB has in sight."""
    site_m = np.array(gnb.pose.position_m)
    if gnb.radio.multipath.ground is None or site_m[2] <= 0:
        return np.zeros(len(points_m), bool)
    direct_m, longer_m = (np.linalg.norm(points_m - each, axis=1) for each in (site_m, site_m * [1, 1, -1]))
    near = longer_m - direct_m < 2 * plan_sweep(gnb.radio, gnb.pci).range_resolution_m
    if gnb.radio.blockage and buildings:
        places_m = site_m + (points_m[near] - site_m) * (site_m[2] / (site_m[2] + np.abs(points_m[near, 2:])))
        places_m[:, 2] = _ABOVE_GROUND_M
        near[near] = ~buildings.blocks(site_m, places_m)
    return near


def fade_depth(gnb: Gnb, sweep: Sweep, points_m: Floats) -> Floats:
    """[point]: a, the mean of both ways. A bounce counts as far as range and angle do not resolve it."""
    radio, images_m = gnb.radio, points_m * [1, 1, -1]
    assert radio.multipath.ground
    (range_m, unit), (longer_m, image) = gnb.pose.look(points_m), gnb.pose.look(images_m)
    sine = (gnb.pose.position_m[2] + points_m[:, 2]) / longer_m
    relative = permittivity(radio.multipath.ground, radio.carrier_hz)
    root = np.sqrt(relative - 1 + sine**2)
    fresnel = np.abs((relative * sine - root) / (relative * sine + root))
    element = np.sqrt(
        element_gain(radio.element, image) / np.maximum(element_gain(radio.element, unit), 1e-9)
    )

    beams = sweep.parts[-1].beams
    if radio.pulse_doppler:
        summed = np.argsort(-beams.power_gain(unit[:, :1], unit[:, 1:2]), axis=1)[:, :4]
    else:
        summed = summed_beams(sweep, *unit.T[:2])
    aims = np.stack([beams.u[summed], beams.v[summed]], axis=-1)
    direct, bounced = (_array_factor(beams.tx_shape, each[:, None, :2] - aims) for each in (unit, image))
    outward = np.sum(direct * bounced, axis=1) / np.maximum(np.sum(direct**2, axis=1), 1e-9)
    inward = _array_factor(radio.rx_antennas, (image - unit)[:, :2])
    unresolved = np.sinc((longer_m - range_m) / 2 / sweep.range_resolution_m)
    return fresnel * element * range_m / longer_m * unresolved * np.abs(outward + inward) / 2


def _array_factor(shape: tuple[int, int], apart: Floats) -> Floats:
    """The amplitude at offsets [..., (u, v)] from a beam's peak, where it is 1."""
    half_turns = np.pi / 2 * apart + 1e-9  # never 0 / 0
    across, up = (
        np.sin(half_turns[..., n] * shape[n]) / (np.sin(half_turns[..., n]) * shape[n]) for n in (0, 1)
    )
    return across * up
