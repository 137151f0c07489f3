"""From a map file's coordinates to the scenario's east and north."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from twin.airspace.coordinates import Origin
from twin.arrays import Floats
from twin.errors import InputError

FARTHEST_M = 200_000.0
"""Farther from the origin than this, nothing is read. A file with nothing nearer is a mistake."""
_CIRCLE_ERROR_M = 0.1
"""The most by which a circle's polygon falls short of it, up to a radius of 10 km."""

Conversion = Callable[[Floats, Floats], tuple[Floats, Floats]]
"""From easting and northing to WGS84 longitude and latitude."""


def to_wgs84(place: str, system: str) -> Conversion:
    """For a coordinate reference system named as in `EPSG:25832` or `urn:ogc:def:crs:EPSG::25832`."""
    try:
        return _conversion(f"EPSG:{system}" if system.isdecimal() else system)
    except ValueError as error:
        raise InputError(
            f"{place}: coordinates in {system[:80]!r} cannot be converted: {error}; export the file in WGS84 "
            "(EPSG:4326)"
        ) from None


@lru_cache(maxsize=16)
def _conversion(system: str) -> Conversion:
    import pyproj

    if "+" in system or "[" in system:  # a PROJ string or WKT may name files to open
        raise ValueError("only an authority's code, such as an EPSG number, is read")
    try:
        source = pyproj.CRS.from_user_input(system)
        if not (source.is_projected or source.is_geographic):
            raise ValueError(f"{source.name} is neither a map grid nor geographic")
        return pyproj.Transformer.from_crs(
            source, "EPSG:4326", always_xy=True, allow_ballpark=False
        ).transform
    except pyproj.exceptions.ProjError:
        raise ValueError("that system is unknown, or has no known relation to WGS84") from None


def circle(centre: Floats, radius_m: float) -> Floats:
    """Corners [corner, (longitude, latitude)] on the WGS84 ellipsoid."""
    import pyproj

    sides = 4 * min(max(math.ceil(math.pi / 4 * math.sqrt(radius_m / 2 / _CIRCLE_ERROR_M)), 8), 180)
    (longitude, latitude), each = centre, np.ones(sides)
    bearing_deg = np.arange(sides) * 360 / sides
    corners = pyproj.Geod(ellps="WGS84").fwd(longitude * each, latitude * each, bearing_deg, radius_m * each)
    return np.column_stack(corners[:2])


def check_degrees(place_of: Callable[[int], str], degrees: Floats, origin: Origin | None) -> Origin:
    """Of points [point, (longitude, latitude)]. `place_of` names a point's file and its feature or line."""
    outside = ~(np.abs(degrees) <= (360, 90)).all(axis=1)
    first = int(outside.argmax())
    longitude, latitude = degrees[first]
    if not np.isfinite(degrees[first]).all():
        raise InputError(f"{place_of(first)}: a coordinate is missing, or is no finite number")
    if outside.any():
        raise InputError(
            f"{place_of(first)}: latitude {latitude:.10g} and longitude {longitude:.10g} are not WGS84 "
            "degrees. They are swapped, or in a map grid such as UTM that the file does not name as its `crs`"
        )
    if origin is None:
        raise InputError(
            f"{place_of(0)}: is geographic, so the scenario needs an origin, such as "
            f"`origin: {{latitude_deg: {latitude:.6f}, longitude_deg: {longitude:.6f}}}`"
        )
    return origin


def far_from_origin(place: str, degrees: Floats, origin: Origin) -> InputError:
    """For a file with nothing within `FARTHEST_M`, by its first point."""
    longitude, latitude = degrees
    distance_m = np.linalg.norm(origin.to_enu(latitude, longitude, origin.height_m))
    return InputError(
        f"{place}: latitude {latitude:.6f}, longitude {longitude:.6f} is {distance_m / 1000:,.0f} km from "
        f"the origin, and nothing in the file is within {FARTHEST_M / 1000:g} km; check the origin, and "
        "that latitude and longitude are not swapped"
    )


def beyond(things: str, radius_m: float) -> str:
    """The fault under which what is cut off is counted."""
    return f"{things} more than {radius_m / 1000:.3g} km from the origin, left out"
