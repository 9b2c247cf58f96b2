"""Accuracy on a year that no fit has seen, agency by agency, on the real records.

Usage: python benchmarks/accuracy.py [YEAR]

The ten years before are loaded whole, and the year itself without its radiation. A figure is the
geometric mean over stations of the RMSE relative to a baseline.
"""

import sys
import tempfile
from datetime import date
from pathlib import Path

import polars as pl
from common import real_records, show

from heliofit.service import Heliofit
from heliofit.solar import geometry

TEMPERATURE = ["temp_min", "temp_max"]
WEATHER = [*TEMPERATURE, "temp_mean", "humidity", "dew_point", "precipitation"]
EVERYTHING = ["sunshine", "cloud_cover", "pressure", *WEATHER]
CASES = {
    "all inputs": (EVERYTHING, "angstrom_prescott"),
    "sunshine": (["sunshine"], "angstrom_prescott"),
    "weather": (WEATHER, "hargreaves"),
    "temperature": (TEMPERATURE, "hargreaves"),
}
KEY, RADIATION = ["station", "date"], pl.col("global_radiation")
_OTHERS = {"108": "KMA", "532": "Met Éireann", "53974": "USCRN"}


def agency(station: str) -> str:
    if station.isalpha():
        return "MeteoSwiss"
    return _OTHERS.get(station, "KNMI" if len(station) == 3 else "DWD")


def summary(case: str, days: pl.DataFrame) -> pl.DataFrame:
    """One row from `estimate, lower, upper, baseline` and the truth."""

    def rmse(name: str) -> pl.Expr:
        return ((pl.col(name).fill_null(0) - RADIATION) ** 2).mean().sqrt()

    days = days.drop_nulls(["global_radiation", "baseline"]).filter(pl.len().over("station") >= 300)
    stations = days.group_by("station").agg(
        rmse=rmse("estimate"), ratio=rmse("estimate") / rmse("baseline")
    )
    stations = stations.with_columns(agency=pl.col("station").map_elements(agency, pl.String))
    mean = pl.col("ratio").log().mean().exp()
    groups = (
        stations.group_by("agency")
        .agg(mean, pl.len())
        .sort("len", "agency", descending=[True, False])
    )
    return pl.DataFrame(
        {
            "inputs": case,
            "all": stations.select(mean).item(),
            **{f"{name} ({count})": ratio for name, ratio, count in groups.iter_rows()},
            "RMSE": stations["rmse"].mean(),
            "coverage": days.select(RADIATION.is_between("lower", "upper").mean()).item(),
        }
    )


def main(folder: Path, year: int) -> None:
    stations, truth = real_records(year - 10, year)
    unseen = pl.col("date").dt.year() == year
    period = date(year, 1, 1), date(year, 12, 31)

    def trained(name: str, inputs: list[str], hidden: pl.Expr) -> Heliofit:
        heliofit = Heliofit(folder / f"{name}.duckdb")
        heliofit.import_stations(stations)
        heliofit.load(truth.select(*KEY, *inputs, pl.when(~hidden).then(RADIATION)))
        heliofit.run()
        return heliofit

    def against(heliofit: Heliofit, model: str) -> pl.DataFrame:
        baseline = heliofit.predict(*period, model=model).select(*KEY, baseline="estimate")
        return heliofit.predict(*period).join(baseline, on=KEY).join(truth, on=KEY)

    rows, months = [], []
    for case, (inputs, classic) in CASES.items():
        heliofit = trained(case, inputs, unseen)
        heliofit.refit(model=classic, end=date(year - 1, 12, 31))
        rows.append(summary(case, against(heliofit, classic)))
        months.append(
            heliofit.predict(*period, resolution="monthly").with_columns(inputs=pl.lit(case))
        )
    names, pooled = sorted(truth.drop_nulls("sunshine")["station"].unique()), []
    for fold in range(3):
        hidden = pl.col("station").is_in(names[fold::3])
        heliofit = trained(f"fold {fold}", EVERYTHING, unseen | hidden)
        pooled.append(against(heliofit, "fao56").filter(hidden))
        means = heliofit.predict(*period, resolution="monthly").filter(hidden)
        months.append(means.with_columns(inputs=pl.lit("no pyranometer")))
    show(pl.concat([*rows, summary("no pyranometer", pl.concat(pooled))], how="diagonal"))

    measured = truth.group_by("station", pl.col("date").dt.month_start()).agg(RADIATION.mean())
    inside = RADIATION.is_between("lower", "upper").mean().alias("coverage of monthly means")
    show(
        pl.concat(months).join(measured, on=KEY).group_by("inputs", maintain_order=True).agg(inside)
    )
    for preset in ("fao56", "fao56_temperature"):
        days = heliofit.predict(model=preset).join(truth, on=KEY).join(stations, on="station")
        h0 = geometry.extraterrestrial(days["latitude"], days["date"].dt.ordinal_day())
        share = ((days["estimate"] - days["global_radiation"]).abs() / pl.Series(h0)).quantile(0.9)
        print(f"90% of the errors of {preset} lie within {share:.3f} H0")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), int(sys.argv[1]) if len(sys.argv) > 1 else 2019)
