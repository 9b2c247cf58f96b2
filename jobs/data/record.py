"""Reads stations' records: as loaded, cleaned, or fit to train a model.

The rule that says what flags and faults do to a value is in `sql/views/60_series.sql`.
"""

from collections.abc import Sequence
from datetime import date
from typing import Literal

import polars as pl

from ...solar.variables import VARIABLES, Resolution
from ...sql.store import Store, query
from .editions import Edition
from .register import in_order

QualityLevel = Literal["loaded", "cleaned", "trusted"]
"""`cleaned` leaves out rejected values; `trusted` leaves out suspect ones too."""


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
    """Return `station`, `date` (or `time`, for hours ending on these UTC dates) and the variables.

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
        treatments = store.read_among(
            stations,
            f"select station, {period}, variable, {level} as factor from kept.treatments($faults)"
            f" where resolution = $resolution and {level} is distinct from 1",
            resolution=resolution,
            # Cleaned hours are summed into days, which would then be rescaled a second time.
            faults=corrected and (level, resolution) != ("cleaned", "hourly"),
        )
        rows = _multiplied(rows, treatments, period) if treatments.height else rows
    return in_order(rows, period)


def _multiplied(rows: pl.DataFrame, treatments: pl.DataFrame, period: str) -> pl.DataFrame:
    """Return the rows with each treated value times its `factor`, which may be null."""
    key = ["station", period]
    hits = treatments.join(rows.select(key).with_row_index(), on=key).sort("index")
    return rows.with_columns(
        rows[name].clone().scatter(own["index"], rows[name][own["index"]] * own["factor"])
        for name in rows.columns
        if (own := hits.filter(variable=name)).height
    )


def with_fills(
    store: Store,
    resolution: Resolution,
    stations: Sequence[str],
    period: tuple[date, date],
    variable: str,
    columns: str,
    edition: Edition | None = None,
) -> pl.DataFrame:
    """Return one variable's cleaned, filled record, or an edition's, sorted by station and period.

    `columns` is a select list on `kept.cleaned`, which follows the station and the period.
    """
    key = period_column(resolution)
    source = query("editions/published_record" if edition else "service/cleaned_record")
    rows = store.read(
        f"select station, {key}, {columns} {source}",
        resolution=resolution,
        variable=variable,
        stations=list(stations),
        lowest=min(stations, default=""),
        highest=max(stations, default=""),
        first=period[0],
        last=period[1],
        **({"edition": edition.edition_id} if edition else {}),
    )
    return in_order(rows, key)
