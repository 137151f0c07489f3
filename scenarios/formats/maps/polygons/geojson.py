"""The polygons of GeoJSON and its relatives: one feature a line, ED-269, ED-318, openAIP and ArcGIS JSON."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from scenarios.formats.maps.polygons.feature import Feature, Polygon
from scenarios.formats.maps.projection import Conversion, circle, to_wgs84
from scenarios.formats.text.headings import METRES
from scenarios.formats.text.records import Records, open_records
from twin.arrays import Floats
from twin.errors import InputError

_LISTS = ("features", "UASZoneList", "items", "elements")
_NO_AREA = ("Point", "MultiPoint", "LineString", "MultiLineString")
_NO_PROPERTIES = ("type", "geometry", "properties", "attributes", "bbox", "crs", "coordinates", "geometries")


def open_geojson(path: Path) -> Records:
    return open_records(path, _LISTS)


def read_geojson(records: Records) -> Iterator[Feature]:
    path, members = records.path, records.members()
    if "osm3s" in members or members.get("type") == "Topology":
        kind = "Overpass JSON" if "osm3s" in members else "TopoJSON"
        raise InputError(f"{path}: is {kind}, which is not read; export it as GeoJSON")
    conversion = _conversion(path, members.get("crs") or members.get("spatialReference"))
    for number, record in enumerate(records, 1):
        if not (isinstance(record, dict) and record.keys() & {"type", "geometry"}):
            raise InputError(f'{path}: is JSON but not GeoJSON: record {number} has no "type" or "geometry"')
        if record.get("type") == "FeatureCollection":
            raise InputError(f'{path}: the FeatureCollection has no list of "features"')
        try:
            yield _feature(f"feature {number}", record, _Geometries(conversion))
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
            raise InputError(f"{path}, feature {number}: is not valid GeoJSON: {cause}") from None


def _feature(place: str, record: dict[str, Any], geometries: "_Geometries") -> Feature:
    """ED-269 and openAIP put the properties beside the geometry."""
    is_geometry = "geometry" not in record and record["type"] != "Feature"
    polygons = tuple(geometries.polygons(record if is_geometry else record["geometry"], None))
    properties = {key: value for key, value in record.items() if key not in _NO_PROPERTIES}
    properties |= record.get("properties") or record.get("attributes") or {}
    if geometries.third:
        properties["third coordinate"] = geometries.third
    return Feature(place, properties, polygons)


def _conversion(path: Path, crs: Any) -> Conversion | None:
    """The `crs` member is no longer in the standard, but GIS tools write it for anything but WGS84."""
    if crs is None:
        return None
    details = crs.get("properties", crs) if isinstance(crs, dict) else crs
    if isinstance(details, dict):
        details = next(filter(None, map(details.get, ("name", "code", "latestWkid", "wkid"))), details)
    name = str(details)
    return None if name.endswith(("CRS84", ":4326")) else to_wgs84(str(path), name)


@dataclass
class _Geometries:
    conversion: Conversion | None
    third: float = 0.0
    """A third coordinate, if there is one. It is no limit: it is as often the ground's as the roof's."""

    def polygons(self, geometry: Any, layer: Any) -> Iterator[Polygon]:
        if isinstance(geometry, list):
            for member in geometry:
                yield from self.polygons(member, layer)
        elif geometry is None:
            return
        elif "horizontalProjection" in geometry:
            limits = dict(geometry)
            yield from self.polygons(limits.pop("horizontalProjection"), limits)
        elif "rings" in geometry:
            yield from self._arcgis([self._ring(ring) for ring in geometry["rings"]])
        else:
            yield from self._typed(geometry["type"], geometry, dict(geometry.get("layer") or layer or {}))

    def _typed(self, kind: str, geometry: Any, layer: dict[str, Any]) -> Iterator[Polygon]:
        if kind == "GeometryCollection":
            yield from self.polygons(geometry["geometries"], layer)
        elif kind == "Circle":  # ED-269 has one unit for limits and radius, though some programs take metres
            unit_m = METRES.get(str(layer.get("uomDimensions")).lower(), 1.0)
            polygon = self._circle(geometry["center"], float(geometry["radius"]) * unit_m, layer)
            yield replace(polygon, assumed="circles whose radius is read in feet" if unit_m != 1 else "")
        elif kind == "Point" and geometry.get("extent"):  # and ED-318 in metres
            yield self._circle(geometry["coordinates"], float(geometry["extent"]["radius"]), layer)
        elif kind in ("Polygon", "MultiPolygon", *_NO_AREA):
            given = geometry["coordinates"]
            if kind == "LineString" and len(given) > 3 and given[0] == given[-1]:
                kind, given = "Polygon", [given]
            for rings in filter(None, {"Polygon": [given], "MultiPolygon": given}.get(kind, [])):
                yield Polygon(tuple(map(self._ring, rings)), layer or None)
        else:
            raise ValueError(f"{str(kind)[:40]!r} is not a kind of geometry")

    def _circle(self, centre: Any, radius_m: float, layer: dict[str, Any]) -> Polygon:
        if not 0 <= radius_m < math.inf:
            raise ValueError(f"a circle's radius cannot be {radius_m:g}")
        return Polygon((circle(self._ring([centre])[0], radius_m),), layer or None)

    def _arcgis(self, rings: list[Floats]) -> Iterator[Polygon]:
        """Each outline is followed by its holes, which turn the other way."""
        turns = [len(ring) > 2 and shapely.is_ccw(shapely.linearrings(ring)) for ring in rings]
        firsts = [index for index, turn in enumerate(turns) if turn == turns[0]]
        for first, following in zip(firsts, [*firsts[1:], None], strict=False):
            yield Polygon(tuple(rings[first:following]))

    def _ring(self, positions: Any) -> Floats:
        try:
            ring = np.array([(position[0], position[1]) for position in positions], float)
        except (TypeError, IndexError, KeyError):
            ring = np.empty(0)
        if ring.ndim != 2 or not isinstance(positions[0], list):
            raise ValueError("a ring must be a list of [longitude, latitude]")
        if len(positions[0]) > 2:
            self.third = self.third or positions[0][2]
        return np.column_stack(self.conversion(*ring.T)) if self.conversion else ring
