"""Polygons from degrees into the scenario's metres, thousands at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from scenarios.formats.maps.polygons.feature import Feature, Polygon
from scenarios.formats.maps.projection import FARTHEST_M, check_degrees
from twin.airspace.coordinates import Origin
from twin.airspace.polygons import clipped
from twin.arrays import Floats

_LEAST_WIDTH_M = 0.01
_BOX_DEG = 1.1 * FARTHEST_M / 110_000
"""Of latitude either side of the origin: a little more than `FARTHEST_M`."""
_LONGEST_CLIPPED_SIDE_DEG = 0.05
"""A side of 5 km that is straight in degrees is within a metre of straight on the ground."""


@dataclass(frozen=True)
class Placed:
    feature: Feature
    polygon: Polygon
    rings_m: tuple[Floats, ...]
    """The outline and the holes, none closed; nothing if it has no area or is beyond `FARTHEST_M`."""
    distance_m: float
    """From the origin to its convex hull; infinite for one that is far beyond `FARTHEST_M`."""


def place_polygons(path: Path, features: Sequence[Feature], origin: Origin | None) -> Iterator[Placed]:
    """In the file's order. One that reaches far beyond `FARTHEST_M` is clipped, and may come in pieces."""
    pairs = [(feature, polygon) for feature in features for polygon in feature.polygons]
    if not pairs:
        return
    degrees = np.concatenate([ring for _, polygon in pairs for ring in polygon.rings])
    ends = np.cumsum([sum(map(len, polygon.rings)) for _, polygon in pairs])
    origin = check_degrees(
        lambda row: f"{path}, {pairs[ends.searchsorted(row, 'right')][0].place}", degrees, origin
    )
    starts = np.r_[0, ends[:-1]]
    bounds = np.hstack([np.minimum.reduceat(degrees, starts), np.maximum.reduceat(degrees, starts)])
    box = _box(origin)
    within = shapely.contains(box, shapely.box(*bounds.T))
    pieces = [
        [polygon.rings] if inside else _pieces_in(box, polygon.rings, bound, origin)
        for (_, polygon), inside, bound in zip(pairs, within, bounds.tolist(), strict=True)
    ]
    projected = _projected([ring for each in pieces for piece in each for ring in piece], origin)
    for (feature, polygon), each in zip(pairs, pieces, strict=True):
        if not each:
            yield Placed(feature, polygon, (), np.inf)
        for piece in each:
            (outline_m, distance_m), *holes = (next(projected) for _ in piece)
            rings_m = () if outline_m is None else (outline_m, *(h for h, _ in holes if h is not None))
            yield Placed(feature, polygon, rings_m, distance_m)


def _box(origin: Origin) -> shapely.Polygon:
    latitude, longitude = origin.latitude_deg, origin.longitude_deg
    half_deg = min(_BOX_DEG / np.cos(np.radians(min(abs(latitude) + _BOX_DEG, 90))), 360)
    return shapely.box(longitude - half_deg, latitude - _BOX_DEG, longitude + half_deg, latitude + _BOX_DEG)


def _pieces_in(
    box: shapely.Polygon, rings: Sequence[Floats], bounds: list[float], origin: Origin
) -> list[Sequence[Floats]]:
    west, south, east, north = bounds
    if max(south - origin.latitude_deg, origin.latitude_deg - north) > _BOX_DEG:
        return []
    if 180 < east - west < 360:  # across the antimeridian
        rings = [np.column_stack([ring[:, 0] % 360, ring[:, 1]]) for ring in rings]
        west, east = rings[0][:, 0].min(), rings[0][:, 0].max()
    shift = np.array([360 * round((origin.longitude_deg - (west + east) / 2) / 360), 0])
    if len(rings[0]) < 3:
        return [[rings[0] + shift]]
    polygon = shapely.Polygon(rings[0] + shift, [ring + shift for ring in rings[1:] if len(ring) > 2])
    if not box.intersects(polygon.envelope):
        return []
    if box.contains(polygon.envelope):
        return [[ring + shift for ring in rings]]
    return [
        [
            shapely.get_coordinates(shapely.segmentize(shapely.linestrings(ring), _LONGEST_CLIPPED_SIDE_DEG))
            for ring in piece
        ]
        for piece in clipped(polygon, box)
    ]


def _projected(rings: list[Floats], origin: Origin) -> Iterator[tuple[Floats | None, float]]:
    """Each ring in metres, or None if it has no area, and its distance from the origin."""
    if not rings:
        return
    closed = [part for ring in rings for part in (ring, ring[:1])]
    longitude, latitude = np.concatenate(closed).T
    corners_m = origin.to_enu(latitude, longitude, origin.height_m)[:, :2]
    owner = np.repeat(np.arange(len(rings)), [len(ring) + 1 for ring in rings])
    hulls = shapely.convex_hull(shapely.linestrings(corners_m, indices=owner))
    wide = shapely.area(hulls) > _LEAST_WIDTH_M / 4 * shapely.length(hulls)
    distances_m = shapely.distance(hulls, shapely.Point(0, 0))
    kept = (owner[:-1] == owner[1:]) & (corners_m[:-1] != corners_m[1:]).any(axis=1)
    ends = np.cumsum(np.bincount(owner[:-1][kept], minlength=len(rings))).tolist()
    corners_m = corners_m[:-1][kept]
    for start, end, has_area, distance_m in zip([0, *ends], ends, wide, distances_m.tolist(), strict=False):
        yield corners_m[start:end].copy() if has_area else None, distance_m
