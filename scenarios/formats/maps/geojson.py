"""The polygons of a GeoJSON file."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.formats.maps.features import Feature, Polygon
from scenarios.formats.maps.projection import Conversion, to_wgs84
from scenarios.formats.text.documents import read_json
from twin.errors import InputError

_NO_AREA = ("Point", "MultiPoint", "LineString", "MultiLineString")


def read_geojson(path: Path) -> Iterator[Feature]:
    """A third coordinate is not read: it is as often the ground's height as the roof's."""
    document = read_json(path)
    if "type" not in document:
        raise InputError(f'{path}: is JSON but not GeoJSON: it has no "type"')
    conversion = _conversion(path, document.get("crs"))
    features = document.get("features") if document["type"] == "FeatureCollection" else [document]
    if not isinstance(features, list):
        raise InputError(f'{path}: the FeatureCollection has no list of "features"')
    for number, feature in enumerate(features, 1):
        place = f"{path}, feature {number}"
        try:
            geometry = feature["geometry"] if feature["type"] == "Feature" else feature
            properties = {"id": feature.get("id")} | (feature.get("properties") or {})
            polygons = tuple(_polygons(geometry, conversion))
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
            raise InputError(f"{place}: is not valid GeoJSON: {cause}") from None
        yield Feature(place, properties, polygons)


def _conversion(path: Path, crs: Any) -> Conversion | None:
    """The `crs` member is no longer in the standard, but GIS tools write it for anything but WGS84."""
    if crs is None:
        return None
    details = crs.get("properties", crs) if isinstance(crs, dict) else crs
    name = str(
        details.get("name") or details.get("code") or details if isinstance(details, dict) else details
    )
    return None if name.endswith(("CRS84", ":4326")) else to_wgs84(str(path), name)


def _polygons(geometry: Any, conversion: Conversion | None) -> Iterator[Polygon]:
    if geometry is None:
        return
    kind = geometry["type"]
    if kind == "GeometryCollection":
        for member in geometry["geometries"]:
            yield from _polygons(member, conversion)
        return
    if kind not in ("Polygon", "MultiPolygon", *_NO_AREA):
        raise ValueError(f"{str(kind)[:40]!r} is not a kind of geometry")
    given = geometry["coordinates"]
    if kind == "LineString" and len(given) > 3 and given[0] == given[-1]:
        kind, given = "Polygon", [given]
    for outer, *holes in filter(None, {"Polygon": [given], "MultiPolygon": given}.get(kind, [])):
        if not outer or not all(isinstance(position, list) and len(position) >= 2 for position in outer):
            raise ValueError("a ring must be a list of [longitude, latitude]")
        x, y = np.array([(float(position[0]), float(position[1])) for position in outer]).T
        longitude, latitude = conversion(x, y) if conversion else (x, y)
        yield Polygon(latitude, longitude, len(holes))
