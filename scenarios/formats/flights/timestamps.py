"""A time that a table splits over columns: date and time of day, seconds and their fraction, and so on."""

import re
from dataclasses import dataclass

import numpy as np

from scenarios.formats.flights.clock import SLOWEST_STEP_S, parse_times
from scenarios.formats.flights.jumps import typical_step_s
from scenarios.formats.flights.roles import candidates
from scenarios.formats.text.headings import SECONDS, Heading
from scenarios.formats.text.numbers import is_number
from scenarios.formats.text.table import Cells, Table
from twin.arrays import Floats

_UNITS = {
    "h": "hours?|hr|hh",
    "min": "minutes?|mins?|mm",
    "s": "seconds?|secs?|ss?",
    "ms": "milli(s|secs?|seconds?)|ms|msecs?",
    "us": "micro(s|secs?|seconds?)|us|usecs?",
    "ns": "nano(s|secs?|seconds?)|ns|nsecs?",
}
_FRACTIONS = ("ms", "us", "ns")
_CLOCK_STEMS = ("", "time", "timestamp", "stamp")
_DAY_S = 86_400.0
_NEXT_ROW_S = 60.0
"""Rows whose times of day are closer than this are not a day apart, whatever their dates say."""


@dataclass(frozen=True)
class TimeParts:
    main: Heading
    """Of seconds, or of times as text."""
    fraction: tuple[Heading, str] | None = None
    """With its unit."""
    hour_and_minute: tuple[Heading, ...] = ()
    date: Heading | None = None

    @property
    def numbers(self) -> list[Heading]:
        """The numeric columns besides `main`."""
        return [*self.hour_and_minute, *(self.fraction[:1] if self.fraction else ())]


def holds_numbers(table: Table, heading: Heading) -> bool:
    first = table.first_cells(heading)
    return 2 * sum(map(is_number, first)) > len(first)


def _stem_and_unit(heading: Heading) -> tuple[str, str | None]:
    *stem, last = re.findall(r"[^\W_]+", heading.text.lower().replace("µ", "u")) or [""]
    unit = next((unit for unit, spellings in _UNITS.items() if re.fullmatch(spellings, last)), None)
    return "_".join(stem if unit else [*stem, last]), unit


def find_time_parts(table: Table, chosen: Heading) -> TimeParts:
    """The columns whose headings say that they may complete the chosen one."""
    named = {heading: _stem_and_unit(heading) for heading in table.headings}

    def having(units: tuple[str, ...], *stems: str) -> list[Heading]:
        found = (heading for stem in stems for heading in named if named[heading][0] == stem)
        return [heading for heading in found if named[heading][1] in units and holds_numbers(table, heading)]

    main = chosen
    if named[chosen][1] in _FRACTIONS:
        clocks = [
            fit.heading
            for fit in candidates("time", table.headings)
            if named[fit.heading][1] not in _FRACTIONS
        ]
        clocks.sort(key=lambda heading: (named[heading][0] != named[chosen][0], "date" in heading.name))
        if not clocks:
            return TimeParts(chosen)
        main = clocks[0]
    stem = named[main][0]
    fractions = having(_FRACTIONS, stem, *_CLOCK_STEMS) if main is chosen else [chosen]
    fraction = (fractions[0], str(named[fractions[0]][1])) if fractions else None
    if holds_numbers(table, main):
        coarser = (*having(("h",), stem)[:1], *having(("min",), stem)[:1]) if named[main][1] == "s" else ()
        return TimeParts(main, fraction, coarser if len(coarser) == 2 else ())
    dates = (each for each in table.headings if "date" in each.name.split("_") and each is not main)
    return TimeParts(main, fraction, date=next(dates, None))


def join_time_parts(parts: TimeParts, cells: Cells) -> tuple[Floats, list[Heading]] | None:
    """Seconds and the columns that gave them; None unless the values bear out that they are one time."""
    index, used = parts.main.index, [parts.main]
    time_s = cells.numbers[index] if index in cells.numbers else parse_times(cells.texts[index])
    known = np.isfinite(time_s)
    if not known.any() or (index in cells.numbers and not _counts_seconds(parts.main, time_s[known])):
        return None
    if (
        parts.date
        and (dated_s := _with_dates(time_s, cells.texts[parts.date.index], cells.texts[index])) is not None
    ):
        time_s, used = dated_s, [parts.date, *used]
    if parts.hour_and_minute and time_s[known].max() < 61:
        hour, minute = (cells.numbers[heading.index] for heading in parts.hour_and_minute)
        time_s, used = 3600 * hour + 60 * minute + time_s, [*parts.hour_and_minute, *used]
        known = np.isfinite(time_s)
        time_s[known] = np.unwrap(time_s[known], period=_DAY_S)
    if parts.fraction:
        heading, unit = parts.fraction
        fraction_s = cells.numbers[heading.index] * SECONDS[unit]
        if _is_fraction(time_s, fraction_s):
            time_s, used = time_s + fraction_s, [*used, heading]
    return (time_s, used) if len(used) > 1 else None


def _counts_seconds(heading: Heading, stamps: Floats) -> bool:
    unit = heading.unit or _stem_and_unit(heading)[1]
    return unit == "s" if unit else typical_step_s(stamps) < SLOWEST_STEP_S


def _with_dates(clock_s: Floats, dates: list[str], clocks: list[str]) -> Floats | None:
    """None if the date is of another zone than the clock, or stands still at midnight."""
    dated_s = parse_times(
        [f"{date.strip()} {clock.strip()}" for date, clock in zip(dates, clocks, strict=True)]
    )
    if np.isfinite(dated_s).sum() < np.isfinite(clock_s).sum():
        return None
    steps_s = np.diff(clock_s)
    next_row = (steps_s >= 0) & (steps_s < _NEXT_ROW_S)
    return None if (np.abs(np.diff(dated_s) - steps_s)[next_row] > 1).any() else dated_s


def _is_fraction(whole_s: Floats, fraction_s: Floats) -> bool:
    """Below a second, beside whole seconds, and not a clock of its own in a log that lasts less than one."""
    known = np.isfinite(whole_s + fraction_s)
    whole_s, fraction_s = whole_s[known], fraction_s[known]
    if not known.any() or (whole_s % 1).any() or not ((fraction_s >= 0) & (fraction_s < 1)).all():
        return False
    return bool(np.ptp(whole_s) != 1 or (np.diff(fraction_s) < 0).any())
