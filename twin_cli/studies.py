"""`isac-twin reproduce`, `sweep` and `dataset`."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from twin_cli.planning import AreaOption, HeightsOption, ZoneOption, numbers, zone_of
from twin_cli.running import INTERRUPTED
from twin_cli.scenarios import ScenarioArgument, SetOption

Out = Annotated[Path, typer.Option(help="The folder for the figures and tables.")]
Engine = Annotated[str, typer.Option(metavar="ray|inline", help="inline is this process alone.")]
Address = Annotated[str | None, typer.Option(help="Join the Ray cluster at this address.")]
Workers = Annotated[int | None, typer.Option(help="CPUs to use. Unset: all.")]
Resume = Annotated[bool, typer.Option("--resume", help="Continue the study in --out, or add to it.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the study in --out.")]


def register(app: typer.Typer) -> None:
    app.command()(reproduce)
    app.command()(sweep)
    app.command()(dataset)


def reproduce(
    out: Out,
    quick: Annotated[bool, typer.Option("--quick", help="Few trials, for a first look.")] = False,
    figure: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Only this figure. Repeatable. An unknown name lists them all."),
    ] = None,
    trials: Annotated[int | None, typer.Option(help="Trials at each point. Unset: 200.")] = None,
    seed: Annotated[int, typer.Option(help="Decides the targets and the noise.")] = 0,
    changes: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="KEY=VALUE", help="Also draw the radio with this key changed. Repeatable."
        ),
    ] = None,
    engine: Engine = "ray",
    address: Address = None,
    workers: Workers = None,
    resume: Resume = False,
    overwrite: Overwrite = False,
) -> None:
    """Redo the paper's evaluation: each figure as PNG and PDF, with its data as CSV."""
    import isac_twin
    from scenarios.loader import parse_overrides

    with reporting():
        pictures = isac_twin.reproduce(
            out,
            quick=quick,
            figures=figure,
            trials=trials,
            seed=seed,
            overrides=parse_overrides(changes or []),
            engine=engine,
            address=address,
            workers=workers,
            resume=resume,
            overwrite=overwrite,
            progress=True,
        )
    typer.echo(f"{out} has, each as PNG, PDF and CSV: {', '.join(path.stem for path in pictures)}")


def sweep(
    scenario: ScenarioArgument,
    out: Out,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUES",
            help="Values A,B,C or FIRST:STEP:LAST, such as radio.tx_power_dbm=10:5:30. Repeatable.",
        ),
    ] = None,
    seeds: Annotated[int, typer.Option(help="Runs of each combination, from the scenario's seed on.")] = 1,
    changes: SetOption = None,
    coverage: Annotated[
        bool, typer.Option("--coverage", help="Add the share that `coverage` predicts.")
    ] = False,
    objective: Annotated[str | None, typer.Option(help="Of that share, as for `coverage`.")] = None,
    zone: ZoneOption = None,
    area_m: AreaOption = None,
    heights_m: HeightsOption = None,
    plot: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="A column of the table to draw. Repeatable.")
    ] = None,
    engine: Engine = "ray",
    address: Address = None,
    workers: Workers = None,
    resume: Resume = False,
    overwrite: Overwrite = False,
) -> None:
    """Run a scenario over a grid of values and seeds, into one table and a plot."""
    import isac_twin
    from isac_twin.studies.sweeps.grid import parse_variations
    from scenarios.loader import parse_overrides

    judged = {
        "objective": objective,
        "zone": zone_of(zone),
        "area_m": numbers("--area-m", area_m),
        "heights_m": numbers("--heights-m", heights_m),
    }
    with reporting():
        table = isac_twin.sweep(
            isac_twin.load_scenario(scenario, parse_overrides(changes or [])),
            out,
            vary=parse_variations(vary or []),
            seeds=seeds,
            coverage=judged if any(judged.values()) else coverage,
            plot=plot,
            engine=engine,
            address=address,
            workers=workers,
            resume=resume,
            overwrite=overwrite,
            progress=True,
        )
    typer.echo(f"The table of {table.num_rows} runs is {out / 'sweep.csv'}, and its plot {out / 'plot.png'}")


def dataset(
    scenario: ScenarioArgument,
    out: Annotated[Path, typer.Option(help="The folder for the samples.")],
    content: Annotated[str, typer.Option(metavar="maps|echoes", help="What a sample holds.")] = "maps",
    gnb: Annotated[list[str] | None, typer.Option(metavar="ID", help="Only this gNB. Repeatable.")] = None,
    changes: SetOption = None,
    engine: Engine = "ray",
    address: Address = None,
    workers: Workers = None,
    resume: Resume = False,
    overwrite: Overwrite = False,
) -> None:
    """Write labelled maps or echoes of many frames, for machine learning."""
    import isac_twin
    from scenarios.loader import parse_overrides

    with reporting():
        isac_twin.dataset(
            isac_twin.load_scenario(scenario, parse_overrides(changes or [])),
            out,
            content=content,
            gnbs=gnb,
            engine=engine,
            address=address,
            workers=workers,
            resume=resume,
            overwrite=overwrite,
            progress=True,
        )
    typer.echo(f"The data set is in {out}")


@contextmanager
def reporting() -> Iterator[None]:
    """Prints warnings as sentences, and says after Ctrl-C how to go on."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: typer.echo(f"warning: {message}", err=True)
            yield
    except KeyboardInterrupt:
        typer.echo("Interrupted. To go on, run the same command with --resume.", err=True)
        raise typer.Exit(INTERRUPTED) from None
