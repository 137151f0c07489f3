"""The statistics of a link's clusters: TR 38.901 V19 Tables 7.5-2, 7.5-4, 7.5-6 to 7.5-8 and 7.6.9-1."""

from math import log10
from typing import NamedTuple

import numpy as np

from twin.arrays import Floats
from twin.channel.stochastic.path_loss import Geometry
from twin.radio import Link

SF, DS, ASD, ASA, ZSD, ZSA = range(6)
"""Shadowing; the spreads of delay, and of azimuth and zenith at the gNB (D) and at the far end (A)."""

AZIMUTH_SCALING = {12: 1.146, 19: 1.273, 20: 1.289}
ZENITH_SCALING = {12: 1.104, 19: 1.184, 20: 1.178}
"""By the number of clusters."""


class Statistics(NamedTuple):
    spreads: tuple[tuple[float, float], ...]
    """The mean and the deviation of log10 of DS (s), ASD, ASA, ZSD and ZSA (degrees)."""
    correlations: dict[tuple[int, int], float]
    clusters: int
    delay_scaling: float
    within_cluster: tuple[float, float, float, float]
    """The spreads of delay (ns), and of ASD, ASA and ZSA."""
    zenith_offset_deg: float = 0.0
    excess_delay: tuple[float, float] | None = None
    """Out of sight: the mean and deviation of log10 of the first cluster's delay past the straight line."""

    def mixing(self) -> Floats:
        """Turns six independent normal numbers into correlated ones."""
        matrix = np.eye(6)
        for (first, second), value in self.correlations.items():
            matrix[first, second] = matrix[second, first] = value
        return np.linalg.cholesky(matrix)


def statistics(link: Link, at: Geometry, los: bool) -> Statistics:
    return (_uma if link == "uma-av" else _umi)(at, los)


def _uma(at: Geometry, los: bool) -> Statistics:
    f = log10(max(at.carrier_ghz, 6))
    zenith, delay_ns = -2.1 * at.ground_m / 1000 - 0.01 * (at.height_m - 1.5), max(0.25, 6.5622 - 3.4084 * f)
    if los:
        return Statistics(
            (
                (-7.067 - 0.0794 * f, 0.57 + 0.026 * f),
                (0.92, 0.31),
                (1.76, 0.19),
                (max(-0.5, zenith + 0.75), 0.4),
                (0.96, 0.15),
            ),
            {(ASD, DS): 0.4, (ASA, DS): 0.8, (ASA, SF): -0.5, (ASD, SF): -0.5, (DS, SF): -0.4}
            | {(ZSA, SF): -0.8, (ZSD, DS): -0.2, (ZSD, ASD): 0.5, (ZSD, ASA): -0.3, (ZSA, ASA): 0.4},
            12,
            2.5,
            (delay_ns, 3.58, 11, 7),
        )
    slope = (0.208 * f - 0.782) * log10(max(25, at.ground_m))
    return Statistics(
        (
            (-6.47 - 0.134 * f, 0.39),
            (1.09, 0.44),
            (2.04 - 0.25 * f, 0.17 - 0.03 * f),
            (max(-0.5, zenith + 0.9), 0.49),
            (1.445 - 0.2856 * f, 0.17),
        ),
        {(ASD, DS): 0.4, (ASA, DS): 0.6, (ASD, SF): -0.6, (DS, SF): -0.4, (ASD, ASA): 0.4}
        | {(ZSA, SF): -0.4, (ZSD, DS): -0.5, (ZSD, ASD): 0.5, (ZSA, ASD): -0.1},
        20,
        2.3,
        (delay_ns, 1.8, 15, 7),
        7.66 * f - 5.96 - 10 ** (slope + 2.03 - 0.13 * f - 0.07 * (at.height_m - 1.5)),
        (-7.4, 0.2),
    )


def _umi(at: Geometry, los: bool) -> Statistics:
    f, km, above_m = log10(1 + max(at.carrier_ghz, 2)), at.ground_m / 1000, at.height_m - at.mast_m
    if los:
        zenith = max(-0.21, -14.8 * km + 0.01 * abs(above_m) + 0.83)
        return Statistics(
            (
                (-7.28 - 0.18 * f, 0.39),
                (1.21 - 0.05 * f, 0.29 + 0.08 * f),
                (1.66 - 0.07 * f, 0.26 + 0.021 * f),
                (zenith, 0.35),
                (0.81 - 0.11 * f, 0.29 - 0.03 * f),
            ),
            {(ASD, DS): 0.5, (ASA, DS): 0.8, (ASA, SF): -0.4, (ASD, SF): -0.5, (DS, SF): -0.4}
            | {(ASD, ASA): 0.4, (ZSA, DS): 0.2, (ZSD, ASD): 0.5, (ZSA, ASD): 0.3},
            12,
            3.0,
            (5, 3, 17, 7),
        )
    zenith = max(-0.5, -3.1 * km + 0.01 * max(above_m, 0) + 0.2)
    return Statistics(
        (
            (-6.87 - 0.22 * f, 0.22 + 0.19 * f),
            (1.54 - 0.24 * f, 0.33 + 0.1 * f),
            (1.76 - 0.07 * f, 0.27 + 0.05 * f),
            (zenith, 0.35),
            (0.92 - 0.03 * f, 0.35 - 0.05 * f),
        ),
        {(ASA, DS): 0.4, (ASA, SF): -0.4, (DS, SF): -0.7}
        | {(ZSD, DS): -0.5, (ZSD, ASD): 0.5, (ZSA, ASD): 0.5, (ZSA, ASA): 0.2},
        19,
        2.1,
        (11, 10, 22, 7),
        -(10 ** (3.3 - 1.5 * log10(max(10, at.ground_m)))),
        (-7.5, 0.5),
    )
