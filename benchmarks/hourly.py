"""Accuracy of the hourly shapes on weeks that they were not fitted to.

Usage: python benchmarks/hourly.py STATIONS.csv HOURLY.parquet

Even weeks are loaded as hours, and odd weeks as daily totals only.
"""

import sys
import tempfile
from pathlib import Path

import polars as pl

from heliofit.service import Heliofit


def main(stations: Path, hours: Path, folder: Path) -> None:
    whole, half = Heliofit(folder / "whole.duckdb"), Heliofit(folder / "half.duckdb")
    for heliofit in (whole, half):
        heliofit.import_stations(stations)
    whole.load(pl.read_parquet(hours))
    # With no fit, this database serves the published curve and the default interval.
    truth = whole.predict(resolution="hourly").filter(daily_total="measured")
    odd = pl.col("date").dt.ordinal_day() // 7 % 2 == 1
    half.load(truth.filter(~odd).select("station", "time", global_radiation="measured"))
    totals = truth.filter(odd).group_by("station", "date")
    half.load(totals.agg(global_radiation=pl.col("estimate").sum()))
    half.refit(resolution="hourly")
    own = half.predict(resolution="hourly").drop("measured", "date")
    rows = truth.filter(odd, pl.col("estimate") > 0.01).join(
        own, on=["station", "time"], suffix="_own"
    )

    def rmse(ending: str) -> pl.Expr:
        return ((pl.col(f"estimate{ending}") - pl.col("measured")) ** 2).mean().sqrt()

    def coverage(ending: str) -> pl.Expr:
        return pl.col("measured").is_between(f"lower{ending}", f"upper{ending}").mean()

    table = rows.group_by("station", maintain_order=True).agg(
        model=pl.col("model_own").first(),
        published_rmse=rmse(""),
        ratio=rmse("_own") / rmse(""),
        coverage=coverage("_own"),
        default_coverage=coverage(""),
    )
    print(table.write_csv(float_precision=3), end="")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Path(sys.argv[2]), Path(scratch))
