"""How far each station's record reaches. Whatever changes stored rows calls `refresh`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import polars as pl

from ...solar.variables import Resolution, period_column
from ..store import Store, query


@dataclass(frozen=True)
class DailyExtent:
    """How far a station's days, and those with radiation, reach."""

    first_day: date
    last_day: date
    first_measured: date | None
    last_measured: date | None
    measured_days: int
    has_sunshine: bool


def refresh(store: Store, changed: pl.DataFrame) -> None:
    """Measure the records named in `station, resolution` rows again, inside a transaction."""
    for (resolution,), rows in changed.group_by("resolution"):
        which = {"resolution": resolution, "changed": rows.select("station").unique()}
        store.execute(
            "delete from kept.extents where resolution = $resolution and station in (from changed)",
            **which,
        )
        sql = query("record/store_extents")
        store.execute(sql.format(table=resolution, period=period_column(resolution)), **which)


def extents_of(store: Store, resolution: Resolution) -> pl.DataFrame:
    """Return each record as one span, and whether it has `radiation`, in order of station."""
    return store.read(
        "select * exclude (resolution) from kept.records where resolution = $resolution"
        " order by station",
        resolution=resolution,
    )


def extents_at(store: Store, stations: Sequence[str]) -> pl.DataFrame:
    """Return `station, resolution, first_date, last_date` for every record of these stations."""
    sql = "select * exclude (radiation) from kept.records where station in $stations order by all"
    return store.read(sql, stations=list(stations))


def daily_extents(store: Store) -> dict[str, DailyExtent]:
    """Return the extent of every daily record. A few days dated in the future do not count."""
    names = ", ".join(DailyExtent.__annotations__)
    rows = store.read(f"select station, {names} from kept.record_ends where last_day is not null")
    return {station: DailyExtent(*ends) for station, *ends in rows.iter_rows()}


def monthly_extents(store: Store) -> dict[str, DailyExtent]:
    """Return the days that each station's loaded months cover. Long-term means cover none."""
    rows = store.read(query("record/monthly_extents"))
    return {station: DailyExtent(*ends) for station, *ends in rows.iter_rows()}


def whole_extents(store: Store) -> dict[str, DailyExtent]:
    """Return the extent of each station's days and months together."""
    found = daily_extents(store)
    for name, months in monthly_extents(store).items():
        days = found.get(name, replace(months, measured_days=0))
        found[name] = DailyExtent(
            min(days.first_day, months.first_day),
            max(days.last_day, months.last_day),
            min(filter(None, (days.first_measured, months.first_measured)), default=None),
            max(filter(None, (days.last_measured, months.last_measured)), default=None),
            days.measured_days + months.measured_days,
            days.has_sunshine or months.has_sunshine,
        )
    return found
