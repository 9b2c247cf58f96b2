"""How well annual totals are filled in years before and after a station's measurements.

Usage: python benchmarks/levels.py [FOLDER]

Each record keeps its radiation in one half of its measured years, first the later and then the
earlier. Radiation is hidden at every station, and then at every third, whose neighbours measure on.
The level's constants were set on `clean` and `world`, and `regions` played no part in them.
FOLDER keeps the databases for another run.
"""

import sys
import tempfile
from pathlib import Path

import polars as pl
from common import network, real_records, show
from totals import YEAR, H, built, sound_days

LEAST_YEARS = 6
YEARS_AWAY = (
    pl.when(pl.col("away") <= 3)
    .then(pl.lit("1 to 3"))
    .when(pl.col("away") <= 10)
    .then(pl.lit("4 to 10"))
    .otherwise(pl.lit("over 10"))
)


def hidden_years(days: pl.DataFrame, early: bool) -> pl.DataFrame:
    """The station-years of one half of each record, and how far they are from the other half."""
    measured = days.drop_nulls("global_radiation").group_by("station", YEAR).len()
    years = measured.filter(pl.col("len") >= 200).filter(pl.len().over("station") >= LEAST_YEARS)
    middle = years.group_by("station").agg(middle=pl.col("year").median().floor())
    past = pl.col("year") - pl.col("middle")
    every = days.select("station", YEAR).unique().join(middle, "station")
    return every.with_columns(away=1 - past if early else past).filter(pl.col("away") > 0)


def errors(file: Path, stations: pl.DataFrame, days: pl.DataFrame, hidden: pl.DataFrame):
    """Each hidden sound year's error and half-width, as shares of its total."""
    marked = days.with_columns(YEAR).join(hidden, ["station", "year"], "left")
    given = marked.with_columns(pl.when(pl.col("away").is_null()).then(H)).select(days.columns)
    heliofit = built(file, stations, given)
    filled = heliofit.sql(
        "select station, date, global_radiation as value from daily_origins where model is not null"
    )
    years = (
        sound_days(stations, days)
        .join(filled, ["station", "date"])
        .group_by("station", "year")
        .agg(error=pl.sum("value") / H.sum() - 1, days=pl.len())
        .filter(pl.col("days") >= 300)
    )
    totals = heliofit.totals().with_columns(half=pl.col("upper") / pl.col("total") - 1)
    return years.join(hidden, ["station", "year"]).join(
        totals.drop_nulls("half"), ["station", "year"]
    )


def main(folder: Path) -> None:
    for name, (stations, days) in {
        "clean": real_records(1981, 2020),
        "world": network("world"),
        "regions": network("regions"),
    }.items():
        thirds, found = stations["station"].sort().gather_every(3).implode(), []
        for early in (True, False):
            hidden = hidden_years(days, early)
            cases = {"none": hidden, "most": hidden.filter(pl.col("station").is_in(thirds))}
            for case, years in cases.items():
                file = folder / f"{name}-{case}-{'early' if early else 'late'}.duckdb"
                found.append(
                    errors(file, stations, days, years).with_columns(measuring=pl.lit(case))
                )
        error, half = pl.col("error"), pl.col("half")
        show(
            pl.concat(found)
            .group_by(pl.lit(name).alias("records"), "measuring", YEARS_AWAY.alias("years away"))
            .agg(
                totals=pl.len(),
                error=(error**2).mean().sqrt(),
                held=(error.abs() <= half).mean(),
                half_width=half.median(),
            )
            .sort("measuring", "years away")
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch))
