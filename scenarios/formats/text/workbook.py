"""The sheets of an xlsx workbook, as tables."""

import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from scenarios.formats.text.decoding import Encoding, open_bytes
from scenarios.formats.text.documents import ZIP_SIGNATURE
from scenarios.formats.text.headings import Heading
from scenarios.formats.text.limits import ARCHIVE_MEMBERS, MIB, TABLE_COLUMNS, TABLE_ROWS, WORKBOOK_BYTES
from scenarios.formats.text.table import SAMPLE_LINES, Row, Table, find_headings
from twin.errors import InputError


@dataclass(frozen=True)
class Sheet(Table):
    """A row's number stands for its line."""

    name: str
    hidden: bool
    content: list[Row]

    def rows(self) -> Iterator[Row]:
        return (row for row in self.content if row[0] > self.header_line)


def is_workbook(path: Path) -> bool:
    with open_bytes(path, 2**63) as file:
        return file.read(len(ZIP_SIGNATURE)) == ZIP_SIGNATURE


def open_sheets(path: Path, is_known: Callable[[Heading], bool]) -> list[Sheet]:
    """Those that are not empty. A formula gives the value that was saved with it."""
    with open_bytes(path, WORKBOOK_BYTES) as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # openpyxl's, about styles and extensions that it drops
        try:
            contents = list(_contents(path, file))
        except InputError:
            raise
        except Exception as error:  # openpyxl passes on whatever its parsers raise
            raise InputError(f"{path}: cannot be read as an xlsx workbook: {error}") from None
    sheets = []
    for name, hidden, rows in contents:
        if rows:
            line, headings, sample = find_headings(path, rows[:SAMPLE_LINES], "\t", is_known)
            sheets.append(
                Sheet(path, Encoding("utf-8"), "\t", "?", headings, line, sample, name, hidden, rows)
            )
    if not sheets:
        raise InputError(f"{path}: is empty")
    return sheets


def _contents(path: Path, file: BinaryIO) -> Iterator[tuple[str, bool, list[Row]]]:
    import openpyxl

    archive = zipfile.ZipFile(file)
    if "xl/workbook.xml" not in archive.namelist():
        raise InputError(
            f"{path}: is a zip archive but no xlsx workbook; unpack it, or save it as xlsx or CSV"
        )
    if len(archive.filelist) > ARCHIVE_MEMBERS:
        raise InputError(f"{path}: the archive has more members than the limit of {ARCHIVE_MEMBERS:,}")
    if sum(member.file_size for member in archive.filelist) > WORKBOOK_BYTES:
        raise InputError(f"{path}: unpacks to over the limit of {WORKBOOK_BYTES // MIB} MiB; save it as CSV")
    for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False).worksheets:
        sheet.reset_dimensions()  # The stated ones are often wrong.
        yield sheet.title, sheet.sheet_state != "visible", list(_rows(path, sheet))


def _rows(path: Path, sheet: Any) -> Iterator[Row]:
    cells = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(values)
        # A cell that is written takes over 8 bytes. Those that are left out between them count as well.
        if number > TABLE_ROWS or len(values) > TABLE_COLUMNS or 8 * cells > WORKBOOK_BYTES:
            raise InputError(f"{path}: sheet {sheet.title!r} is over the limit of rows, columns or size")
        texts = ["" if value is None else _text(value) for value in values]
        if any(texts):
            yield number, texts


def _text(value: Any) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)
