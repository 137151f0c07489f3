"""The line of sight, path loss and shadowing of TR 36.777 Tables B-1 to B-3.

Up to 22.5 m of height they are those of TR 38.901 Tables 7.4.1-1 and 7.4.2-1. Above 300 m, those of 300 m.
"""

from math import exp, hypot, log10, pi
from typing import NamedTuple

from twin.radio import Link
from twin.units import SPEED_OF_LIGHT_MPS

AERIAL_ABOVE_M = 22.5
_HEIGHTS_M = (1.5, 300.0)
_NEAREST_M = 10.0
"""The formulas start at this distance."""


class Geometry(NamedTuple):
    ground_m: float
    mast_m: float
    height_m: float
    carrier_ghz: float

    @classmethod
    def of(cls, ground_m: float, mast_m: float, height_m: float, carrier_hz: float) -> "Geometry":
        return cls(ground_m, mast_m, min(max(height_m, _HEIGHTS_M[0]), _HEIGHTS_M[1]), carrier_hz / 1e9)

    @property
    def distance_m(self) -> float:
        return max(hypot(self.ground_m, self.height_m - self.mast_m), _NEAREST_M)

    @property
    def free_space_db(self) -> float:
        return 20 * log10(4 * pi * self.distance_m * self.carrier_ghz * 1e9 / SPEED_OF_LIGHT_MPS)


def los_probability(link: Link, at: Geometry) -> float:
    ground_m, height_m, level = at.ground_m, at.height_m, log10(at.height_m)
    if height_m <= AERIAL_ABOVE_M:
        certain_m, decay_m = 18.0, 63.0 if link == "uma-av" else 36.0
    elif link == "umi-av":
        certain_m, decay_m = max(294.05 * level - 432.94, 18), 233.98 * level - 0.95
    elif height_m <= 100:
        certain_m, decay_m = max(460 * level - 700, 18), 4300 * level - 3800
    else:
        return 1.0
    if ground_m <= certain_m:
        return 1.0
    probability = certain_m / ground_m + (1 - certain_m / ground_m) * exp(-ground_m / decay_m)
    if link == "uma-av" and 13 < height_m <= AERIAL_ABOVE_M:
        probability *= 1 + ((height_m - 13) / 10) ** 1.5 * 1.25 * (ground_m / 100) ** 3 * exp(-ground_m / 150)
    return min(probability, 1.0)


def path_loss_db(link: Link, at: Geometry, los: bool) -> float:
    if at.height_m <= AERIAL_ABOVE_M:
        return _terrestrial_db(link, at, los)
    distance, level, carrier_db = log10(at.distance_m), log10(at.height_m), 20 * log10(at.carrier_ghz)
    if link == "uma-av":
        if los:
            return 28 + 22 * distance + carrier_db
        return -17.5 + (46 - 7 * level) * distance + carrier_db + 20 * log10(40 * pi / 3)
    in_sight_db = max(at.free_space_db, 30.9 + (22.25 - 0.5 * level) * distance + carrier_db)
    return in_sight_db if los else max(in_sight_db, 32.4 + (43.2 - 7.6 * level) * distance + carrier_db)


def shadowing_db(link: Link, at: Geometry, los: bool) -> float:
    """Its standard deviation."""
    if at.height_m <= AERIAL_ABOVE_M:
        return 4.0 if los else 6.0 if link == "uma-av" else 7.82
    if link == "uma-av":
        return 4.64 * exp(-0.0066 * at.height_m) if los else 6.0
    return max(5 * exp(-0.01 * at.height_m), 2.0) if los else 8.0


def _terrestrial_db(link: Link, at: Geometry, los: bool) -> float:
    """With an effective height of the environment of 1 m."""
    distance, carrier, above_m = log10(at.distance_m), log10(at.carrier_ghz), at.height_m - 1.5
    break_m = 4 * max(at.mast_m - 1, 0.5) * (at.height_m - 1) * at.carrier_ghz * 1e9 / SPEED_OF_LIGHT_MPS
    past_break = log10(break_m**2 + (at.mast_m - at.height_m) ** 2)
    if link == "uma-av":
        near_db, far_db = 28 + 22 * distance, 28 + 40 * distance - 9 * past_break
        hidden_db = 13.54 + 39.08 * distance + 20 * carrier - 0.6 * above_m
    else:
        near_db, far_db = 32.4 + 21 * distance, 32.4 + 40 * distance - 9.5 * past_break
        hidden_db = 22.4 + 35.3 * distance + 21.3 * carrier - 0.3 * above_m
    in_sight_db = (near_db if at.ground_m <= break_m else far_db) + 20 * carrier
    return in_sight_db if los else max(in_sight_db, hidden_db)
