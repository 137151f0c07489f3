"""Which properties give a zone's floor and ceiling, and a building's height."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from scenarios.formats.maps.polygons.heights import Height, HeightReader

STOREY_M = 3.0
_TALLEST_M = 900.0
"""No building is as tall, so such a height is a placeholder or in another unit."""

_FLOORS = (
    *("floor", "minheight", "lower", "lowerlimit", "baseheight", "lowerceiling", "lowerval", "lowervalue"),
    *(
        "lowerlimitvalue",
        "loweraltitude",
        "loweralt",
        "minaltitude",
        "minalt",
        "altmin",
        "heightmin",
        "bottom",
    ),
)
_CEILINGS = (
    *("ceiling", "height", "buildingheight", "maxheight", "upper", "upperlimit", "upperceiling", "upperval"),
    *("uppervalue", "upperlimitvalue", "upperaltitude", "upperalt", "maxaltitude", "maxalt", "altmax"),
    "heightmax",
)
_ROOFS = (
    *("ceiling", "height", "buildingheight", "maxheight", "upper", "upperlimit", "measuredheight"),
    *("renderheight", "bldgheight", "estheight", "hauteur", "hoehe", "höhe", "gebaeudehoehe", "gebäudehöhe"),
    *("hoogte", "altura", "altezza", "高度", "建筑高度"),
)
_OSM_ROOFS = tuple(stem for stem in _ROOFS if stem != "maxheight")
"""In OpenStreetMap, `maxheight` is the clearance for vehicles."""
_STOREYS = (
    *("buildinglevels", "levels", "numfloors", "floors", "storeys", "stories", "storeysaboveground"),
    *("nbetages", "nombredetages", "层数", "楼层"),
)
_ZONE_STEMS = frozenset(_FLOORS + _CEILINGS + _STOREYS)
_RAISED = ("minheight", "buildingminlevel")
_FAA_FIELDS = ("apt1faaid", "apt1icao", "apt1name", "arptcount", "mapeff")
_NEW_YORK_FIELDS = ("bin", "doittid", "basebbl", "groundelev", "groundelevation")


Limits = Callable[[HeightReader, float | None], tuple[float | None, float | None]]
"""Given also the height at which KML draws a polygon: its floor and ceiling, or None for either."""


@dataclass(frozen=True)
class ZoneLimits:
    """The scenario's, which replace the file's."""

    floor_m: float | None = None
    ceiling_m: float | None = None

    def __call__(self, reader: HeightReader, top_m: float | None) -> tuple[float | None, float | None]:
        facility_map = _is_facility_map(reader)
        floor = ceiling = None
        if self.floor_m is not None:
            floor = Height(self.floor_m, "the scenario's floor_m")
        elif facility_map:
            floor = reader.first(["ceiling"], "upper", "ft")
            floor = floor and Height(
                floor.metres, f"{floor.source}: an FAA facility map's highest authorised flight"
            )
        else:
            floor = reader.first(_FLOORS, "lower")
        if self.ceiling_m is not None:
            ceiling = Height(self.ceiling_m, "the scenario's ceiling_m")
        elif not facility_map:
            ceiling = reader.first(_CEILINGS, "upper") or _storeys(reader) or _drawn(top_m)
        for key, value in reader.properties.each(("restriction", "type")):
            if value == "NO_RESTRICTION":
                reader.count("zones that restrict nothing, watched like the others", key, value)
        if not facility_map:
            self._check_unread(reader, floor, ceiling)
        return _noted(reader, "floor", floor, "the default"), _noted(
            reader, "ceiling", ceiling, "the default"
        )

    def _check_unread(self, reader: HeightReader, floor: Height | None, ceiling: Height | None) -> None:
        if ceiling is None and reader.properties.layer:
            fault = "volumes with no upper limit, given the default ceiling"
            reader.findings.count(fault, reader.place, "ceiling_m sets another")
        if self.floor_m is None and self.ceiling_m is None:
            reader.check_unread_units()
        for name, height in (("ceiling", ceiling), ("floor", floor)):
            if height is None and (unread := reader.unread(known=_ZONE_STEMS)):
                fault = f"zones given the default {name}, though other properties may hold one"
                reader.findings.count(
                    fault, f"{reader.place}: {unread}", f"rename it {name}_m, or set {name}_m"
                )


def building_limits(reader: HeightReader, top_m: float | None) -> tuple[float | None, float | None]:
    roof = _roof(reader) or _storeys(reader) or _drawn(top_m)
    if roof:
        reader.check_unread_units()
    elif unread := reader.unread(known=_RAISED):
        fault = "buildings given the scenario's height_m, though other properties may hold a height"
        reader.findings.count(fault, f"{reader.place}: {unread}", "if one does, rename it height_m")
    for key, value in reader.properties.each(_RAISED):
        if re.search("[1-9]", str(value)):
            reader.count("raised parts of buildings, taken down to the ground", key, value)
    return None, _noted(reader, "height", roof, "the scenario's height_m")


def _is_facility_map(reader: HeightReader) -> bool:
    """Its `CEILING` is the top of the flight that is authorised, so the zone is what lies above."""
    properties = reader.properties
    if "ceiling" not in properties or any(stem in properties for stem in _FLOORS):
        return False
    if any(field in properties for field in _FAA_FIELDS):
        return True
    if not {"CEILING", "UNIT"} <= {key.text for key, _ in properties.unread()}:
        return False
    fault = "cells read as an FAA facility map's, whose zone begins at CEILING"
    reader.findings.count(fault, reader.place, "if it ends there, rename the property `upper`")
    return True


def _roof(reader: HeightReader) -> Height | None:
    properties = reader.properties
    roof = reader.first(_OSM_ROOFS if "building" in properties else _ROOFS, "upper")
    if roof is None:
        roof = reader.first(["heightroof"], "upper", "ft")
        if roof and "in ft" in roof.source and not any(field in properties for field in _NEW_YORK_FIELDS):
            reader.findings.count("roof heights read in feet, as New York City gives them", reader.place)
    if roof and not 0 < roof.metres < _TALLEST_M:
        place = f"{reader.place}: {roof.metres:g} m from {roof.source}"
        reader.findings.count("heights that no building has, left out", place)
        return None
    return roof


def _storeys(reader: HeightReader) -> Height | None:
    for key, value in reader.properties.each(_STOREYS):
        counts = re.split(r"\s*[;,/]\s*|(?<=\d)\s*-\s*", str(value)[:60])
        if all(re.fullmatch(r"\d+(\.\d+)?", count) for count in counts):
            height_m = STOREY_M * max(map(float, counts))
            if 0 < height_m < _TALLEST_M:
                if len(counts) > 1:
                    reader.count("lists of storeys, read as their largest number", key, value)
                return Height(height_m, f"{key.text!r}, at {STOREY_M:g} m a storey")
        reader.count("numbers of storeys that cannot be read, left out", key, value)
    return None


def _drawn(top_m: float | None) -> Height | None:
    return None if top_m is None else Height(top_m, "the height at which it is drawn")


def _noted(reader: HeightReader, quantity: str, height: Height | None, default: str) -> float | None:
    reader.findings.source(quantity, height.source if height else default)
    return height.metres if height else None
