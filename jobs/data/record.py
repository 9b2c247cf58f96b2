"""Reads stations' records: as loaded, cleaned, or fit to train a model."""

from collections.abc import Sequence
from datetime import date
from typing import Literal

import polars as pl

from ...solar.variables import VARIABLES, Resolution
from ...sql.store import Store
from .register import in_order

QualityLevel = Literal["loaded", "cleaned", "trusted"]
"""`cleaned` leaves out rejected values; `trusted` leaves out suspect ones too."""

_LEFT_OUT: dict[QualityLevel, list[str]] = {
    "cleaned": ["rejected"],
    "trusted": ["rejected", "suspect"],
}
_CORRECTED = {("cleaned", "daily"), ("trusted", "daily"), ("trusted", "hourly")}


def period_column(resolution: Resolution) -> str:
    return "time" if resolution == "hourly" else "date"


def read(
    store: Store,
    resolution: Resolution,
    stations: Sequence[str],
    first: date = date.min,
    last: date = date.max,
    *,
    level: QualityLevel,
    variables: Sequence[str] = tuple(VARIABLES),
    corrected: bool = True,
) -> pl.DataFrame:
    """`station`, `date` (or `time`, for hours that end on these UTC dates) and the variables.

    Rows are sorted by station and period. Monthly rows are dated on the first of the month.
    Unless `corrected` is off, the days of a confirmed sensor fault are left out or rescaled.
    """
    period = period_column(resolution)
    rows = store.read(
        f"select station, {period}, {', '.join(variables)} from kept.{resolution}"
        f" where station in $stations and {period}::date between $first and $last",
        stations=list(stations),
        first=first,
        last=last,
    )
    if level != "loaded":
        flags = store.read_among(
            stations,
            f"select distinct station, {period}, variable from kept.flags_in_force"
            " where resolution = $resolution and severity in $severities",
            resolution=resolution,
            severities=_LEFT_OUT[level],
        )
        rows = _without(rows, flags, period)
    # Cleaned hours are summed into days, which would then be rescaled a second time.
    if corrected and (level, resolution) in _CORRECTED:
        rows = with_verdicts(store, rows, stations, period, rescale=level == "cleaned")
    return in_order(rows, period)


def with_verdicts(
    store: Store, rows: pl.DataFrame, stations: Sequence[str], period: str, *, rescale: bool
) -> pl.DataFrame:
    """Apply the operator's verdicts on sensor faults. A rescaled value is not trusted."""
    # Read whole, this short list is the same query for every station, so a service keeps it.
    spans = store.read(
        "select station, variable, first_date, last_date, factor from kept.corrections"
        " order by event_id"
    )
    wanted = set(stations)
    for station, variable, first, last, factor in spans.iter_rows():
        if station in wanted and variable in rows.columns:
            inside = (pl.col("station") == station) & pl.col(period).dt.date().is_between(
                first, last
            )
            scale = pl.lit(factor if rescale else None, pl.Float64)
            rows = rows.with_columns(pl.col(variable) * pl.when(inside).then(scale).otherwise(1))
    return rows


def _without(rows: pl.DataFrame, flags: pl.DataFrame, period: str) -> pl.DataFrame:
    if flags.is_empty():
        return rows
    key = ["station", period]
    hits = flags.join(rows.select(key).with_row_index(), on=key)
    return rows.with_columns(
        rows[str(variable)].clone().scatter(group["index"].sort(), None)
        for (variable,), group in hits.group_by("variable")
        if variable in rows.columns
    )
