"""Numbers as spreadsheets write them, with decimal commas and thousands separators."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np

from twin.arrays import Floats

DecimalMark = Literal[".", ",", "?"]
"""A table's decimal mark; "?" if its cells do not settle it."""

_SPELLING = str.maketrans({"−": "-", "–": "-"} | dict.fromkeys("\0\x1a\u00a0\u202f\u200b'’°"))
_NUMBER = re.compile(r"[-+]?(?:\d++|\d{1,3}(?:[., ]\d{3})+)?(?:[.,]\d*+)?(?:[eE][-+]?\d++)?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
"""Both a whole number with a thousands separator and a decimal fraction, such as 1,234."""


class AmbiguousNumberError(ValueError):
    """A cell that is one of two numbers."""


def _tidy(cell: str) -> str | None:
    text = unicodedata.normalize("NFKC", cell.translate(_SPELLING)).strip()
    return text if len(text) < 400 and _NUMBER.fullmatch(text) and any(map(str.isdigit, text)) else None


def is_number(cell: str) -> bool:
    return _tidy(cell) is not None


def _own_mark(text: str) -> str | None:
    """The decimal mark of a number that is not ambiguous: its last separator, unless that one repeats."""
    last = max(".,", key=text.rfind)
    if last not in text:
        return None
    return last if text.count(last) == 1 else ".,".replace(last, "")


def decimal_mark(cells: Iterable[str], delimiter: str) -> DecimalMark:
    """The mark that the unambiguous cells share. With no such cell, semicolons between cells mean a comma."""
    numbers = [text for text in map(_tidy, cells) if text]
    marks = {_own_mark(text) for text in numbers if not _EITHER.fullmatch(text)} - {None}
    if len(marks) == 1:
        return "," if "," in marks else "."
    return "," if not marks and delimiter == ";" and any("," in text for text in numbers) else "?"


def parse_number(cell: str, mark: DecimalMark = ".") -> float:
    """The value of a cell, or NaN if it holds no number."""
    text = _tidy(cell)
    if text is None:
        return math.nan
    either = _EITHER.fullmatch(text)
    if either and mark == "?" and either[1] == ",":
        raise AmbiguousNumberError(cell)
    decimal = (mark if either else _own_mark(text)) == ","
    try:
        return float(text.replace(" ", "").replace("." if decimal else ",", "").replace(",", "."))
    except ValueError:
        return math.nan


def parse_numbers(cells: Sequence[str], mark: DecimalMark) -> Floats:
    """`parse_number` of each cell, at the speed of `float` where they are plain."""
    try:
        if mark != ",":
            return np.array([cell or "nan" for cell in cells], float)
        if not any("." in cell for cell in cells):
            return np.array([cell.replace(",", ".") or "nan" for cell in cells], float)
    except ValueError:
        pass
    values = {cell: parse_number(cell, mark) for cell in dict.fromkeys(cells)}
    return np.array([values[cell] for cell in cells], float)
