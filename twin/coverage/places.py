"""Where coverage is evaluated: on a grid over a box of airspace or a zone, and along a route."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from twin.airspace.buildings import Buildings
from twin.airspace.polygons import inside
from twin.airspace.zones import Zone
from twin.arrays import Bools, Floats
from twin.errors import InputError
from twin.gnb import Gnb

LOW_AIRSPACE_M = (25.0, 120.0)
MOST_POINTS = 2_000_000
ROUTE_POINTS = 2_000
_STEPS_ACROSS = 160
_LAYER_M = 5.0
_LAYERS = 55
_ZONE_COLUMNS, _ZONE_STEPS_ACROSS, _ZONE_LAYERS = 10_000, 300, 10
"""The most by default. A plan goes over a zone's points several times, and these give its share to 0.5 %."""


@dataclass(frozen=True, eq=False)
class Grid:
    """Evenly spaced, with points on the faces of its box. Arrays over it are [east, north, up]."""

    east_m: Floats
    north_m: Floats
    up_m: Floats

    @property
    def axes_m(self) -> tuple[Floats, Floats, Floats]:
        return self.east_m, self.north_m, self.up_m

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.east_m), len(self.north_m), len(self.up_m)

    def points_m(self) -> Floats:
        """[point, 3], in the order that reshapes to `shape`."""
        return np.stack(np.meshgrid(*self.axes_m, indexing="ij"), axis=-1).reshape(-1, 3)

    def airspace(self, buildings: Buildings, zone: Zone | None = None) -> Floats:
        """The part of a cell that each point stands for: half on a face, none indoors or outside `zone`."""
        east, north, up = (
            np.r_[0.5, np.ones(count - 2), 0.5] if count > 1 else [1.0] for count in self.shape
        )
        weights = np.einsum("e,n,u->enu", east, north, up)
        for building in buildings.items:
            weights[..., self.up_m < building.height_m] *= ~self.over(building.footprint_m)[..., None]
        return weights if zone is None else weights * self.within(zone)

    def within(self, zone: Zone) -> Bools:
        held = np.zeros(self.shape, bool)
        for volume in zone.volumes:
            outline, *holes = map(self.over, volume.rings_m)
            between = (self.up_m >= volume.floor_m) & (self.up_m <= volume.ceiling_m)
            held |= (outline & ~np.any(holes, axis=0))[..., None] & between
        return held

    def over(self, footprint_m: Floats) -> Bools:
        """[east, north]: the columns of points that stand on a polygon."""
        east, north = (
            slice(*axis.searchsorted([corners.min(), corners.max()]) + np.array([0, 1]))
            for axis, corners in zip(self.axes_m[:2], footprint_m.T, strict=True)
        )
        near_m = np.stack(np.meshgrid(self.east_m[east], self.north_m[north], indexing="ij"), axis=-1)
        over = np.zeros(self.shape[:2], bool)
        over[east, north] = inside(footprint_m, near_m.reshape(-1, 2)).reshape(near_m.shape[:2])
        return over


def lay_grid(area_m: Floats, heights_m: Floats, step_m: float | None, zone: Zone | None = None) -> Grid:
    """Over (west, south, east, north) and (low, high), at most `step_m` apart on every axis."""
    lowest_m, highest_m = np.r_[area_m[:2], heights_m[0]], np.r_[area_m[2:], heights_m[1]]
    size_m = highest_m - lowest_m
    across_m = step_m or _default_step_m(area_m, zone)
    layers = _LAYERS if zone is None else _ZONE_LAYERS
    steps_m = across_m, across_m, step_m or max(_LAYER_M, size_m[2] / layers)
    counts = np.ceil(np.round(size_m / steps_m, 6)) + 1
    if counts.prod() > MOST_POINTS:
        raise InputError(
            f"step_m: {across_m:g} m gives {counts.prod():,.0f} points, more than the limit of "
            f"{MOST_POINTS:,}; take a longer step, a smaller area or fewer heights"
        )
    return Grid(*map(np.linspace, lowest_m, highest_m, counts.astype(int)))


def _default_step_m(area_m: Floats, zone: Zone | None) -> float:
    """The shortest round step within the limits on a grid's size."""
    longest_m = max(*(area_m[2:] - area_m[:2]), 1)
    least_m = longest_m / _STEPS_ACROSS
    if zone is not None:
        area_m2 = min(sum(volume.polygon.area for volume in zone.volumes), np.prod(area_m[2:] - area_m[:2]))
        least_m = max(math.sqrt(area_m2 / _ZONE_COLUMNS), longest_m / _ZONE_STEPS_ACROSS)
    decade = 10.0 ** math.floor(math.log10(least_m))
    return next(factor * decade for factor in (1, 2, 2.5, 5, 10) if factor * decade >= least_m)


def swept_area_m(gnbs: Sequence[Gnb]) -> Floats:
    """(west, south, east, north) of the gNBs and their sectors, out to the searched range."""
    outlines = []
    for gnb in gnbs:
        bearing = np.radians(gnb.pose.azimuth_deg + np.linspace(*gnb.radio.sweep_azimuth_deg, 61))
        rim_m = gnb.radio.max_range_m * np.column_stack([np.sin(bearing), np.cos(bearing)])
        outlines.append(np.vstack([rim_m, [0, 0]]) + gnb.pose.position_m[:2])
    return area_around_m(np.vstack(outlines), 0)


def area_around_m(points_m: Floats, margin_m: float, zone: Zone | None = None) -> Floats:
    """(west, south, east, north), rounded outward to whole steps."""
    area_m = np.r_[points_m[:, :2].min(axis=0) - margin_m, points_m[:, :2].max(axis=0) + margin_m]
    step_m = _default_step_m(area_m, zone)
    steps = np.round(area_m / step_m, 6)
    return step_m * np.r_[np.floor(steps[:2]), np.ceil(steps[2:])]


def along(path_m: Floats) -> tuple[Floats, Floats]:
    """Distances [point] and points [point, 3], evenly spaced along a path. A hover gives one point."""
    flown_m = np.r_[0, np.cumsum(np.linalg.norm(np.diff(path_m, axis=0), axis=1))]
    count = ROUTE_POINTS if flown_m[-1] else 1
    distance_m = np.linspace(0, flown_m[-1], count)
    return distance_m, np.column_stack([np.interp(distance_m, flown_m, values) for values in path_m.T])
