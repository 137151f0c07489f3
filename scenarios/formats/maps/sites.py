"""Lists of gNBs in CSV, one cell a row."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from scenarios.formats.maps.projection import FARTHEST_M, east_north, to_wgs84
from scenarios.formats.text.decoding import CODE_PAGE, code_page_warning
from scenarios.formats.text.headings import DEGREES, METRES, Heading
from scenarios.formats.text.limits import SITES
from scenarios.formats.text.table import Table, open_table
from twin.airspace.coordinates import Origin
from twin.errors import InputError

_NAMES = {  # without underscores; of the columns that may name a cell, the first here is its id
    "id": "id|gnb|gnbid",
    "cell": "cell(id|name)?",
    "name": "name|site(id|name)?",
    "sector": "sector(id)?",
    "latitude": "lat|latitude",
    "longitude": "lon|lng|long|longitude",
    "east": "x|east|easting",
    "north": "y|north|northing",
    "height": "z|up|agl|(antenna|ant|mast|tower)?height(agl|aboveground)?",
    "altitude": "(alt|altitude)|(alt|altitude|height)?(a?msl|asl|abovesealevel)",
    "azimuth": "azimuth|az|bearing|heading",
    "tilt": "(up)?tilt",
    "downtilt": "downtilt",
    "mechanical": "(m|mech|mechanical)(down)?tilt",
    "electrical": "(e|elec|electrical)(down)?tilt",
    "pci": "pci|physicalcellid",
    "crs": "crs|epsg|srid|srs|datum",
}
_PCIS = 1008


@dataclass(frozen=True)
class Site:
    id: str
    position_m: tuple[float, float, float]
    azimuth_deg: float
    tilt_deg: float
    """Positive upward."""
    pci: int | None
    line: int


@dataclass(frozen=True)
class SiteList:
    sites: tuple[Site, ...]
    warnings: tuple[str, ...]


def _role(heading: Heading) -> str | None:
    name = heading.name.replace("_", "")
    return next((role for role, pattern in _NAMES.items() if re.fullmatch(pattern, name)), None)


def read_sites(path: str | Path, origin: Origin | None) -> SiteList:
    """Positions are latitude and longitude, local metres, or a map grid that a `crs` column names."""
    table = open_table(Path(path), lambda heading: _role(heading) is not None)
    columns = _columns(table)
    sites: list[Site] = []
    for line, cells in table.rows():
        if len(sites) == SITES:
            raise InputError(f"{path}: has more sites than the limit of {SITES:,}")
        is_comment = cells[0].startswith("#") and not "".join(cells[1:]).strip()
        if "".join(cells).strip() and not is_comment:
            sites.append(_Row(table, columns, line, cells).site(origin, len(sites) + 1))
    if not sites:
        raise InputError(f"{path}: lists no sites below its header")
    repeated = {name for name, count in Counter(site.id for site in sites).items() if count > 1}
    if twins := [site for site in sites if site.id in repeated]:
        second = next(site for site in twins[1:] if site.id == twins[0].id)
        raise InputError(
            f"{path}, line {second.line}: the id {second.id!r} is also on line {twins[0].line}; give each "
            "cell its own, or add a `sector` column"
        )
    return SiteList(tuple(sites), _warnings(table, columns, sites))


def _columns(table: Table) -> dict[str, Heading]:
    columns: dict[str, Heading] = {}
    place = f"{table.path}, line {max(table.header_line, 1)}"
    for heading in table.headings:
        role = _role(heading)
        if role in columns and role not in ("cell", "name"):
            raise InputError(
                f"{place}: both {columns[role].text!r} and {heading.text!r} give the {role}; remove one"
            )
        if role:
            columns.setdefault(role, heading)
    if not ({"latitude", "longitude"} <= columns.keys() or {"east", "north"} <= columns.keys()):
        raise InputError(
            f"{place}: expected a header with latitude and longitude, or east_m and north_m, not "
            f"{table.listing()}"
        )
    if not columns.keys() & {"height", "altitude"}:
        raise InputError(
            f"{place}: found no height_m column, for the antenna's height, among {table.listing()}"
        )
    return columns


def _warnings(table: Table, columns: dict[str, Heading], sites: list[Site]) -> tuple[str, ...]:
    warnings = []
    if unused := [repr(heading.text) for heading in table.headings if heading.text and not _role(heading)]:
        warnings.append(f"these columns are not read: {', '.join(unused[:20])}")
    if "azimuth" not in columns:
        warnings.append("has no azimuth_deg column, so every cell faces north")
    if (
        "tilt" in columns
        and not columns["tilt"].text.lower().startswith(("tilt_deg", "up"))
        and any(s.tilt_deg for s in sites)
    ):
        warnings.append(
            f"{columns['tilt'].text!r} is read as positive upward; if it points down, call it downtilt_deg"
        )
    if "height" not in columns:
        warnings.append(
            f"{columns['altitude'].text!r} is read as above sea level; if above the ground, call it height_m"
        )
    garbled = table.encoding == CODE_PAGE and not all(site.id.isascii() for site in sites)
    return (*(f"{table.path}: {warning}" for warning in warnings), *[code_page_warning(table.path)] * garbled)


@dataclass(frozen=True)
class _Row:
    table: Table
    columns: dict[str, Heading]
    line: int
    cells: list[str]

    @property
    def place(self) -> str:
        return f"{self.table.path}, line {self.line}"

    def text(self, role: str) -> str:
        index = self.columns[role].index if role in self.columns else len(self.cells)
        return self.cells[index].replace("\0", "").strip() if index < len(self.cells) else ""

    def number(self, role: str, default: float | None = None) -> float:
        """In metres or degrees."""
        text = self.text(role)
        if not text and default is not None:
            return default
        value = float(self.table.numbers([text], [self.line])[0])
        if not abs(value) < 1e12:
            raise InputError(f"{self.place}: {self.columns[role].text!r} must be a number, not {text[:40]!r}")
        return value * (METRES | DEGREES).get(self.columns[role].unit or "", 1.0)

    def site(self, origin: Origin | None, number: int) -> Site:
        if "".join(self.cells[len(self.table.headings) :]).strip():
            raise InputError(
                f"{self.place}: has {len(self.cells)} cells under {len(self.table.headings)} headings; a "
                f"cell that holds {self.table.delimiter!r} needs quotation marks"
            )
        own = self.text("id") or self.text("cell")
        name = own or "-".join(filter(None, (self.text("name"), self.text("sector")))) or f"site-{number}"
        if name.lower() in ("total", "sum"):
            raise InputError(
                f"{self.place}: looks like a spreadsheet's total, not a site; remove or rename it"
            )
        east_m, north_m = self.east_north(origin)
        if "height" in self.columns:
            up_m = self.number("height")
        else:
            up_m = self.number("altitude") - (origin.height_m if origin else 0.0)
        down = [self.number(role, 0.0) for role in ("downtilt", "mechanical", "electrical")]
        tilt_deg = self.number("tilt") if self.text("tilt") else 0.0 - (down[0] or down[1] + down[2])
        pci = self.number("pci", math.nan)
        if not (math.isnan(pci) or pci in range(_PCIS)):
            raise InputError(
                f"{self.place}: the PCI must be a whole number from 0 to {_PCIS - 1}, not {pci:g}"
            )
        azimuth_deg = self.number("azimuth") if "azimuth" in self.columns else 0.0
        return Site(
            name,
            (east_m, north_m, up_m),
            azimuth_deg,
            tilt_deg,
            None if math.isnan(pci) else int(pci),
            self.line,
        )

    def east_north(self, origin: Origin | None) -> list[float]:
        geographic = {"latitude", "longitude"} <= self.columns.keys()
        x, y = (
            np.array([self.number(role)])
            for role in (("longitude", "latitude") if geographic else ("east", "north"))
        )
        if system := self.text("crs"):
            if not (
                geographic and {"east", "north"} <= self.columns.keys()
            ):  # with both pairs it names the grid
                x, y = to_wgs84(self.place, system)(x, y)
        elif not geographic:
            if max(abs(x[0]), abs(y[0])) > FARTHEST_M:
                raise InputError(
                    f"{self.place}: {x[0]:.10g}, {y[0]:.10g} looks like a map grid such as UTM, not metres "
                    "from the origin; name the grid in a `crs` column, such as EPSG:32632"
                )
            return [float(x[0]), float(y[0])]
        return east_north(self.place, y, x, origin)[0].tolist()
