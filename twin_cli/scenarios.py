"""`list`, `init` and `check`."""

import json
import shlex
import textwrap
from typing import Annotated

import typer

ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A scenario file, or the name of a bundled one.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Override a key, such as radio.tx_power_dbm=20. Repeatable."
    ),
]


def register(app: typer.Typer) -> None:
    app.command("list")(list_command)
    app.command("init")(init_command)
    app.command("check")(check_command)


def list_command() -> None:
    """List the bundled scenarios."""
    from scenarios.bundle import list_scenarios

    descriptions = list_scenarios()
    indent = max(map(len, descriptions)) + 2
    for name, description in descriptions.items():
        typer.echo(
            textwrap.fill(description, 100, initial_indent=name.ljust(indent), subsequent_indent=" " * indent)
        )


def init_command(
    name: Annotated[
        str, typer.Argument(help="Writes NAME.yaml. A bundled scenario's name gives a copy of it.")
    ],
    template: Annotated[str | None, typer.Option(help="Copy this bundled scenario instead.")] = None,
) -> None:
    """Write a scenario file to start from."""
    from scenarios.bundle import init_scenario

    path = init_scenario(name, template=template)
    typer.echo(f"Wrote {path}. Edit it, then try: isac-twin check {shlex.quote(str(path))}")


def check_command(
    scenario: ScenarioArgument,
    changes: SetOption = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print what was read as JSON, for programs.")
    ] = False,
) -> None:
    """Check a scenario; print what its files gave, the link budget, the resolutions and the cost of a run."""
    from scenarios.checking.check import check
    from scenarios.loader import load_scenario, parse_overrides

    checked = check(load_scenario(scenario, parse_overrides(changes or [])))
    typer.echo(json.dumps(checked.as_dict(), allow_nan=False) if as_json else checked)
