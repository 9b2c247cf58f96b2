"""The `heliofit` command: a thin layer on the Python API."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from ...jobs.runs import version
from ...solar.errors import HeliofitError, OutOfMemoryError
from . import admin, demo, drift, fitting, loading, predicting, quality, reporting, sites, yearbook
from .help_pages import ByTask
from .options import choose_database
from .output import note, print_in_any_encoding
from .tabular import add_offered

_GROUPS = [
    module.commands
    for module in (
        loading,
        fitting,
        predicting,
        quality,
        drift,
        yearbook,
        sites,
        reporting,
        demo,
        admin,
    )
]
_GROUPS.append(typer.Typer())
add_offered(_GROUPS[-1])


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"heliofit {version()}")
        raise typer.Exit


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


def _assembled(groups: Sequence[typer.Typer]) -> typer.Typer:
    whole = typer.Typer(
        cls=ByTask,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
    )
    whole.callback()(_before_any_command)
    for group in groups:
        whole.add_typer(group)
    return whole


app = _assembled(_GROUPS)


def _app_for(arguments: Sequence[str]) -> typer.Typer:
    """Return an app with only the command's group, since preparing all would slow the start."""
    for group in _GROUPS:
        names = [c.name or getattr(c.callback, "__name__", "") for c in group.registered_commands]
        if arguments and arguments[0] in names:
            return _assembled([group])
    return app


def main() -> None:
    """Run the command line. A user's mistake ends in one message and exit status 1."""
    print_in_any_encoding()
    try:
        # On Windows, Typer expands *, ~ and %NAME% as a shell would, which must not alter a query.
        _app_for(sys.argv[1:])(windows_expand_args="sql" not in sys.argv[1:])
    except HeliofitError as error:
        note(f"Error: {error}")
        sys.exit(1)
    except OSError as error:
        note(f"Error: {error.strerror or error}{f': {error.filename}' if error.filename else ''}")
        sys.exit(1)
    except MemoryError:
        note(f"Error: {OutOfMemoryError.ADVICE}")
        sys.exit(1)
