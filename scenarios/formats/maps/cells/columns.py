"""Which column of a site list holds what."""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache

from scenarios.formats.maps.cells.keys import SiteColumns
from scenarios.formats.text.headings import Heading, parse_heading
from scenarios.formats.text.table import Table
from twin.errors import InputError

_OF = "(nr|5g|lte|4g)?(ant|antenna|cell|sector|天线|小区)?"
_OF_SITE = "(site|tower|gps|wgs84|基站|站点)?"
_DATUM = "(wgs84|wgs|84|dd|dms|dec|decimal|n|e)*"
_AGL = "(agl|aboveground(level)?)?"
_LATITUDE, _LONGITUDE = "(lat|latitude)", "(lon|lng|long|longitude)"


def _tilts(kind: str, chinese: str) -> tuple[str, ...]:
    """Of a list with several technologies, NR's counts."""
    name = f"({kind})(down)?tilt|(down)?tilt({kind})"
    return f"(nr|5g)({name})|({name})(nr|5g)", name, f"{_OF}({name}|({chinese})下?倾角?)"


_NAMES = {  # in lower case and without separators or units; of two headings, the earlier pattern wins
    "id": ("id|gnb|gnbid",),
    "cell": ("cell(id|name)?", "小区(中文)?名称?|小区(id|标识|号)"),
    "transmitter": ("transmitter(id|name)?|(nr|lte|local)cell(id|name)|sectorname|n?cgi|nci|eci|cid?",),
    "site": (
        "name|site(id|name)?",
        "site(code|no|number)|(tower|station|gnb|enb|[eg]nodeb)(id|name)?|nename|(基站|站点?)(名称?|id|号|编号)",
    ),
    "sector": ("sector(id)?", "sec|sector(no|number)|扇区(id|号|编号)?"),
    "band": ("(frequency)?band|layer|carrier|(nr|e)?arfcn|tech(nology)?|频段|频点",),
    "network": ("net|mnc",),
    "area": ("area|lac|tac",),
    "latitude": (
        _LATITUDE,
        f"{_OF}({_LATITUDE}|纬度){_DATUM}",
        f"{_OF_SITE}({_LATITUDE}|纬度|breite){_DATUM}",
    ),
    "longitude": (
        _LONGITUDE,
        f"{_OF}({_LONGITUDE}|经度){_DATUM}",
        f"{_OF_SITE}({_LONGITUDE}|经度|länge){_DATUM}",
    ),
    "latitude_hemisphere": (f"{_LATITUDE}(dir|direction|hem|hemisphere|ns)",),
    "longitude_hemisphere": (f"{_LONGITUDE}(dir|direction|hem|hemisphere|ew)",),
    "east": ("x|east|easting", "(site|point|utm|coord)(x|easting)|xcoord(inate)?"),
    "north": ("y|north|northing", "(site|point|utm|coord)(y|northing)|ycoord(inate)?"),
    "east_offset": ("dx",),
    "north_offset": ("dy",),
    "height": (
        f"(antenna|ant)height{_AGL}|(天线)?挂高|天线高度",
        f"z|up|agl|height{_AGL}",
        f"{_OF}(height|ht|hgt){_AGL}|hba|acl|rad(iation)?cent(er|re)|alturaantena|高度",
        f"(mast|tower)height{_AGL}",
        f"(structure|site)height{_AGL}|站高|塔高",
    ),
    "height_unit": ("(antenna)?height(units?|uom)",),
    "altitude": (
        "(alt|altitude)|(alt|altitude|height)?(a?msl|asl|abovesealevel)",
        "(antenna|ant)(height)?(a?msl|asl)",
    ),
    "azimuth": (
        "azimuth|az",
        "bearing|heading",
        f"{_OF}(azimuth|azimute?|azi|方[位向]角)(true)?",
        f"{_OF}(direction|dir|orientation)",
    ),
    "tilt": ("(up)?tilt",),
    "downtilt": (
        "downtilt",
        f"{_OF}((total|sum)(down)?tilt|downtilt|tilttotal|总下?倾角)",
        "(天线)?(下倾角|俯仰角)",
    ),
    "mechanical_tilt": (*_tilts("m|mech|mechanical", "机械"), "mdt"),
    "electrical_tilt": (
        *_tilts("e|el|elec|electric(al)?", "电子?|电调"),
        "edt|ret(tilt)?|(内置|预置)电?下?倾角",
    ),
    "additional_tilt": _tilts("additionalelectrical|digital", "数字"),
    "pci": ("pci|physicalcellid", f"{_OF}(pci|phy(sical)?cellid(entity)?)|物理小区(标识|id|识别码)"),
    "crs": ("crs|epsg|srid|srs|datum",),
}
NAMING = ("id", "cell", "transmitter", "site", "sector", "band", "network", "area")
"""The roles from which ids are made. Each may have several columns."""
_RIVALS = (
    ({"latitude", "longitude"}, {"east", "north"}),
    ({"height"}, {"altitude"}),
    ({"tilt"}, {"downtilt"}, {"mechanical_tilt", "electrical_tilt", "additional_tilt"}),
)
"""Ways to give one quantity. When the user names the columns of one, the others are not looked for."""
_SEXAGESIMAL = {"min": "minutes", "s": "seconds"}
_OPENCELLID = "radio mcc net area cell unit lon lat range samples changeable created updated averageSignal"
_RADIOS = {"GSM", "UMTS", "CDMA", "LTE", "NR", "NBIOT"}


@dataclass(frozen=True)
class Columns:
    quantities: dict[str, Heading]
    naming: dict[str, list[Heading]]
    id: list[Heading] | None
    """The columns that the user joins into ids; none for `none`."""
    given: frozenset[str]
    """The roles whose columns the user named."""


@lru_cache(maxsize=4096)
def _role(name: str, unit: str | None) -> tuple[str, int] | None:
    """With its rank: 0 for the best heading."""
    for role, patterns in _NAMES.items():
        for rank, pattern in enumerate(patterns):
            if re.fullmatch(pattern, name.replace("_", "")):
                is_part = role in ("latitude", "longitude") and unit in _SEXAGESIMAL
                return f"{role}_{_SEXAGESIMAL[str(unit)]}" if is_part else role, rank
    return None


def is_known(heading: Heading, given: SiteColumns) -> bool:
    named = (_plain(text) for text in given.model_dump(exclude={"length_unit"}).values() if text)
    return _role(heading.name, heading.unit) is not None or _plain(heading.text) in named


def headings_of(table: Table) -> tuple[Heading, ...]:
    """OpenCelliD's downloads by country have no header."""
    names = _OPENCELLID.split()
    if not table.header_line and len(table.headings) == len(names) and table.sample[0][0] in _RADIOS:
        return tuple(parse_heading(name, index) for index, name in enumerate(names))
    return table.headings


def find_columns(table: Table, given: SiteColumns) -> Columns:
    place = f"{table.path}, line {max(table.header_line, 1)}"
    texts = given.model_dump(exclude_none=True, exclude={"length_unit", "id"})
    quantities = {role: _named(table, role, text) for role, text in texts.items() if text.lower() != "none"}
    settled = set(texts)
    for ways in _RIVALS:
        if any(way & quantities.keys() for way in ways):
            settled.update(*(way for way in ways if not way & quantities.keys()))
    ranked: dict[str, list[tuple[int, Heading]]] = defaultdict(list)
    for heading in table.headings:
        found = _role(heading.name, heading.unit)
        if found and found[0] not in settled and heading not in quantities.values():
            ranked[found[0]].append((found[1], heading))
    naming: dict[str, list[Heading]] = {role: [] for role in NAMING}
    for role, candidates in ranked.items():
        (rank, best), *others = candidates = sorted(candidates, key=lambda candidate: candidate[0])
        if role in NAMING:
            naming[role] = [heading for _, heading in candidates]
            continue
        if others and others[0][0] == rank:
            fix = f"choose one, as in `columns: {{{role}: {best.text!r}}}`"
            raise InputError(
                f"{place}: both {best.text!r} and {others[0][1].text!r} give the {role}; "
                f"{fix if role in SiteColumns.model_fields else 'remove one'}"
            )
        quantities[role] = best
    if not ({"latitude", "longitude"} <= quantities.keys() or {"east", "north"} <= quantities.keys()):
        raise InputError(
            f"{place}: expected a header with latitude and longitude, or east_m and north_m, not "
            f"{table.listing()}; name them in `columns: {{latitude: HEADING, longitude: HEADING}}`"
        )
    return Columns(quantities, naming, _id_columns(table, given.id), frozenset(texts))


def _id_columns(table: Table, text: str | None) -> list[Heading] | None:
    if text is None or text.lower() == "none":
        return None if text is None else []
    whole = any(_plain(heading.text) == _plain(text) for heading in table.headings)
    return [_named(table, "id", part) for part in ([text] if whole else text.split("+"))]


def _named(table: Table, role: str, text: str) -> Heading:
    plain = _plain(text)
    found = (
        [heading for heading in table.headings if _plain(heading.text) == plain]
        or [heading for heading in table.headings if heading.name == parse_heading(text).name]
        or [heading for heading in table.headings if str(heading.index + 1) == plain]
    )
    if len(found) != 1:
        cause = "heads several columns; give its number" if found else f"is not among {table.listing()}"
        raise InputError(f"{table.path}: columns.{role}: {text.strip()[:60]!r} {cause}")
    return found[0]


def _plain(text: str) -> str:
    return " ".join(text.lower().split())
