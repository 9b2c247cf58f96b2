"""What the benchmarks share: the real records, a simulated network, and a stopwatch."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import polars as pl

from heliofit.solar import simulate
from heliofit.solar.site import Site

RECORDS = Path(os.environ.get("HELIOFIT_RECORDS", Path(__file__).parents[2] / "shared" / "data"))
_REGION = 50  # stations that share their weather


def real_records(first_year: int, last_year: int) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The register and the days of the agencies' records, in canonical form."""
    if not RECORDS.is_dir():
        sys.exit("This needs the agencies' records. HELIOFIT_RECORDS names their folder.")
    stations = pl.read_csv(RECORDS / "clean/stations.csv", schema_overrides={"station": pl.String})
    days = pl.read_parquet(RECORDS / "clean/daily.parquet").sort("station", "date")
    return stations, days.filter(pl.col("date").dt.year().is_between(first_year, last_year))


def network(name: str, first_year: int = 1, last_year: int = 9999) -> tuple[pl.DataFrame, ...]:
    """The register and the days of the operational records in one folder: world or regions."""
    register = pl.read_csv(RECORDS / name / "stations.csv", schema_overrides={"station": pl.String})
    days = pl.read_parquet(RECORDS / name / "daily.parquet").cast({"date": pl.Date})
    days = days.filter(pl.col("date").dt.year().is_between(first_year, last_year))
    stations = register.select("station", "name", "latitude", "longitude", "altitude")
    return stations.join(days, "station", "semi"), days.sort("station", "date")


def simulated_regions(count: int, first: str, last: str) -> Iterator[tuple[pl.DataFrame, ...]]:
    """The register and the days of a simulated network, a region at a time.

    One value in 500 is missing.
    """
    dates = np.arange(np.datetime64(first), np.datetime64(last) + 1)
    for region, start in enumerate(range(0, count, _REGION)):
        rng = np.random.default_rng(region)
        corner = np.array([30 + 5 * (region % 5), -170 + 8 * (region // 5), 0])
        places = corner + rng.uniform(0, [3, 4, 900], (min(_REGION, count - start), 3))
        names = [f"SIM{start + number}" for number in range(len(places))]
        weather = simulate.weather([Site(*place) for place in places], dates, region)
        for values in (values for station in weather for values in station.values()):
            values[rng.integers(0, len(dates), len(dates) // 500)] = np.nan
        register = pl.DataFrame(places, ["latitude", "longitude", "altitude"], orient="row")
        days = pl.concat(
            pl.DataFrame({"station": name, "date": dates, **values}, nan_to_null=True)
            for name, values in zip(names, weather, strict=True)
        )
        yield register.with_columns(station=pl.Series(names)), days


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def show(table: pl.DataFrame) -> None:
    style = {"tbl_formatting": "MARKDOWN", "tbl_rows": -1, "tbl_cols": -1, "tbl_width_chars": 200}
    with pl.Config(**style, float_precision=3, fmt_str_lengths=80) as config:
        config.set_tbl_hide_column_data_types().set_tbl_hide_dataframe_shape()
        print(table, end="\n\n", flush=True)
