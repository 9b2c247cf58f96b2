"""The cleaned, filled record of every variable, with flags and sources."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
import polars as pl

from ...jobs.data import record, spans
from ...solar import means
from ...solar.variables import LONG_TERM_YEAR, RADIATION, VARIABLES, Resolution
from ...sql.store import Store

_STATIONS_AT_ONCE = 100
_MEASURED = ("measured", "corrected")
_MAY_DRIFT = {RADIATION, "sunshine"}


def variables_held(store: Store, resolution: Resolution, stations: Sequence[str]) -> list[str]:
    """Radiation, and whatever else these stations have ever reported."""
    tables = ("daily", "monthly") if resolution == "monthly" else (resolution,)
    counts = ", ".join(f"count({name}) as {name}" for name in VARIABLES)
    found = pl.concat(
        store.read(f"select {counts} from kept.{table} where station in $ids", ids=list(stations))
        for table in tables
    )
    return [name for name in VARIABLES if name == RADIATION or found[name].sum()]


def cleaned(
    store: Store,
    resolution: Resolution,
    stations: Sequence[str],
    period: tuple[date, date],
    variables: Sequence[str],
) -> pl.DataFrame:
    """The record, with `_source` and `_flag` columns beside each variable, and `drift_event_id`."""
    extents = spans.extents(store, "daily")
    parts = []
    for start in range(0, max(len(stations), 1), _STATIONS_AT_ONCE):
        some = stations[start : start + _STATIONS_AT_ONCE]
        if resolution == "monthly":
            parts.append(_months(store, some, period, variables, extents))
        else:
            parts.append(_rows(store, resolution, some, period, variables, extents))
    rows = pl.concat(parts)
    return rows if _MAY_DRIFT.intersection(variables) else rows.drop("drift_event_id")


def _rows(
    store: Store,
    resolution: Resolution,
    stations: Sequence[str],
    period: tuple[date, date],
    variables: Sequence[str],
    extents: pl.DataFrame,
) -> pl.DataFrame:
    key = ["station", record.period_column(resolution)]
    loaded, rows = (
        record.read(store, resolution, stations, *period, level=level, variables=variables)
        for level in ("loaded", "cleaned")
    )
    if resolution == "hourly":
        rows = record.with_verdicts(store, rows, stations, "time", rescale=True)
    rows = rows.hstack(loaded.select(pl.col(variables).name.suffix("_loaded")))
    where = (
        "where resolution = $resolution and station in $stations and date between $first and $last"
    )
    first, last = period
    chosen = {"resolution": resolution, "stations": list(stations), "first": first, "last": last}
    fills = store.read(f"from kept.fills {where}", **chosen)
    flags = store.read(
        f"select {', '.join(key)}, variable, min(severity) as flag,"
        f" string_agg(distinct check_name, ' ' order by check_name) as checks"
        f" from kept.flags_in_force {where} group by all",
        **chosen,
    )
    if resolution == "daily":
        keys = _every_day(extents.filter(pl.col("station").is_in(list(stations))), period)
    else:
        keys = pl.concat([rows.select(key), fills.select(key)]).unique()
    rows = keys.sort(key).join(rows, on=key, how="left", maintain_order="left")
    rows = _with_drift_events(store, rows, stations, key[1])
    columns = [_variable(rows, key, name, fills, flags) for name in variables]
    rows = rows.select(*key, *(column for frame in columns for column in frame), "drift_event_id")
    return rows if resolution == "daily" else rows.drop("fit_id", "model", strict=False)


def _with_drift_events(
    store: Store, rows: pl.DataFrame, stations: Sequence[str], period: str
) -> pl.DataFrame:
    days = store.read_among(stations, "select station, date, drift_event_id from kept.drift_days")
    rows = rows.with_columns(date=pl.col(period).dt.date())
    return rows.join(days, on=["station", "date"], how="left", maintain_order="left")


def _every_day(extents: pl.DataFrame, period: tuple[date, date]) -> pl.DataFrame:
    first, last = pl.col("first_date").clip(period[0]), pl.col("last_date").clip(None, period[1])
    days = extents.filter(first <= last).select("station", date=pl.date_ranges(first, last))
    return days.explode("date")


def _variable(
    rows: pl.DataFrame, key: list[str], name: str, fills: pl.DataFrame, flags: pl.DataFrame
) -> pl.DataFrame:
    joined = rows.select(*key, kept=name, loaded=f"{name}_loaded")
    for extra in (
        fills.select(*key, "variable", "value", "lower", "upper", "source", "fit_id", "model"),
        flags,
    ):
        own = extra.filter(variable=name).drop("variable")
        joined = joined.join(own, on=key, how="left", maintain_order="left")
    kept, gap = pl.col("kept"), pl.col("kept").is_null()
    source = (
        pl.when(gap)
        .then(pl.col("source").fill_null("missing"))
        .when(kept == pl.col("loaded"))
        .then(pl.lit("measured"))
        .otherwise(pl.lit("corrected"))
    )
    flag = pl.when(gap & pl.col("loaded").is_not_null()).then(pl.lit("rejected")).otherwise("flag")
    columns = {name: pl.coalesce(kept, "value"), f"{name}_source": source, f"{name}_flag": flag}
    if name == RADIATION:
        columns[f"{name}_checks"] = pl.col("checks")
        columns |= {part: pl.when(gap).then(part) for part in ("lower", "upper", "fit_id", "model")}
    return joined.select(**columns)


def _months(
    store: Store,
    stations: Sequence[str],
    period: tuple[date, date],
    variables: Sequence[str],
    extents: pl.DataFrame,
) -> pl.DataFrame:
    """Monthly values as loaded, and elsewhere the means of the cleaned, filled days."""
    first = period[0].replace(day=1)
    last = min(period[1], date(9999, 11, 1)).replace(day=28) + timedelta(4)
    whole = first, last - timedelta(last.day)
    days = _rows(store, "daily", stations, whole, variables, extents)
    loaded = _rows(store, "monthly", stations, whole, variables, extents)
    key = ["station", "date"]
    both = loaded.join(_means(days, variables), on=key, how="full", coalesce=True, suffix="_days")
    columns = []
    for name in variables:
        by_days = pl.col(name).is_null() & pl.col(f"{name}_days").is_not_null()
        filled = pl.when(by_days).then(f"{name}_filled_days")
        source = pl.when(filled > 0).then(pl.lit("filled_days")).otherwise(pl.lit("measured_days"))
        columns += [
            pl.coalesce(name, f"{name}_days"),
            pl.when(by_days)
            .then(source)
            .otherwise(pl.col(f"{name}_source").fill_null("missing"))
            .alias(f"{name}_source"),
            pl.coalesce(f"{name}_flag", pl.when(by_days).then(f"{name}_flag_days")),
            filled,
        ]
    year = pl.col("date").dt.year()
    return both.sort(key).select(
        "station",
        pl.when(year != LONG_TERM_YEAR).then(year).alias("year"),
        pl.col("date").dt.month().alias("month"),
        *columns,
        drift_event_id=pl.coalesce("drift_event_id_days", "drift_event_id"),
    )


def _means(days: pl.DataFrame, variables: Sequence[str]) -> pl.DataFrame:
    def described(name: str) -> list[pl.Expr]:
        filled = ~pl.col(f"{name}_source").is_in([*_MEASURED, "missing"])
        flag = pl.col(f"{name}_flag")
        return [filled.sum().alias(f"{name}_filled_days"), flag.filter(flag == "suspect").first()]

    months = days.group_by("station", pl.col("date").dt.month_start(), maintain_order=True).agg(
        *(column for name in variables for column in described(name)),
        pl.col("drift_event_id").drop_nulls().mode().min(),
    )
    found = [
        means.monthly(one["date"].to_numpy(), {name: one[name].to_numpy() for name in variables})[1]
        for one in days.partition_by("station")
    ]
    return months.with_columns(
        pl.Series(name, np.concatenate([[], *(one[name] for one in found)])).fill_nan(None).round(3)
        for name in variables
    )
