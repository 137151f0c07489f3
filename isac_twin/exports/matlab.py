"""One MAT file, with a struct of columns for each table."""

import json
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa

from actors.run_folder.reader import Run
from isac_twin.exports.mat_file import Value, write_mat
from isac_twin.exports.tables import NAMES, covariances, exported_table
from twin.errors import InputError

FILES = ("run.mat",)

_VARIABLE_BYTES = 2**31
_CELL_BYTES = 128


def write(run: Run, folder: Path) -> list[str]:
    write_mat(folder / FILES[0], _variables(run))
    return []


def _variables(run: Run) -> Iterator[tuple[str, Value]]:
    yield "summary_json", json.dumps(run.summary)
    for name in NAMES:
        table = exported_table(run, name)
        if table.nbytes + _CELL_BYTES * len(table) > _VARIABLE_BYTES:
            raise InputError(
                f"{run.folder}: its {name} are over the 2 GiB that a MAT variable holds; export CSV, or read "
                "the run's Parquet files with parquetread"
            )
        yield name, {column: _column(table, column) for column in table.column_names}


def _column(table: pa.Table, name: str) -> Value:
    """Whole numbers are saved as doubles, since MATLAB's integers round whatever they touch."""
    column = table[name]
    if name == "covariance":
        return covariances(table)
    return (
        column.fill_null("").to_pylist() if column.type == pa.string() else column.to_numpy().reshape(-1, 1)
    )
