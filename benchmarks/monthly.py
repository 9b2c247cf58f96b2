"""How well records of monthly means are filled, and how well their drift is found.

Usage: python benchmarks/monthly.py

Two stations in three lose all their radiation, and the others one month in 23. Two months in
37 are left out altogether. The intervals were set on the first three networks. For drift, every
third station gets a step through its last year.
"""

import tempfile
from datetime import date
from pathlib import Path

import polars as pl
from common import RECORDS, network, real_records, show

from heliofit.service import Heliofit

H, KEY = "global_radiation", ["station", "year", "month"]
PLACE = ("station", "latitude", "longitude", "altitude")
WEATHER = ("temp_min", "temp_max", "humidity")
STEPS = (0.08, 0.12, 0.2)


def means(stations: pl.DataFrame, days: pl.DataFrame, *inputs: str) -> tuple[pl.DataFrame, ...]:
    """The register, and the means of the months that have 28 days of radiation and the inputs."""
    day = pl.col("date").dt
    months = (
        days.drop_nulls([H, *inputs])
        .group_by("station", year=day.year(), month=day.month())
        .agg(pl.col(H, *inputs).mean().round(2), pl.len())
    )
    return stations, months.filter(pl.col("len") >= 28).drop("len").sort(KEY)


def networks() -> dict[str, tuple[pl.DataFrame, ...]]:
    clean, real = real_records(2005, 2019), pl.read_parquet(RECORDS / "regions/monthly.parquet")
    found = {
        "Europe, sunshine": means(*clean, "sunshine"),
        "Europe, weather": means(*clean, *WEATHER),
        "Americas, weather": means(*network("world", 2013, 2023), *WEATHER),
    }
    for name, prefix in (("Turkey, sunshine", "mgm"), ("Saudi Arabia, weather", "kacare")):
        rows = real.filter(pl.col("station").str.starts_with(prefix)).sort(KEY)
        values = rows.select(*KEY, H, "sunshine", "temp_mean", "humidity")
        found[name] = rows.select(PLACE).unique("station"), values
    return found


def built(folder: Path, stations: pl.DataFrame, months: pl.DataFrame) -> Heliofit:
    heliofit = Heliofit(folder / f"{len(list(folder.iterdir()))}.duckdb")
    heliofit.import_stations(stations)
    heliofit.load(months)
    return heliofit


def fills(folder: Path, stations: pl.DataFrame, months: pl.DataFrame) -> pl.DataFrame:
    """The errors and intervals of the hidden months, at stations with a pyranometer and without."""
    gauged = pl.col("station").is_in(sorted(set(months["station"]))[::3])
    kept = gauged & (pl.int_range(pl.len()) % 23 != 5)
    heliofit = built(
        folder,
        stations,
        months.with_columns(pl.when(kept).then(H)).filter(pl.int_range(pl.len()) % 37 > 1),
    )
    heliofit.run()
    filled = heliofit.sql("from monthly_series where source not in ('measured', 'missing')")
    both = filled.join(months.select(*KEY, true=H), KEY).filter(
        pl.col("true") > 1, pl.col("model").ne_missing("world")
    )
    error = pl.col(H) / pl.col("true") - 1
    basis = pl.when(gauged).then(pl.lit("own fit")).otherwise(pl.lit("pooled"))
    basis = pl.when(pl.col("model").is_null()).then("source").otherwise(basis)
    return (
        both.group_by(basis=basis)
        .agg(
            months=pl.len(),
            median_error=error.abs().median(),
            held=pl.col("true").is_between("lower", "upper").mean(),
            half_width=((pl.col("upper") - pl.col("lower")) / 2 / pl.col(H)).median(),
        )
        .sort("basis")
    )


def drift(folder: Path, stations: pl.DataFrame, months: pl.DataFrame) -> dict[str, float]:
    """The share of the steps of each size that are found, and the events with none planted."""
    last = int(months["year"].max()) - 1
    months, onset = months.filter(pl.col("year") <= last), date(last, 1, 1)
    long = (
        months.filter(pl.col("year") > last - 4)
        .group_by("station")
        .len()
        .filter(pl.col("len") > 40)
    )
    heliofit = built(folder, stations, months)
    heliofit.drift()
    events = heliofit.drift_events()
    found = {"events a year": 12 * events.height / months.height}
    steady = sorted(set(long["station"]) - set(events["station"]))
    for size in STEPS if len(steady) > 5 else ():
        hits = []
        for fold in range(3):
            signs = {name: (-1) ** i for i, name in enumerate(steady[fold::3])}
            sign = pl.col("station").replace_strict(signs, default=0)
            heliofit.load(
                months.with_columns(pl.col(H) * (1 + size * sign * (pl.col("year") == last)))
            )
            heliofit.drift()
            near = heliofit.drift_events().filter(
                (pl.col("onset") - onset).dt.total_days().abs() < 125,
                pl.col("shift_percent") * sign > 0,
                pl.col("status") != "false_alarm",
            )
            hits += [name in near["station"] for name in signs]
        found |= {"trials": len(hits), f"{size:.0%}": sum(hits) / len(hits)}
    return found


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for title, record in networks().items():
            print(title)
            show(fills(Path(scratch), *record))
            show(pl.DataFrame(drift(Path(scratch), *record)))
