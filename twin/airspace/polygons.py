"""Footprints: polygons [corner, (east, north)] whose last corner joins the first."""

import numpy as np
import shapely
from numpy.typing import ArrayLike

from twin.arrays import Bools, Floats

_NUDGE_M = np.array([1e-7, 1e-9])
"""Added to a point before it is tested, so that one on a shared side is in just one of the two polygons."""


def anticlockwise(footprint_m: ArrayLike) -> Floats:
    """The same polygon with its corners anticlockwise, and none that repeats the next."""
    corners = np.asarray(footprint_m, float)
    corners = corners[(corners != np.concatenate([corners[1:], corners[:1]])).any(axis=1)]
    return corners if len(corners) < 3 or shapely.is_ccw(shapely.linearrings(corners)) else corners[::-1]


def crosses_itself(footprint_m: ArrayLike) -> bool:
    """Whether two sides pass through each other. Sides that only touch do not."""
    corners = np.asarray(footprint_m, float)
    sides = shapely.linestrings(np.stack([corners, np.roll(corners, -1, axis=0)], axis=1))
    return bool(shapely.STRtree(sides).query(sides, "crosses").size)


def inside(area: Floats | shapely.Polygon, points_m: Floats) -> Bools:
    """Which points [point, (east, north)] a footprint or a shapely polygon holds."""
    polygon = area if isinstance(area, shapely.Polygon) else shapely.polygons(area)
    shapely.prepare(polygon)
    return shapely.contains_xy(polygon, *(points_m + _NUDGE_M).T)


def clipped(polygon: shapely.Polygon, box: shapely.Polygon) -> list[list[Floats]]:
    """The pieces of a polygon that lie in a box, each as its closed outline and then its holes."""
    if not box.contains(polygon.envelope):
        polygon = shapely.make_valid(polygon, method="structure") & box
    pieces = (piece for piece in shapely.get_parts(polygon) if piece.area)
    return [[shapely.get_coordinates(ring) for ring in shapely.get_rings(piece)] for piece in pieces]
