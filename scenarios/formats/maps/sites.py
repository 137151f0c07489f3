"""Lists of gNBs in CSV or xlsx, one cell a row."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path

from scenarios.formats.maps.cells.columns import find_columns, headings_of, is_known
from scenarios.formats.maps.cells.ids import name_rows
from scenarios.formats.maps.cells.keys import SiteOptions
from scenarios.formats.maps.cells.positions import Axes, find_axes, near_rows
from scenarios.formats.maps.cells.row import Layout, Row
from scenarios.formats.maps.findings import Findings
from scenarios.formats.text.headings import Heading
from scenarios.formats.text.limits import SITES
from scenarios.formats.text.table import Table, open_table
from scenarios.formats.text.workbook import Sheet, is_workbook, open_sheets
from twin.airspace.coordinates import Origin
from twin.errors import InputError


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
    findings: Findings


def read_sites(path: str | Path, origin: Origin | None, options: SiteOptions | None = None) -> SiteList:
    """Positions are latitude and longitude, local metres, or a map grid that is named as the `crs`."""
    path, options = Path(path), options or SiteOptions()
    findings = Findings(path)
    table = _open(path, options, findings)
    layout = Layout(table, find_columns(table, options.columns), options, findings)
    if options.height_m is None and not layout.columns.quantities.keys() & {"height", "altitude"}:
        raise InputError(
            f"{path}, line {max(table.header_line, 1)}: found no height_m column, for the antenna's height, "
            f"among {table.listing()}; set the list's `height_m`, or `columns: {{height: HEADING}}`"
        )
    axes = find_axes(layout, origin)
    near = list(islice(near_rows(_rows(layout, axes), layout, axes, origin), SITES + 1))
    if len(near) > SITES:
        raise InputError(f"{path}: has more sites than the limit of {SITES:,}; cut it with radius_m")
    if not near:
        raise InputError("; ".join([f"{path}: lists no sites below its header", *findings.faults]))
    rows = [row for row, _ in near]
    azimuths_deg = [row.azimuths_deg() for row in rows]
    names, choice = name_rows(rows, [(at, each[0]) for (_, at), each in zip(near, azimuths_deg, strict=True)])
    id_source = " or ".join(" + ".join(repr(column.text) for column in group) for group in choice if group)
    position_source = _position_source(layout, axes)
    sites: list[Site] = []
    for (row, (east_m, north_m)), name, bearings in zip(near, names, azimuths_deg, strict=True):
        findings.source("id", id_source or "the row's number")
        findings.source("position", position_source)
        position_m = east_m, north_m, row.height_m(origin.height_m if origin else 0.0)
        site = Site(name, position_m, bearings[0], row.tilt_deg(), row.pci(), row.line)
        sectors = (
            replace(site, id=f"{name}-{n}", azimuth_deg=each, pci=None) for n, each in enumerate(bearings, 1)
        )
        sites += sectors if len(bearings) > 1 else [site]
    _remark(layout, [column for group in choice for column in group], names)
    return SiteList(tuple(sites), findings)


def _open(path: Path, options: SiteOptions, findings: Findings) -> Table:
    known = partial(is_known, given=options.columns)
    if not is_workbook(path):
        table = open_table(path, known)
        return replace(table, headings=headings_of(table))
    sheets = open_sheets(path, known)
    names = ", ".join(repr(sheet.name) for sheet in sheets[:20])
    if options.sheet is not None:
        sheets = [sheet for sheet in sheets if sheet.name.lower() == options.sheet.lower()]
        if not sheets:
            raise InputError(f"{path}: has no sheet {options.sheet!r} with cells in it, but {names}")
    best = max(sheets, key=lambda sheet: (not sheet.hidden, sum(map(known, sheet.headings))))
    if sum(sum(map(known, sheet.headings)) > 1 for sheet in sheets) > 1:
        findings.remark(f"of the sheets {names}, only {best.name!r} is read; `sheet` chooses another")
    return best


def _rows(layout: Layout, axes: Axes) -> Iterator[Row]:
    """Without comments and repeated headers. What merged cells leave empty comes from the row above."""
    table, columns = layout.table, layout.columns
    position = [columns.quantities[role] for role in (axes.x, axes.y)]
    site = columns.naming["site"] or columns.naming["id"]
    merged = [*site, *position, *filter(None, map(columns.quantities.get, ("height", "altitude", "crs")))]
    label = next(iter(columns.naming["id"] + columns.naming["cell"] + site), None)
    above, number = None, 0
    for line, cells in table.rows():
        row = Row(layout, line, number + 1, cells)
        is_comment = cells[0].startswith("#") and not "".join(cells[1:]).strip()
        if is_comment or not "".join(cells).strip(" \t\0\x1a") or row.cell(position[0]) == position[0].text:
            continue
        if "".join(cells[len(table.headings) :]).strip() and not isinstance(table, Sheet):
            raise InputError(
                f"{row.place}: has {len(cells)} cells under {len(table.headings)} headings; a cell that "
                f"holds {table.delimiter!r} needs quotation marks"
            )
        if row.cell(label).lower() in ("total", "sum", "合计"):
            raise InputError(
                f"{row.place}: looks like a spreadsheet's total, not a site; remove or rename it"
            )
        placeless = not any(map(row.cell, position)) and row.text("azimuth")
        if placeless and above and site and row.cell(site[0]) in ("", above.cell(site[0])):
            cells += [""] * (len(table.headings) - len(cells))
            for column in merged:
                cells[column.index] = row.cell(column) or above.cell(column)
            layout.findings.count("rows with no position, put on the site above", f"line {line}")
        above, number = row, number + 1
        yield row


def _position_source(layout: Layout, axes: Axes) -> str:
    quantities = layout.columns.quantities
    roles = [role for role in quantities if role.startswith((axes.x, axes.y)) and "offset" not in role]
    offsets = ", ".join(repr(column.text) for role, column in quantities.items() if "offset" in role)
    system = f"the system of {quantities['crs'].text!r}" if "crs" in quantities else layout.options.crs
    unit = system or (
        "degrees" if axes.degrees else quantities[axes.x].unit or layout.options.columns.length_unit
    )
    sheet = f", on sheet {layout.table.name!r}" if isinstance(layout.table, Sheet) else ""
    names = ", ".join(repr(quantities[role].text) for role in roles)
    return f"{names}, in {unit or 'm'}{offsets and f', plus {offsets}'}{sheet}"


def _remark(layout: Layout, id_columns: list[Heading], names: list[str]) -> None:
    table, quantities, findings = layout.table, layout.columns.quantities, layout.findings
    read = {*quantities.values(), *id_columns}
    read.update(*(layout.columns.naming[role] for role in ("id", "cell", "site", "sector")))
    if unread := [
        repr(heading.text[:40]) for heading in table.headings if heading.text and heading not in read
    ]:
        more = f" and {len(unread) - 20} more" * (len(unread) > 20)
        findings.remark(f"these columns are not read: {', '.join(unread[:20])}{more}")
    if "azimuth" not in quantities and not layout.options.azimuths_deg:
        findings.remark("has no azimuth_deg column, so every cell faces north; azimuths_deg gives it sectors")
    if "height" not in quantities and "altitude" in quantities.keys() - layout.columns.given:
        name = quantities["altitude"].text
        findings.remark(
            f"{name!r} is read as above sea level; if above the ground, set `columns: {{height: {name!r}}}`"
        )
    findings.about_names(names, table.warnings)
