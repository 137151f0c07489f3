"""A feature as a map file gives it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from twin.arrays import Floats


@dataclass(frozen=True)
class Polygon:
    rings: tuple[Floats, ...]
    """[corner, (longitude, latitude)] of the outline, and then of each hole."""
    layer: Mapping[str, Any] | None = None
    """Its own limits, in ED-269 and ED-318."""
    top_m: float | None = None
    """The height above the ground at which KML draws it, if that is not 0."""
    assumed: str = ""
    """What had to be assumed about its outline, for a warning."""


@dataclass(frozen=True)
class Feature:
    place: str
    """Such as `feature 3`, for messages."""
    properties: Mapping[str, Any]
    polygons: tuple[Polygon, ...]
