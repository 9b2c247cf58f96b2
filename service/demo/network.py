"""The demo's simulated network. Nothing here is a measurement."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import polars as pl

from ...solar import simulate
from ...solar.hourly import hourly_shapes
from ...solar.hourly.solar_day import hours_of
from ...solar.site import Site

SEED = 2019
FIRST, LAST = date(2019, 1, 1), date(2024, 12, 31)
SOUND = "SIM1"
DRIFTING, DRIFT_ONSET, DRIFT_FACTOR = "SIM2", date(2024, 7, 10), 0.88
NO_PYRANOMETER = "SIM4"

SITES = {
    SOUND: Site(47.2, 8.0, 420.0),
    DRIFTING: Site(46.7, 7.1, 530.0),
    "SIM3": Site(47.6, 9.1, 780.0),
    NO_PYRANOMETER: Site(46.9, 8.8, 610.0),
    "SIM5": Site(47.9, 7.5, 260.0),
}
BETWEEN = Site(47.3, 8.5)
"""A place among the stations."""


def stations() -> pl.DataFrame:
    names = [f"Simulated {place}" for place in ("valley", "lakeside", "hills", "farm", "airfield")]
    positions = pl.DataFrame([*SITES.values()]).select("latitude", "longitude", "altitude")
    return pl.DataFrame({"station": [*SITES], "name": names, "network": "simulated"}).hstack(
        positions
    )


def true_days(sites: Mapping[str, Site] = SITES, first: date = FIRST) -> pl.DataFrame:
    """Return the weather as perfect instruments would have recorded it."""
    dates = np.arange(np.datetime64(first), np.datetime64(LAST) + 1)
    weather = simulate.weather([*sites.values()], dates, SEED)
    return pl.concat(
        pl.DataFrame({"station": station, "date": dates, **columns})
        for station, columns in zip(sites, weather, strict=True)
    )


def at(station: str, first: date = FIRST, last: date = LAST) -> pl.Expr:
    return (pl.col("station") == station) & pl.col("date").is_between(first, last)


def on(station: str, day: date) -> pl.Expr:
    return at(station, day, day)


def with_faults(days: pl.DataFrame) -> pl.DataFrame:
    """Make SIM2 drift, give SIM3 gaps and bad values and SIM4 no pyranometer, and silence SIM5."""
    radiation = pl.col("global_radiation")
    faulty = (
        pl.when(at(DRIFTING, DRIFT_ONSET))
        .then((radiation * DRIFT_FACTOR).round(2))
        .when(at(NO_PYRANOMETER) | at("SIM3", date(2023, 4, 3), date(2023, 6, 11)))
        .then(None)
        .when(on("SIM3", date(2022, 2, 14)) | on("SIM3", date(2024, 10, 2)))
        .then(radiation + 40)
        .when(on("SIM3", date(2021, 11, 5)))
        .then(-3.0)
        .when(at("SIM3", date(2024, 5, 6), date(2024, 5, 14)))
        .then(17.31)
        .otherwise(radiation)
    )
    sunshine = pl.when(on("SIM3", date(2023, 12, 9))).then(14.2).otherwise("sunshine")
    outages = at("SIM3", date(2020, 8, 17), date(2020, 9, 4)) | at("SIM5", date(2024, 12, 9))
    return days.with_columns(global_radiation=faulty, sunshine=sunshine).remove(outages)


def hours(days: pl.DataFrame) -> pl.DataFrame:
    """Return SIM1's last two years hour by hour, with passing clouds and hazier afternoons."""
    site = SITES[SOUND]
    days = days.filter(at(SOUND, date(2023, 1, 1)))
    totals = days["global_radiation"].to_numpy()
    clock = hours_of(site.latitude, site.longitude or 0, days["date"].to_numpy())
    clouds = np.random.default_rng(SEED).normal(0, 0.25, len(clock.time))
    broken = np.clip(1 - clock.clearness(totals) / 0.8, 0, 1)[clock.day]
    weights = clock.extraterrestrial**1.15 * np.exp(clouds * broken - 0.015 * (clock.time - 12))
    return pl.DataFrame(
        {
            "station": SOUND,
            "time": pl.Series(clock.ends.astype("datetime64[us]")).dt.replace_time_zone("UTC"),
            "global_radiation": hourly_shapes.split(clock, weights, totals).round(4),
        }
    )
