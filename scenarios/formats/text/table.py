"""Tables in text files, read a few columns at a time so that memory does not grow with their width."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from operator import itemgetter
from pathlib import Path

import numpy as np

from scenarios.formats.text.decoding import Encoding, find_encoding, open_bytes
from scenarios.formats.text.headings import Heading, parse_heading, unit_named
from scenarios.formats.text.limits import LINE_BYTES, TABLE_BYTES, TABLE_COLUMNS, TABLE_ROWS
from scenarios.formats.text.numbers import (
    AmbiguousNumberError,
    DecimalMark,
    decimal_mark,
    is_number,
    parse_numbers,
)
from twin.arrays import Floats, Ints
from twin.errors import InputError

_DELIMITERS = "\t;|,"
SAMPLE_LINES = 300
_SAMPLE_CHARACTERS = 100_000
_CHUNK_ROWS = 500
_LARGEST = 1e30
"""Beyond it a number marks a missing value, as the largest float does in some logs."""
_DATE_THEN_TIME = re.compile(r"(\d[-/.]\d\d?[-/.]\d{1,4}) (?=\d\d?:)")
_LEAD_IN = re.compile(r"^[#%/ \ufeff]*(?:[\w ]+: )?")
"""Before the names in a header such as `# columns: t x y z`."""
SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z/0]+[!?])")
_COMMENT = re.compile(rf"(?!{SPREADSHEET_ERROR.pattern}$)(#|%|//)")

Row = tuple[int, list[str]]
"""A line number, from 1, and the cells."""


@dataclass(frozen=True)
class Cells:
    """Some columns of a table, by their index."""

    lines: Ints
    numbers: dict[int, Floats]
    """NaN where a cell is empty or holds no number."""
    texts: dict[int, list[str]]


@dataclass(frozen=True)
class Table:
    path: Path
    encoding: Encoding
    delimiter: str
    """A space stands for any run of white space."""
    decimal: DecimalMark
    headings: tuple[Heading, ...]
    """With no header in the file, the columns are named by their numbers, from 1."""
    header_line: int
    """The last line of the header, or 0."""
    sample: tuple[list[str], ...]
    """The first rows."""

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.encoding.warnings

    def rows(self) -> Iterator[Row]:
        """The rows below the header that are not empty."""
        with self.encoding.reader(self.path.open("rb")) as file:
            yield from _split(
                self.path, islice(file, self.header_line, None), self.delimiter, self.header_line
            )

    def first_cells(self, column: Heading) -> list[str]:
        """The cells of the sample that are not empty."""
        return [row[column.index] for row in self.sample if "".join(row[column.index :][:1]).strip()]

    def read(self, numbers: Sequence[Heading], texts: Sequence[Heading] = ()) -> Cells:
        """Two or more columns, in one pass. Comments are skipped, and a row cut short is read as empty."""
        indices = [column.index for column in (*numbers, *texts)]
        pick, width, blank = itemgetter(*indices), max(indices) + 1, ("",) * len(indices)
        picked = (
            (line, *(pick(cells) if len(cells) >= width else blank))
            for line, cells in self.rows()
            if not _COMMENT.match(cells[0])
        )
        lines = [np.empty(0, int)]
        parts: dict[int, list[Floats]] = {column.index: [np.empty(0)] for column in numbers}
        words: dict[int, list[str]] = {column.index: [] for column in texts}
        while chunk := list(islice(picked, _CHUNK_ROWS)):
            chunk_lines, *columns = zip(*chunk, strict=True)
            lines.append(np.array(chunk_lines))
            by_index = dict(zip(indices, columns, strict=True))
            for index, part in parts.items():
                part.append(self.numbers(by_index[index], chunk_lines))
            for index, column in words.items():
                column.extend(by_index[index])
        return Cells(np.concatenate(lines), {i: np.concatenate(part) for i, part in parts.items()}, words)

    def numbers(self, cells: Sequence[str], lines: Sequence[int]) -> Floats:
        try:
            values = parse_numbers(cells, self.decimal)
        except AmbiguousNumberError as error:
            cell = error.args[0]
            raise InputError(
                f"{self.path}, line {lines[cells.index(cell)]}: the comma in {cell!r} may be a decimal mark "
                "or a thousands separator; save the table with decimal points and no separators"
            ) from None
        return np.where(np.abs(values) < _LARGEST, values, np.nan)

    def listing(self) -> str:
        """The headings, for a message."""
        shown = ", ".join(repr(heading.text[:40]) for heading in self.headings[:20])
        return shown + (f" and {len(self.headings) - 20} more" if len(self.headings) > 20 else "")


def open_table(path: Path, is_known: Callable[[Heading], bool]) -> Table:
    """Finds the encoding, the delimiter, the decimal mark and the header.

    The header is the first line with the most headings that the caller knows. Titles above it are skipped,
    and a row of units below it is joined to it.
    """
    encoding = _check_size_and_encoding(path)
    lines = _first_lines(path, encoding)
    delimiter = _find_delimiter(path, lines)
    header_line, headings, sample = find_headings(
        path, list(_split(path, lines, delimiter)), delimiter, is_known
    )
    decimal = decimal_mark({cell for cells in sample for cell in cells}, delimiter)
    return Table(path, encoding, delimiter, decimal, headings, header_line, sample)


def find_headings(
    path: Path, rows: list[Row], delimiter: str, is_known: Callable[[Heading], bool]
) -> tuple[int, tuple[Heading, ...], tuple[list[str], ...]]:
    """A table's `header_line`, `headings` and `sample`, from its first rows."""
    if not rows:
        raise InputError(f"{path}: is empty")
    width = max(len(cells) for _, cells in rows)
    if width > TABLE_COLUMNS:
        raise InputError(f"{path}: its {width:,} columns are over the limit of {TABLE_COLUMNS:,}")
    header_line, names = _find_header(rows, delimiter, is_known)
    sample = tuple(cells for line, cells in rows if line > header_line and not _COMMENT.match(cells[0]))
    names = names or [str(number + 1) for number in range(max(map(len, sample), default=0))]
    return header_line, tuple(parse_heading(name, index) for index, name in enumerate(names)), sample


def _check_size_and_encoding(path: Path) -> Encoding:
    with open_bytes(path, TABLE_BYTES) as file:
        feeds = returns = unended = 0
        for chunk in iter(partial(file.read, LINE_BYTES // 16), b""):
            ends = chunk.count(b"\n"), chunk.count(b"\r")
            feeds, returns = feeds + ends[0], returns + ends[1]
            unended = 0 if any(ends) else unended + len(chunk)
            if unended >= LINE_BYTES:
                raise InputError(f"{path}, line {feeds + 1}: is longer than the limit of 1 MiB")
            if max(feeds, returns) > TABLE_ROWS + SAMPLE_LINES:
                raise InputError(f"{path}: has more rows than the limit of {TABLE_ROWS:,}")
        return find_encoding(path, file)


def _first_lines(path: Path, encoding: Encoding) -> list[str]:
    lines: list[str] = []
    filled = characters = 0
    with encoding.reader(path.open("rb")) as file:
        for line in file:
            lines.append(line)
            filled, characters = filled + bool(line.strip()), characters + len(line)
            if filled >= SAMPLE_LINES or (characters > _SAMPLE_CHARACTERS and filled > 8):
                break
    return lines


def _split(path: Path, lines: Iterable[str], delimiter: str, above: int = 0) -> Iterator[Row]:
    if delimiter == " ":
        for number, line in enumerate(lines, above + 1):
            if cells := (_DATE_THEN_TIME.sub(r"\1T", line) if ":" in line else line).split():
                yield number, cells
        return
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    start = above + 1
    try:
        for cells in reader:
            end = above + reader.line_num
            if end - start > 20:
                raise csv.Error("a quotation mark is not closed")
            if any(cells):
                yield start, cells
            start = end + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {start}: cannot be split into cells: {error}") from None


def _find_delimiter(path: Path, lines: list[str]) -> str:
    """The one that cuts out the most numbers. White space must do so by far, since names hold spaces."""
    last = [line[:2000] for line in lines if line.strip()][-30:]

    def numbers(delimiter: str) -> int:
        rows = (row for line in last for row in _split(path, [line], delimiter))
        return sum(is_number(cell) for _, cells in rows for cell in cells)

    best = max(_DELIMITERS, key=lambda mark: (numbers(mark), sum(mark in line for line in last)))
    return " " if numbers(" ") > 2 * numbers(best) else best


def _names(cells: list[str], delimiter: str) -> list[str]:
    if delimiter == " ":
        return re.findall(r"\S+(?: [\[(][^\s]*[\])])?", _LEAD_IN.sub("", " ".join(cells)))
    return [cells[0].lstrip("#%/ \ufeff"), *cells[1:]]


def _find_header(
    rows: list[Row], delimiter: str, is_known: Callable[[Heading], bool]
) -> tuple[int, list[str]]:
    def score(row: Row) -> tuple[int, int]:
        names = [name for name in _names(row[1], delimiter) if name.strip()]
        return sum(is_known(parse_heading(name)) for name in names), len(names)

    def is_words(row: Row) -> bool:
        return sum(map(is_number, row[1][:50])) <= len(row[1][:50]) // 5

    header = max(filter(is_words, rows[:100]), key=score, default=None)
    if header is None:
        return 0, []
    line, names = header[0], _names(header[1], delimiter)
    if score(header)[0] < 2 and (_COMMENT.match(header[1][0]) or len(names) < len(rows[-1][1])):
        return 0, []
    for below, cells in rows[rows.index(header) + 1 :][:1]:
        units = [cell.strip(" []()").replace("°", "deg") for cell in _names(cells, delimiter)]
        if (
            not any(map(is_number, cells))
            and 3 * sum(bool(unit_named(unit)) for unit in units) >= sum(map(bool, units)) > 0
        ):
            units += [""] * len(names)
            return below, [
                f"{name} [{unit}]" if unit else name for name, unit in zip(names, units, strict=False)
            ]
    return line, names
