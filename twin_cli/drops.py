"""`isac-twin drops`."""

from itertools import groupby
from typing import Annotated, Any

import typer

from twin_cli.scenarios import ScenarioArgument, SetOption
from twin_cli.studies import Address, Engine, Out, Overwrite, Resume, Workers, reporting

_LABELS = {
    "missed": ("Missed", "%"),
    "false_alarm_type_1": ("False alarm, type 1", "%"),
    "false_alarm_type_2": ("False alarm, type 2", "%"),
    "horizontal_90_m": ("Horizontal error, 90 %", "m"),
    "vertical_90_m": ("Vertical error, 90 %", "m"),
    "velocity_90_mps": ("Velocity error, 90 %", "m/s"),
}


def register(app: typer.Typer) -> None:
    app.command()(drops)


def drops(
    scenario: ScenarioArgument,
    out: Out,
    count: Annotated[int, typer.Option(help="Drops with targets, from the scenario's seed on.")] = 30,
    empty: Annotated[int | None, typer.Option(help="Drops without targets. Unset: as many.")] = None,
    vary: Annotated[
        str | None, typer.Option(metavar="KEY=VALUES", help="One case for each value, as for `sweep`.")
    ] = None,
    changes: SetOption = None,
    engine: Engine = "ray",
    address: Address = None,
    workers: Workers = None,
    resume: Resume = False,
    overwrite: Overwrite = False,
) -> None:
    """Pool many drops of a scenario into the table of 3GPP TR 38.765."""
    import isac_twin
    from isac_twin.studies.sweeps.grid import parse_variations
    from scenarios.loader import parse_overrides

    with reporting():
        table = isac_twin.drops(
            isac_twin.load_scenario(scenario, parse_overrides(changes or [])),
            out,
            count=count,
            empty=empty,
            vary=parse_variations([vary] if vary else []),
            engine=engine,
            address=address,
            workers=workers,
            resume=resume,
            overwrite=overwrite,
            progress=True,
        )
    for case, grouped in groupby(table.to_pylist(), key=lambda row: row["case"]):
        rows = list(grouped)
        typer.echo(f"{case}: sensing takes {100 * rows[0]['sensing_share']:.1f} % of the downlink")
        typer.echo(f"  {'':24}{'Result':>10}   {'95 % interval':18}{'Of':>6}   Objective")
        for row in rows:
            typer.echo(_line(row))
        typer.echo(f"  Departures from the TR: {rows[0]['departures']}\n")
    typer.echo(
        f"The table is {out / 'drops.csv'}" + (f", and its curve {out / 'missed.png'}" if vary else "")
    )


def _line(row: dict[str, Any]) -> str:
    label, unit = _LABELS[row["figure"]]
    if row["value"] is None:
        return f"  {label:24}not counted"
    scale = 100 if unit == "%" else 1
    value, low, high = (
        "?" if row[key] is None else f"{scale * row[key]:.2f}" for key in ("value", "low_95", "high_95")
    )
    verdict = f"{scale * row['objective']:g} {unit}, {'met' if row['met'] else 'NOT met'}"
    return f"  {label:24}{f'{value} {unit}':>10}   {f'{low} to {high}':18}{row['samples']:6}   {verdict}"
