"""What a target itself does to its echo: its fluctuation, its rotors, and its scatterers."""

import numpy as np

from twin.airframe import Airframe, BirdBody, GroundBody
from twin.airspace.state import SwarmState
from twin.arrays import Complexes, Floats
from twin.channel import rcs
from twin.channel.rotors import blade_modulation, wing_modulation
from twin.nr.schedule import Schedule
from twin.streams import stream
from twin.transmission import Transmission


def reflection(transmission: Transmission, schedule: Schedule, swarm: SwarmState, row: int) -> Complexes:
    """[beam, symbol]: a target's reflection relative to its mean, with a new phase each frame."""
    gnb, uav, airframe = transmission.gnb, swarm.ids[row], swarm.airframes[row]
    rng, time_s = transmission.stream("reflection", uav), transmission.time_s + schedule.time_s
    towards_gnb = gnb.pose.position_m - swarm.position_m[row]
    model = rcs.model_of(airframe, gnb.radio)
    phase = np.exp(2j * np.pi * rng.random())
    factor = rcs.fluctuation(model, rng, (len(time_s), schedule.groups[-1] + 1))
    if model in rcs.ASPECTS:
        factor *= rcs.aspect_gain(towards_gnb, swarm.velocity_mps[row], model)
    amplitude = (phase * np.sqrt(factor))[:, np.repeat(schedule.groups, np.diff(schedule.symbol_edges))]
    if isinstance(airframe, BirdBody):
        amplitude *= wing_modulation(airframe.wingbeat_hz, stream(transmission.seed, "wings", uav), time_s)
    elif gnb.radio.micro_doppler and not isinstance(airframe, GroundBody):
        spin = stream(transmission.seed, "rotors", uav)
        amplitude *= blade_modulation(airframe.rotors, spin, towards_gnb, time_s, gnb.radio.wavelength_m)
    return amplitude


def scatterers(
    transmission: Transmission, uav: str, airframe: Airframe, outward: Floats
) -> tuple[Floats, Complexes]:
    """The offsets [scatterer, 3] from a target's centre, which it keeps, and this frame's amplitudes.

    The amplitudes are Gaussian, on the condition that their sum towards the gNB, along the unit vector
    `outward`, is 1. So is their mean total power, and the cross-section keeps the statistics of its model
    whether or not the scatterers are resolved.
    """
    radio, count = transmission.gnb.radio, airframe.scatterers
    if not radio.extended_targets or count == 1:
        return np.zeros((1, 3)), np.ones(1, complex)
    share, turns = stream(transmission.seed, "scatterers", uav).random((2, count))
    places = airframe.size_m / 2 * np.sqrt(share * (np.arange(count) > 0)) * np.exp(2j * np.pi * turns)
    offset_m = np.column_stack([places.real, places.imag, np.zeros(count)])
    speckle = (
        transmission.stream("scatterers", uav).standard_normal((count, 2)) @ [1, 1j] / np.sqrt(2 * count)
    )
    undone = np.exp(4j * np.pi / radio.wavelength_m * offset_m @ outward)
    return offset_m, (speckle - speckle.mean() + 1 / count) * undone
