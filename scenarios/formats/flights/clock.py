"""Times: written as text, or as numbers in a unit that the file does not name."""

import math
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from scenarios.formats.flights.jumps import FASTEST_MPS, typical_step_s
from scenarios.formats.text.headings import SECONDS
from twin.arrays import Floats

SLOWEST_STEP_S = 4
"""Bare times that are closer are seconds: logs are seldom slower than this, or faster than 250 Hz."""

_DAY_S = 86_400.0
_STAMP = re.compile(
    r"(?:(?P<date>.*?\d),?(?:\s+|T|_))??"
    r"(?:(?P<hour>\d{1,2}):)?(?P<minute>\d{1,2}):(?P<second>\d\d(?:[.,:]\d+)?)\s*"
    r"(?:(?P<half>[AP])\.?M\.?)?\s*[A-Z]{0,5}\s*(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
)
_DATES = ("%Y %m %d", "%d %b %Y", "%b %d %Y", "%d %B %Y", "%B %d %Y", "%d %b %y", "%a %d %b %Y")
_DAY_FIRST, _MONTH_FIRST = ("%d %m %Y", "%d %m %y"), ("%m %d %Y", "%m %d %y")
_UNIX_YEARS_S = (6e8, 4.2e9)
_SPREADSHEET_DAYS = (30_000, 75_000)
_SLOWEST_MPS = 0.15


class TimeUnit(NamedTuple):
    unit: str
    evidence: str
    uncertain: bool = False


def parse_times(texts: Sequence[str]) -> Floats:
    """Seconds of dates with times, of times of day, or of minutes and seconds; NaN where a text is none.

    Only differences matter: a time with no zone counts as UTC, and a date such as 01/02/2024 is read in the
    order that makes the flight shortest. A clock with no date carries over midnight, or over the hour.
    """
    seconds = np.fromiter(map(_iso_seconds, texts), float, len(texts))
    others = np.flatnonzero(np.isnan(seconds))
    if not len(others):
        return seconds
    parsed = np.fromiter((_other_seconds(texts[row]) for row in others.tolist()), (float, 3), len(others))

    def fault(order: Floats) -> tuple[int, float]:
        known = order[np.isfinite(order)]
        return -len(known), float(np.ptp(known)) if len(known) else 0.0

    stamps, period_s = min(parsed[:, 0], parsed[:, 1], key=fault), parsed[:, 2].max()
    if period_s:
        known = np.isfinite(stamps)
        stamps[known] = np.unwrap(stamps[known], period=period_s)
    seconds[others] = stamps
    return seconds


def _iso_seconds(text: str) -> float:
    try:
        moment = datetime.fromisoformat(text.strip())
        return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    except (ValueError, OverflowError):
        return math.nan


def _other_seconds(text: str) -> tuple[float, float, float]:
    """Seconds with the day first, seconds with the month first, and the period of a clock with no date."""
    stamp = _STAMP.fullmatch(text.strip().upper()) if len(text) < 60 else None
    if not stamp or not (stamp["hour"] or len(stamp["second"]) > 2):  # 12:30 may be hours or minutes
        return math.nan, math.nan, 0.0
    hour = int(stamp["hour"] or 0)
    if stamp["half"]:
        hour = hour % 12 + 12 * (stamp["half"] == "P")
    clock_s = 3600 * hour + 60 * int(stamp["minute"]) + float(re.sub("[,:]", ".", stamp["second"]))
    if stamp["sign"]:
        clock_s -= int(stamp["sign"] + "1") * (3600 * int(stamp["hours"]) + 60 * int(stamp["minutes"] or 0))
    if not stamp["date"]:
        return clock_s, clock_s, _DAY_S if stamp["hour"] else 3600.0
    return (
        clock_s + _midnight_s(stamp["date"], _DAY_FIRST),
        clock_s + _midnight_s(stamp["date"], _MONTH_FIRST),
        0.0,
    )


@lru_cache(maxsize=64)
def _midnight_s(date: str, order: tuple[str, ...]) -> float:
    for layout in _DATES + order:
        try:
            return (
                datetime.strptime(" ".join(re.findall(r"\w+", date)), layout).replace(tzinfo=UTC).timestamp()
            )
        except ValueError:
            continue
    return math.nan


def infer_time_unit(stamps: Floats, position_m: Floats) -> TimeUnit | None:
    """The unit of numeric times [row], or None if there is too little evidence.

    The plausible speeds span less than a factor of 1000, so that at most one unit gives one.
    """
    size, step = float(np.median(stamps)), typical_step_s(stamps)
    units = ("s", "ms", "us", "ns")
    for unit in units:
        if _UNIX_YEARS_S[0] < size * SECONDS[unit] < _UNIX_YEARS_S[1] and step * SECONDS[unit] <= 600:
            return TimeUnit(unit, "Unix time")
    if _SPREADSHEET_DAYS[0] < size < _SPREADSHEET_DAYS[1] and 0 < step < 2e-4:
        return TimeUnit("day", "a spreadsheet's dates")
    if step < SLOWEST_STEP_S:
        return TimeUnit("s", f"a step of {step:.3g}")
    stride = max(1, len(stamps) // 200)  # long strides, lest the noise of the positions pass for speed
    elapsed = np.maximum(np.abs(np.diff(stamps[::stride])), step)
    pace = np.quantile(np.linalg.norm(np.diff(position_m[::stride], axis=0), axis=1) / elapsed, 0.9)
    for unit in units:
        if _SLOWEST_MPS < pace / SECONDS[unit] <= FASTEST_MPS and 1e-3 <= step * SECONDS[unit] <= 600:
            return TimeUnit(unit, f"a speed of {pace / SECONDS[unit]:.3g} m/s", uncertain=unit != "s")
    return None
