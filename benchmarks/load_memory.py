"""Time and peak memory of `heliofit load` on one large CSV of simulated stations, ten years each.

Usage: python benchmarks/load_memory.py [STATIONS ...]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl

from heliofit.solar import simulate
from heliofit.solar.site import Site

COMMAND = Path(sys.executable).with_name("heliofit")
DISTINCT = 20


def write(path: Path, stations: int) -> int:
    """Write the stations as copies of a few simulated ones, and return the number of rows."""
    dates = np.arange(np.datetime64("2010-01-01"), np.datetime64("2020-01-01"))
    sites = [Site(40.0 + n, 8.0, 400.0) for n in range(DISTINCT)]
    records = [
        pl.DataFrame({"station": "@", "date": dates, **columns})
        for columns in simulate.weather(sites, dates, seed=1)
    ]
    texts = [record.write_csv(include_header=False) for record in records]
    with path.open("w") as file:
        file.write(records[0].clear().write_csv())
        for number in range(stations):
            file.write(texts[number % DISTINCT].replace("@", f"S{number}"))
    return stations * len(dates)


def measure(stations: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        file, db = Path(folder, "history.csv"), Path(folder, "load.duckdb")
        rows = write(file, stations)
        start = time.perf_counter()
        process = subprocess.Popen([COMMAND, "load", file, "--db", db], stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit("The load failed.")
        peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        print(
            f"{stations:,} stations, {rows:,} rows, {file.stat().st_size / 1e9:.2f} GB:"
            f" {time.perf_counter() - start:.0f} s, {usage.ru_utime + usage.ru_stime:.0f} s of CPU,"
            f" peak memory {peak / 1e9:.2f} GB, database {db.stat().st_size / 1e9:.2f} GB"
        )


if __name__ == "__main__":
    for count in map(int, sys.argv[1:] or ("5000", "10000")):
        measure(count)
