"""Checks what is asked of the kriging, and refuses too much before any work is done."""

from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any, Literal, NamedTuple

import polars as pl

from ...jobs.runs import counted
from ...solar.errors import HeliofitError
from ...solar.site import POSITION_RANGES

Period = Literal["day", "month", "year", "mean"]

REACH, LONGEST_REACH = 300.0, 1000.0  # km
MOST_SITES, MOST_YEARS = 10_000, 200
MOST_SITE_DAYS, MOST_SITE_YEARS = 2_000_000, 100_000
MOST_GRID_CELLS, MOST_SITING_STATIONS, MOST_RANKED = 1_000_000, 2000, 100


class CellLimits(NamedTuple):
    """How many cells of a grid get a value."""

    usual: int
    """About the most, where no step is given."""
    most: int


ATLAS_CELLS, SITING_CELLS = CellLimits(30_000, 250_000), CellLimits(1500, 3000)
INSET_CELLS = CellLimits(6000, 250_000)
"""For the maps in the yearbook and on the dashboard."""


class NoRecordError(HeliofitError):
    """The record has nothing from which to estimate that time or place."""


def require_at_most(count: int, most: int, what: str, remedy: str) -> None:
    """Refuse a count that is past its limit."""
    if count > most:
        raise HeliofitError(f"That is {count:,} {what}, and the limit is {most:,}. {remedy}")


def require_between(name: str, value: object, low: float, high: float) -> None:
    """Refuse a value that is no number in this range."""
    if not (isinstance(value, Real) and low <= float(value) <= high):
        raise HeliofitError(f"The {name} is a number from {low:g} to {high:g}, not {value!r}.")


def require_reach(reach: float) -> None:
    require_between("reach in km", reach, 1, LONGEST_REACH)


def require_size(sites: int, years: int, period: Period) -> None:
    """Refuse too many sites or years. Days are worked out a whole year at a time."""
    require_at_most(sites, MOST_SITES, "sites", "Split the list, or use `heliofit atlas`.")
    require_at_most(years, MOST_YEARS, "years", "Choose others with --from and --to.")
    remedy = "Split the list or the period."
    if period == "day":
        days = 365 * sites * years
        require_at_most(days, MOST_SITE_DAYS, "days in whole years at all sites", remedy)
    elif period != "mean":
        require_at_most(sites * years, MOST_SITE_YEARS, "years at all sites", remedy)


def one_site(latitude: float, longitude: float, altitude: float | None) -> pl.DataFrame:
    """Return a list of one site, which is called `site`."""
    position = {"latitude": latitude, "longitude": longitude, "altitude": altitude}
    for name, value in position.items():
        if value is not None or name != "altitude":
            require_between(name, value, *POSITION_RANGES[name])
    return pl.DataFrame([position], dict.fromkeys(position, pl.Float64)).with_columns(
        station=pl.lit("site")
    )


def placed(listed: pl.DataFrame) -> pl.DataFrame:
    """Return a station list's positions, or refuse a list in which a site has none."""
    absent = {name: pl.lit(None, pl.Float64) for name in POSITION_RANGES if name not in listed}
    rows = listed.with_columns(**absent).select("station", *POSITION_RANGES)
    lost = rows.filter(pl.any_horizontal(pl.col("latitude", "longitude").is_null()))["station"]
    if len(lost):
        raise HeliofitError(
            f"A latitude or a longitude is missing at {counted(len(lost), 'site')}, the first of "
            f"which is {lost[0]!r}. Every site needs both."
        )
    return rows


def remarks(rows: pl.DataFrame, asked: Mapping[str, Any]) -> Iterator[str]:
    """Say which estimates are missing, and which know nothing of their own day or year."""
    if (far := rows.filter(basis="out_of_reach")).height:
        why = "no station has a value for that time"
        if known := far["nearest_km"].drop_nulls().to_list():
            reach = f"--reach is {asked['reach']:g} km"
            why = f"no station with a value is nearer than {min(known):,.0f} km, and {reach}"
        yield f"There is no estimate in {far.height:,} of {counted(rows.height, 'row')}: {why}."
    if "date" in rows.columns and (flat := rows.filter(basis="months").height):
        yield f"No station nearby has the day in {counted(flat, 'row')}, so they follow the month."
    if usual := rows.filter(basis="long_term_means").height:
        yield f"Only long-term means bear on {counted(usual, 'row')}, which show a usual year."
