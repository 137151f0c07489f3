"""`report`, `coverage` and `plan`."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.table import Table

from twin.errors import InputError
from twin_cli.scenarios import ScenarioArgument, SetOption

_LISTED = 12

ObjectiveOption = Annotated[
    str,
    typer.Option(
        help="tr38765, ts22137-1 to ts22137-4, or your own, such as "
        "detection=0.9,sites=2,horizontal_m=2,vertical_m=5,confidence=0.95."
    ),
]
ZoneOption = Annotated[
    str | None,
    typer.Option(
        metavar="ID|FILE|CORNERS", help="A zone of the scenario, a file of polygons, or EAST,NORTH,EAST,..."
    ),
]
AreaOption = Annotated[
    str | None,
    typer.Option(
        metavar="WEST,SOUTH,EAST,NORTH", help="Unset: around the zone or the route, or all swept sectors."
    ),
]
HeightsOption = Annotated[
    str | None,
    typer.Option(
        metavar="LOWEST,HIGHEST", help="Or one height, or all those to draw. Unset: the zone's, or 25,120."
    ),
]
StepOption = Annotated[float | None, typer.Option(help="Between points. Unset: up to 160 steps across.")]
RouteOption = Annotated[
    str | None, typer.Option(metavar="UAV|FILE", help="The path of this UAV or flight file.")
]
StartOption = Annotated[
    str | None, typer.Option(metavar="EAST,NORTH,UP", help="Where that file's first point goes.")
]
RcsOption = Annotated[float | None, typer.Option(help="The UAV's mean cross-section.")]
RcsModelOption = Annotated[str | None, typer.Option(help="How it fluctuates, such as steady or swerling1.")]


def register(app: typer.Typer) -> None:
    app.command()(report)
    app.command()(coverage)
    app.command()(plan)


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
    objective: ObjectiveOption = "tr38765",
    zone: ZoneOption = None,
    area_m: AreaOption = None,
    heights_m: HeightsOption = None,
    step_m: StepOption = None,
    route: RouteOption = None,
    start_m: StartOption = None,
    rcs_m2: RcsOption = None,
    rcs_model: RcsModelOption = None,
    changes: SetOption = None,
) -> None:
    """Predict detection and position error over the airspace, without flying anything."""
    import isac_twin
    from scenarios.loader import load_scenario, parse_overrides
    from viz.coverage.summary import causes_text

    loaded = load_scenario(scenario, parse_overrides(changes or []))
    folder = out or Path("coverage", re.sub(r"[^\w-]+", "-", loaded.name)[:60].strip("-") or "scenario")
    summary = isac_twin.coverage(
        loaded,
        folder,
        objective=objective,
        zone=zone_of(zone),
        area_m=numbers("--area-m", area_m),
        heights_m=numbers("--heights-m", heights_m),
        step_m=step_m,
        route=route,
        start_m=numbers("--start-m", start_m),
        rcs_m2=rcs_m2,
        rcs_model=rcs_model,
        progress=True,
    ).summary
    for warning in summary["warnings"]:
        typer.echo(f"warning: {warning}", err=True)
    spans = (f"{key[:-2]} {axis['first']:g} to {axis['last']:g} m" for key, axis in summary["grid"].items())
    typer.echo(f"Shares that meet the objective, over {', '.join(spans)}")
    Console(markup=False, emoji=False).print(_shares_table(summary))
    if limits := causes_text(summary["airspace"]["by_cause"]):
        typer.echo(f"Limits: {limits}")
    typer.echo(f"Wrote coverage.png, coverage.vti and coverage.json in {folder}")


def plan(
    scenario: ScenarioArgument,
    candidates: Annotated[
        Path, typer.Option(metavar="SITES.csv", help="A list of the sites that may be used.")
    ],
    out: Annotated[
        Path, typer.Option(metavar="PLANNED.yaml", help="A picture and a JSON file go beside it.")
    ],
    zone: ZoneOption = None,
    route: RouteOption = None,
    objective: ObjectiveOption = "tr38765",
    share: Annotated[float, typer.Option(help="Of the zone or route, that must meet the objective.")] = 0.99,
    budget: Annotated[int | None, typer.Option(metavar="CELLS", help="The most cells to add.")] = None,
    survive_loss: Annotated[
        bool, typer.Option("--survive-loss", help="Keep that share after the loss of any one site.")
    ] = False,
    tilts_deg: Annotated[
        str, typer.Option(metavar="A,B,...", help="To choose from; positive is upward.")
    ] = "-10,0,10,25,40",
    candidates_key: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUE", help="How to read the list, as under `sites`: height_m=25. Repeatable."
        ),
    ] = None,
    heights_m: HeightsOption = None,
    step_m: StepOption = None,
    start_m: StartOption = None,
    rcs_m2: RcsOption = None,
    rcs_model: RcsModelOption = None,
    changes: SetOption = None,
) -> None:
    """Choose the fewest cells, with their bearings and tilts, that cover a zone or a route."""
    import isac_twin
    from scenarios.loader import load_scenario, parse_overrides
    from viz.coverage.plan import verdict

    summary = isac_twin.plan(
        load_scenario(scenario, parse_overrides(changes or [])),
        out,
        candidates={"file": candidates, **parse_overrides(candidates_key or [])},
        zone=zone_of(zone),
        route=route,
        objective=objective,
        share=share,
        budget=budget,
        survive_loss=survive_loss,
        tilts_deg=numbers("--tilts-deg", tilts_deg) or (),
        heights_m=numbers("--heights-m", heights_m),
        step_m=step_m,
        start_m=numbers("--start-m", start_m),
        rcs_m2=rcs_m2,
        rcs_model=rcs_model,
        progress=True,
    ).summary
    for warning in summary["coverage"]["warnings"]:
        typer.echo(f"warning: {warning}", err=True)
    if summary["cells"]:
        Console(markup=False, emoji=False).print(_cells_table(summary))
    typer.echo(verdict(summary))
    typer.echo(f"Wrote {out}, {out.with_suffix('.png')} and {out.with_suffix('.json')}")


def zone_of(text: str | None) -> Any:
    """Three or more pairs of numbers are corners."""
    if text is None or not re.fullmatch(r"[-+\d.e ]+(,[-+\d.e ]+){5,}", text):
        return text
    values = numbers("--zone", text) or []
    return [values[first : first + 2] for first in range(0, len(values), 2)]


def numbers(flag: str, text: str | None) -> list[float] | None:
    if text is None:
        return None
    try:
        return [float(number) for number in text.strip("[]() ").split(",")]
    except ValueError:
        raise InputError(f"{flag}: needs numbers with commas between them, not {text!r}") from None


def _cells_table(summary: dict[str, Any]) -> Table:
    from twin.coverage.objective import share_text

    table = Table("Cell", box=None, pad_edge=False)
    for heading in ("East (m)", "North (m)", "Up (m)", "Bearing (°)", "Tilt (°)", "Share so far"):
        table.add_column(heading, justify="right")
    for cell, share in zip(summary["cells"], summary["share_by_cells"][1:], strict=True):
        values = (*cell["position_m"], cell["azimuth_deg"], cell["tilt_deg"])
        table.add_row(cell["id"], *(f"{round(value, 1) + 0:g}" for value in values), share_text(share))
    return table


def _shares_table(summary: dict[str, Any]) -> Table:
    from twin.coverage.objective import share_text

    table = Table("", box=None, pad_edge=False)
    for heading in ("all conditions", *summary["airspace"]["by_condition"]):
        table.add_column(heading.replace(" ", "\n", 1), justify="right")
    heights, zones = summary["by_height"], list(summary["by_zone"].items())
    heights = heights[::-1][:: -(-len(heights) // _LISTED)]
    heights = sorted({layer["up_m"]: layer for layer in (*heights, *summary["slices"])}.items(), reverse=True)
    groups = (
        {"Airspace": summary["airspace"]} if summary["airspace"]["zone"] is None else {},
        {f"At {up_m:.4g} m": layer for up_m, layer in heights},
        {f"Zone {name}": zone for name, zone in zones[:_LISTED]},
        {"Route": summary["route"]} if summary["route"] else {},
    )
    for group in groups:
        for name, part in group.items():
            values = (part["share"], *part["by_condition"].values())
            table.add_row(name, *map(share_text, values))
    if len(heights) < len(summary["by_height"]) or len(zones) > _LISTED:
        table.caption = "coverage.json has every height and zone."
    return table
