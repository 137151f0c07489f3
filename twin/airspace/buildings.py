"""Buildings as extruded footprints, and the lines of sight that they block."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike

from twin.airspace.polygons import anticlockwise, inside
from twin.arrays import Bools, Floats, Ints

TOUCH_M = 1e-6
"""A point this near a wall or a roof is outside the building."""

_RAYS_AT_ONCE = 8192


@dataclass(frozen=True, eq=False)
class Building:
    """Stands on the ground, with upright walls and a flat roof."""

    footprint_m: Floats
    """[corner, (east, north)], kept anticlockwise and not closed."""
    height_m: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "footprint_m", anticlockwise(self.footprint_m))


class Buildings:
    """Opaque: no diffraction, reflection or transmission is modelled here."""

    def __init__(self, items: Iterable[Building] = ()) -> None:
        self.items = tuple(items)
        self._height_m = np.array([item.height_m for item in self.items], float)
        counts = np.array([len(item.footprint_m) for item in self.items], int)
        firsts = np.cumsum(counts) - counts
        corners = np.concatenate([np.empty((0, 2)), *(item.footprint_m for item in self.items)])
        self._lowest_m = np.minimum.reduceat(corners, firsts)
        self._highest_m = np.maximum.reduceat(corners, firsts)
        self._owner = np.repeat(np.arange(len(counts)), counts)
        following = np.arange(len(corners)) + 1
        following[firsts + counts - 1] = firsts
        self._walls_m = np.stack([corners, corners[following]], axis=1)

    def __len__(self) -> int:
        return len(self.items)

    @property
    def walls(self) -> tuple[Floats, Floats]:
        """[wall, end, (east, north)], anticlockwise round each building, and [wall] of the heights."""
        return self._walls_m, self._height_m[self._owner]

    @cached_property
    def _polygons(self) -> np.ndarray:
        return shapely.polygons(shapely.linearrings(self._walls_m[:, 0], indices=self._owner))

    def contains(self, points_m: ArrayLike) -> Bools:
        """Which points [point, 3] are inside a building."""
        points = np.asarray(points_m, float).reshape(-1, 3)
        order = np.argsort(points[:, 0])
        first = np.searchsorted(points[order, 0], self._lowest_m[:, 0])
        last = np.searchsorted(points[order, 0], self._highest_m[:, 0])
        indoors = np.zeros(len(points), bool)
        for index in np.flatnonzero(last > first):
            rows = order[first[index] : last[index]]
            north_m, up_m = points[rows, 1:].T
            abreast = (north_m >= self._lowest_m[index, 1]) & (north_m < self._highest_m[index, 1])
            rows = rows[abreast & (up_m < self._height_m[index] - TOUCH_M)]
            if len(rows):
                indoors[rows] |= inside(self._polygons[index], points[rows, :2])
        return indoors

    def blocks(self, start_m: ArrayLike, ends_m: ArrayLike) -> Bools:
        """Which straight lines from `start_m` [3] to `ends_m` [line, 3] pass through a building."""
        start = np.asarray(start_m, float)
        ends = np.asarray(ends_m, float).reshape(-1, 3)
        blocked = np.zeros(len(ends), bool)
        if self.items:
            for first in range(0, len(ends), _RAYS_AT_ONCE):
                rows = slice(first, first + _RAYS_AT_ONCE)
                blocked[rows] = self._blocks(start, ends[rows])
        return blocked

    def _blocks(self, start: Floats, ends: Floats) -> Bools:
        """A line is blocked if it meets a wall below the roof, or has an end inside a building.

        Each line is extended to a ray on the ground. The walls through which that ray leaves a building
        beyond a point, less those through which it enters, count the buildings that hold the point.
        """
        walls, height_m = self._walls_near(start, ends)
        offset = ends - start
        length_m = np.hypot(offset[:, 0], offset[:, 1])
        angle = np.arctan2(offset[:, 1], offset[:, 0])
        turn = _cross(walls[:, 0], walls[:, 1])
        ray, wall = _crossings(angle, walls, turn)

        heading = np.stack([np.cos(angle), np.sin(angle)], axis=-1)
        distance_m = turn[wall] / _cross(heading[ray], (walls[:, 1] - walls[:, 0])[wall])
        roof_m = height_m[wall] - TOUCH_M
        beyond = distance_m > length_m[ray] - TOUCH_M
        rise_m = distance_m * (offset[:, 2] / np.maximum(length_m, TOUCH_M))[ray]
        leaves = np.sign(turn)[wall]

        def any_of(weights: Floats) -> Bools:
            return np.bincount(ray, weights, len(ends)) > 0

        return (
            any_of(~beyond & (start[2] + rise_m < roof_m))
            | any_of(leaves * (start[2] < roof_m))
            | any_of(leaves * (beyond & (ends[ray, 2] < roof_m)))
        )

    def _walls_near(self, start: Floats, ends: Floats) -> tuple[Floats, Floats]:
        """Walls [wall, end, 2] from `start`, and their heights, without those that it sees edge-on."""
        lowest, highest = np.minimum(start, ends.min(axis=0)), np.maximum(start, ends.max(axis=0))
        near = ((self._highest_m >= lowest[:2]) & (self._lowest_m <= highest[:2])).all(axis=1)
        kept = (near & (self._height_m > lowest[2]))[self._owner]
        walls = self._walls_m[kept] - start[:2]
        width_m = np.linalg.norm(walls[:, 1] - walls[:, 0], axis=-1)
        facing = np.abs(_cross(walls[:, 0], walls[:, 1])) > TOUCH_M * width_m
        return walls[facing], self._height_m[self._owner[kept][facing]]


def _cross(first: Floats, second: Floats) -> Floats:
    """The upward part of the cross product of vectors [..., (east, north)]."""
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def _crossings(angle: Floats, walls: Floats, turn: Floats) -> tuple[Ints, Ints]:
    """The pairs of a ray and a wall that it crosses: each wall takes a run of the rays sorted by angle."""
    edges = np.arctan2(walls[..., 1], walls[..., 0])
    begins, ends = np.where(turn[:, None] > 0, edges, edges[:, ::-1]).T
    order = np.argsort(angle)
    first, last = np.searchsorted(angle[order], [begins, ends])
    counts = last - first + len(angle) * (begins > ends)
    wall = np.repeat(np.arange(len(walls)), counts)
    rank = np.arange(len(wall)) + (first + counts - np.cumsum(counts))[wall]
    return order[rank % len(angle)], wall
