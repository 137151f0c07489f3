"""Airspace whose entries and exits are reported."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike

from twin.airspace.polygons import anticlockwise, inside
from twin.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Volume:
    """The airspace over a footprint, less its holes, between two heights."""

    footprint_m: Floats
    """[corner, (east, north)], kept anticlockwise and not closed."""
    floor_m: float
    ceiling_m: float
    holes_m: tuple[Floats, ...] = ()
    """Like the footprint, but kept clockwise."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "footprint_m", anticlockwise(self.footprint_m))
        object.__setattr__(self, "holes_m", tuple(anticlockwise(hole)[::-1] for hole in self.holes_m))

    @property
    def rings_m(self) -> tuple[Floats, ...]:
        return self.footprint_m, *self.holes_m

    @cached_property
    def polygon(self) -> shapely.Polygon:
        return shapely.Polygon(self.footprint_m, self.holes_m)

    def contains(self, points_m: ArrayLike) -> Bools:
        """Which points [point, 3] lie over the polygon, from the floor to the ceiling inclusive."""
        points = np.asarray(points_m, float).reshape(-1, 3)
        between = (points[:, 2] >= self.floor_m) & (points[:, 2] <= self.ceiling_m)
        return between & inside(self.polygon, points[:, :2])


@dataclass(frozen=True, eq=False, init=False)
class Zone:
    """The union of its volumes: passing from one into another is neither an exit nor an entry."""

    id: str
    volumes: tuple[Volume, ...]

    def __init__(self, id: str, *volumes: Volume) -> None:
        object.__setattr__(self, "id", id)
        object.__setattr__(self, "volumes", volumes)

    @property
    def floor_m(self) -> float:
        return min(volume.floor_m for volume in self.volumes)

    @property
    def ceiling_m(self) -> float:
        return max(volume.ceiling_m for volume in self.volumes)

    def contains(self, points_m: ArrayLike) -> Bools:
        """Which points [point, 3] are in any of the volumes."""
        return np.any([volume.contains(points_m) for volume in self.volumes], axis=0)


class ZoneIndex:
    """Finds the few zones worth asking about some points, among the thousands of an official map."""

    def __init__(self, zones: Sequence[Zone]) -> None:
        self._owner = np.repeat(np.arange(len(zones)), [len(zone.volumes) for zone in zones])
        self._tree = shapely.STRtree([volume.polygon for zone in zones for volume in zone.volumes])

    def near(self, points_m: ArrayLike) -> set[int]:
        """The places in `zones` of all that hold one of the points [point, 3], and perhaps a few more."""
        points = shapely.points(np.asarray(points_m, float).reshape(-1, 3)[:, :2])
        return set(self._owner[self._tree.query(points)[1]].tolist())
