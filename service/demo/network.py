"""The demo's simulated network. Nothing here is a measurement."""

from dataclasses import dataclass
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


@dataclass(frozen=True)
class SimulatedStation:
    station: str
    name: str
    latitude: float
    longitude: float
    altitude: float


STATIONS = (
    SimulatedStation(SOUND, "Simulated valley", 47.2, 8.0, 420.0),
    SimulatedStation(DRIFTING, "Simulated lakeside", 46.7, 7.1, 530.0),
    SimulatedStation("SIM3", "Simulated hills", 47.6, 9.1, 780.0),
    SimulatedStation("SIM4", "Simulated farm", 46.9, 8.8, 610.0),
    SimulatedStation("SIM5", "Simulated airfield", 47.9, 7.5, 260.0),
)


def stations() -> pl.DataFrame:
    return pl.DataFrame(STATIONS).with_columns(network=pl.lit("simulated"))


def true_days() -> pl.DataFrame:
    """The weather as perfect instruments would have recorded it."""
    dates = np.arange(np.datetime64(FIRST), np.datetime64(LAST) + 1)
    sites = [Site(s.latitude, s.longitude, s.altitude) for s in STATIONS]
    return pl.concat(
        pl.DataFrame({"station": s.station, "date": dates, **columns})
        for s, columns in zip(STATIONS, simulate.weather(sites, dates, SEED), strict=True)
    )


def _at(station: str, first: date = FIRST, last: date = LAST) -> pl.Expr:
    return (pl.col("station") == station) & pl.col("date").is_between(first, last)


def _on(station: str, day: date) -> pl.Expr:
    return _at(station, day, day)


def with_faults(days: pl.DataFrame) -> pl.DataFrame:
    """SIM2 drifts, SIM3 has gaps and bad values, SIM4 no pyranometer, and SIM5 falls silent."""
    radiation = pl.col("global_radiation")
    faulty = (
        pl.when(_at(DRIFTING, DRIFT_ONSET))
        .then((radiation * DRIFT_FACTOR).round(2))
        .when(_at("SIM4") | _at("SIM3", date(2023, 4, 3), date(2023, 6, 11)))
        .then(None)
        .when(_on("SIM3", date(2022, 2, 14)) | _on("SIM3", date(2024, 10, 2)))
        .then(radiation + 40)
        .when(_on("SIM3", date(2021, 11, 5)))
        .then(-3.0)
        .when(_at("SIM3", date(2024, 5, 6), date(2024, 5, 14)))
        .then(17.31)
        .otherwise(radiation)
    )
    sunshine = pl.when(_on("SIM3", date(2023, 12, 9))).then(14.2).otherwise("sunshine")
    outages = _at("SIM3", date(2020, 8, 17), date(2020, 9, 4)) | _at("SIM5", date(2024, 12, 9))
    return days.with_columns(global_radiation=faulty, sunshine=sunshine).remove(outages)


def hours(days: pl.DataFrame) -> pl.DataFrame:
    """SIM1's last two years hour by hour, with passing clouds and hazier afternoons."""
    station = STATIONS[0]
    days = days.filter(_at(SOUND, date(2023, 1, 1)))
    totals = days["global_radiation"].to_numpy()
    clock = hours_of(station.latitude, station.longitude, days["date"].to_numpy())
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
