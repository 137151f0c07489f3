"""A table on disk: numbered Parquet parts, of which only the last one grows."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from actors.run_folder.atomic import DRAFT_NAME, write_atomically
from actors.run_folder.tables import ADDED_COLUMNS, SCHEMAS, Row, to_table
from scenarios.atomic import retried
from twin.errors import InputError

PART_ROWS = 8192
"""Rows of every part but the last. This is part of the format."""


def read_parts(folder: Path, name: str, start: int, stop: int) -> Iterator[pa.Table]:
    """Rows `start` to `stop` of a table, a part at a time."""
    while start < stop:
        index, offset = divmod(start, PART_ROWS)
        count = min(PART_ROWS - offset, stop - start)
        path = _part_path(folder, name, index)
        try:
            source = pa.BufferReader(retried(path.read_bytes))
            part = pq.ParquetFile(source, page_checksum_verification=True).read(use_threads=False)
            for column in sorted({*ADDED_COLUMNS} & {*SCHEMAS[name].names} - {*part.column_names}):
                part = part.append_column(column, pa.repeat(ADDED_COLUMNS[column], len(part)))
            part = part.select(SCHEMAS[name].names).cast(SCHEMAS[name])
        except (OSError, KeyError, ValueError, pa.ArrowException) as error:
            raise InputError(f"{path}: this part of the run is missing or damaged: {error}") from error
        if len(part) < offset + count:
            raise InputError(f"{path}: has {len(part)} rows, but summary.json counts {offset + count}")
        yield part.slice(offset, count)
        start += count


def remove_parts(folder: Path, name: str, first: int = 0) -> None:
    """Removes a table's parts from number `first` on, and nothing else."""
    (folder / name / DRAFT_NAME).unlink(missing_ok=True)
    for path in (folder / name).glob(f"part-{'[0-9]' * 6}.parquet"):
        if path.name >= _part_path(folder, name, first).name:
            path.unlink()


class PartWriter:
    """Appends to the first `rows` rows of a table. Whatever lay beyond them is dropped."""

    def __init__(self, folder: Path, name: str, rows: int) -> None:
        self._folder = folder
        self._name = name
        self._index, held = divmod(rows, PART_ROWS)
        self._last = pa.concat_tables([to_table(name, []), *read_parts(folder, name, rows - held, rows)])
        remove_parts(folder, name, first=self._index + 1)
        self._write(self._last)

    def append(self, rows: Sequence[Row]) -> None:
        if not rows:
            return
        self._last = pa.concat_tables([self._last, to_table(self._name, rows)]).combine_chunks()
        while len(self._last) > PART_ROWS:
            self._write(self._last.slice(0, PART_ROWS))
            self._index, self._last = self._index + 1, self._last.slice(PART_ROWS)
        self._write(self._last)

    def _write(self, part: pa.Table) -> None:
        sink = pa.BufferOutputStream()
        labels = [field.name for field in part.schema if field.type in (pa.string(), pa.int64())]
        pq.write_table(part, sink, use_dictionary=labels, row_group_size=1024, write_page_checksum=True)
        write_atomically(_part_path(self._folder, self._name, self._index), sink.getvalue())
        pa.default_memory_pool().release_unused()  # or it keeps a buffer of each size that the part has had


def _part_path(folder: Path, name: str, index: int) -> Path:
    return folder / name / f"part-{index:06d}.parquet"
