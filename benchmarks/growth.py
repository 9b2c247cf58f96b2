"""How the database grows over a year of daily loads and monthly refits, on simulated stations.

Usage: python benchmarks/growth.py [STATIONS]
"""

import sys
import tempfile
from datetime import date, timedelta
from pathlib import Path

import polars as pl
from common import show, simulated_regions

from heliofit.service import Heliofit


def main(path: Path, count: int) -> None:
    registers, days = map(
        pl.concat, zip(*simulated_regions(count, "2010-01-01", "2020-12-31"), strict=True)
    )
    heliofit, day = Heliofit(path), date(2019, 12, 31)
    heliofit.import_stations(registers)
    rows, new = [], days.filter(pl.col("date") <= day)
    while new.height:
        heliofit.load(new)
        heliofit.run()
        if (day + timedelta(1)).strftime("%m-%d") in ("01-01", "04-01", "07-01", "10-01"):
            fits = heliofit.sql("select count(*) from fits").item()
            rows.append((day, fits, path.stat().st_size / 1e6))
        day += timedelta(1)
        new = days.filter(date=day)
    table = pl.DataFrame(rows, ["after", "fits", "MB"], orient="row")
    added = (pl.col("MB") - pl.col("MB").first()) * 1000 / count
    show(table.with_columns(added.alias("kB added a station")))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch) / "growth.duckdb", int(sys.argv[1]) if len(sys.argv) > 1 else 50)
