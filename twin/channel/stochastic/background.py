"""What a gNB hears of its surroundings, by TR 38.901 clause 7.9.4.2."""

import numpy as np

from twin.antenna.array import element_gain
from twin.channel.clutter.scatterers import NO_SCATTERERS, Scatterers
from twin.channel.link_budget import prefix_amplitude, transmit_amplitude
from twin.channel.stochastic.clusters import Rays, draw_rays
from twin.channel.stochastic.links import site_key
from twin.channel.stochastic.path_loss import Geometry
from twin.gnb import Gnb
from twin.streams import stream
from twin.sweep import Sweep
from twin.units import from_db

REFERENCE_POINTS = {
    "uma-av": ((10.3370, 0.1317, 68.7778), (16.2253, 1.9218, 2.6142)),
    "umi-av": ((6.1996, 0.1558, 15.2697), (12.0487, 2.3261, 0.0157)),
}
"""Table 7.9.4.2-1: the shape, rate and offset of the gamma distributions of distance and height, in
metres."""


def background_rays(gnb: Gnb, seed: int) -> list[tuple[float, Rays]]:
    """The distance and the rays of three links out of sight, to reference points 120° apart."""
    rng, radio, mast_m = stream(seed, site_key(gnb), "background"), gnb.radio, gnb.pose.position_m[2]
    links = []
    for azimuth in rng.uniform(-np.pi, np.pi) + 2 * np.pi / 3 * np.arange(3):
        ground_m, height_m = (
            rng.gamma(shape, 1 / rate) + offset for shape, rate, offset in REFERENCE_POINTS[radio.link]
        )
        at = Geometry.of(ground_m, mast_m, height_m, radio.carrier_hz)
        line_m = np.array([ground_m * np.cos(azimuth), ground_m * np.sin(azimuth), height_m - mast_m])
        links.append((at.distance_m, draw_rays(radio.link, at, line_m, False, rng)))
    return links


def background(gnb: Gnb, sweep: Sweep, seed: int) -> tuple[Scatterers, Scatterers]:
    """As `scatter`. Each ray returns from where it left to, and none moves."""
    links, ring_m = background_rays(gnb, seed), sweep.range_resolution_m / 2
    range_m = np.concatenate([(distance_m + rays.longer_m) / 2 for distance_m, rays in links])
    power = np.concatenate([rays.power * from_db(-rays.loss_db) for _, rays in links])
    unit = np.concatenate([rays.departure for _, rays in links]) @ gnb.pose.axes.T
    phase = np.exp(2j * np.pi * stream(seed, site_key(gnb), "background phases").random(len(power)))
    amplitude = transmit_amplitude(gnb.radio) * element_gain(gnb.radio.element, unit) * np.sqrt(power) * phase
    rows = np.flatnonzero(prefix_amplitude(gnb.radio, range_m) > 0.1)
    rows, still = rows[np.argsort(range_m[rows], kind="stable")], np.zeros(len(rows))
    rings_m = np.rint(range_m[rows] / ring_m) * ring_m
    return Scatterers(rings_m, unit[rows, 0], unit[rows, 1], amplitude[rows], still, still > 0), NO_SCATTERERS
