"""Commands for the station register and for loads."""

import os
from pathlib import Path
from typing import Annotated, Literal

import polars as pl
import typer

from ..arguments import as_column_map
from .output import note
from .tabular import Session, add_offered, tabular

commands = typer.Typer()
stations = typer.Typer(no_args_is_help=True, help="The station register.")
loads = typer.Typer()
commands.add_typer(stations, name="stations")
add_offered(stations, "stations")
commands.add_typer(loads, name="loads")
add_offered(loads, "loads")

ColumnMap = Annotated[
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


def _brief(rows: pl.DataFrame) -> pl.DataFrame:
    """Return the columns of loads that fit in a printed table."""
    return rows.select(*_BRIEF, **{name: f"rows_{name}" for name in _COUNTS})


@stations.command("import")
@tabular
def import_stations(
    session: Session,
    file: Annotated[Path, typer.Argument(help="A table with a station and a latitude column.")],
    columns: ColumnMap = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
) -> None:
    """Add stations to the register, or update them."""
    from ...jobs.load.registration import list_remarks

    rows = session.heliofit.import_stations(
        file, columns=as_column_map(columns), decimal=decimal, encoding=encoding, sheet=sheet
    )
    if session.form or session.output or rows.height <= _MOST_LISTED:
        session.show(rows.drop("message", "columns_ignored"))
    else:
        session.close()
        counts = rows["status"].value_counts(sort=True).iter_rows()
        listed = ", ".join(f"{count:,} {status}" for status, count in counts)
        print(f"Read {rows.height:,} stations: {listed}. `heliofit stations list` shows them.")
    for station, remark in list_remarks(rows):
        note(f"{station}: {remark}" if station else remark)


@commands.command()
@tabular
def load(
    session: Session,
    files: Annotated[list[Path], typer.Argument(help="Files, folders, zip or gzip archives.")],
    station: Annotated[
        str | None, typer.Option("--station", "-s", help="The station that the rows belong to.")
    ] = None,
    columns: ColumnMap = None,
    variable: Annotated[
        str | None,
        typer.Option(metavar="NAME[:UNIT]", help="What the cells of a wide table hold."),
    ] = None,
    year: Annotated[int | None, typer.Option(help="The year of a table that gives none.")] = None,
    timezone: Annotated[
        str | None, typer.Option(help="For times that state none: UTC, +01:00 or Europe/Zurich.")
    ] = None,
    date_format: Annotated[
        str | None,
        typer.Option(help="day-first, month-first, swapped, excel, or a pattern like %d/%m/%y."),
    ] = None,
    stamps: Annotated[
        Literal["start", "end"] | None,
        typer.Option(
            help="Which end of its interval a time is. Default: end; a daily row keeps its date."
        ),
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
) -> None:
    """Detect each file's format and store its measurements."""
    given = session.options
    given.update(columns=as_column_map(columns), missing=missing or ())
    rows = session.heliofit.load(given.pop("files"), **given)
    brief = _without_shared_folder(rows)
    session.show(rows, _brief(brief))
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
@tabular
def list_loads(
    session: Session,
    limit: Annotated[int | None, typer.Option(min=1, help="Show only the newest.")] = None,
) -> None:
    """List what came in, or undo a load."""
    rows = session.heliofit.loads(limit)
    session.show(rows, _brief(rows))
