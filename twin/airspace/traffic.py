"""Random flights over an area. Each UAV draws from its own generator, and the geometry is done for all."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from twin.airspace.motion import Piecewise, Straight
from twin.airspace.polygons import inside
from twin.airspace.route import fly_loops
from twin.arrays import Bools, Floats, Ints
from twin.errors import InputError

TOUR_WAYPOINTS = 8

_CANDIDATES = 16
"""Points that a UAV draws at a time. Another number would move every scenario's traffic."""
_MOST_DRAWS = 4096
"""Enough for a sector that fills a ten-thousandth of the area's bounding box."""
_FEW_UAVS = 100
"""Below this it is quicker to test all their candidates in one call than to stop at the first that fits."""


@dataclass(frozen=True, eq=False)
class Airspace:
    """Where traffic is dropped: over a footprint, between two heights, within one of its sectors."""

    footprint_m: Floats
    height_m: tuple[float, float]
    sectors: int = 1
    """Equal wedges around the mean of the footprint's corners, clockwise from north."""

    def draw(self, generators: Sequence[Generator], sector: Ints) -> Floats:
        """A uniform point [uav, 3] in each UAV's sector. Other heights leave east and north as they are."""
        lowest, highest = self.footprint_m.min(axis=0), self.footprint_m.max(axis=0)
        ground_m, waiting = np.empty((len(generators), 2)), np.arange(len(generators))
        for _ in range(_MOST_DRAWS):
            shares = np.array([generators[uav].random((_CANDIDATES, 2)) for uav in waiting.tolist()])
            candidates_m = lowest + (highest - lowest) * shares
            fits = self._first_fits(candidates_m, sector[waiting])
            ground_m[waiting] = candidates_m[np.arange(len(waiting)), fits.argmax(axis=1)]
            waiting = waiting[~fits.any(axis=1)]
            if not len(waiting):
                return np.column_stack([ground_m, uniform(generators, *self.height_m)])
        raise InputError("the area, or one of its sectors, is too thin to drop a UAV in")

    def _first_fits(self, candidates_m: Floats, sector: Ints) -> Bools:
        """[uav, candidate]: which lie in the UAV's sector. Those after its first may go untested."""
        fits, uavs = np.zeros(candidates_m.shape[:2], bool), np.arange(len(sector))
        step = 1 if len(uavs) > _FEW_UAVS else _CANDIDATES
        for first in range(0, _CANDIDATES, step):
            points_m = candidates_m[uavs, first : first + step].reshape(-1, 2)
            east, north = (points_m - self.footprint_m.mean(axis=0)).T
            wedge = np.floor(np.arctan2(east, north) / (2 * np.pi) * self.sectors) % self.sectors
            found = inside(self.footprint_m, points_m) & (wedge == sector[uavs].repeat(step))
            fits[uavs, first : first + step] = found.reshape(-1, step)
            uavs = uavs[~fits[uavs].any(axis=1)]
        return fits


def uniform(generators: Sequence[Generator], low: float, high: float) -> Floats:
    """One draw from each generator."""
    return low + (high - low) * np.array([generator.random() for generator in generators])


def straight_flights(
    generators: Sequence[Generator], airspace: Airspace, sector: Ints, speed_mps: Floats
) -> list[Straight]:
    """Level flight from a uniform point on a uniform bearing. It may leave the area."""
    start_m = airspace.draw(generators, sector)
    bearing = uniform(generators, 0, 2 * np.pi)
    velocity_mps = np.column_stack([speed_mps * np.sin(bearing), speed_mps * np.cos(bearing)])
    return [
        Straight(tuple(start), (east, north, 0.0))
        for start, (east, north) in zip(start_m.tolist(), velocity_mps.tolist(), strict=True)
    ]


def random_tours(
    generators: Sequence[Generator],
    airspace: Airspace,
    sector: Ints,
    speed_mps: Floats,
    acceleration_mps2: float,
    corner_m: float,
) -> list[Piecewise]:
    """Closed routes through uniform points, flown again and again, so that any duration costs the same."""
    waypoints_m = np.stack([airspace.draw(generators, sector) for _ in range(TOUR_WAYPOINTS)], axis=1)
    return fly_loops(waypoints_m, speed_mps, acceleration_mps2, corner_m=corner_m)
