"""Zones and building footprints from GeoJSON and its relatives, KML and KMZ."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import count, islice
from pathlib import Path
from zipfile import is_zipfile

from scenarios.formats.maps.findings import Findings
from scenarios.formats.maps.polygons.feature import Feature
from scenarios.formats.maps.polygons.geojson import open_geojson, read_geojson
from scenarios.formats.maps.polygons.heights import HeightReader
from scenarios.formats.maps.polygons.kml import read_placemarks
from scenarios.formats.maps.polygons.limits import Limits, ZoneLimits
from scenarios.formats.maps.polygons.placing import Placed, place_polygons
from scenarios.formats.maps.polygons.properties import Properties
from scenarios.formats.maps.projection import FARTHEST_M, beyond, far_from_origin
from scenarios.formats.text.decoding import decode
from scenarios.formats.text.documents import opening
from scenarios.formats.text.limits import SHAPE_CORNERS, SHAPES
from twin.airspace.coordinates import Origin
from twin.arrays import Floats
from twin.errors import InputError

_CORNERS_AT_ONCE = 50_000
_NOT_READ = (".shp", ".gpkg", ".dxf", ".osm", ".pbf", ".gml", ".fgb", ".parquet")


@dataclass(frozen=True)
class Shape:
    id: str
    """The feature's name or id, numbered if it is not unique. The volumes of one zone share it."""
    place: str
    footprint_m: Floats
    """[corner, (east, north)], without the first corner again at the end."""
    holes_m: tuple[Floats, ...]
    floor_m: float | None
    """Above the ground; None if nothing gives it."""
    ceiling_m: float | None
    """The same; for a building, its height."""


@dataclass(frozen=True)
class ShapeList:
    shapes: tuple[Shape, ...]
    several: bool
    """Whether the file has more than one id, counting those that were cut off."""
    findings: Findings


def read_shapes(
    path: str | Path, origin: Origin | None, limits: Limits | None = None, radius_m: float = FARTHEST_M
) -> ShapeList:
    """One shape for each polygon within the radius. `limits` finds its heights, by default as a zone's."""
    path, limits = Path(path), limits or ZoneLimits()
    findings, ids = Findings(path), _Ids()
    features, encoding_warnings = _features(path, origin.height_m if origin else 0.0)
    shapes: list[tuple[Shape, int]] = []
    corners, far = 0, None
    for placed in _placed(features, origin, findings):
        assert origin is not None
        feature, polygon = placed.feature, placed.polygon
        if placed.distance_m > radius_m:
            findings.count(beyond("polygons", radius_m), feature.place, "radius_m sets the distance")
        if placed.distance_m > FARTHEST_M:
            far = far or far_from_origin(f"{path}, {feature.place}", polygon.rings[0][0], origin)
            continue
        if not placed.rings_m:
            findings.count("polygons with no area, left out", feature.place)
            continue
        properties = Properties(feature.properties, polygon.layer)
        name, source = properties.name() or (path.stem, "the file's name")
        number = ids.enter(name, properties.identifier() or (feature.place if polygon.layer else None))
        if placed.distance_m <= radius_m:
            findings.source("id", source)
            if polygon.assumed:
                findings.count(polygon.assumed, feature.place)
            heights_m = limits(HeightReader(properties, feature.place, origin, findings), polygon.top_m)
            shapes.append(
                (Shape(name, feature.place, placed.rings_m[0], placed.rings_m[1:], *heights_m), number)
            )
            corners += sum(map(len, placed.rings_m))
        if len(shapes) > SHAPES or corners > SHAPE_CORNERS:
            raise InputError(
                f"{path}: has more than the limit of {SHAPES:,} polygons or {SHAPE_CORNERS:,} corners within "
                f"{radius_m / 1000:.3g} km; set a smaller radius_m"
            )
    if not ids.counts:
        raise far or InputError("; ".join([f"{path}: holds no polygon", *findings.faults]))
    findings.about_names((shape.id for shape, _ in shapes), encoding_warnings)
    named = tuple(replace(shape, id=ids.unique(shape.id, number)) for shape, number in shapes)
    return ShapeList(named, ids.counts.total() > 1, findings)


def _features(path: Path, ground_m: float) -> tuple[Iterable[Feature], tuple[str, ...]]:
    """With the warnings of the file's encoding."""
    if path.suffix.lower() in _NOT_READ:
        raise InputError(f"{path}: {path.suffix} files are not read; convert it to GeoJSON, as with ogr2ogr")
    start = opening(path)
    if start.startswith(("{", "[")):
        records = open_geojson(path)
        return read_geojson(records), records.encoding.warnings
    if start.startswith("<"):
        return read_placemarks(path, ground_m), () if is_zipfile(path) else decode(path).warnings
    if "\nAC " in f"\n{start}":
        raise InputError(
            f"{path}: is OpenAir, which is not read; take openAIP's GeoJSON of the same airspace"
        )
    if not start:
        raise InputError(f"{path}: is empty")
    raise InputError(f"{path}: is not GeoJSON, KML or KMZ, since it begins with {start[:20]!r}")


def _placed(features: Iterable[Feature], origin: Origin | None, findings: Findings) -> Iterator[Placed]:
    batch: list[Feature] = []
    corners = 0
    for feature in features:
        if not feature.polygons:
            findings.count("features with no polygon, left out", feature.place)
            continue
        batch.append(feature)
        corners += sum(len(polygon.rings[0]) for polygon in feature.polygons)
        if corners > _CORNERS_AT_ONCE:
            yield from place_polygons(findings.path, batch, origin)
            batch, corners = [], 0
    yield from place_polygons(findings.path, batch, origin)


class _Ids:
    """Numbers the names that repeat. Those that are cut off count too, so that a radius changes no id."""

    def __init__(self) -> None:
        self.counts = Counter[str]()
        self._zones: dict[tuple[str, str], int] = {}
        self._numbered: dict[str, list[str]] = {}

    def enter(self, name: str, zone: str | None) -> int:
        """Its place among those of that name. Polygons with the same name and `zone` get the same."""
        if zone and (name, zone) in self._zones:
            return self._zones[name, zone]
        self.counts[name] += 1
        if zone:
            self._zones[name, zone] = self.counts[name] - 1
        return self.counts[name] - 1

    def unique(self, name: str, number: int) -> str:
        if self.counts[name] == 1:
            return name
        if name not in self._numbered:
            free = (candidate for n in count(1) if (candidate := f"{name}-{n}") not in self.counts)
            self._numbered[name] = list(islice(free, self.counts[name]))
        return self._numbered[name][number]
