"""The `report` and `demo` commands."""

import shlex
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import polars as pl
import typer

from . import options
from .output import note, show
from .tabular import Session

commands = typer.Typer()

HtmlFile = Annotated[Path, typer.Option("--output", "-o", help="The HTML file.")]


@commands.command()
def report(
    station: options.Stations = None,
    output: HtmlFile = Path("report.html"),
    pages: Annotated[
        int, typer.Option(help="Stations that get a page in a network report, worst first.")
    ] = 10,
    db: options.Database = None,
) -> None:
    """Write the dashboard, for the network or some stations, as one file to mail or print."""
    with Session(db, None, None) as session:
        file, _, size = session.heliofit.report(output, station=station, pages=pages).row(0)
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
