"""A radio's link budget and resolutions, for a UAV of its default cross-section in an empty sky."""

from dataclasses import dataclass

import numpy as np

from twin.airframe import Airframe
from twin.arrays import Floats
from twin.channel.link_budget import element_power_dbm, peak_snr_db, thermal_noise_dbm, white_noise
from twin.channel.rcs import mean_rcs_m2
from twin.coverage.prediction import in_coverage, integrated_snr
from twin.gnb import Gnb
from twin.radio import Radio
from twin.sweep import plan_sweep
from twin.units import to_db

_RANGES_M = (50.0, 100.0, 150.0, 200.0, 300.0, 500.0, 1000.0, 2000.0)
_HALVINGS = 14


@dataclass(frozen=True)
class Budget:
    radio: Radio
    gnbs: tuple[str, ...]
    """The ids of those that have this radio."""
    rcs_m2: float
    element_power_dbm: float
    """Sent in one resource element."""
    noise_dbm: float
    """Thermal noise and self-interference in one resource element at one antenna."""
    range_m: tuple[float, ...]
    snr_db: tuple[float, ...]
    """At each range on the boresight: per resource element and antenna, at a beam's peak."""
    integrated_snr_db: tuple[float, ...]
    """At each range: over the whole frame, in the best direction."""
    reach_m: tuple[float, float, float]
    """How far the coverage goes in the worst, the median and the best direction of the sector."""
    range_resolution_m: float
    range_rate_resolution_mps: float
    angle_resolution_deg: tuple[float, float | None]
    """2 / N radians for N receive antennas across and up, on the boresight."""
    prefix_range_m: float
    sensing_share: float
    """Of the downlink."""


def link_budget(radio: Radio, gnbs: tuple[str, ...]) -> Budget:
    gnb, sweep = Gnb("", radio=radio), plan_sweep(radio)
    rcs_m2 = mean_rcs_m2(Airframe(), radio)
    range_m = (*(each for each in _RANGES_M if each < radio.max_range_m), radio.max_range_m)
    azimuth_deg, elevation_deg = np.meshgrid(
        np.linspace(*radio.sweep_azimuth_deg, 41),
        np.linspace(*radio.sweep_elevation_deg, 13) if radio.planar else [0.0],
    )
    directions = gnb.pose.locate(1.0, azimuth_deg.ravel(), elevation_deg.ravel())
    best = directions[integrated_snr(gnb, range_m[0] * directions, rcs_m2).argmax()]
    worst_m, median_m, best_m = np.percentile(_reach_m(gnb, directions), [0, 50, 100]).tolist()
    across_deg, up_deg = np.degrees(2 / np.array(radio.rx_antennas)).tolist()
    return Budget(
        radio=radio,
        gnbs=gnbs,
        rcs_m2=rcs_m2,
        element_power_dbm=element_power_dbm(radio),
        noise_dbm=thermal_noise_dbm(radio) + float(to_db(white_noise(radio))),
        range_m=range_m,
        snr_db=tuple(peak_snr_db(gnb, gnb.pose.locate(range_m, 0, 0), rcs_m2).tolist()),
        integrated_snr_db=tuple(to_db(integrated_snr(gnb, np.outer(range_m, best), rcs_m2)).tolist()),
        reach_m=(worst_m, median_m, best_m),
        range_resolution_m=sweep.range_resolution_m,
        range_rate_resolution_mps=sweep.range_rate_resolution_mps,
        angle_resolution_deg=(across_deg, up_deg if radio.planar else None),
        prefix_range_m=sweep.prefix_range_m,
        sensing_share=sweep.sensing_share,
    )


def _reach_m(gnb: Gnb, directions: Floats) -> Floats:
    """By bisection, since the SNR only falls with range."""
    reach_m = np.zeros(len(directions))
    for step_m in gnb.radio.max_range_m / 2 ** np.arange(1, _HALVINGS + 1):
        reach_m += step_m * in_coverage(gnb, (reach_m + step_m)[:, None] * directions)
    return reach_m
