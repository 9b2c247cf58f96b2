"""Reads monthly totals, and works the published tables out from them.

The rules are in `sql/views/62_totals.sql`. Summing the days is by far the dearest step, so callers
hold the months as a frame, and hand it back for each table that they need.
"""

from collections.abc import Sequence
from datetime import date

import polars as pl

from ..store import Store
from .editions import Edition

_AMONG = "station in $stations and station between $lowest and $highest"


def _among(ids: Sequence[str]) -> dict[str, object]:
    return {"stations": list(ids), "lowest": min(ids, default=""), "highest": max(ids, default="")}


def months(
    store: Store, edition: Edition | None, variable: str, ids: Sequence[str]
) -> pl.DataFrame:
    """Return these stations' monthly totals and their errors, today's or an edition's."""
    source = (
        f"published_months({edition.edition_id}, $variable)" if edition else "months($variable)"
    )
    return store.read(f"from kept.{source} where {_AMONG}", variable=variable, **_among(ids))


def days(
    store: Store, edition: Edition | None, ids: Sequence[str], period: tuple[date, date]
) -> pl.DataFrame:
    """Return the days of radiation behind the totals, with their intervals and doubts."""
    source = f"published({edition.edition_id}, " if edition else "cleaned("
    return store.read(
        f"with record as (from kept.{source}'daily', 'global_radiation')"
        f" where {_AMONG} and date between $first and $last)"
        " select station, date, d.value, d.source, d.lower, d.upper, doubtful,"
        " flag is not null as flagged"
        " from kept.days_to_sum('record', 'global_radiation') as d"
        " join record using (station, date)",
        **_among(ids), first=period[0], last=period[1],
    )  # fmt: skip


def months_of(store: Store, days: pl.DataFrame, variable: str) -> pl.DataFrame:
    """Return the monthly totals of days that are not stored, laid out as in `kept.cleaned`."""
    return store.read(
        "with to_sum as (from kept.days_to_sum('given_days', 'global_radiation'))"
        " from kept.months_of('to_sum', $variable)",
        given_days=days,
        variable=variable,
    )


def totals(store: Store, months: pl.DataFrame, *, by_month: bool) -> pl.DataFrame:
    """Return each month's or year's total with its 90% interval."""
    sql = "from kept.totals_of('months', $by_month) order by station, year, month"
    return store.read(sql, months=months, by_month=by_month)


def normals(store: Store, months: pl.DataFrame, first: int, last: int) -> pl.DataFrame:
    """Return each station's twelve normals for these years, and a row for the whole year."""
    sql = "from kept.normals_of('months', $first, $last) order by station, month nulls last"
    return store.read(sql, months=months, first=first, last=last)


def anomalies(store: Store, months: pl.DataFrame, first: int, last: int) -> pl.DataFrame:
    """Return every month and year against the normals of these years."""
    sql = "from kept.anomalies_of('months', $first, $last) order by station, year, month nulls last"
    return store.read(sql, months=months, first=first, last=last)


def standard_period(
    store: Store, months: pl.DataFrame, up_to: int | None = None
) -> tuple[int, int]:
    """Return the ends of the newest standard period that these months, or that year, reach."""
    sql = "select first_year, last_year from kept.standard_period('months', $up_to::integer)"
    first, last = store.read(sql, months=months, up_to=up_to).row(0)
    return first, last
