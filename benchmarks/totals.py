"""How often the 90% intervals of monthly and annual totals hold the measured total.

Usage: python benchmarks/totals.py [FOLDER]

Radiation is hidden from real networks: wholly at every fifth station and in gaps of 3 to 400 days
at two more of each five, and then everywhere. FOLDER keeps the databases for another run.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from common import network, real_records, show

from heliofit.service import Heliofit
from heliofit.solar import geometry

H = pl.col("global_radiation")
YEAR = pl.col("date").dt.year().alias("year")
GAPS = {3: 0.2, 10: 0.25, 30: 0.25, 60: 0.12, 120: 0.1, 400: 0.08}  # days, and how often
OUTAGES = 0.4  # the share of gaps in which every instrument is silent


def sound_days(stations: pl.DataFrame, days: pl.DataFrame) -> pl.DataFrame:
    """The days of years whose brightest days are plausible, and like the station's other years'."""
    days = days.join(stations["station", "latitude"], "station").with_columns(YEAR)
    h0 = geometry.extraterrestrial(days["latitude"], days["date"].dt.ordinal_day().to_numpy())
    days = days.with_columns(h0=h0).filter((H / pl.col("h0")).is_between(0.01, 0.95))
    years = days.group_by("station", "year").agg(
        bright=(H / pl.col("h0")).quantile(0.95), n=pl.len()
    )
    bright = pl.col("bright")
    usual = (bright / bright.median().over("station") - 1).abs() < 0.04
    sound = years.filter(usual, bright.is_between(0.64, 0.86), pl.col("n") >= 280)
    return days.join(sound, ["station", "year"], "semi")


def with_gaps(days: pl.DataFrame) -> pl.DataFrame:
    rng, parts = np.random.default_rng(1), []
    for number, own in enumerate(days.partition_by("station")):
        hidden, silent = np.full(own.height, number % 5 == 1), np.zeros(own.height, dtype=bool)
        for _ in range(max(own.height // 500, 1) * (number % 5 > 2)):
            length = rng.choice(list(GAPS), p=list(GAPS.values()))
            start = rng.integers(max(own.height - length, 1))
            (silent if rng.random() < OUTAGES else hidden)[start : start + length] = True
        parts.append(own.with_columns(pl.when(~pl.lit(hidden)).then(H)).filter(~silent))
    return pl.concat(parts)


def built(file: Path, stations: pl.DataFrame, days: pl.DataFrame) -> Heliofit:
    heliofit = Heliofit(file)
    if not file.exists():
        heliofit.import_stations(stations)
        heliofit.load(days)
    heliofit.run()
    return heliofit


def coverage(heliofit: Heliofit, truth: pl.DataFrame, period: str) -> pl.DataFrame:
    """By what filled most of a period: the share of totals held, and the median half-width."""
    key = ["station", "year", "month"][: 3 if period == "month" else 2]
    days = heliofit.sql(
        "select station, date, global_radiation as value, measured, if(source = 'neighbours',"
        " source, coalesce(basis, if(model is null, 'other', 'world'))) as basis from daily_origins"
    ).join(truth.select("station", "date", H), ["station", "date"])
    hidden = pl.col("measured").is_null()
    periods = (
        days.with_columns(YEAR, month=pl.col("date").dt.month())
        .group_by(key)
        .agg(
            known=pl.len(),
            hidden=hidden.sum(),
            error=(pl.col("value") - H).filter(hidden).sum(),
            basis=pl.col("basis").filter(hidden).mode().min(),
        )
        .join(heliofit.totals(period=period).filter(status="complete"), key)
        .filter(pl.col("hidden") > 0, pl.col("hidden") >= 0.97 * pl.col("filled_days"))
    )
    half = pl.col("upper") - pl.col("total")
    return periods.group_by(pl.lit(period).alias("period"), "basis").agg(
        totals=pl.len(),
        held=(pl.col("error").abs() <= half).mean(),
        half_width=(half / pl.col("total")).median(),
    ).sort("basis")  # fmt: skip


def main(folder: Path) -> None:
    for name, (stations, days) in {
        "world": network("world", 2013, 2022),
        "clean": real_records(2011, 2020),
    }.items():
        truth = sound_days(stations, days)
        for case, given in {"gaps": with_gaps(days), "none": days.drop("global_radiation")}.items():
            heliofit = built(folder / f"{name}-{case}.duckdb", stations, given)
            rows = pl.concat(coverage(heliofit, truth, period) for period in ("month", "year"))
            show(rows.select(pl.lit(f"{name}, {case}").alias("records"), pl.all()))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch))
