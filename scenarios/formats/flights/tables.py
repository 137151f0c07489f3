"""Flights in CSV and other text tables."""

from dataclasses import replace
from pathlib import Path
from statistics import median_low

import numpy as np

from scenarios.formats.flights.clock import parse_times
from scenarios.formats.flights.columns import Columns
from scenarios.formats.flights.dialects import Dialect, recognise
from scenarios.formats.flights.flight import RawFlight
from scenarios.formats.flights.layout import ColumnLayout, choose_layout, unreadable, with_tum_headings
from scenarios.formats.flights.roles import has_role
from scenarios.formats.flights.units import Converter
from scenarios.formats.text.limits import FLIGHTS
from scenarios.formats.text.numbers import is_number
from scenarios.formats.text.table import Cells, Table, open_table
from twin.arrays import Floats
from twin.errors import InputError

THREE_D_FIX = 3
"""MAVLink's and PX4's `fix_type` from which there is a height."""


def read_table(path: Path, columns: Columns) -> list[RawFlight]:
    """One recording, or one for each value of a column that names the drone."""
    named = {str(value).lower().lstrip("-") for value in columns.model_dump().values() if value}
    table = with_tum_headings(
        open_table(path, lambda heading: heading.text.lower() in named or has_role(heading))
    )
    if not table.sample:
        raise InputError(f"{path}: has no rows of data")
    misfit = _check_widths(table)
    dialect = recognise(table)
    layout, cells, time_s = _read_filled_columns(table, columns, dialect)
    raw = np.stack([cells.numbers[axis.heading.index] for axis in layout.axes], axis=1)
    if layout.fix:
        raw[cells.numbers[layout.fix.index] < (THREE_D_FIX if layout.fix.name.endswith("type") else 1)] = (
            np.nan
        )
    converter = Converter(path, layout, columns)
    points = converter.points(raw)
    if layout.time is None or time_s is None:
        converter.choices["time"] = "none: the rows are waypoints"
    elif layout.time.index in cells.numbers:
        time_s = converter.seconds(layout.time, time_s, points, dialect.time_unit)
    else:
        converter.choices["time"] = f"column {layout.time.text!r}, as text"
    recording = RawFlight(
        format=dialect.name,
        time_s=time_s,
        points=points,
        geographic=layout.geographic,
        height_reference=layout.height_reference,
        lines=cells.lines,
        choices=converter.choices,
        warnings=(*misfit, *converter.warnings),
    )
    return _split_by_track(recording, cells.texts[layout.track.index]) if layout.track else [recording]


def _check_widths(table: Table) -> tuple[str, ...]:
    """Cells that do not line up with the headings would put one column's values under another's name."""
    named = len(table.headings)
    filled = median_low(max((n for n, cell in enumerate(row, 1) if cell), default=0) for row in table.sample)
    misfit = f"{table.path}, line {table.header_line}: has {named} headings, but its rows have {filled} cells"
    if table.delimiter == "," and filled >= 1.5 * named:
        raise InputError(
            f"{misfit}; if commas are also its decimal marks, save it with semicolons between cells"
        )
    if filled > named or (
        table.delimiter == " " and filled < named and "tx" not in (heading.name for heading in table.headings)
    ):
        return (f"{misfit}; check that the headings stand over the right columns",)
    return ()


def _read_filled_columns(
    table: Table, columns: Columns, dialect: Dialect
) -> tuple[ColumnLayout, Cells, Floats | None]:
    """Chooses again while a chosen column is empty, or holds words in place of values."""
    empty: frozenset[int] = frozenset()
    while True:
        layout = choose_layout(table, columns, dialect, empty)
        numbers = [axis.heading for axis in layout.axes] + ([layout.fix] if layout.fix else [])
        texts = [layout.track] if layout.track else []
        if layout.time:
            first = table.first_cells(layout.time)
            (numbers if 2 * sum(map(is_number, first)) > len(first) else texts).append(layout.time)
        cells = table.read(numbers, texts)
        values = {axis.heading.index: cells.numbers[axis.heading.index] for axis in layout.axes}
        if layout.time:
            index = layout.time.index
            values[index] = (
                cells.numbers[index] if index in cells.numbers else parse_times(cells.texts[index])
            )
        unfilled = {index for index, column in values.items() if not np.isfinite(column).any()}
        if not unfilled:
            return layout, cells, values[layout.time.index] if layout.time else None
        if unfilled & empty:  # chosen again, so by the user
            raise InputError(f"{table.path}: {unreadable(table, table.headings[min(unfilled & empty)])}")
        empty |= unfilled


def _split_by_track(recording: RawFlight, names: list[str]) -> list[RawFlight]:
    """A column with a new value in most rows numbers the rows, not the drones."""
    numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
    if not 1 < len(numbers) <= min(FLIGHTS, len(names) / 2) or recording.lines is None:
        return [recording]
    owners = np.fromiter(map(numbers.get, names), int, len(names))
    groups = np.split(np.argsort(owners, kind="stable"), np.cumsum(np.bincount(owners))[:-1])
    return [
        replace(
            recording,
            name=name.strip(),
            time_s=None if recording.time_s is None else recording.time_s[rows],
            points=recording.points[rows],
            lines=recording.lines[rows],
        )
        for name, rows in zip(numbers, groups, strict=True)
    ]
