"""One height among a feature's properties, with its unit and its reference wherever those stand."""

import re
from collections.abc import Container, Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from scenarios.formats.maps.findings import Findings
from scenarios.formats.maps.polygons.properties import REFERENCES, Key, Properties
from scenarios.formats.text.headings import METRES, unit_named
from scenarios.formats.text.numbers import parse_number
from twin.airspace.coordinates import Origin

UNLIMITED_M = 100_000.0
"""Stands for no upper limit, since JSON and the viewer want a number."""

_UNITS_M = METRES | {"flight levels": 100 * METRES["ft"]}
_OPENAIP_UNITS = {"0": "m", "1": "ft", "6": "fl"}
_OPENAIP_REFERENCES = {"0": "gnd", "1": "msl", "2": "std"}
_UNLIMITED = ("unl", "unltd", "unlimited")
_LENGTH = re.compile(
    r"(fl)?\s*([-+]?\d[\d., ]*?|[-+]?\.\d+)\s*([a-z]*?|['’′])\.?\s*(" + "|".join(REFERENCES) + ")?"
)
_FEET_AND_INCHES = re.compile(r"""(\d+)\s*(?:['’′]|ft)\s*(\d+(?:\.\d+)?)\s*(?:["”″]|''|in)?""")
_HEIGHT_WORD = re.compile(r"height|alt|elev|upper|lower|ceil|floor|limit|level|h(oe|ö)he|grenze|haut|hoog|高")
_OTHER_NUMBER = re.compile(r"^addr|(id|area|length|radius|width|opacity|confidence|year|region|authority)$")
"""The names of common numbers that are no heights."""
_LENGTH_IN_TEXT = re.compile(r"\d\s*(m|ft|feet|met(er|re)s)\b|\bFL ?\d|^[-+]?[\d.,]+$", re.IGNORECASE)


class Height(NamedTuple):
    metres: float
    """Above the scenario's ground."""
    source: str


class Stated(NamedTuple):
    """A value as written. The unit and the reference are words that may not be understood."""

    number: float
    unit: str = ""
    reference: str = ""


@dataclass(frozen=True)
class HeightReader:
    """Of one polygon. Whatever it cannot read, or has to assume, is counted in the findings."""

    properties: Properties
    place: str
    origin: Origin
    findings: Findings

    def first(self, stems: Iterable[str], side: str, unit: str = "m") -> Height | None:
        """The first that can be read. `side` is `lower` or `upper`, as in `upperReference`."""
        for key, value in self.properties.each(stems):
            if height := self._height(key, value, side, unit):
                return height
        return None

    def count(self, fault: str, key: Key, value: Any, advice: str = "") -> None:
        self.findings.count(fault, f"{self.place}: {key.text[:40]} = {str(value)[:60]!r}", advice)

    def unread(self, known: Container[str]) -> str:
        """The properties that may hold a height, the likeliest first, but for the `known` stems."""
        names = [
            repr(key.text[:40])
            for key, value in self.properties.unread()
            if key.stem not in known and _may_be_height(key.stem, value)
        ]
        return ", ".join(sorted(names, key=lambda name: not _HEIGHT_WORD.search(name.lower()))[:6])

    def check_unread_units(self) -> None:
        """A property such as `measure: FT` would change the heights that were read."""
        for key, value in self.properties.unread():
            if isinstance(value, str) and value.lower() in ("ft", "feet", "amsl", "msl"):
                self.count("units or references under unknown names, not applied", key, value)

    def _height(self, key: Key, value: Any, side: str, usual_unit: str) -> Height | None:
        unit_keys, reference_keys = _companions(key.stem, side)
        stated = _stated(value)
        beside = self._word(unit_keys), self._word(reference_keys)
        if stated and (stated.reference or beside[1]) in _UNLIMITED:
            return Height(UNLIMITED_M, f"{key.text!r}, unlimited")
        unit = stated and _unit(stated.unit or key.unit or beside[0] or self._plain_unit() or usual_unit)
        word = stated and (stated.reference or (key.reference is None and beside[1]))
        reference = REFERENCES.get(word) if word else key.reference or "the ground"
        if not (stated and unit and reference and abs(stated.number) < 1e12):
            self.count("heights that cannot be read, left out", key, " ".join([str(value), *beside]).strip())
            return None
        if stated.number == -1 or stated.number <= -99:
            self.count("placeholders for a height, left out", key, value)
            return None
        if unit == "flight levels":
            reference = "standard pressure"
        elif "alt" in key.stem and not (word or key.reference):
            self.count("altitudes with no reference, read as above the ground", key, value)
        if isinstance(value, str) and re.match(r"[1-9]\.\d00\s*(f|')", value.lower()):
            self.count("heights whose point may separate thousands, read as decimals", key, value)
        metres = stated.number * _UNITS_M[unit]
        if reference != "the ground":
            metres = max(metres - self._ground_m(reference, key, value), 0.0)
        return Height(min(metres, UNLIMITED_M), f"{key.text!r}, in {unit} above {reference}")

    def _word(self, stems: tuple[str, ...]) -> str:
        return next((str(value).lower() for _, value in self.properties.each(stems)), "")

    def _plain_unit(self) -> str:
        """A property called `unit` may as well be a flat or a brigade."""
        for key, value in self.properties.each(("unit", "units")):
            if _unit(str(value).lower()):
                return str(value).lower()
            if not _is_numeric(value):
                self.count("units that are not understood, not applied", key, value)
        return ""

    def _ground_m(self, reference: str, key: Key, value: Any) -> float:
        """The height of the scenario's ground above a reference."""
        if not self.origin.height_m:
            self.count(
                f"heights above {reference}, with the ground at 0 m", key, value, "set origin.height_m"
            )
        if reference == "standard pressure":
            self.count("flight levels, read as above sea level in a standard atmosphere", key, value)
        if reference != "the ellipsoid":
            return self.origin.height_m
        if self.origin.geoid_height_m is None:
            fault = "heights above the ellipsoid, read as above sea level"
            self.count(fault, key, value, "set origin.geoid_height_m")
        return self.origin.height_m + (self.origin.geoid_height_m or 0.0)


@lru_cache(maxsize=256)
def _companions(stem: str, side: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The properties that may give a height's unit, and its reference."""
    owners = (stem, side, f"{side}limit", "vertical", "altitude", "alt", "height")
    units = [owner + word for owner in owners for word in ("uom", "unit", "units")]
    words = ("reference", "verticalreference", "referencedatum", "ref", "datum")
    references = [owner + word for owner in owners for word in words]
    return (*units, "uom", "uomdimensions"), (*references, f"{side}code")


def _unit(word: str) -> str | None:
    unit = "flight levels" if word == "fl" else "ft" if word in ("'", "’", "′", "f") else unit_named(word)
    return unit if unit in _UNITS_M else None


def _stated(value: Any) -> Stated | None:
    """Of values such as 12.5, "12,5 m", "400 ft AGL", "FL 65", "GND", 32'6" and openAIP's objects."""
    if isinstance(value, dict):
        words = {str(key).lower(): str(word).lower() for key, word in value.items() if word is not None}
        number = _stated(words.pop("value", ""))
        unit = words.pop("unit", words.pop("units", words.pop("uom", "")))
        reference = next((word for key, word in words.items() if "ref" in key or "datum" in key), "")
        unit, reference = _OPENAIP_UNITS.get(unit, unit), _OPENAIP_REFERENCES.get(reference, reference)
        return number and Stated(number.number, number.unit or unit, number.reference or reference)
    if type(value) in (int, float):
        return Stated(value)
    text = str(value).lower()[:60]
    if REFERENCES.get(text) == "the ground" or text in _UNLIMITED:
        return Stated(0.0, "m", text)
    if imperial := _FEET_AND_INCHES.fullmatch(text):
        return Stated(int(imperial[1]) + float(imperial[2]) / 12, "ft")
    length = _LENGTH.fullmatch(text)
    return length and Stated(parse_number(length[2]), length[1] or length[3], length[4] or "")


def _may_be_height(stem: str, value: Any) -> bool:
    if _HEIGHT_WORD.search(stem):
        return any(map(str.isdigit, str(value)[:200]))
    return not _OTHER_NUMBER.search(stem) and _is_numeric(value)


def _is_numeric(value: Any) -> bool:
    if isinstance(value, dict | list):
        return any(map(_is_numeric, value.values() if isinstance(value, dict) else value))
    return not isinstance(value, bool) and bool(_LENGTH_IN_TEXT.search(str(value)[:5000]))
