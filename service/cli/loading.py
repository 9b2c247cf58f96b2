"""Commands for the station register and for loads."""

import os
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Literal

import polars as pl
import typer

from ...solar.errors import HeliofitError
from ..api import Heliofit
from ..api.base import database_path
from . import options
from .output import format_of, note, show
from .tabular import tabular

commands = typer.Typer()
stations = typer.Typer(no_args_is_help=True, help="The station register.")
loads = typer.Typer()
commands.add_typer(stations, name="stations")
commands.add_typer(loads, name="loads")

Map = Annotated[
    list[str] | None,
    typer.Option(
        "--map",
        metavar="COLUMN=NAME[:UNIT]",
        help="What a column holds, as in `Rs=global_radiation:W/m2`; may be repeated.",
    ),
]
Decimal = Annotated[Literal["point", "comma"] | None, typer.Option(help="The decimal mark.")]
Encoding = Annotated[str | None, typer.Option(help="The code page, such as cp1251.")]
Sheet = Annotated[str | None, typer.Option(help="The one sheet of a workbook to read.")]

_BRIEF = ("load_id", "file", "status", "format", "resolution", "first_date", "last_date")
_COUNTS = ("new", "unchanged", "revised", "rejected")
_MOST_LISTED = 12
# In these formats the user chose the columns, and an ignored one may be a misspelt variable.
_OWN_FORMATS = ("canonical", "table", "TOA5")


def _columns(wishes: list[str] | None) -> dict[str, str]:
    parts = [wish.rpartition("=") for wish in wishes or ()]
    for column, _, target in parts:
        if not column:
            raise HeliofitError(f"Write --map as COLUMN=NAME or COLUMN=NAME:UNIT, not {target!r}.")
    return {column.strip(): target for column, _, target in parts}


def _show_loads(rows: pl.DataFrame, form: options.TableFormat | None, output: Path | None) -> None:
    """As a table only the columns that fit; every other format has them all."""
    if format_of(form, output) == "table":
        rows = rows.select(*_BRIEF, **{name: f"rows_{name}" for name in _COUNTS})
    show(rows, form, output)


@stations.command("import")
def import_stations(
    file: Annotated[Path, typer.Argument(help="A table with a station and a latitude column.")],
    wishes: Map = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    db: options.Database = None,
    form: options.Format = None,
    output: options.Output = None,
) -> None:
    """Add stations to the register, or update them."""
    with options.session(db) as heliofit:
        rows = heliofit.import_stations(
            file, columns=_columns(wishes), decimal=decimal, encoding=encoding, sheet=sheet
        )
    show(rows.drop("message", "columns_ignored"), form, output)
    for station, message in rows.drop_nulls("message")["station", "message"].rows():
        note(f"{station}: {message}")
    if ignored := rows["columns_ignored"][0]:
        note(f"Columns ignored: {ignored}.")
    if len(lacking := rows.filter(pl.col("latitude").is_null())["station"]):
        note(f"Nothing is fitted until these have a latitude: {', '.join(lacking[:_MOST_LISTED])}.")


@stations.command("remove")
@tabular
def remove_station(heliofit: Heliofit, station: options.Station) -> pl.DataFrame:
    """Take a station that has no stored measurements out of the register."""
    return heliofit.remove_station(station)


@stations.command("list")
@tabular
def list_stations(heliofit: Heliofit) -> pl.DataFrame:
    """Show the register."""
    return heliofit.stations()


@commands.command()
def load(
    files: Annotated[list[Path], typer.Argument(help="Files, folders, zip or gzip archives.")],
    station: Annotated[
        str | None, typer.Option("--station", "-s", help="The station that the rows belong to.")
    ] = None,
    wishes: Map = None,
    timezone: Annotated[
        str | None, typer.Option(help="For times that state none: UTC, +01:00 or Europe/Zurich.")
    ] = None,
    date_format: Annotated[
        str | None, typer.Option(help="day-first, month-first, excel, or a pattern like %d/%m/%y.")
    ] = None,
    stamps: Annotated[
        Literal["start", "end"] | None,
        typer.Option(help="Which end of its interval a time is. Default: end."),
    ] = None,
    interval: Annotated[
        str | None, typer.Option(help="What a row covers: 10min, 1h, 1d or 1mo.")
    ] = None,
    decimal: Decimal = None,
    missing: Annotated[
        list[str] | None,
        typer.Option(metavar="CODE", help="A code for a missing value; may be repeated."),
    ] = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    network: Annotated[
        str | None, typer.Option(help="The network of stations that have none yet.")
    ] = None,
    trust_units: Annotated[
        bool, typer.Option("--trust-units", help="Load values that contradict their unit.")
    ] = False,
    profile: Annotated[Path | None, typer.Option(help="A TOML file of these options.")] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show what was understood, and store nothing.")
    ] = False,
    db: options.Database = None,
    form: options.Format = None,
    output: options.Output = None,
) -> None:
    """Detect each file's format and store its measurements."""
    with ExitStack() as stack:
        heliofit = stack.enter_context(options.session(db))
        if dry_run and not database_path(db).exists():
            heliofit.path = Path(stack.enter_context(TemporaryDirectory()), "dry-run.duckdb")
        rows = heliofit.load(
            files,
            station=station,
            columns=_columns(wishes),
            timezone=timezone,
            date_format=date_format,
            stamps=stamps,
            interval=interval,
            decimal=decimal,
            missing=missing or (),
            encoding=encoding,
            sheet=sheet,
            network=network,
            trust_units=trust_units,
            profile=profile,
            dry_run=dry_run,
        )
    brief = _without_shared_folder(rows)
    _show_loads(brief if format_of(form, output) == "table" else rows, form, output)
    _explain(brief, fully=dry_run)
    if "failed" in rows["status"]:
        raise typer.Exit(1)


def _without_shared_folder(rows: pl.DataFrame) -> pl.DataFrame:
    files = rows["file"]
    for folder in Path(files[0]).parents if len(files) > 1 else ():
        if files.str.starts_with(prefix := f"{folder}{os.sep}").all():
            return rows.with_columns(files.str.strip_prefix(prefix))
    return rows


def _explain(rows: pl.DataFrame, *, fully: bool) -> None:
    told = set()
    for row in rows.iter_rows(named=True):
        lines = [row["message"]] if row["message"] else []
        if fully and row["columns_read"]:
            lines += ["Columns read:", *(f"  {c}" for c in row["columns_read"].split("; "))]
        news = (row["format"] or "").startswith(_OWN_FORMATS) and row["columns_ignored"] not in told
        if row["columns_ignored"] and (fully or news):
            told.add(row["columns_ignored"])
            names = row["columns_ignored"].split("; ")
            shown = names if fully else names[:_MOST_LISTED]
            more = f" and {len(names) - len(shown)} more" if names != shown else ""
            lines.append(f"Columns ignored: {'; '.join(shown)}{more}.")
        if lines:
            note(f"{'Error: ' * (row['status'] == 'failed')}{row['file']}: " + "\n  ".join(lines))


@loads.callback(invoke_without_command=True)
def list_loads(
    context: typer.Context,
    limit: Annotated[int | None, typer.Option(min=1, help="Show only the newest.")] = None,
    db: options.Database = None,
    form: options.Format = None,
    output: options.Output = None,
) -> None:
    """List what came in, or undo a load."""
    if context.invoked_subcommand:
        options.choose_database(db)
        return
    with options.session(db) as heliofit:
        rows = heliofit.loads(limit)
    _show_loads(rows, form, output)


@loads.command()
@tabular
def undo(
    heliofit: Heliofit,
    load_id: Annotated[int, typer.Argument(metavar="ID", help="As `heliofit loads` shows it.")],
) -> pl.DataFrame:
    """Reverse a load. Values that later loads revised or brought again stay."""
    return heliofit.undo_load(load_id)
