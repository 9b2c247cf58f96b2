"""Reads and rewrites rows of the measurement tables, for loading, undoing and deriving.

Here a row's date or time is always called `period`.
"""

from collections.abc import Iterable
from datetime import date

import polars as pl

from ...solar.variables import BITS, Resolution, period_column
from ...sql.record.spans import COLUMNS, merged, span
from ...sql.store import Store, query

KEY = ("station", "period")
SAME = 1e-9
"""Values that differ by no more than this are the same."""

_LONGEST_GAP = 30  # days without a change that one logged span may bridge
_LOGGED = pl.DataFrame(schema={**COLUMNS, "resolution": pl.String})


def table_query(name: str, resolution: Resolution) -> str:
    """Return a query for the table of one resolution."""
    return query(name).format(table=resolution, period=period_column(resolution))


def stored(store: Store, resolution: Resolution, spans: pl.DataFrame) -> pl.DataFrame:
    """Return the stored rows within spans. Each station may have only one span."""
    sql = table_query("rows/rows_within", resolution)
    first, last = span(spans)
    return in_utc(store.read(sql, spans=spans.select(*COLUMNS), first=first, last=last), "period")


def in_utc(rows: pl.DataFrame, *names: str) -> pl.DataFrame:
    timed = (name for name in names if rows.schema[name] != pl.Date)
    return rows.with_columns(pl.col(name).dt.convert_time_zone("UTC") for name in timed)


def insert(store: Store, resolution: Resolution, rows: pl.DataFrame) -> None:
    store.insert(f"kept.{resolution}", rows.rename({"period": period_column(resolution)}))


def update(store: Store, resolution: Resolution, rows: pl.DataFrame) -> None:
    """Set the columns that `rows` has."""
    if rows.height:
        columns = ", ".join(f"{name} = new.{name}" for name in rows.columns if name not in KEY)
        sql = f"update kept.{resolution} as old set {columns} from new where {_same(resolution)}"
        store.execute(sql, new=rows)


def delete(store: Store, resolution: Resolution, rows: pl.DataFrame) -> None:
    if rows.height:
        sql = f"delete from kept.{resolution} as old using new where {_same(resolution)}"
        store.execute(sql, new=rows.select(KEY))


def _same(resolution: Resolution) -> str:
    return f"old.station = new.station and old.{period_column(resolution)} = new.period"


def is_derived(variable: str) -> pl.Expr:
    return (pl.col("derived") & BITS[variable]).fill_null(0) != 0


def loaded(variable: str) -> pl.Expr:
    """Return a variable's stored value, or null where it was derived."""
    return pl.when(~is_derived(variable)).then(pl.col(variable))


def mask(conditions: Iterable[tuple[str, pl.Expr]]) -> pl.Expr:
    """Return the bits of the variables whose conditions hold."""
    bits = (holds.cast(pl.Int32) * BITS[name] for name, holds in conditions)
    return pl.sum_horizontal(bits).cast(pl.Int32)


def instant(name: str = "period") -> pl.Expr:
    """Return a period as the logs hold it, where a day or month is its first midnight in UTC."""
    return pl.col(name).cast(pl.Datetime("us", "UTC"))


def period_of(resolution: Resolution, name: str = "time") -> pl.Expr:
    time = pl.col(name).dt.convert_time_zone("UTC")
    return time if resolution == "hourly" else time.dt.date()


def per_station(spans: pl.DataFrame) -> pl.DataFrame:
    """Return one span for each station, which covers all of its spans."""
    return merged(spans, gap=date.max.toordinal())


def spans_of(rows: pl.DataFrame, resolution: Resolution) -> pl.DataFrame:
    """Return the spans that cover rows with `station, period`, as the change log takes them."""
    # Rows mostly come in order, and joining each to the one before leaves little to sort.
    station, day = pl.col("station"), pl.col("period").dt.date()
    follows = (station == station.shift()) & day.to_physical().diff().is_between(0, _LONGEST_GAP)
    days = rows.select(station, day, starts=~follows.fill_null(False))
    runs = days.filter("starts").select(station, first_date="period")
    ends = days["period"].filter(days["starts"].shift(-1, fill_value=True))
    found = merged(runs.with_columns(last_date=ends), _LONGEST_GAP)
    return found.with_columns(resolution=pl.lit(resolution))


def concat(*spans: pl.DataFrame) -> pl.DataFrame:
    """Return frames of spans with a `resolution`, or none, as one frame without duplicates."""
    frames = (frame.select(_LOGGED.columns) for frame in (_LOGGED, *spans))
    return pl.concat(frames).unique(maintain_order=True)
