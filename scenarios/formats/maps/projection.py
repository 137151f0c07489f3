"""From a map file's coordinates to the scenario's east and north."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from twin.airspace.coordinates import Origin
from twin.arrays import Floats
from twin.errors import InputError

FARTHEST_M = 200_000.0
"""Farther from the origin than this, a place is a mistake in the file or in the origin."""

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


def east_north(place: str, latitude: Floats, longitude: Floats, origin: Origin | None) -> Floats:
    """Points [point, (east, north)] on the ground. `place` names the file and the feature or line."""
    outside = ~((np.abs(latitude) <= 90) & (np.abs(longitude) <= 360))
    if outside.any():
        first = outside.argmax()
        raise InputError(
            f"{place}: latitude {latitude[first]:.10g} and longitude {longitude[first]:.10g} are not WGS84 "
            "degrees. They are swapped, or in a map grid such as UTM that the file does not name as its `crs`"
        )
    if origin is None:
        raise InputError(
            f"{place}: is geographic, so the scenario needs an origin, such as "
            f"`origin: {{latitude_deg: {latitude[0]:.6f}, longitude_deg: {longitude[0]:.6f}}}`"
        )
    local = origin.to_enu(latitude, longitude, origin.height_m)
    distance_m = np.linalg.norm(local, axis=1)
    if distance_m.max() > FARTHEST_M:
        far = distance_m.argmax()
        raise InputError(
            f"{place}: latitude {latitude[far]:.6f}, longitude {longitude[far]:.6f} is "
            f"{distance_m[far] / 1000:,.0f} km from the origin; check the origin, and that latitude and "
            "longitude are not swapped"
        )
    return local[:, :2]
