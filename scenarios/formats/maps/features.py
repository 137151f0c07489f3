"""A feature as a map file gives it, and the heights that its properties state."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from scenarios.formats.text.headings import METRES, parse_heading, unit_named
from scenarios.formats.text.numbers import parse_number
from twin.arrays import Floats

STOREY_M = 3.0
_IDS = ("name", "id", "osmid")
_FLOORS = ("floor", "minheight", "lower", "lowerlimit", "baseheight")
_CEILINGS = ("ceiling", "height", "buildingheight", "maxheight", "upper", "upperlimit")
_STOREYS = ("buildinglevels", "levels", "numfloors")
_LENGTH = re.compile(r"([-+]?[\d.,]+)\s*([a-z]*?|')\s*(agl|a?msl)?")


@dataclass(frozen=True)
class Polygon:
    latitude: Floats
    longitude: Floats
    holes: int
    top_m: float | None = None
    """The height above the ground at which it is drawn, if that is not 0."""


@dataclass(frozen=True)
class Feature:
    place: str
    """The file and the feature's number, for messages."""
    properties: Mapping[str, Any]
    polygons: tuple[Polygon, ...]


class Properties:
    """A feature's properties, in any letter case and with or without a unit in their names."""

    def __init__(self, values: Mapping[str, Any], ground_m: float) -> None:
        """`ground_m` is the height of the scenario's ground above sea level."""
        self.ground_m = ground_m
        self.unreadable: list[str] = []
        headings = ((parse_heading(key), value) for key, value in values.items() if value not in (None, ""))
        self.values = {
            heading.name.replace("_", ""): (heading, str(value).strip()) for heading, value in headings
        }

    def name(self) -> str:
        return next((self.values[key][1] for key in _IDS if key in self.values), "")

    def floor_m(self) -> float | None:
        return self._length_m(_FLOORS)

    def ceiling_m(self) -> float | None:
        stated, storeys = self._length_m(_CEILINGS), None
        if stated is None:
            storeys = self._length_m(_STOREYS)
        return stated if storeys is None else storeys * STOREY_M

    def _length_m(self, keys: tuple[str, ...]) -> float | None:
        """Of values such as 12.5, "12,5 m", "400 ft AGL", "900 m AMSL" or "GND"."""
        for heading, text in (self.values[key] for key in keys if key in self.values):
            if text.lower() in ("gnd", "sfc"):
                return 0.0
            if length := _LENGTH.fullmatch(text.lower()[:60]):
                unit = (
                    "ft" if length[2] == "'" else unit_named(length[2]) if length[2] else heading.unit or "m"
                )
                value = parse_number(length[1])
                if unit in METRES and abs(value) < 1e6:
                    return value * METRES[unit] - self.ground_m * (length[3] in ("msl", "amsl"))
            self.unreadable.append(f"{heading.text} = {text[:40]!r}")
        return None
