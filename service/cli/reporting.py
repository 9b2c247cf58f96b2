"""The `report` and `demo` commands."""

import shlex
import sys
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Annotated

import polars as pl
import typer

from ...solar.errors import HeliofitError
from . import options
from .output import note, show
from .tabular import Session

commands = typer.Typer()

File = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        help="Default: report.html, or yearbook-YEAR.html. A yearbook may be .xlsx.",
    ),
]
NormalYear = partial(typer.Option, metavar="YEAR")


@commands.command()
def report(
    station: options.Stations = None,
    output: File = None,
    pages: Annotated[
        int, typer.Option(help="Stations that get a page in a network report, worst first.")
    ] = 10,
    yearbook: Annotated[
        int | None, typer.Option(metavar="YEAR", help="Write this year's yearbook instead.")
    ] = None,
    start: Annotated[int | None, NormalYear("--from", help="First year of its normals.")] = None,
    end: Annotated[int | None, NormalYear("--to", help="Last year of its normals.")] = None,
    unit: options.Unit = None,
    edition: options.Edition = None,
    db: options.Database = None,
) -> None:
    """Write the dashboard, or a year's yearbook, as one file to mail or print."""
    if yearbook is None and (start, end, unit, edition) != (None,) * 4:
        raise HeliofitError("--from, --to, --unit and --edition go with --yearbook YEAR.")
    with Session(db, None, None) as session:
        if yearbook is None:
            written = session.heliofit.report(output or "report.html", station=station, pages=pages)
        else:
            written = session.heliofit.yearbook(
                yearbook, output, station=station, start=start, end=end, unit=unit, edition=edition
            )
    file, _, size = written.row(0)
    note(f"Wrote {file} ({size / 1e6:.1f} MB).")


@commands.command()
def demo(
    folder: Annotated[Path, typer.Argument(help="Where to put them.")] = Path("heliofit-demo"),
) -> None:
    """Build an example database and report, offline. No other database or setting is read."""
    from ..demo import DATABASE, REPORT, build

    note("Building a demo from five simulated stations and the papers' monthly tables ...")
    with ExitStack() as stack:
        heliofit = build(folder, options.Display(stack))
    stations = heliofit.overview().select(
        "station",
        "state",
        pl.col("model").alias("champion"),
        pl.col("held_out_rmse").round(2),
        pl.col("measured_percent").round(1),
    )
    estimates = heliofit.predict("2024-06-01", "2024-06-05", station="SIM1").select(
        "date", pl.col("estimate", "lower", "upper", "measured").round(2), "model", "fit_id"
    )
    print("\nStations (SIM1 to SIM5 are simulated; errors are in MJ/m²)\n")
    show(stations, "table", None)
    print("\nEstimates for SIM1, with 90% intervals (MJ/m²)\n")
    show(estimates, "table", None)
    print("\nWhat needs attention\n")
    reported = heliofit.drift_report(kind=["event", "silent"])
    for station, message in reported["station", "message"].rows():
        print(f"{station}: {message}")
    print(f"\nOpen the report:  {(folder / REPORT).resolve().as_uri()}")
    database = folder / DATABASE
    quoted = f'"{database}"' if sys.platform == "win32" else shlex.quote(str(database))
    print(f"Or the dashboard: heliofit serve --db {quoted}")
