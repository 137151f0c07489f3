"""`isac-twin flight` and `isac-twin export`."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

_COLUMN_HELP = (
    "Say what the file does not. Keys: time, latitude, longitude, east, north, height, time_unit, "
    "length_unit, angle_unit, height_reference, track. Repeatable."
)


def register(app: typer.Typer) -> None:
    app.command()(flight)
    app.command()(export)


def flight(
    file: Annotated[Path, typer.Argument(help="A flight log, a mission, or a drone show's folder.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    column: Annotated[list[str] | None, typer.Option(metavar="KEY=VALUE", help=_COLUMN_HELP)] = None,
) -> None:
    """Show how a flight file is read: its columns, units, height reference, duration and extent."""
    from scenarios.formats.flights.columns import parse_columns
    from scenarios.formats.flights.reader import read_flight, read_flights
    from scenarios.formats.flights.summary import describe, summarise, summarise_show

    columns = parse_columns(column or [])
    if file.is_dir():
        summary = summarise_show(read_flights(file, columns=columns))
    else:
        summary = summarise(read_flight(file, columns=columns))
    typer.echo(json.dumps(summary, indent=2) if as_json else describe(summary))
    _warn(summary["warnings"])


def export(
    run: Annotated[Path, typer.Argument(help="The run folder.")],
    out: Annotated[Path, typer.Option(help="The folder to write into.")],
    format: Annotated[str, typer.Option(metavar="csv|mat|geojson|kml", help="The format.")] = "csv",
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace files of the same names.")] = False,
    origin: Annotated[
        str | None,
        typer.Option(
            metavar="LAT,LON[,HEIGHT[,GEOID]]",
            help="Where geojson and kml lie. Unset: the scenario's origin.",
        ),
    ] = None,
    start_time: Annotated[
        str | None, typer.Option(help="The time of frame 0 in kml. Unset: 2000-01-01T12:00:00Z.")
    ] = None,
) -> None:
    """Write a run's results for a spreadsheet, MATLAB, a GIS or Google Earth."""
    from isac_twin.exports.formats import export as export_run
    from twin.errors import InputError

    try:
        place = None if origin is None else [float(part) for part in origin.split(",")]
    except ValueError:
        raise InputError(f"--origin: expected degrees such as 48.1316,11.5497, not {origin!r}") from None
    written = export_run(run, out, format=format, overwrite=overwrite, origin=place, start_time=start_time)
    for file in written.files:
        typer.echo(file)
    _warn(written.warnings)


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        typer.echo(f"warning: {warning}", err=True)
