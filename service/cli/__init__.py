"""The `heliofit` command: a thin layer on the Python API."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from ...jobs.runs import version
from ...solar.errors import HeliofitError
from . import admin, drift, fitting, loading, papers, predicting, quality, reporting
from .options import choose_database
from .output import note

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
)
for _module in (loading, fitting, predicting, quality, drift, papers, reporting, admin):
    app.add_typer(_module.commands)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"heliofit {version()}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    db: Annotated[Path | None, typer.Option(help="The database; also after the command.")] = None,
    config: Annotated[
        Path | None,
        typer.Option(help="The settings. Default: HELIOFIT_CONFIG, else heliofit.toml."),
    ] = None,
    _: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Keep a weather network's estimates of global solar radiation calibrated."""
    choose_database(db)
    if config:
        os.environ["HELIOFIT_CONFIG"] = str(config)


def main() -> None:
    """Run the command line. A user's mistake ends in one message and exit status 1."""
    try:
        app()
    except HeliofitError as error:
        note(f"Error: {error}")
        sys.exit(1)
    except OSError as error:
        note(f"Error: {error.strerror or error}{f': {error.filename}' if error.filename else ''}")
        sys.exit(1)
