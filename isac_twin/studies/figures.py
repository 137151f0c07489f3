"""A figure together with the numbers that it shows."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
from matplotlib.figure import Figure

from isac_twin.exports.spreadsheet import write_csv
from isac_twin.studies.journal import Journal, Row
from viz.plots.curves import Panel, draw_panels
from viz.plots.style import save


class StudyFigure(NamedTuple):
    figure: Figure
    rows: list[Row]


def figure_of(panels: Sequence[Panel], columns: int = 2, unshown: Sequence[Panel] = ()) -> StudyFigure:
    """`unshown` panels are in the table alone."""
    return StudyFigure(
        draw_panels(panels, columns), [row for panel in (*panels, *unshown) for row in _rows(panel)]
    )


def write_figure(journal: Journal, name: str, result: StudyFigure) -> Path:
    """Writes NAME.csv, NAME.pdf and NAME.png, and returns the last."""
    write_table(journal, name, table_of(result.rows))
    for kind in ("pdf", "png"):
        with journal.output(f"{name}.{kind}") as path:
            save(result.figure, path, kind)
    return journal.folder / f"{name}.png"


def write_table(journal: Journal, name: str, table: pa.Table) -> None:
    with journal.output(f"{name}.csv") as path:
        write_csv(table, path)


def table_of(rows: Sequence[Row]) -> pa.Table:
    """What a row lacks, and NaN, become null. A column of nothing but null is one of numbers."""
    names = dict.fromkeys(name for row in rows for name in row)
    columns = (pa.array([row.get(name) for row in rows], from_pandas=True) for name in names)
    return pa.table(
        [column.cast(pa.float64()) if column.type == pa.null() else column for column in columns], list(names)
    )


def _rows(panel: Panel) -> Iterator[Row]:
    for curve in panel.curves:
        bands = zip(("_percentile_20", "_percentile_80"), curve.band or (), strict=False)
        for suffix, points in (("", curve.points), *bands):
            for x, point in points.items():
                yield {
                    "panel": panel.title,
                    "quantity": panel.y.column + suffix,
                    "series": curve.label,
                    panel.x.column: x,
                    "value": point.value,
                    "low_95": point.low,
                    "high_95": point.high,
                    "samples": point.samples,
                }
