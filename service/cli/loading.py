"""Loading."""

from pathlib import Path

import typer

from . import options
from .output import show

commands = typer.Typer()
stations = typer.Typer(no_args_is_help=True, help="The station register.")
commands.add_typer(stations, name="stations")


@stations.command("import")
def import_stations(file: Path, db: options.Database = None) -> None:
    """Add stations to the register, or update them."""
    with options.session(db) as heliofit:
        heliofit.import_stations(file)


@stations.command("list")
def list_stations(
    db: options.Database = None, form: options.Format = None, output: options.Output = None
) -> None:
    """Show the register."""
    with options.session(db) as heliofit:
        rows = heliofit.stations()
    show(rows, form, output)


@commands.command()
def load(
    files: list[Path],
    station: str | None = None,
    db: options.Database = None,
    form: options.Format = None,
    output: options.Output = None,
) -> None:
    """Store measurements."""
    with options.session(db) as heliofit:
        rows = heliofit.load(files, station=station)
    show(rows, form, output)
    if "failed" in rows["status"]:
        raise typer.Exit(1)
