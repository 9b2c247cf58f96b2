"""How well `interpolate` estimates hidden stations, and what a large atlas costs.

Usage: python benchmarks/sites.py [accuracy] [atlas]

A quarter of the stations is hidden in turn, and scored on its sound measurements. The baseline is
inverse-distance weighting of the six nearest raw records. The atlas's network is simulated.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
from common import RECORDS, network, seconds, show

from heliofit.service import Heliofit
from heliofit.solar import simulate
from heliofit.solar.neighbours import distances
from heliofit.solar.site import Site

H = "global_radiation"
FOLDS, LEAST_KM, MOST_KM = 4, 3, 150


def built(file: Path, stations: pl.DataFrame, rows: pl.DataFrame) -> Heliofit:
    heliofit = Heliofit(file)
    heliofit.import_stations(stations)
    heliofit.load(rows)
    heliofit.run()
    return heliofit


def by_distance(raw: pl.DataFrame, km: pl.DataFrame, key: str) -> pl.DataFrame:
    """The baseline at each hidden `station`, from its distances to the `other` ones."""
    near = km.join(raw, left_on="other", right_on="station", how="semi").sort("km")
    near = near.group_by("station").head(6).join(raw, left_on="other", right_on="station")
    weight = pl.col("km") ** -2
    return near.group_by("station", key).agg(baseline=(pl.col(H) * weight).sum() / weight.sum())


def hidden_in_turn(heliofit: Heliofit, raw: pl.DataFrame, year: int) -> pl.DataFrame:
    """Each station's days or months, from the other folds, with the baseline and its year."""
    key, period = ("date", "day") if "date" in raw else ("month", "month")
    stations, found = heliofit.stations().select("station", "latitude", "longitude", "altitude"), []
    pairs = stations.select("station").join(stations.select(other="station"), how="cross")
    pairs = pairs.with_columns(km=distances(stations["latitude", "longitude"].to_numpy()).ravel())
    for fold in range(FOLDS):
        hidden = stations.gather_every(FOLDS, fold)["station"].to_list()
        km = pairs.filter(pl.col("station").is_in(hidden), ~pl.col("other").is_in(hidden))
        km = km.filter(pl.min("km").over("station").is_between(LEAST_KM, MOST_KM))
        estimate = partial(
            heliofit.interpolate, f"{year}-01-01", f"{year}-12-31",
            sites=stations.join(km, "station", "semi"), station=km["other"].unique(),
        )  # fmt: skip
        years = estimate(period="year").select(
            "station", low=pl.col("lower") / pl.col("total"), high=pl.col("upper") / pl.col("total")
        )
        rows = estimate(period=period).rename({"total": "estimate"}, strict=False)
        found.append(rows.join(by_distance(raw, km, key), ["station", key]).join(years, "station"))
    return pl.concat(found).drop_nulls(["estimate", "low"])


def scores(name: str, estimates: pl.DataFrame, truth: pl.DataFrame) -> pl.DataFrame:
    """Score the stations that measured three quarters of the year."""
    key, least = ("date", 280) if "date" in truth else ("month", 9)
    measured, guesses = pl.col(H), pl.col("estimate", "baseline")
    rows = estimates.join(truth, ["station", key]).filter(pl.len().over("station") >= least)
    sites = rows.group_by("station", "low", "high").agg(
        ((guesses - measured) ** 2).mean().sqrt().name.suffix("_rmse"),
        (guesses.sum() / measured.sum()).name.suffix("_ratio"),
        within=measured.is_between("lower", "upper").mean(),
    )
    return sites.select(
        network=pl.lit(name),
        sites=pl.len(),
        rmse_ratio=(pl.col("estimate_rmse") / pl.col("baseline_rmse")).log().mean().exp(),
        within=pl.mean("within"),
        year_error=(pl.col("estimate_ratio").log() ** 2).mean().sqrt(),
        baseline_error=(pl.col("baseline_ratio").log() ** 2).mean().sqrt(),
        years_within=(1 / pl.col("estimate_ratio")).is_between("low", "high").mean(),
    )


def of_days(folder: Path, name: str, source: str, prefix: str, year: int) -> Iterator[pl.DataFrame]:
    """Score a network, and then with fewer pyranometers. The baseline keeps them all."""
    stations, days = network(source, 2020, 2022)
    stations = stations.filter(pl.col("station").str.starts_with(prefix))
    days = days.join(stations, "station", "semi")
    raw = days.filter(pl.col("date").dt.year() == year, pl.col(H) > 0.3)["station", "date", H]
    whole = built(folder / f"{prefix}.duckdb", stations, days)
    sound = "source = 'measured' and flag is null and drift_event_id is null"
    truth = whole.sql(f"select station, date, {H} from daily_series where {sound}")
    yield scores(name, hidden_in_turn(whole, raw, year), truth)
    for share, kept in (("a fifth", stations["station"][::5].to_list()), ("none", [])):
        fewer = days.with_columns(pl.when(pl.col("station").is_in(kept)).then(H))
        heliofit = built(folder / f"{prefix} {share}.duckdb", stations, fewer)
        yield scores(f"{name}, {share} measuring", hidden_in_turn(heliofit, raw, year), truth)


def of_months(folder: Path, name: str, prefix: str) -> pl.DataFrame:
    """Score a network of monthly means in 2019, or one of long-term means."""
    rows = pl.read_parquet(RECORDS / "regions/monthly.parquet")
    rows = rows.filter(pl.col("station").str.starts_with(prefix))
    stations = rows.select("station", "latitude", "longitude", "altitude").unique("station")
    rows = rows.select("station", "year", "month", H).unique(
        ["station", "year", "month"], keep="first"
    )
    loaded = rows if rows["year"].count() else rows.drop("year")
    heliofit = built(folder / f"{prefix}.duckdb", stations, loaded)
    totals = rows.filter(pl.col("year").fill_null(2019) == 2019).select(
        "station",
        pl.col("month").cast(pl.Int32),
        pl.col(H) * pl.date(2019, "month", 1).dt.days_in_month(),
    )
    return scores(name, hidden_in_turn(heliofit, totals, 2019), totals)


def accuracy(folder: Path) -> None:
    found = [
        *of_days(folder, "Brazil", "world", "inmet", 2022),
        *of_days(folder, "Taiwan", "regions", "cwa", 2021),
        of_months(folder, "Saudi Arabia", "kacare"),
        of_months(folder, "Colombia", "ideam"),
    ]
    show(pl.concat(found))


def atlas(folder: Path) -> None:
    """300 stations with 30 years of days, and over 100,000 cells."""
    places = np.array([30, 60, 0]) + np.random.default_rng(1).uniform(0, [32, 32, 1500], (300, 3))
    dates = np.arange(np.datetime64("1991-01-01"), np.datetime64("2021-01-01"))
    weather = simulate.weather([Site(*place) for place in places], dates, 1)
    register = pl.DataFrame(places, ["latitude", "longitude", "altitude"], orient="row")
    heliofit = Heliofit(folder / "simulated.duckdb")
    heliofit.import_stations(register.with_row_index("station"))
    heliofit.load(
        pl.concat(
            pl.DataFrame({"station": n, "date": dates, H: w[H]}) for n, w in enumerate(weather)
        )
    )
    found = []
    for name in ("atlas.nc", "atlas.html"):
        command = [Path(sys.executable).with_name("heliofit"), "atlas", "--db", heliofit.path]
        child = subprocess.Popen([*command, "--step", "0.1", "--output", folder / name])
        usage: list = []
        taken = seconds(lambda child=child, usage=usage: usage.append(os.wait4(child.pid, 0)[2]))
        cpu, peak = usage[0].ru_utime + usage[0].ru_stime, usage[0].ru_maxrss / 1e3
        found.append({"file": name, "seconds": taken, "cpu_seconds": cpu, "peak_mb": peak})
    show(pl.DataFrame(found))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for part in (accuracy, atlas):
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part(Path(scratch))
