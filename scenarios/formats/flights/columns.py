"""What a user can say about a flight file that the file does not say itself."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal

from pydantic import ConfigDict, ValidationError

from twin.errors import InputError
from twin.settings import Settings

HeightReference = Literal["takeoff", "ground", "sea_level", "ellipsoid"]


class Columns(Settings):
    """A column is given by its heading or by its number, from 1. What is left out is detected."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    time: str | None = None
    """The column of times, or `none` to fly the rows as waypoints."""
    latitude: str | None = None
    """The column of WGS84 latitudes."""
    longitude: str | None = None
    """The column of WGS84 longitudes."""
    east: str | None = None
    """The column of local east coordinates. A minus sign before the heading reverses the axis."""
    north: str | None = None
    """The column of local north coordinates. A minus sign before the heading reverses the axis."""
    height: str | None = None
    """The column of heights. A minus sign before the heading reads one that points down."""
    time_unit: Literal["s", "ms", "us", "ns", "min", "h", "day"] | None = None
    """Of times that are numbers."""
    length_unit: Literal["m", "dm", "cm", "mm", "km", "ft"] | None = None
    """Of heights and of local coordinates."""
    angle_unit: Literal["deg", "dege7", "rad"] | None = None
    """Of latitude and longitude; `dege7` is 1e-7 degrees."""
    height_reference: HeightReference | None = None
    """What the heights of a geographic flight are measured from."""
    track: str | None = None
    """One of a file's several flights or GPS receivers, an ArduPilot message, or a ULog's topic."""


def as_columns(given: Columns | Mapping[str, Any] | None) -> Columns:
    try:
        return Columns.model_validate(given or {})
    except ValidationError as error:
        first = error.errors()[0]
        unknown = f"is not one of {', '.join(Columns.model_fields)}"
        cause = unknown if first["type"] == "extra_forbidden" else f"{first['msg']}, not {first['input']!r}"
        raise InputError(f"{'.'.join(map(str, ('columns', *first['loc'])))}: {cause}") from None


def parse_columns(assignments: Iterable[str]) -> Columns:
    """From the command line's KEY=VALUE."""
    values = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--column {assignment}: expected KEY=VALUE, such as time_unit=ms")
        values[key.strip()] = value.strip()
    return as_columns(values)


def how_to_set(key: str, value: str) -> str:
    """The end of a message that asks for a mapping."""
    return f'give --column "{key}={value}", or in a scenario `columns: {{{key}: "{value}"}}`'
