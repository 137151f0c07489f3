"""Flights in CSV and other text tables."""

import re
from dataclasses import replace
from pathlib import Path
from statistics import median_low

import numpy as np

from scenarios.formats.flights.clock import parse_times
from scenarios.formats.flights.columns import Columns
from scenarios.formats.flights.dialects import Dialect, recognise
from scenarios.formats.flights.flight import RawFlight
from scenarios.formats.flights.layout import ColumnLayout, choose_layout, unreadable, with_tum_headings
from scenarios.formats.flights.lines import number
from scenarios.formats.flights.resets import COUNTERS, reset_counts
from scenarios.formats.flights.roles import has_role
from scenarios.formats.flights.timestamps import find_time_parts, holds_numbers, join_time_parts
from scenarios.formats.flights.tracks import are_simultaneous, group_rows, part, prefer_one_receiver
from scenarios.formats.flights.units import Converter
from scenarios.formats.flights.unknown import CONVERT
from scenarios.formats.text.headings import Heading
from scenarios.formats.text.table import Cells, Table, open_table
from twin.arrays import Floats
from twin.errors import InputError

_PAIR = re.compile(r"[\s(\[]*([-+]?\d+[.,]\d+)[\s,;]+([-+]?\d+[.,]\d+)[\s)\]]*")
_MISSION_SPEED = "speed_m_s"
"""Litchi's, in m/s whatever its other units. It holds from a waypoint to the next, and 0 sets none."""


def read_table(path: Path, columns: Columns) -> list[RawFlight]:
    """One recording, or one for each value of a column that names the drone or its receiver."""
    named = {str(value).lower().lstrip("-") for value in columns.model_dump().values() if value}
    table = with_tum_headings(
        open_table(path, lambda heading: heading.text.lower() in named or has_role(heading))
    )
    if not table.sample:
        raise InputError(f"{path}: has no rows of data; if it is in another format, {CONVERT}")
    misfit = _check_widths(table)
    dialect = recognise(table)
    table = dialect.translate(table)
    layout, cells, raw, time_s = _read_filled_columns(table, columns, dialect)
    if layout.fix:
        least = dialect.three_d_fix if layout.fix.name.endswith("type") else 1
        raw[cells.numbers[layout.fix.index] < least] = np.nan
    converter = Converter(path, layout, columns, dialect)
    points = converter.points(raw)
    time_s = _seconds(table, cells, converter, time_s, points)
    extras = {heading.name: cells.numbers[heading.index] for heading in _extras(table, dialect)}
    recording = RawFlight(
        format=dialect.name,
        time_s=time_s,
        points=points,
        geographic=layout.geographic,
        height_reference=layout.height_reference,
        lines=cells.lines,
        reset_counts=reset_counts(extras),
        repeats_positions=dialect.repeats_positions,
        choices=converter.choices,
        warnings=(*misfit, *converter.warnings),
    )
    if _MISSION_SPEED in extras:
        recording = recording.at_speeds(extras[_MISSION_SPEED])
    return _split(path, recording, layout, cells, columns.track)


def _extras(table: Table, dialect: Dialect) -> list[Heading]:
    names = {*COUNTERS[0], *COUNTERS[1]} if dialect.timed else {_MISSION_SPEED}
    return [heading for heading in table.headings if heading.name in names]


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
) -> tuple[ColumnLayout, Cells, Floats, Floats | None]:
    """With the values of the axes and the time. Chooses again while a chosen column holds no values."""
    empty: frozenset[int] = frozenset()
    while True:
        layout = choose_layout(table, columns, dialect, empty)
        cells = _read_cells(table, layout, dialect)
        axes = [axis.heading.index for axis in layout.axes]
        if layout.pair:
            pairs = (_PAIR.fullmatch(cell) for cell in cells.texts[axes[0]])
            angles = [(number(pair[1]), number(pair[2])) if pair else (np.nan, np.nan) for pair in pairs]
            raw = np.column_stack([np.reshape(angles, (-1, 2)), cells.numbers[axes[2]]])
        else:
            raw = np.stack([cells.numbers[index] for index in axes], axis=1)
        values = dict(zip(axes, raw.T, strict=True))
        if layout.time:
            index = layout.time.index
            values[index] = (
                cells.numbers[index] if index in cells.numbers else parse_times(cells.texts[index])
            )
        unfilled = {index for index, column in values.items() if not np.isfinite(column).any()}
        if not unfilled:
            return layout, cells, raw, values[layout.time.index] if layout.time else None
        if unfilled & empty:  # chosen again, so by the user
            raise InputError(f"{table.path}: {unreadable(table, table.headings[min(unfilled & empty)])}")
        empty |= unfilled


def _read_cells(table: Table, layout: ColumnLayout, dialect: Dialect) -> Cells:
    numbers = [*(axis.heading for axis in layout.axes[2 if layout.pair else 0 :]), layout.fix]
    texts = [layout.pair, layout.track, layout.receiver]
    if layout.time:
        parts = find_time_parts(table, layout.time)
        numbers += parts.numbers
        texts.append(parts.date)
        for heading in (layout.time, parts.main):
            (numbers if holds_numbers(table, heading) else texts).append(heading)
    return table.read([*filter(None, numbers), *_extras(table, dialect)], list(filter(None, texts)))


def _seconds(
    table: Table, cells: Cells, converter: Converter, stamps: Floats | None, points: Floats
) -> Floats | None:
    heading, choices = converter.layout.time, converter.choices
    if heading is None or stamps is None:
        choices["time"] = "none: the rows are waypoints"
        return None
    joined = join_time_parts(find_time_parts(table, heading), cells)
    if joined and heading in joined[1] and converter.columns.time_unit in (None, "s"):
        choices["time"] = f"columns {' + '.join(repr(each.text) for each in joined[1])}"
        return joined[0]
    if heading.index in cells.numbers:
        return converter.seconds(heading, stamps, points)
    choices["time"] = f"column {heading.text!r}, as text"
    return stamps


def _split(
    path: Path, recording: RawFlight, layout: ColumnLayout, cells: Cells, track: str | None
) -> list[RawFlight]:
    """By drone, then by receiver. Only a single drone's other receivers can be chosen by `track`."""
    drones = group_rows(cells.texts[layout.track.index]) if layout.track else {}
    recordings = []
    for name, rows in (drones or {"": np.arange(len(recording.points))}).items():
        drone = part(recording, name, rows) if drones else recording
        names = cells.texts[layout.receiver.index] if layout.receiver else []
        groups = group_rows([names[row] for row in rows] if names else [])
        if groups and drone.time_s is not None and are_simultaneous(list(groups.values()), drone.time_s):
            receivers = [part(drone, *group) for group in groups.items()]
            receivers = prefer_one_receiver(path, receivers, name if drones else track)
            recordings += [replace(receivers[0], name=drone.name)] if drones else receivers
        else:
            recordings.append(drone)
    return recordings
