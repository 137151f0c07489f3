"""One row of a site list: its cells as numbers, and the antenna that they describe."""

import math
import re
from dataclasses import dataclass

from scenarios.formats.maps.cells.columns import Columns
from scenarios.formats.maps.cells.keys import SiteOptions
from scenarios.formats.maps.findings import Findings
from scenarios.formats.text.angles import parse_degrees
from scenarios.formats.text.headings import DEGREES, METRES, Heading, unit_named
from scenarios.formats.text.table import SPREADSHEET_ERROR, Table
from twin.errors import InputError

_MISSING = re.compile(
    r"|[-–—/?]+|n[./]?a\.?|null|none|nil|nan|\\n|unknown|tb[acd]|omni|无|全向", re.IGNORECASE
)
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d]+|')\.?")
_TILT_PARTS = ("mechanical_tilt", "electrical_tilt", "additional_tilt")
_TILT_ROUNDING_DEG = 0.06
"""Lists give tilts to a tenth of a degree."""
_PLACEHOLDER = re.compile(r"-1([.,]0*)?|-?9{4,}([.,]\d*)?|-99+")
_PCIS = 1008


@dataclass(frozen=True)
class Layout:
    """What the rows of one list share."""

    table: Table
    columns: Columns
    options: SiteOptions
    findings: Findings


@dataclass(frozen=True)
class Row:
    layout: Layout
    line: int
    number: int
    """Among the rows, from 1."""
    cells: list[str]

    @property
    def place(self) -> str:
        return f"{self.layout.table.path}, line {self.line}"

    def cell(self, column: Heading | None) -> str:
        if column is None or column.index >= len(self.cells):
            return ""
        return self.cells[column.index].replace("\0", "").strip()

    def text(self, role: str) -> str:
        """Empty also for a cell that says that there is no value."""
        text = self.cell(self.layout.columns.quantities.get(role))
        return "" if _MISSING.fullmatch(text) or SPREADSHEET_ERROR.fullmatch(text) else text

    def unit(self, role: str) -> str:
        """That of the cell, of a column of units, of the heading or of the scenario."""
        units = DEGREES if role in ("azimuth", "latitude", "longitude") or "tilt" in role else METRES
        column, own = self.layout.columns.quantities[role], _WITH_UNIT.fullmatch(self.text(role))
        word = own[2] if own else self.text("height_unit") if role in ("height", "altitude") else ""
        if not word:
            usual = "deg" if units is DEGREES else self.layout.options.columns.length_unit or "m"
            return column.unit if column.unit in units else usual
        unit = "ft" if word == "'" else unit_named(word)
        if unit not in units:
            raise InputError(f"{self.place}: {word[:40]!r} is not a unit of {column.text!r}")
        return unit

    def value(self, role: str) -> float | None:
        """In metres or degrees."""
        if not (text := self.text(role)):
            return None
        own = _WITH_UNIT.fullmatch(text)
        value = float(self.layout.table.numbers([own[1] if own else text], [self.line])[0])
        return self._checked(role, value) * (METRES | DEGREES)[self.unit(role)]

    def degrees(self, role: str, axis: str) -> float | None:
        if not self.text(role):
            return None
        column = self.layout.columns.quantities[role]
        parts = (self.text(f"{role}_{part}") for part in ("minutes", "seconds", "hemisphere"))
        text = " ".join([self.text(role), *parts]).strip()
        return self._checked(role, parse_degrees(text, axis)) * DEGREES.get(column.unit or "", 1.0)

    def height_m(self, ground_m: float) -> float:
        quantities, default_m = self.layout.columns.quantities, self.layout.options.height_m
        role = "height" if "height" in quantities else "altitude"
        height_m = self.value(role)
        if height_m is not None and not _PLACEHOLDER.fullmatch(self.text(role)):
            above = "the ground" if role == "height" else "sea level"
            self._source("height", f"{quantities[role].text!r}, in {self.unit(role)} above {above}")
            if role == "height" and not height_m:
                self._count("antennas on the ground, unless 0 stands for an unknown height", role)
            return height_m - ground_m * (role == "altitude")
        if default_m is None:
            raise InputError(
                f"{self.place}: {quantities[role].text!r} gives no height, but "
                f"{self.cell(quantities[role])[:40]!r}; set the list's height_m for such rows"
            )
        self._default("height", role, f"rows with no height, given height_m, {default_m:g} m", "height_m")
        return default_m

    def azimuths_deg(self) -> tuple[float, ...]:
        azimuth_deg, sectors = self.value("azimuth"), self.layout.options.azimuths_deg
        if azimuth_deg is not None and abs(azimuth_deg) <= 360:
            self._source("azimuth", repr(self.layout.columns.quantities["azimuth"].text))
            return (azimuth_deg,)
        fate = "given azimuths_deg" if sectors else "facing north"
        self._default(
            "azimuth", "azimuth", f"rows with no azimuth, {fate}", "azimuths_deg" if sectors else None
        )
        return sectors or (0.0,)

    def tilt_deg(self) -> float:
        """Positive upward. A total counts before its parts."""
        columns = self.layout.columns
        tilts = {role: self._tilt(role) for role in ("tilt", "downtilt", *_TILT_PARTS)}
        parts = {role: tilt for role in _TILT_PARTS if (tilt := tilts[role]) is not None}
        role = "tilt" if tilts["tilt"] is not None else "downtilt"
        total = tilts[role]
        if total is None or (parts and not total and role == "downtilt"):
            names = " + ".join(repr(columns.quantities[part].text) for part in parts)
            self._source("tilt", f"{names}, downward" if parts else "the scenario's tilt_deg")
            return 0.0 - sum(parts.values()) if parts else self.layout.options.tilt_deg
        name = columns.quantities[role].text
        signed = role in columns.given or name.lower().startswith(("tilt_deg", "up"))
        plain = role == "tilt" and not signed
        agrees = math.isclose(abs(total), abs(sum(parts.values())), abs_tol=_TILT_ROUNDING_DEG)
        upward = role == "tilt"
        if plain and parts:  # It points down like its parts, unless it is their sum with the other sign.
            upward = agrees and total * sum(parts.values()) < 0
        if parts and not agrees:
            self._count("total tilts that are not the sum of their parts, read as they stand", role)
        elif plain and total and not parts:
            advice = f"if it points down, set `columns: {{downtilt: {name!r}}}`"
            self._count("tilts read as positive upward", role, advice)
        self._source("tilt", f"{name!r}, {'upward' if upward else 'downward'}")
        return total if upward else 0.0 - total

    def pci(self) -> int | None:
        pci = self.value("pci")
        if pci is None or pci == -1:
            self._source("pci", "assigned")
            if self.cell(self.layout.columns.quantities.get("pci")):
                self._count("rows with no PCI, given one", "pci")
            return None
        if pci not in range(_PCIS):
            raise InputError(
                f"{self.place}: the PCI must be a whole number from 0 to {_PCIS - 1}, not {pci:g}"
            )
        self._source("pci", repr(self.layout.columns.quantities["pci"].text))
        return int(pci)

    def _tilt(self, role: str) -> float | None:
        tilt_deg = self.value(role)
        if tilt_deg is not None and abs(tilt_deg) <= 90:
            return tilt_deg
        if self.cell(self.layout.columns.quantities.get(role)):
            self._count("placeholders for a tilt, left out", role)
        return None

    def _checked(self, role: str, value: float) -> float:
        if not abs(value) < 1e12:
            name = self.layout.columns.quantities[role].text
            raise InputError(f"{self.place}: {name!r} must be a number, not {self.text(role)[:40]!r}")
        return value

    def _default(self, quantity: str, role: str, fault: str, key: str | None) -> None:
        self._source(quantity, f"the scenario's {key}" if key else "the default")
        if role in self.layout.columns.quantities:
            self._count(fault, role)

    def _source(self, quantity: str, source: str) -> None:
        self.layout.findings.source(quantity, source)

    def _count(self, fault: str, role: str, advice: str = "") -> None:
        column = self.layout.columns.quantities[role]
        self.layout.findings.count(
            fault, f"line {self.line}: {column.text} = {self.cell(column)[:40]!r}", advice
        )
