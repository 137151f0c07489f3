"""The polygons of a KML or KMZ file."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from scenarios.formats.maps.polygons.feature import Feature, Polygon
from scenarios.formats.text.documents import read_xml
from scenarios.formats.text.kml import altitude_mode, coordinates, placemark_name
from twin.errors import InputError


def read_placemarks(path: Path, ground_m: float) -> Iterator[Feature]:
    """`ground_m` is the height of the scenario's ground above sea level."""
    root = read_xml(path)
    if root.find(".//Placemark") is None and root.tag not in ("kml", "Document", "Placemark"):
        raise InputError(
            f"{path}: is XML of <{root.tag[:40]}>, not KML; convert it to GeoJSON, as with ogr2ogr"
        )
    for number, placemark in enumerate(root.iter("Placemark"), 1):
        name = placemark_name(placemark)
        properties = {"description": placemark.findtext("description")}
        properties |= {data.get("name", ""): data.findtext("value") for data in placemark.iter("Data")}
        properties |= {data.get("name", ""): data.text for data in placemark.iter("SimpleData")}
        polygons = tuple(_polygons(path, name, placemark, ground_m))
        yield Feature(f"placemark {number}", properties | ({"name": name} if name else {}), polygons)


def _polygons(path: Path, name: str, placemark: Element, ground_m: float) -> Iterator[Polygon]:
    """A placemark's polygons or, if it has none, its paths that end where they begin."""
    areas = list(placemark.iter("Polygon")) or list(placemark.iter("LinearRing"))
    for geometry in areas or placemark.iter("LineString"):
        points = coordinates(path, name, next(geometry.iter("outerBoundaryIs"), geometry))
        if len(points) and (areas or (len(points) > 3 and (points[0] == points[-1]).all())):
            zero_m = {"absolute": ground_m, "relativeToGround": 0.0}.get(altitude_mode(geometry))
            top_m = 0.0 if zero_m is None else float(points[:, 2].max()) - zero_m
            holes = (coordinates(path, name, hole) for hole in geometry.findall("innerBoundaryIs/LinearRing"))
            rings = tuple(ring[:, 1::-1] for ring in (points, *holes) if len(ring))
            yield Polygon(rings, top_m=top_m if 0 < top_m < 1e6 else None)
