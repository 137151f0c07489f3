"""Logs that are no tables, and are read a line at a time."""

import io
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from scenarios.formats.text.decoding import find_encoding, open_bytes
from scenarios.formats.text.limits import LINE_BYTES, TABLE_BYTES, TABLE_ROWS
from twin.arrays import Floats, Ints
from twin.errors import InputError


def numbered_lines(path: Path) -> Iterator[tuple[int, str]]:
    """From 1. The start of the file tells the encoding, as only its ASCII is of use."""
    with open_bytes(path, TABLE_BYTES) as raw:
        encoding = find_encoding(path, io.BytesIO(raw.read(4096)))
        with encoding.reader(raw) as file:
            for number, line in enumerate(iter(partial(file.readline, LINE_BYTES), ""), 1):
                if len(line) == LINE_BYTES:
                    raise InputError(f"{path}, line {number}: is longer than the limit of 1 MiB")
                yield number, line


@dataclass(frozen=True)
class Rows:
    """Gathers rows of numbers compactly."""

    path: Path
    width: int
    _values: array = field(default_factory=lambda: array("d"))

    def __len__(self) -> int:
        return len(self._values) // (self.width + 1)

    def add(self, line: int, values: Iterable[float]) -> None:
        if len(self) == TABLE_ROWS:
            raise InputError(f"{self.path}: has more rows than the limit of {TABLE_ROWS:,}")
        self._values.extend((line, *values))

    def arrays(self) -> tuple[Ints, Floats]:
        """The line of each row, and the values [row, width]."""
        rows = np.array(self._values).reshape(-1, self.width + 1)
        return rows[:, 0].astype(int), rows[:, 1:]


def number(cell: str) -> float:
    """NaN if it is none. Programs write no thousands separators, so a comma is a decimal mark."""
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return np.nan
