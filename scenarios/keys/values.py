"""The types of value that several groups of keys share."""

import re
from pathlib import Path
from typing import Annotated

import shapely
from pydantic import AfterValidator, Field

from scenarios.limits import MAX_COORDINATE_M, MAX_CORNERS, MAX_ID_CHARACTERS, MAX_SPEED_MPS, MAX_TIME_S
from twin.airspace.polygons import crosses_itself

_MOST_TYPED_CORNERS = 500
"""A longer outline comes from a program, so its corners are not out of order by a slip of the hand."""
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


def _printable(name: str) -> str:
    if not name.strip() or _UNPRINTABLE.search(name):
        raise ValueError("must be printable text on one line, and not blank")
    return name


def _outline(corners: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    if len(corners) <= _MOST_TYPED_CORNERS and crosses_itself(corners):
        raise ValueError("its sides cross; list the corners in order around the edge")
    if shapely.Polygon(corners).area < 1e-6:
        raise ValueError("these corners enclose no area")
    return corners


def _absolute(path: Path) -> Path:
    if "\0" in str(path):
        raise ValueError("is not a path")
    return path.absolute()


def rising(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] > bounds[1]:
        raise ValueError("give the lower bound first")
    return bounds


Id = Annotated[str, Field(max_length=MAX_ID_CHARACTERS), AfterValidator(_printable)]
File = Annotated[Path, AfterValidator(_absolute)]
Coordinate = Annotated[float, Field(ge=-MAX_COORDINATE_M, le=MAX_COORDINATE_M)]
Length = Annotated[float, Field(ge=0.001, le=MAX_COORDINATE_M)]
Point = tuple[Coordinate, Coordinate, Coordinate]
GroundPoint = tuple[Coordinate, Coordinate]
Footprint = Annotated[
    tuple[GroundPoint, ...], Field(min_length=3, max_length=MAX_CORNERS), AfterValidator(_outline)
]
Bearing = Annotated[float, Field(ge=-360, le=360)]
Tilt = Annotated[float, Field(ge=-90, le=90)]
Time = Annotated[float, Field(ge=0, le=MAX_TIME_S)]
Speed = Annotated[float, Field(ge=0, le=MAX_SPEED_MPS)]
Velocity = Annotated[float, Field(ge=-MAX_SPEED_MPS, le=MAX_SPEED_MPS)]
