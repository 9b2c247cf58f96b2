"""Makes hours of readings that come more often, and days of hours."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ...readers.options import HOUR
from ...readers.parse.ordering import SLACK, same_station
from ...readers.parse.screening import NIGHT_OFFSET
from ...solar import geometry
from ...solar.variables import VARIABLES
from .stored_rows import KEY

_IRRADIATION = [name for name, v in VARIABLES.items() if v.family == "irradiation"]
SOLAR = (*_IRRADIATION, "sunshine")
_ENOUGH_OF_AN_HOUR = 0.9
_ENOUGH_OF_THE_SUN = 0.99  # of a day's H0; what is left is the minutes around sunrise and sunset
_ENOUGH_OF_THE_BEAM = 0.999  # a low sun adds little to H0, but much to the direct normal
ENOUGH_HOURS = 22
_STANDS_IN = {name: v.extreme_of for name, v in VARIABLES.items() if v.extreme_of}


def _sun_share(rows: pl.DataFrame, day: pl.Expr, seconds: pl.Expr | int) -> pl.Series:
    """Return the share of a day's H0 that falls in each row, or null with no position."""
    since = (
        pl.col("period").dt.replace_time_zone(None) - day.cast(pl.Datetime("us"))
    ).dt.total_seconds()
    inputs = rows.select(
        "latitude",
        day=day.dt.ordinal_day(),
        end=since / HOUR + pl.col("longitude") / 15,
        hours=pl.lit(1 / HOUR) * seconds,
    )
    latitude, number, end, hours = (column.to_numpy() for column in inputs)
    end = (end + geometry.equation_of_time(number) / 60) % 24
    part = geometry.extraterrestrial_between(latitude, number, end - hours, end)
    whole = np.maximum(geometry.extraterrestrial(latitude, number), 1e-9)
    return pl.Series(part / whole).fill_nan(None)


def end_of_hour() -> pl.Expr:
    """Return the end of the hour in which a reading ends."""
    return (pl.col("period") - pl.duration(seconds=1)).dt.truncate("1h") + pl.duration(hours=1)


def from_readings(readings: pl.DataFrame, places: pl.DataFrame) -> pl.DataFrame:
    """Return hours from readings. A value needs nine tenths of its hour, or of its sun."""
    given = readings.columns
    extremes = {name: of for name, of in _STANDS_IN.items() if of in given and name not in given}
    readings = readings.with_columns(**extremes)
    names = [name for name in VARIABLES if name in readings.columns]
    rows = readings.join(places, on="station", how="left").with_columns(hour=end_of_hour())
    day = pl.col("hour").dt.date()
    hours = rows.select("station", "latitude", "longitude", "hour", period="hour")
    rows = rows.with_columns(
        sun=_sun_share(rows, day, pl.col("seconds")), sun_in_hour=_sun_share(hours, day, HOUR)
    )

    def hourly(name: str) -> pl.Expr:
        value, how = pl.col(name), VARIABLES[name].over_hours
        share = pl.col("seconds").filter(value.is_not_null()).sum() / HOUR
        if name in SOLAR:
            of_sun = pl.col("sun").filter(value.is_not_null()).sum() / pl.first("sun_in_hour")
            share = pl.when(share < 1, pl.first("sun_in_hour") > 0).then(of_sun).otherwise(share)
        least = 1.0 if name == "precipitation" else _ENOUGH_OF_AN_HOUR
        result = value.sum() / share.clip(upper_bound=1) if how == "sum" else getattr(value, how)()
        return pl.when(share >= least - 1e-6).then(result.round(9)).alias(name)

    flags = pl.col("^agency_flags$").bitwise_or()
    hours = rows.group_by("station", period="hour").agg(*map(hourly, names), flags)
    return hours.filter(pl.any_horizontal(pl.col(names).is_not_null())).sort(KEY)


def local_day() -> pl.Expr:
    """Return the day, at `utc_offset`, in which the middle of an hour falls."""
    lead = pl.duration(seconds=(pl.col("utc_offset") * HOUR - HOUR / 2).round().cast(pl.Int64))
    return (pl.col("period") + lead).dt.date()


def to_days(hours: pl.DataFrame) -> pl.DataFrame:
    """Return days from sorted hours that carry their station's position and `utc_offset`."""
    hours = hours.with_columns(day=local_day())
    hours = hours.with_columns(sun=_sun_share(hours, pl.col("day"), HOUR))
    radiation = pl.col(_IRRADIATION)
    usable = (radiation >= NIGHT_OFFSET) | (pl.col("sun") == 0)
    hours = hours.with_columns(
        *(pl.coalesce(name, other) for name, other in _STANDS_IN.items()),
        pl.when(usable).then(radiation.clip(lower_bound=0)),
    )
    held = [name for name in VARIABLES if hours[name].count()]
    days = _without_overlaps(hours, held).group_by("station", period="day").agg(map(_daily, held))
    return days.with_columns(pl.lit(None, pl.Float64).alias(n) for n in VARIABLES if n not in held)


def _daily(name: str) -> pl.Expr:
    value, how = pl.col(name), VARIABLES[name].over_hours
    enough = value.count() >= (24 if how == "sum" else ENOUGH_HOURS)
    if name in SOLAR:
        least = _ENOUGH_OF_THE_BEAM if name == "direct_normal" else _ENOUGH_OF_THE_SUN
        enough |= pl.col("sun").filter(value.is_not_null()).sum() >= least
    return pl.when(enough & (value.count() <= 25)).then(getattr(value, how)().round(6)).alias(name)


def _without_overlaps(hours: pl.DataFrame, names: Sequence[str]) -> pl.DataFrame:
    """Where a variable comes in both clock hours and true-solar hours, keep the clock hours."""
    close = same_station() & (pl.col("period").diff().dt.total_seconds() < HOUR - SLACK)
    if not hours.select(close.any()).item():
        return hours

    def alone(name: str) -> pl.Expr:
        held = pl.when(pl.col(name).is_not_null()).then("period")
        before = (pl.col("period") - held.shift().forward_fill()).over("station")
        after = (held.shift(-1).backward_fill() - pl.col("period")).over("station")
        overlaps = pl.min_horizontal(before, after).dt.total_seconds() < HOUR - SLACK
        return pl.when(~overlaps.fill_null(False) | (pl.col("period").dt.minute() == 0)).then(name)

    return hours.with_columns(alone(name).alias(name) for name in names)
