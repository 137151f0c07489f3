"""The paths of the targets' echoes in one frame: each scatterer, by each leg out and each leg back."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from twin.airspace.state import SwarmState
from twin.antenna.array import element_gain
from twin.arrays import Complexes, Floats, Ints
from twin.channel import rcs
from twin.channel.link_budget import leg_amplitude, prefix_amplitude, radar_constant
from twin.channel.multipath import Legs
from twin.channel.paths import Paths
from twin.channel.reflection import reflection, scatterers
from twin.sweep import Sweep
from twin.transmission import Transmission

NEGLIGIBLE_ENERGY = 1e-3
"""An echo with less energy than this, where noise has 1 in each dimension, is left out."""
_WEAKEST_BOUNCE = 0.3
"""The mean SNR, in a whole frame, below which a bounce is left out. It is 19 dB under the threshold."""
_POINT_SNR = 10.0
"""A weaker path is given a target's centre alone: no receiver could tell its scatterers apart."""


class Propagation(Protocol):
    def legs(self, points_m: Floats, ids: Sequence[str]) -> Legs:
        """The ways from the gNB to the targets with these positions [target, 3] and ids."""


def trace_paths(
    transmission: Transmission, sweep: Sweep, swarm: SwarmState, propagation: Propagation
) -> Paths:
    """Lengths and directions move within the frame. The link budget and the blockage do not."""
    pose, radio = transmission.gnb.pose, sweep.radio
    rcs_m2 = np.array([rcs.mean_rcs_m2(airframe, radio) for airframe in swarm.airframes])
    near = np.flatnonzero(_in_reach(sweep, pose.look(swarm.position_m)[0], rcs_m2))
    swarm, rcs_m2 = swarm.take(near), rcs_m2[near]
    legs = propagation.legs(swarm.position_m, swarm.ids)
    mirror = pose.axes @ legs.mirror
    motion = np.stack([swarm.position_m, swarm.velocity_mps, swarm.acceleration_mps2 / 2], axis=1)
    images_m = motion[legs.point] @ mirror.swapaxes(1, 2)
    images_m[:, 0] += (legs.shift_m - pose.position_m) @ pose.axes.T
    outward, inward, gain, snr = _audible_pairs(sweep, legs, images_m[:, 0], rcs_m2)

    heard, source = np.unique(legs.point[outward], return_inverse=True)
    modulation = np.empty((len(heard), *sweep.schedule.time_s.shape), np.complex64)
    pairs, offsets_m, shares = [np.empty(0, int)], [np.empty((0, 3))], [np.empty(0)]
    for number, row in enumerate(heard):
        modulation[number] = reflection(transmission, sweep.schedule, swarm, row)
        line_m = swarm.position_m[row] - pose.position_m
        towards = line_m / max(float(np.linalg.norm(line_m)), 1e-9)
        offset_m, share = scatterers(transmission, swarm.ids[row], swarm.airframes[row], towards)
        own = np.flatnonzero(source == number)
        whole, spread = own[snr[own] < _POINT_SNR], own[snr[own] >= _POINT_SNR]
        pairs += [whole, np.repeat(spread, len(share))]
        offsets_m += [np.zeros((len(whole), 3)), np.tile(offset_m, (len(spread), 1))]
        shares += [np.ones(len(whole)), np.tile(share, len(spread))]
    pair, offset_m = np.concatenate(pairs), np.concatenate(offsets_m)

    def to_scatterers(rows: Ints) -> Floats:
        leg_m = images_m[rows]
        leg_m[:, 0] += np.einsum("pij,pj->pi", mirror[rows], offset_m)
        return leg_m

    ends = to_scatterers(outward[pair]), to_scatterers(inward[pair])
    return Paths(*ends, gain[pair] * np.concatenate(shares), source[pair], modulation)


def _in_reach(sweep: Sweep, range_m: Floats, rcs_m2: Floats) -> Floats:
    """Whether a target could be heard at all, were it at the peak of every beam and element."""
    radio, beams = sweep.radio, sweep.beams
    gain = element_gain(radio.element, np.array([0, 0, 1.0])) ** 2 * np.prod([beams.tx_shape, beams.rx_shape])
    power = (
        radar_constant(radio) * rcs_m2 * prefix_amplitude(radio, range_m) ** 2 / np.maximum(range_m, 1) ** 4
    )
    return power * gain * sweep.schedule.beam_energy.sum() > NEGLIGIBLE_ENERGY


def _audible_pairs(
    sweep: Sweep, legs: Legs, line_m: Floats, rcs_m2: Floats
) -> tuple[Ints, Ints, Complexes, Floats]:
    """The legs out and back of each path whose echo is not negligible, sorted by target, its mean β and
    SNR."""
    radio, length_m = sweep.radio, np.linalg.norm(line_m, axis=1)
    unit = line_m / np.maximum(length_m, 1e-9)[:, None]
    amplitude = legs.coefficient * leg_amplitude(radio, length_m, unit)
    outward, inward, factor = legs.pairs or _each_with_each(legs.point)
    gain = (
        np.sqrt(radar_constant(radio) * rcs_m2[legs.point[outward]]) * amplitude[outward] * amplitude[inward]
    ) * factor

    transmit, receive = sweep.beams.one_way(unit[:, None, :2], unit[:, None, :2])
    beams = (transmit[outward] ** 2 * np.sum(receive**2, axis=2)[inward]) @ sweep.schedule.beam_energy
    kept = prefix_amplitude(radio, (length_m[outward] + length_m[inward]) / 2)
    snr, direct = np.abs(gain * kept) ** 2 * beams, legs.coefficient == 1
    rows = snr > np.where(direct[outward] & direct[inward], NEGLIGIBLE_ENERGY, _WEAKEST_BOUNCE)
    return outward[rows], inward[rows], gain[rows], snr[rows]


def _each_with_each(point: Ints) -> tuple[Ints, Ints, Complexes]:
    first, end = (np.searchsorted(point, point, side) for side in ("left", "right"))
    outward = np.repeat(np.arange(len(first)), end - first)
    inward = first[outward] + np.arange(len(outward)) - np.searchsorted(outward, outward)
    return outward, inward, np.ones(len(outward), complex)
