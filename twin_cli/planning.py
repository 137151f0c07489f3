"""`report` and `coverage`."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.table import Table

from twin.errors import InputError
from twin_cli.scenarios import ScenarioArgument, SetOption

_LISTED = 12


def register(app: typer.Typer) -> None:
    app.command()(report)
    app.command()(coverage)


def report(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A run folder, finished or not.")],
    out: Annotated[
        Path | None, typer.Option(metavar="F.html", help="Unset: report.html in the run folder.")
    ] = None,
) -> None:
    """Write a run's figures, charts and tables as one HTML page."""
    from viz.report import page

    typer.echo(f"Wrote {page.report(run, out or run / 'report.html')}")


def coverage(
    scenario: ScenarioArgument,
    out: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Unset: coverage/NAME.")] = None,
    objective: Annotated[
        str,
        typer.Option(
            help="tr38765, ts22137-1 to ts22137-4, or your own, such as "
            "detection=0.9,sites=2,horizontal_m=2,vertical_m=5,confidence=0.95."
        ),
    ] = "tr38765",
    area_m: Annotated[
        str | None,
        typer.Option(metavar="WEST,SOUTH,EAST,NORTH", help="Unset: around the route, or all swept sectors."),
    ] = None,
    heights_m: Annotated[str, typer.Option(metavar="LOWEST,HIGHEST", help="Or one height alone.")] = "25,120",
    step_m: Annotated[
        float | None, typer.Option(help="Between points. Unset: up to 160 steps across.")
    ] = None,
    route: Annotated[
        str | None, typer.Option(metavar="UAV|FILE", help="Also judge the path of this UAV or flight file.")
    ] = None,
    start_m: Annotated[
        str | None, typer.Option(metavar="EAST,NORTH,UP", help="Where that file's first point goes.")
    ] = None,
    rcs_m2: Annotated[float | None, typer.Option(help="The UAV's mean cross-section.")] = None,
    rcs_model: Annotated[
        str | None, typer.Option(help="How it fluctuates, such as steady or swerling1.")
    ] = None,
    changes: SetOption = None,
) -> None:
    """Predict detection and position error over the airspace, without flying anything."""
    from isac_twin import planning
    from scenarios.loader import load_scenario, parse_overrides

    loaded = load_scenario(scenario, parse_overrides(changes or []))
    folder = out or Path("coverage", re.sub(r"[^\w-]+", "-", loaded.name)[:60].strip("-") or "scenario")
    heights = _numbers("--heights-m", heights_m)
    summary = planning.coverage(
        loaded,
        folder,
        objective=objective,
        area_m=None if area_m is None else _numbers("--area-m", area_m),
        heights_m=heights * 2 if len(heights) == 1 else heights,
        step_m=step_m,
        route=route,
        start_m=None if start_m is None else _numbers("--start-m", start_m),
        rcs_m2=rcs_m2,
        rcs_model=rcs_model,
        progress=True,
    ).summary
    for warning in summary["warnings"]:
        typer.echo(f"warning: {warning}", err=True)
    spans = (f"{key[:-2]} {axis['first']:g} to {axis['last']:g} m" for key, axis in summary["grid"].items())
    typer.echo(f"Shares that meet the objective, over {', '.join(spans)}")
    Console(markup=False, emoji=False).print(_shares_table(summary))
    typer.echo(f"Wrote coverage.png, coverage.vti and coverage.json in {folder}")


def _numbers(flag: str, text: str) -> list[float]:
    try:
        return [float(number) for number in text.strip("[]() ").split(",")]
    except ValueError:
        raise InputError(f"{flag}: needs numbers with commas between them, not {text!r}") from None


def _shares_table(summary: dict[str, Any]) -> Table:
    from twin.coverage.objective import share_text

    table = Table("", box=None, pad_edge=False)
    for heading in ("all conditions", *summary["airspace"]["by_condition"]):
        table.add_column(heading.replace(" ", "\n", 1), justify="right")
    heights, zones = summary["by_height"], list(summary["by_zone"].items())
    groups = (
        {"Airspace": summary["airspace"]},
        {f"At {layer['up_m']:.4g} m": layer for layer in heights[::-1][:: -(-len(heights) // _LISTED)]},
        {f"Zone {name}": zone for name, zone in zones[:_LISTED]},
        {"Route": summary["route"]} if summary["route"] else {},
    )
    for group in groups:
        for name, part in group.items():
            values = (part["share"], *part["by_condition"].values())
            table.add_row(name, *map(share_text, values))
    if max(len(heights), len(zones)) > _LISTED:
        table.caption = "coverage.json has every height and zone."
    return table
