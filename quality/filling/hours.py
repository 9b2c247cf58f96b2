"""Fills short gaps in hourly radiation by interpolating the clear-sky index."""

import numpy as np
import polars as pl

from ...solar import clearsky, geometry
from ...solar.site import Site
from ...solar.variables import RADIATION
from .interpolation import bridge

WINDOW = 72
"""The hours either side of a gap that show what is usual."""

_SAMPLES = (np.arange(6) - 2.5) / 6
_LOW_SUN = 0.15  # MJ/m² under a clear sky; the index of a dimmer hour is mostly noise
_LEAST_MARGIN = 0.03
_LONGEST_HOLE = 24  # hours with no rows; in a longer hole not even the nights are filled


def fill(rows: pl.DataFrame, site: Site, longest: int) -> pl.DataFrame:
    """Return `time, value, lower, upper, source` for gaps in one station's sorted hours."""
    assert site.longitude is not None
    times, values, fillable = _every_hour(rows)
    dates, hour = geometry.true_solar_time(times - np.timedelta64(30, "m"), site.longitude)
    day = geometry.day_of_year(dates)
    angles = np.pi * (hour[:, None] + _SAMPLES - 12) / 12
    clear = clearsky.irradiance(site, day[:, None], angles).mean(axis=1) * 0.0036
    top = geometry.extraterrestrial_between(site.latitude, day, hour - 0.5, hour + 0.5)
    missing, night = np.isnan(values), top == 0
    index = values / np.where(clear >= _LOW_SUN, clear, np.nan)
    guess = bridge(index[None], (missing & ~night)[None], longest, WINDOW)
    value = np.where(night, 0, guess.value[0] * clear)
    margin = np.where(night, 0, np.maximum(guess.margin[0], _LEAST_MARGIN) * clear)
    numbers = {"value": value, "lower": value - margin, "upper": value + margin}
    found = pl.DataFrame(
        {"time": times, "night": night}
        | {k: np.clip(v, 0, top).round(4) for k, v in numbers.items()}
    )
    return found.filter(missing & fillable & ~np.isnan(value)).select(
        pl.col("time").dt.replace_time_zone("UTC"),
        *numbers,
        source=pl.when("night").then(pl.lit("night")).otherwise(pl.lit("interpolation")),
    )


def _every_hour(rows: pl.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the times and values with absent hours put in, and which of them may be filled."""
    stamps = rows["time"].dt.replace_time_zone(None).to_numpy()
    hour = np.timedelta64(1, "h")
    steps = np.maximum(np.rint(np.diff(stamps, append=stamps[-1] + hour) / hour), 1).astype(int)
    kept = np.minimum(steps, WINDOW)
    source = np.repeat(np.arange(len(stamps)), kept)
    later = np.arange(len(source)) - (np.cumsum(kept) - kept)[source]
    values = np.where(later == 0, rows[RADIATION].to_numpy()[source], np.nan)
    fillable = (later == 0) | (steps[source] <= _LONGEST_HOLE + 1)
    return stamps[source] + later * hour, values, fillable
