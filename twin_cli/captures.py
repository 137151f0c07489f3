"""`isac-twin capture` and `isac-twin process`."""

from pathlib import Path
from typing import Annotated

import typer

from twin_cli.scenarios import ScenarioArgument, SetOption


def register(app: typer.Typer) -> None:
    app.command("capture")(capture_command)
    app.command("process")(process_command)


def capture_command(
    scenario: ScenarioArgument,
    out: Annotated[Path, typer.Option(help="A .npz or .mat file.")],
    gnb: Annotated[str | None, typer.Option(help="The gNB's id. Needed if there are several.")] = None,
    frame: Annotated[int, typer.Option(help="The frame's number, from 0.")] = 0,
    changes: SetOption = None,
) -> None:
    """Write one frame at a gNB's antennas, for MATLAB or your own code."""
    from isac_twin.captures.api import capture
    from scenarios.loader import load_scenario, parse_overrides

    made = capture(load_scenario(scenario, parse_overrides(changes or [])), out, gnb=gnb, frame=frame)
    symbols, subcarriers, antennas = made.rx.shape
    typer.echo(f"Wrote {out}: {symbols} symbols, {subcarriers} subcarriers, {antennas} antennas")


def process_command(
    scenario: ScenarioArgument,
    capture: Annotated[
        Path, typer.Argument(help="A .npz or .mat file from any simulator or radio, or a folder of them.")
    ],
    out: Annotated[Path, typer.Option(help="The CSV file of detections.")],
    background: Annotated[
        list[Path] | None,
        typer.Option(help="A capture of the empty sky, for the clutter map. Give two or more, or a folder."),
    ] = None,
    changes: SetOption = None,
) -> None:
    """Run the scenario's receiver on a capture, or on a folder of them."""
    from isac_twin.captures.api import process
    from scenarios.loader import load_scenario, parse_overrides

    table = process(
        load_scenario(scenario, parse_overrides(changes or [])), capture, out, background=background or ()
    )
    typer.echo(f"Wrote {out}: {len(table)} detection{'s' * (len(table) != 1)}")
