"""Commands for the subset search and the papers' tables."""

from functools import partial
from typing import Annotated, Literal

import typer

from ..api import Heliofit
from . import options
from .tabular import Session, calls, tabular

commands = typer.Typer()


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
        int | None,
        typer.Option(help="Set the coefficients beside those of this many last years."),
    ] = None,
) -> None:
    """Find the variables that best explain a station's radiation.

    The variables are h0, sin_declination, s, humidity, temp_max, dew_point_max and pressure.
    """
    heliofit = session.heliofit
    by_period = partial(heliofit.subsets_by_period, short_years=short_years or 0)
    search = heliofit.subsets if short_years is None else by_period
    session.show(search(station, start, end, basis=basis, variables=variable, best=best))


@commands.command()
@calls(Heliofit.reproduce)
def reproduce(
    paper: Annotated[
        str | None,
        typer.Argument(help="khan, khalil, hamza, saffaripour or muzathik. Default: all five."),
    ] = None,
    summary: Annotated[bool, typer.Option("--summary", help="One row for each table.")] = False,
) -> None:
    """Recompute the five papers' tables, beside what they print. Needs no database."""
