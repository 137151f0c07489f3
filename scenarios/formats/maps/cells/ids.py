"""An id for each cell, from the fewest columns that tell the cells apart."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product

from scenarios.formats.maps.cells.columns import Columns
from scenarios.formats.maps.cells.row import Row
from scenarios.formats.text.headings import Heading
from scenarios.formats.text.table import SPREADSHEET_ERROR
from twin.errors import InputError

Choice = Sequence[Sequence[Heading]]
"""Groups of columns. A row's id is the first group that it fills, joined by hyphens."""


def name_rows(
    rows: Sequence[Row], aims: Sequence[tuple[tuple[float, float], float]]
) -> tuple[list[str], Choice]:
    """`aims` are the rows' positions and azimuths: rows of one name and place are a site's sectors."""
    layout = rows[0].layout
    choices = list(_choices(layout.columns))
    for choice in choices:
        names = [_name(row, choice) for row in rows]
        if choice is choices[0]:
            names = usual = [name or f"site-{row.number}" for name, row in zip(names, rows, strict=True)]
        if all(names) and len(set(names)) == len(names):
            return names, choice
    names = usual
    counts, numbers = Counter(names), Counter[str]()
    firsts: dict[str, int] = {}
    seen = set()
    for index, (row, name, (position_m, azimuth_deg)) in enumerate(zip(rows, names, aims, strict=True)):
        first = firsts.setdefault(name, index)
        numbers[name] += 1
        numbered = f"{name}-{numbers[name]}"
        if counts[name] == 1:
            continue
        if position_m != aims[first][0] or (name, azimuth_deg) in seen or numbered in counts:
            raise InputError(
                f"{row.place}: the id {name[:60]!r} is also on line {rows[first].line}; name the columns "
                "that tell cells apart, as in `columns: {id: Site + Sector}`, or number the rows with "
                "`columns: {id: none}`"
            )
        seen.add((name, azimuth_deg))
        layout.findings.count("cells that share an id and a place, numbered as sectors", f"line {row.line}")
        names[index] = numbered
    return names, choices[0]


def _choices(columns: Columns) -> Iterator[Choice]:
    if columns.id is not None:
        yield [columns.id]
        return
    naming = columns.naming
    usual = [naming["id"][:1], naming["cell"][:1], naming["site"][:1] + naming["sector"][:1]]
    cells, sites = naming["cell"] + naming["transmitter"], naming["id"] + naming["site"]
    cells.sort(key=lambda column: not re.search("name|名|transmitter", column.name))  # Names before numbers.
    if any(usual) or not cells:
        yield usual
    pairs = [list(pair) for pair in product(sites, naming["sector"] + cells)]
    pairs += [list(pair) for pair in product(cells, naming["sector"])]
    groups = [[cell] for cell in cells] + pairs + [[site] for site in sites]
    for more in ([], naming["band"][:1], naming["network"][:1] + naming["area"][:1]):
        yield from ([group + more] for group in groups)


def _name(row: Row, choice: Choice) -> str:
    for group in choice:
        if parts := [text for text in map(row.cell, group) if text and not SPREADSHEET_ERROR.fullmatch(text)]:
            return "-".join(parts)
    return ""
