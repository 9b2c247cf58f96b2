"""Commands that run the pipeline, fit, compare and pin models, and reproduce the papers."""

from functools import partial
from typing import Annotated, Literal

import polars as pl
import typer

from ..api.fitting import Models, Pooled, RowsToFit
from . import options
from .output import note
from .tabular import Session, tabular

commands = typer.Typer()

_MOST_NAMED = 4


@commands.command()
@tabular
def compare(
    session: Session,
    station: options.Stations = None,
    model: Models = None,
    resolution: RowsToFit = None,
    start: options.From = None,
    end: options.To = None,
    pool: Pooled = False,
    in_sample: Annotated[
        bool, typer.Option("--in-sample", help="Score on the fitted rows, as the papers do.")
    ] = False,
    by_month: Annotated[
        bool, typer.Option("--by-month", help="Show each calendar month's relative error [%].")
    ] = False,
) -> None:
    """Rank a station's models on the same held-out days."""
    rows = session.heliofit.compare(**session.options)
    if not session.as_table or "note" not in rows.columns:
        session.show(rows)
        return
    session.show(rows.drop_nulls("rank"))
    skipped = rows.filter(pl.col("rank").is_null()).group_by("station", "note", maintain_order=True)
    for name, why, names in skipped.agg("model").rows():
        which = ", ".join(names) if len(names) <= _MOST_NAMED else f"{len(names)} models"
        note(f"{name}, {which}. {why}")


@commands.command()
@tabular
def models(
    session: Session,
    factors: Annotated[
        bool, typer.Option("--factors", help="Explain the names in the models' terms instead.")
    ] = False,
) -> None:
    """List the models, presets and hourly shapes. Inputs in brackets are optional."""
    rows = session.heliofit.models(factors=factors)
    session.show(rows, None if factors else rows.drop("aliases", "source"))
    if session.as_table and not factors:
        note("--format csv adds each model's aliases and source.")


@commands.command()
@tabular
def champions(session: Session, station: options.Stations = None) -> None:
    """Show the models in use, in the order in which a day tries them, and why each was chosen."""
    rows = session.heliofit.current_models(station)
    if rows.height or session.form or session.output:
        session.show(rows, rows.drop("priority"))
    if rows.is_empty():
        note("No champion yet. `heliofit run` chooses them, from 28 days of radiation on.")


@commands.command()
@tabular
def subsets(
    session: Session,
    station: Annotated[str, typer.Option("--station", "-s", help="A station id.")],
    start: options.From = None,
    end: options.To = None,
    basis: Annotated[
        Literal["daily", "day_of_year", "monthly", "calendar_month"] | None,
        typer.Option(help="What a row is. Default: daily, or monthly at a station with no days."),
    ] = None,
    variable: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="A variable to search; may be repeated. Default: all that it has."
        ),
    ] = None,
    best: Annotated[int, typer.Option(help="Subsets to keep of each size.")] = 2,
    short_years: Annotated[
        int | None, typer.Option(help="Set the coefficients beside those of this many last years.")
    ] = None,
) -> None:
    """Find the variables that best explain a station's radiation.

    The variables are h0, sin_declination, s, humidity, temp_max, dew_point_max and pressure.
    """
    heliofit = session.heliofit
    by_period = partial(heliofit.subsets_by_period, short_years=short_years or 0)
    search = heliofit.subsets if short_years is None else by_period
    session.show(search(station, start, end, basis=basis, variables=variable, best=best))
