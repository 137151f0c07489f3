"""A column's heading, split into its name and its unit."""

import math
import re
import unicodedata
from dataclasses import dataclass

METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": 0.3048}
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "day": 86400.0}
DEGREES = {"deg": 1.0, "dege7": 1e-7, "rad": 180 / math.pi}

_SPELLINGS = {
    "m": "m|met(er|re)s?|米",
    "cm": "cm|centimet(er|re)s?",
    "mm": "mm|millimet(er|re)s?",
    "km": "km|kilomet(er|re)s?",
    "ft": "ft|feet|foot",
    "s": "s|secs?|seconds?",
    "ms": "ms|msecs?|millis|milliseconds?",
    "us": "us|usecs?|micros|microseconds?",
    "ns": "ns|nsecs?|nanos|nanoseconds?",
    "min": "mins?|minutes?",
    "h": "h|hours?",
    "day": "days",
    "deg": "deg|degrees?|度",
    "dege7": "dege7|1?e7",
    "rad": "rad|radians?",
}
_UNIT = re.compile("|".join(f"(?P<{unit}>{spellings})" for unit, spellings in _SPELLINGS.items()))
_BRACKETS = re.compile(r"[\[(]([^\[\]()]*)[\])]\s*$")


@dataclass(frozen=True)
class Heading:
    index: int
    """Of the column, from 0."""
    text: str
    """As typed."""
    name: str
    """Lower-case words joined by underscores, without the unit: `OSD.height [m]` gives `osd_height`."""
    unit: str | None
    """A key of METRES, SECONDS or DEGREES, or None if the heading names none of them."""


def unit_named(word: str) -> str | None:
    match = _UNIT.fullmatch(word.lower())
    return match.lastgroup if match else None


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text)


def parse_heading(text: str, index: int = 0) -> Heading:
    """Finds the unit in closing brackets, as in `alt (ft AGL)`, or among the later words, as in `alt_m`."""
    plain = unicodedata.normalize("NFKC", text[:200]).lower().replace("μ", "u").replace("°", " deg ")
    brackets = _BRACKETS.search(plain)
    words = _words(plain)
    if brackets and ":" in brackets[1]:  # a layout, such as hh:mm:ss
        words = _words(plain[: brackets.start()])
    elif brackets and ("/" in brackets[1] or "^" in brackets[1]):  # a rate, such as m/s
        return Heading(index, text.strip(), "_".join(words), None)
    for place in range(len(words) - 1, 0, -1):
        if unit := unit_named(words[place]):
            others = (word for word in words[1:] if unit_named(word) != unit)
            return Heading(index, text.strip(), "_".join([words[0], *others]), unit)
    return Heading(index, text.strip(), "_".join(words), None)
