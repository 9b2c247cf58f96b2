"""Puts one day's explanation together."""

from dataclasses import asdict
from datetime import date
from typing import Any

import polars as pl

from ....jobs.runs import Context
from ....solar.errors import NotFoundError
from ....solar.hourly.plane import Plane
from ....solar.variables import RADIATION, VARIABLES, Resolution, stored_as
from ....sql.record import measurements
from ....sql.record.extents import whole_extents
from . import component, fill, measurement
from .part import Part

_COLUMNS = {
    **dict.fromkeys(("kind", "part"), pl.String),
    "contribution": pl.Float64,
    **dict.fromkeys(("load_id", "fit_id"), pl.Int64),
    "detail": pl.String,
}
_NO_VALUE = "The day has no value that can be used, and nothing has filled it."
_NO_SOURCE = (
    " Unless a gap is short, a fill needs the day's weather at the station, or else radiation that"
    " it measured at other times, for a regression on its neighbours or for fill.climatology."
)


def cleaned_day(context: Context, station: str, day: date, variable: str) -> dict[str, Any]:
    """Return a day's row of the cleaned record with its `resolution`, or else its month's row.

    A day outside the station's record is refused.
    """
    store = context.store
    periods: dict[Resolution, date] = {"daily": day, "monthly": day.replace(day=1)}
    for resolution, when in periods.items():
        rows = measurements.with_fills(
            store, resolution, [station], (when, when), variable, "* exclude (station, date)"
        )
        if rows.height:
            return rows.row(0, named=True) | {"resolution": resolution}
    ends = whole_extents(store).get(station)
    held = (
        f"Its days run from {ends.first_day} to {ends.last_day}."
        if ends
        else "It has no daily values."
    )
    raise NotFoundError(f"The record of {station} does not reach {day}. {held}")


def explain(context: Context, station: str, day: date, variable: str, plane: Plane) -> pl.DataFrame:
    """Return a row for each part of a day's value. The contributions sum to it."""
    store, is_stored = context.store, variable in VARIABLES
    row = cleaned_day(context, station, day, stored_as(variable))
    parts = list(measurement.parts(store, variable, row)) if is_stored else []
    if row["source"] == "missing" or not is_stored:
        words = _NO_VALUE + _NO_SOURCE * (variable == RADIATION)
        estimate = component.parts(store, station, variable, plane, row)
        parts += list(estimate) or [Part("missing", "missing", None, words)]
    elif row["source"] not in ("measured", "corrected"):
        parts += fill.parts(context, variable, row)
    rows = pl.DataFrame([asdict(part) for part in parts], _COLUMNS)
    return rows.select(
        pl.lit(station).alias("station"), pl.lit(row["date"]).alias("date"), pl.all()
    )
