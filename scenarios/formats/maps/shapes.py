"""Zones and building footprints from GeoJSON, KML and KMZ."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from zipfile import is_zipfile

import numpy as np

from scenarios.formats.maps.features import Feature, Properties
from scenarios.formats.maps.geojson import read_geojson
from scenarios.formats.maps.kml import read_placemarks
from scenarios.formats.maps.projection import east_north
from scenarios.formats.text.decoding import decode
from scenarios.formats.text.documents import opening
from scenarios.formats.text.limits import SHAPES
from twin.airspace.coordinates import Origin
from twin.arrays import Floats
from twin.errors import InputError

_LEAST_WIDTH_M = 0.01


@dataclass(frozen=True)
class Shape:
    id: str
    """The feature's name or id, numbered if it is not unique."""
    footprint_m: Floats
    """[corner, (east, north)], without the first corner again at the end."""
    floor_m: float | None
    """Above the ground; None if the file does not say."""
    ceiling_m: float | None
    """The same; for a building, its height."""


@dataclass(frozen=True)
class ShapeList:
    shapes: tuple[Shape, ...]
    warnings: tuple[str, ...]


def read_shapes(path: str | Path, origin: Origin | None) -> ShapeList:
    """One shape for each polygon. Holes are filled; points and open lines are counted in a warning."""
    path, ground_m = Path(path), origin.height_m if origin else 0.0
    shapes: list[Shape] = []
    faults: dict[str, list[str]] = {}
    for feature in _features(path, ground_m):
        properties = Properties(feature.properties, ground_m)
        floor_m, ceiling_m = properties.floor_m(), properties.ceiling_m()
        found = [("features with no polygon, left out", "")] * (not feature.polygons)
        found += [("heights that cannot be read, left out", f": {text}") for text in properties.unreadable]
        for polygon in feature.polygons:
            corners = east_north(feature.place, polygon.latitude, polygon.longitude, origin)
            corners = corners[(corners != np.roll(corners, -1, axis=0)).any(axis=1)]
            if len(corners) < 3 or np.linalg.matrix_rank(corners - corners[0], tol=_LEAST_WIDTH_M) < 2:
                found.append(("polygons with no area, left out", ""))
                continue
            found += [("holes, filled", "")] * polygon.holes
            top_m = polygon.top_m if ceiling_m is None else ceiling_m
            shapes.append(Shape(properties.name() or path.stem, corners, floor_m, top_m))
            if len(shapes) > SHAPES:
                raise InputError(f"{path}: has more polygons than the limit of {SHAPES:,}")
        for fault, detail in found:
            faults.setdefault(fault, []).append(feature.place.removeprefix(f"{path}, ") + detail)
    counts = [f"{fault}: {len(places):,} (first at {places[0]})" for fault, places in faults.items()]
    if not shapes:
        raise InputError("; ".join([f"{path}: holds no polygon", *counts]))
    warnings = tuple(f"{path}: {count}" for count in counts)
    if not all(shape.id.isascii() for shape in shapes) and not is_zipfile(path):
        warnings += decode(path).warnings
    return ShapeList(_with_unique_ids(shapes), warnings)


def _features(path: Path, ground_m: float) -> Iterable[Feature]:
    if path.suffix.lower() in (".shp", ".gpkg", ".dxf", ".osm", ".pbf", ".gml"):
        raise InputError(f"{path}: {path.suffix} files are not read; convert it to GeoJSON, as with ogr2ogr")
    start = opening(path)
    if start.startswith("{"):
        return read_geojson(path)
    if start.startswith("<"):
        return read_placemarks(path, ground_m)
    raise InputError(f"{path}: is not GeoJSON, KML or KMZ" if start else f"{path}: is empty")


def _with_unique_ids(shapes: list[Shape]) -> tuple[Shape, ...]:
    counts, numbers = Counter(shape.id for shape in shapes), Counter[str]()

    def numbered(name: str) -> str:
        while True:
            numbers[name] += 1
            if (candidate := f"{name}-{numbers[name]}") not in counts:
                return candidate

    return tuple(
        shape if counts[shape.id] == 1 else replace(shape, id=numbered(shape.id)) for shape in shapes
    )
