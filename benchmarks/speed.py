"""Times the commands on a simulated network, as ratios to DuckDB alone loading the same CSV.

Usage: python benchmarks/speed.py [STATIONS]

Above 1,000 stations, the later days are left out.
"""

import resource
import subprocess
import sys
import tempfile
import threading
import time
from datetime import date
from pathlib import Path

import polars as pl
import psutil
from common import seconds, show, simulated_regions

PARTS = {
    "history": (date.min, date(2019, 11, 13)),
    "day": (date(2019, 11, 14),) * 2,
    "dekad": (date(2019, 11, 15), date(2019, 11, 20)),
    "month": (date(2019, 11, 21), date(2019, 11, 30)),
    "year": (date(2019, 12, 1), date(2019, 12, 31)),
}
LABELS = {
    "history": "load and run ten years",
    "day": "one more day",
    "dekad": "the end of a dekad",
    "month": "the end of a month",
    "year": "the end of a year",
}
COPY = "create table t as from 'history.csv'"
FLOOR = f"import duckdb; duckdb.connect('floor.duckdb').execute({COPY!r})"


def write_files(folder: Path, count: int) -> None:
    for number, (register, days) in enumerate(simulated_regions(count, "2010-01-01", "2019-12-31")):
        tables = {
            name: days.filter(pl.col("date").is_between(*span)) for name, span in PARTS.items()
        }
        for name, rows in (tables | {"stations": register}).items():
            with (folder / f"{name}.csv").open("ab") as file:
                rows.write_csv(file, include_header=number == 0)


def watch_memory(peak: list[int]) -> None:
    """Keep the largest sum of the memory of all child processes, workers included."""
    while True:
        try:
            children = psutil.Process().children(recursive=True)
            peak[0] = max(peak[0], sum(child.memory_info().rss for child in children))
        except psutil.Error:
            continue
        time.sleep(0.5)


def processor_seconds() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def main(folder: Path, count: int) -> None:
    def call(*command: str) -> bytes:
        return subprocess.run(command, cwd=folder, check=True, capture_output=True).stdout

    def heliofit(*arguments: str) -> bytes:
        return call("heliofit", "--db", "bench.duckdb", *arguments)

    def load_and_run(part: str) -> float:
        return seconds(lambda: (heliofit("load", f"{part}.csv"), heliofit("run")))

    def floor() -> float:
        taken = seconds(lambda: call(sys.executable, "-c", FLOOR))
        (folder / "floor.duckdb").unlink()
        return taken

    write_files(folder, count)
    heliofit("stations", "import", "stations.csv")
    alone, peak = min(floor() for _ in range(3 if count <= 1000 else 1)), [0]
    threading.Thread(target=watch_memory, args=(peak,), daemon=True).start()
    spent = processor_seconds()
    times = {"history": load_and_run("history")}
    spent = processor_seconds() - spent
    if count <= 1000:
        times |= {part: load_and_run(part) for part in list(PARTS)[1:]}
    bare = min(
        seconds(lambda: call(sys.executable, "-c", "import duckdb, polars")) for _ in range(5)
    )
    start = min(seconds(lambda: heliofit("sql", "select 1")) for _ in range(5))
    rows = [
        ("DuckDB alone", alone, 1.0),
        *((label, times[p], times[p] / alone) for p, label in LABELS.items() if p in times),
        ("start-up, against the bare imports", start, start / bare),
    ]
    show(pl.DataFrame(rows, [f"{count:,} stations", "seconds", "ratio"], orient="row"))
    jobs = "select job, epoch(finished_at - started_at) as seconds from job_runs order by run_id"
    show(pl.read_csv(heliofit("sql", jobs, "--format", "csv")))
    size = (folder / "bench.duckdb").stat().st_size
    print(f"Load and run took {spent:.0f} s of processor time")
    largest = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024
    print(f"Peak memory of the largest process {largest / 1e9:.2f} GB")
    print(f"Peak memory of all processes {peak[0] / 1e9:.2f} GB; database {size / 1e6:.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
