"""A station-year of predictions over HTTP, against a bare DuckDB lookup of the same rows.

    python benchmarks/latency.py [--stations 100] [--clients 32]

The network is simulated. No two timed requests ask for the same station and year.
"""

import argparse
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import duckdb
import httpx
import numpy as np

from heliofit.service import Heliofit

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
from serving import ask, client, spawned

from support import simulated

LOOKUP = "from predictions where station = ? and date between ? and ?"
YEARS = range(2010, 2020)


def build(folder, count):
    """The database, and a plain DuckDB file that holds its predictions as one table."""
    heliofit = Heliofit(folder / "network.duckdb")
    stations, days = simulated(count, f"{YEARS[0]}-01-01", f"{YEARS[-1]}-12-31", latitude=30)
    heliofit.import_stations(stations)
    heliofit.load(days)
    heliofit.run()
    heliofit.predict().write_parquet(folder / "predictions.parquet")
    bare = duckdb.connect(folder / "bare.duckdb")
    bare.read_parquet(str(folder / "predictions.parquet")).create("predictions")
    bare.execute("checkpoint")
    return heliofit.path, bare


def fetch(http, station, year):
    period = {"from": f"{year}-01-01", "to": f"{year}-12-31"}
    return http.get(f"/api/v1/stations/S{station}/predictions", params=period)


def compare(title, http, bare, requests):
    """Each request is timed next to its lookup, so that both meet the same machine."""
    times = []
    for station, year in requests:
        start = time.perf_counter()
        stored = bare.execute(LOOKUP, [f"S{station}", f"{year}-01-01", f"{year}-12-31"]).fetchall()
        middle = time.perf_counter()
        response = fetch(http, station, year)
        times.append((middle - start, time.perf_counter() - middle))
        assert response.json()["total"] == len(stored) >= 365
    (lookup, served), (lookup95, served95) = np.percentile(times, [50, 95], axis=0) * 1000
    print(
        f"{title}: p95 {served95:.1f} ms against {lookup95:.1f} ms, ratio {served95 / lookup95:.1f}"
        f" (medians {served:.1f} and {lookup:.1f} ms; {len(times)} requests)"
    )


def under_load(http, count, clients):
    """Read from many clients for as long as the service refits every station."""

    def reader(seed):
        rng, answers = np.random.default_rng(seed), []
        with client(http.base_url) as own:
            while not refit.done() and len(answers) < 2000:
                start = time.perf_counter()
                try:
                    response = fetch(own, rng.integers(count), rng.choice(YEARS))
                    good = response.status_code == 200 and response.json()["total"] >= 365
                except httpx.HTTPError:
                    good = False
                answers.append((good, time.perf_counter() - start))
        return answers

    def load_and_refit():
        year = simulated(count, "2020-01-01", "2020-12-31", latitude=30)[1]
        http.post("/api/v1/loads", content=year.write_csv()).raise_for_status()
        http.post("/api/v1/jobs/refit/run", timeout=1800).raise_for_status()

    with ThreadPoolExecutor(clients + 1) as pool:
        refit = pool.submit(load_and_refit)
        good, seconds = np.concatenate(list(pool.map(reader, range(clients)))).T
        refit.result()
    (last,) = ask(http, "from job_runs where job = 'refit' order by run_id desc limit 1")
    print(
        f"{clients} clients during a load and refit ({last['summary']}): "
        f"{int((good == 0).sum())} errors in {len(good):,} requests, "
        f"p95 {np.percentile(seconds, 95) * 1000:.0f} ms"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--stations", type=int, default=100)
    parser.add_argument("--clients", type=int, default=32)
    options = parser.parse_args()
    stations = range(options.stations)
    with tempfile.TemporaryDirectory() as folder:
        db, bare = build(Path(folder), options.stations)
        usual = {"inbox": {"poll_seconds": 2}, "compute": {"workers": 0}}
        with bare, spawned(db, **usual) as (_, http):
            http.post("/api/v1/jobs/update/run").raise_for_status()  # waits out the start
            fetch(http, 0, YEARS[-2])
            compare(
                "A station's first request since a write",
                http,
                bare,
                [(s, YEARS[-1]) for s in stations],
            )
            compare("Its other years", http, bare, [(s, y) for y in YEARS[:3] for s in stations])
            under_load(http, options.stations, options.clients)


if __name__ == "__main__":
    main()
