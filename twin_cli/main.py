"""The `isac-twin` command."""

import io
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from twin.errors import InputError, TwinError
from twin_cli import captures, drops, files, planning, running, scenarios, studies, viewing

# Plain help, since typer's boxes show a switch as if it took a value.
app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)

for commands in (scenarios, running, viewing, files, captures, planning, studies, drops):
    commands.register(app)
for command in app.registered_commands:
    command.short_help = command.callback.__doc__  # or the list of commands cuts it to one line


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"isac-twin {version('isac-twin')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """A digital twin of 5G base stations that detect and track drones."""


def main() -> None:
    """Exits with 2 for bad input, and with 1 for any other failure."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # an id may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="isac-twin")
    except (TwinError, OSError) as error:
        typer.echo(f"error: {error}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
