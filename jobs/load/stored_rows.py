"""What loading, undoing and deriving share: reading and rewriting rows of the measurement tables.

Here a row's date or time is always called `period`.
"""

from collections.abc import Iterable, Sequence

import polars as pl

from ...readers.parse.ordering import same_station
from ...solar.variables import BITS, LONG_TERM_YEAR, Resolution
from ...sql.store import Store, query
from ..data.record import period_column

KEY = ("station", "period")
SPAN = ("station", "first_date", "last_date")
SAME = 1e-9
"""Values that differ by no more than this are the same."""

_LONGEST_GAP = 31  # days without a change that one logged span may bridge


def stored(store: Store, resolution: Resolution, spans: pl.DataFrame) -> pl.DataFrame:
    """The stored rows within spans, of which each station has one."""
    period = period_column(resolution)
    rows = store.read(
        f"select rows.* rename ({period} as period) from kept.{resolution} as rows"
        f" join spans using (station) where {period}::date between first_date and last_date"
        f" and {period} >= $first and {period} < $last::date + 1",
        spans=spans.select(SPAN),
        first=spans["first_date"].min(),
        last=spans["last_date"].max(),
    )
    return in_utc(rows, "period")


def stored_extents(store: Store, stations: Sequence[str]) -> pl.DataFrame:
    """One span for each of these stations, over its dated rows of every resolution."""
    spans = store.read(query("load/whole_records"), stations=list(stations))
    dated = spans.filter(pl.col("first_date").dt.year() != LONG_TERM_YEAR)
    return dated.group_by("station").agg(pl.min("first_date"), pl.max("last_date"))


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
    """A stored value, unless it was derived."""
    return pl.when(~is_derived(variable)).then(pl.col(variable))


def mask(conditions: Iterable[tuple[str, pl.Expr]]) -> pl.Expr:
    """The bits of the variables whose conditions hold."""
    bits = (holds.cast(pl.Int32) * BITS[name] for name, holds in conditions)
    return pl.sum_horizontal(bits).cast(pl.Int32)


def differ(one: pl.Expr, other: pl.Expr) -> pl.Expr:
    return ((one - other).abs() > SAME).fill_null(one.is_null() != other.is_null())


def instant(name: str = "period") -> pl.Expr:
    """A period as the logs hold it: a day or month is its first midnight in UTC."""
    return pl.col(name).cast(pl.Datetime("us", "UTC"))


def period_of(resolution: Resolution, name: str = "time") -> pl.Expr:
    time = pl.col(name).dt.convert_time_zone("UTC")
    return time if resolution == "hourly" else time.dt.date()


def extents(rows: pl.DataFrame) -> pl.DataFrame:
    """One span for each station, from its first row to its last."""
    period = pl.col("period")
    return rows.group_by("station").agg(
        first_date=period.min().dt.date(), last_date=period.max().dt.date()
    )


def runs(rows: pl.DataFrame, resolution: Resolution) -> pl.DataFrame:
    """Sorted rows as spans for the change log."""
    day = pl.col("period").dt.date()
    starts = ~same_station() | (day.to_physical().diff() > _LONGEST_GAP)
    days = rows.select("station", day, starts=starts.fill_null(True))
    firsts = days.filter("starts").select("station", first_date="period")
    lasts = days.filter(pl.col("starts").shift(-1, fill_value=True))["period"]
    return firsts.with_columns(last_date=lasts, resolution=pl.lit(resolution))


def joined(spans: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """Several frames of logged spans as one."""
    types = (pl.String, pl.Date, pl.Date, pl.String)
    empty = pl.DataFrame(schema=dict(zip((*SPAN, "resolution"), types, strict=True)))
    return pl.concat([empty, *(frame.select(empty.columns) for frame in spans)]).unique(
        maintain_order=True
    )
