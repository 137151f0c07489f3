"""The noise and the neighbours' interference in a gNB's receive beams."""

from collections.abc import Sequence

import numpy as np

from twin.airspace.buildings import Buildings
from twin.antenna.array import element_gain
from twin.antenna.poses import Poses
from twin.arrays import Floats
from twin.channel.interference import SAME_SITE_M
from twin.channel.link_budget import air_transmission, thermal_noise_dbm, white_noise
from twin.gnb import Gnb
from twin.radio import Radio
from twin.sweep import plan_sweep
from twin.units import from_db


class Neighbours:
    """All gNBs of a network, as `twin.channel.interference` has them heard, but many at once."""

    def __init__(self, gnbs: Sequence[Gnb], buildings: Buildings) -> None:
        self._poses, self._buildings = Poses.of([gnb.pose for gnb in gnbs]), buildings
        numbers: dict[Radio, int] = {}
        self._radio_of = np.array([numbers.setdefault(gnb.radio, len(numbers)) for gnb in gnbs])
        self._sweeps = [plan_sweep(radio) for radio in numbers]

    def covariance(self, gnb: Gnb) -> Floats:
        """[beam, receive beam, receive beam], where thermal noise is 1. Clutter is not in it."""
        radio, beams = gnb.radio, plan_sweep(gnb.radio).beams
        total = np.tile(white_noise(radio) * np.eye(beams.receive_beams), (len(beams), 1, 1))
        if (effect := radio.neighbour_interference) is None:
            return total
        distance_m, arrival = gnb.pose.look(self._poses.position_m)
        heard = np.flatnonzero((distance_m > SAME_SITE_M) & (distance_m <= effect.radius_m))
        if radio.blockage:
            heard = heard[~self._buildings.blocks(gnb.pose.position_m, self._poses.position_m[heard])]
        for number in np.unique(self._radio_of[heard]).tolist():
            rows, sweep = heard[self._radio_of[heard] == number], self._sweeps[number]
            other, apart_m = sweep.radio, distance_m[rows]
            if abs(radio.carrier_hz - other.carrier_hz) >= (radio.bandwidth_hz + other.bandwidth_hz) / 2:
                continue
            departure = self._poses.look(rows, np.array(gnb.pose.position_m, float))[1]
            array_gain = sweep.beams.one_way(departure[:, None], departure[:1, None])[0] ** 2
            if len(sweep.beams) != len(beams):
                array_gain = array_gain.mean(axis=1, keepdims=True)
            power = from_db(other.tx_power_dbm - thermal_noise_dbm(radio) - effect.extra_loss_db)
            power *= radio.subcarrier_spacing_hz / other.bandwidth_hz
            power *= element_gain(other.element, departure) * element_gain(radio.element, arrival[rows])
            power *= (radio.wavelength_m / (4 * np.pi * apart_m)) ** 2 * air_transmission(radio, apart_m)
            response = beams.one_way(arrival[:1, None], arrival[rows, None])[1]
            sources = (np.sqrt(power[:, None] * array_gain)[..., None] * response).swapaxes(0, 1)
            total += sources.mT @ sources
        return total
