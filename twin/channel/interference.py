"""The direct path from neighbouring gNBs, taken as Gaussian noise from their directions."""

from collections.abc import Iterable
from itertools import compress
from math import dist

import numpy as np

from twin.airspace.buildings import Buildings
from twin.antenna.array import element_gain, steering
from twin.antenna.beams import Beams
from twin.arrays import Complexes
from twin.channel.link_budget import air_transmission, thermal_noise_dbm
from twin.gnb import Gnb
from twin.sweep import plan_sweep
from twin.units import from_db

SAME_SITE_M = 5.0
"""Nearer gNBs share the mast. What leaks from them counts as self-interference."""


def neighbour_signatures(
    gnb: Gnb, others: Iterable[Gnb], buildings: Buildings | None, of_prs: bool = False
) -> Complexes:
    """[neighbour, beam, receive antenna]: each neighbour's amplitude while this gNB sends each beam.

    Neighbours with as many beams sweep in step with this gNB; the others count with their mean gain.
    A neighbour behind a building, or on another carrier, is not heard.
    """

    def beams_of(cell: Gnb) -> Beams:
        return plan_sweep(cell.radio, cell.pci).parts[-1 if of_prs else 0].beams

    radio, beams = gnb.radio, beams_of(gnb)
    signatures = [np.zeros((0, len(beams), radio.rx_antennas[0] * radio.rx_antennas[1]), complex)]
    effect = radio.neighbour_interference
    if effect is None:
        return signatures[0]
    heard = [
        other
        for other in sorted(others, key=lambda each: each.id)
        if SAME_SITE_M < dist(gnb.pose.position_m, other.pose.position_m) <= effect.radius_m
        and _overlap(gnb, other)
    ]
    if radio.blockage and buildings:
        blocked = buildings.blocks(gnb.pose.position_m, [other.pose.position_m for other in heard])
        heard = list(compress(heard, ~blocked))
    for other in heard:
        distance_m, arrival = gnb.pose.look(other.pose.position_m)
        departure = other.pose.look(gnb.pose.position_m)[1]
        array_gain = np.abs(beams_of(other).transmit_gain(departure[:1], departure[1:2])) ** 2
        if len(array_gain) != len(beams):
            array_gain = np.full(len(beams), array_gain.mean())
        power_mw = from_db(other.radio.tx_power_dbm) * radio.subcarrier_spacing_hz / other.radio.bandwidth_hz
        gain = (
            array_gain * element_gain(other.radio.element, departure) * element_gain(radio.element, arrival)
        )
        path = (radio.wavelength_m / (4 * np.pi * distance_m)) ** 2 * air_transmission(radio, distance_m)
        power = power_mw * gain * path / from_db(thermal_noise_dbm(radio) + effect.extra_loss_db)
        signatures.append(np.sqrt(power)[None, :, None] * steering(radio.rx_antennas, arrival[0], arrival[1]))
    return np.concatenate(signatures)


def _overlap(gnb: Gnb, other: Gnb) -> bool:
    return (
        abs(gnb.radio.carrier_hz - other.radio.carrier_hz)
        < (gnb.radio.bandwidth_hz + other.radio.bandwidth_hz) / 2
    )
