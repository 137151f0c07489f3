"""`isac-twin run` and `isac-twin track`."""

import re
import sys
from contextlib import redirect_stdout
from itertools import count
from pathlib import Path
from typing import Annotated

import typer

from actors.run_folder.closing_table import closing_table
from twin_cli.scenarios import ScenarioArgument, SetOption

INTERRUPTED = 130


def register(app: typer.Typer) -> None:
    app.command()(run)
    app.command("track")(track_command)


def run(
    scenario: ScenarioArgument,
    out: Annotated[Path | None, typer.Option(help="The run folder. Unset: a new one under runs/.")] = None,
    engine: Annotated[str, typer.Option(metavar="ray|inline", help="inline is this process alone.")] = "ray",
    address: Annotated[str | None, typer.Option(help="Join the Ray cluster at this address.")] = None,
    workers: Annotated[int | None, typer.Option(help="CPUs to use. Unset: as many as are of use.")] = None,
    changes: SetOption = None,
    resume: Annotated[bool, typer.Option("--resume", help="Continue the run in --out.")] = False,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the run in --out.")] = False,
    view: Annotated[bool, typer.Option("--view", help="Show the run in a window as it goes.")] = False,
    stream: Annotated[
        str | None, typer.Option(metavar="FILE|-", help="Write tracks as JSON lines as frames finish.")
    ] = None,
    pace: Annotated[bool, typer.Option("--pace", help="Go no faster than the wall clock.")] = False,
) -> None:
    """Simulate a scenario and save its detections, tracks and figures."""
    from actors.engines.options import EngineOptions
    from scenarios.loader import load_scenario, parse_overrides
    from twin.errors import InputError

    options = EngineOptions(engine, address, workers)
    loaded = load_scenario(scenario, parse_overrides(changes or []))
    if out is None:
        if resume or overwrite:
            raise InputError("--resume and --overwrite need --out, the folder of the run")
        out = _fresh_folder(loaded.name)
        typer.echo(f"Writing to {out}", err=stream == "-")

    from actors.own_parts import OwnParts
    from isac_twin.live.feed import LiveOptions
    from isac_twin.running import watched_run

    finished, live = None, LiveOptions(stream, pace=pace)
    try:
        with (
            redirect_stdout(sys.stderr if stream == "-" else sys.stdout),
            watched_run(
                loaded,
                out,
                options,
                resume=resume,
                overwrite=overwrite,
                view=view,
                progress=True,
                live=live,
                own=OwnParts(),
            ) as finished,
        ):
            typer.echo(closing_table(finished.summary))
            typer.echo(f"Results are in {out}")
    except KeyboardInterrupt:
        if finished is None:  # otherwise it only closed the window or the stream
            typer.echo(f"Interrupted. To go on, run it again with: --out {out} --resume", err=True)
            raise typer.Exit(INTERRUPTED) from None


def track_command(
    scenario: ScenarioArgument,
    detections: Annotated[Path, typer.Argument(help="A CSV file with the columns of detections.csv.")],
    out: Annotated[Path, typer.Option(help="The run folder.")],
    changes: SetOption = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the run in --out.")] = False,
) -> None:
    """Run the tracker on detections from any simulator or radio."""
    from isac_twin.tracking import track
    from scenarios.loader import load_scenario, parse_overrides

    loaded = load_scenario(scenario, parse_overrides(changes or []))
    typer.echo(closing_table(track(loaded, detections, out, overwrite=overwrite, progress=True).summary))
    typer.echo(f"Results are in {out}")


def _fresh_folder(name: str) -> Path:
    """runs/NAME, or else runs/NAME-2 and so on."""
    stem = re.sub(r"[^\w-]+", "-", name)[:60].strip("-") or "run"
    folders = (Path("runs", stem if number == 1 else f"{stem}-{number}") for number in count(1))
    return next(folder for folder in folders if not folder.exists())
