"""CSV that programs read as written and that a spreadsheet opens without running a formula."""

import codecs
import re
from pathlib import Path

import pyarrow as pa
import pyarrow.csv

from actors.run_folder.reader import Run
from isac_twin.exports.tables import NAMES, exported_table

FILES = tuple(f"{name}.csv" for name in NAMES)

# Also after a semicolon, a tab or a line break, where a spreadsheet of another locale may begin a cell.
_FORMULA = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=['" ]*[-=+@＝＋－＠])|^(?=\s)""")
_NUMBER_OR_DATE = re.compile(r"0\d+|\d{16,}|\d+(?:[-/:.,eE]\d+)+")


def write(run: Run, folder: Path) -> list[str]:
    ids: set[str] = set()
    for name, file in zip(NAMES, FILES, strict=True):
        table = exported_table(run, name)
        ids |= write_csv(table.drop_columns(["covariance"] * (name == "tracks")), folder / file)
    warnings = []
    if guarded := sorted(filter(_FORMULA.search, ids)):
        warnings.append(
            f"ids such as {guarded[0]!r} are written as {as_text(guarded[0])!r}, lest a spreadsheet run them "
            "as formulas"
        )
    if numeric := sorted(filter(_NUMBER_OR_DATE.fullmatch, ids)):
        warnings.append(
            f"ids such as {numeric[0]!r} are quoted as text, but Excel turns them into numbers or dates "
            "unless their column is imported as text"
        )
    return warnings


def as_text(value: str) -> str:
    """Unchanged, unless a spreadsheet would take it for a formula: then with an apostrophe before that."""
    return _FORMULA.sub("'", value)


def write_csv(table: pa.Table, path: Path) -> set[str]:
    """Writes UTF-8 with text in quotes and nulls empty, and returns the texts that the table holds.

    Excel reads UTF-8 only after a byte-order mark, which trips some programs, so only a file that is not all
    ASCII has one.
    """
    texts: set[str] = set()
    for index, field in enumerate(table.schema):
        if field.type == pa.string():
            encoded = table[index].combine_chunks().dictionary_encode()
            values = encoded.dictionary.to_pylist()
            texts.update(values)
            table = table.set_column(
                index, field, pa.array(map(as_text, values), pa.string()).take(encoded.indices)
            )
    with path.open("wb") as file:
        file.write(codecs.BOM_UTF8 * (not all(map(str.isascii, texts))))
        file.write(f"{','.join(table.column_names)}\n".encode())
        pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=False))
    return texts
