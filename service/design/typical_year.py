"""Puts a typical year together from twelve real months, on the place's standard time."""

import calendar
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import polars as pl

from ...solar import geometry, typical_months
from ...solar.errors import HeliofitError
from ...solar.geometry import Dates, Floats
from ...solar.hourly.solar_day import Hours
from ...solar.hourly.sun_path import SunPath, ratio
from ...solar.hourly.weather import on_clock
from ...solar.typical_months import FEWEST_YEARS, WEIGHTS, TypicalMonth
from ...solar.variables import DIFFUSE, DIRECT, RADIATION
from ...sql.record.hourly_record import require_place
from ..queries.place_record import MEASURED, as_times
from .place import StudiedPlace
from .weather import OtherWeather

_SOURCE, _FLAG = pl.col(f"{RADIATION}_source"), pl.col(f"{RADIATION}_flag")
_HOUR, _MARGIN = np.timedelta64(3600, "s"), timedelta(3)


@dataclass(frozen=True)
class TypicalYear:
    """The 8,760 hours of a typical year, with where they came from."""

    place: StudiedPlace
    weather: OtherWeather
    months: list[TypicalMonth]
    utc_offset: float
    rows: pl.DataFrame
    """Radiation is in MJ/m². `h0` and `h0_normal` are that above the atmosphere."""


def make(place: StudiedPlace, weather: OtherWeather) -> TypicalYear:
    """Choose the months, and work out their hours. Refuse a record that is too short."""
    longitude = require_place(place.site, place.record.station)
    offset = round(longitude / 15) if place.utc_offset is None else place.utc_offset
    months = _choose(place, weather)
    stamps = [_standard_hours(month) for month in months]
    ends = [hours - np.timedelta64(round(3600 * offset), "s") for hours in stamps]
    start = pl.Series((np.concatenate(stamps) - _HOUR).astype("datetime64[us]")).dt
    rows = as_times(np.concatenate(ends)).select(
        pl.lit(place.record.station).alias("station"),
        "time",
        year=start.year(), month=start.month(), day=start.day(), hour=start.hour() + 1,
    )  # fmt: skip
    rows = rows.with_columns(
        years=pl.col("month").replace_strict({m.month: m.years for m in months})
    )
    radiation = pl.concat(_radiation(place, longitude, hours) for hours in ends)
    return TypicalYear(
        place, weather, months, offset, rows.hstack(radiation).hstack(weather.hourly(ends))
    )


def _choose(place: StudiedPlace, weather: OtherWeather) -> list[TypicalMonth]:
    # The days that were made from a monthly mean have no real weather.
    means = place.months.filter(status="monthly_mean").select(pl.date("year", "month", 1))
    days = place.record.days.drop_nulls(RADIATION).filter(
        pl.col("date").is_between(*place.period),
        ~pl.col("date").dt.month_start().is_in(means.to_series().implode()),
        ~_SOURCE.is_in(["months", "long_term_means", "climatology"]),
    )
    dates = days["date"].to_numpy()
    whole = [typical_months.whole_months(dates, np.ones(len(dates), bool), m) for m in range(1, 13)]
    if len(fewest := min(whole, key=len)) < FEWEST_YEARS:
        raise HeliofitError(
            f"{place.title} has too short a record for a typical year, which needs each month's "
            f"daily radiation whole in {FEWEST_YEARS} years. "
            f"It has {calendar.month_name[whole.index(fewest) + 1]} in {len(fewest)}. "
            "`heliofit run` fills gaps, and estimates the years that have only "
            "sunshine or temperatures. `heliofit resource` needs fewer years."
        )
    values = {name: weather.daily(name, dates) for name in WEIGHTS if name != RADIATION}
    values[RADIATION] = days[RADIATION].to_numpy()
    sound = _SOURCE.is_in(MEASURED) & _FLAG.is_null() & pl.col("drift_event_id").is_null()
    measured = days.select(sound).to_series().to_numpy()
    return [typical_months.choose(dates, values, measured, month) for month in range(1, 13)]


def _standard_hours(month: TypicalMonth) -> Dates:
    """Return the ends of a month's hours on a clock of standard time, without 29 February."""
    days = calendar.monthrange(2001, month.month)[1]
    return np.datetime64(date(month.year, month.month, 1), "s") + _HOUR * np.arange(
        1, 24 * days + 1
    )


def _radiation(place: StudiedPlace, longitude: float, ends: Dates) -> pl.DataFrame:
    """Return the components of consecutive hours. They add up, even where all were measured."""
    record, (first, last) = place.record, ends[[0, -1]].astype("datetime64[D]").tolist()
    around = first - _MARGIN, last + _MARGIN
    record = replace(
        record,
        days=record.days.filter(pl.col("date").is_between(*around)),
        hours=record.hours.filter(pl.col("time").dt.date().is_between(*around)),
    )
    parts = record.components
    own = parts.sun.hours
    dates, time = geometry.true_solar_time(ends - _HOUR // 2, longitude)
    sun = SunPath.of(Hours(own.latitude, dates, np.arange(len(ends)), ends, time), place.site)

    def moved(values: Floats) -> Floats:
        """Return hours on the year's clock. Where the record keeps another, they follow the sun."""
        sunward = ratio(sun.h0, on_clock(ends, own.ends, parts.sun.h0), 1)
        found = on_clock(ends, own.ends, values) * sunward
        return np.where(np.isnan(found) & (sun.h0 == 0), 0, found)

    total = moved(parts.hours.total)
    beam = np.minimum(moved(parts.hours.beam), sun.h0)
    hours = as_times(own.ends).with_columns(
        date=own.dates[own.day], synthetic=parts.is_synthetic, by_model=parts.hours.model >= 0
    )
    hours = hours.join(record.hours.select("time", hour=_SOURCE), "time", "left")
    hours = hours.join(record.days.select("date", day=_SOURCE), "date", "left").sort("time")
    origin = as_times(ends).join_asof(hours, on="time", strategy="nearest")
    source = (
        pl.when(pl.Series(np.isnan(total))).then(pl.lit("missing"))
        .when(pl.col("hour").is_in(MEASURED)).then(pl.lit("measured"))
        .when(~pl.col("synthetic")).then(pl.lit("filled"))
        .when(pl.col("day").is_in(MEASURED)).then(pl.lit("from_days"))
        .when(pl.col("day") == "days").then(pl.lit("from_interpolated_days"))
        .otherwise(pl.lit("from_filled_days"))
    )  # fmt: skip
    parted = pl.when(source == "measured", "by_model").then(pl.lit("estimated")).otherwise(source)
    values = {RADIATION: total, DIFFUSE: total - beam, DIRECT: ratio(beam, sun.cosine, 0 * total)}
    columns = {}
    for name, column in values.items():
        columns[name] = pl.lit(pl.Series(column.round(5)).fill_nan(None))
        columns[f"{name}_source"] = source if name == RADIATION else parted
    return origin.select(
        **columns, h0=pl.Series(sun.h0), h0_normal=pl.Series(ratio(sun.h0, sun.cosine))
    )
