"""Kills the service at random points in loads and refits, and looks at what it leaves."""

import random
import threading
import time
from collections import Counter
from contextlib import suppress

import httpx
import polars as pl
from serving import IDLE, ask, client, quick_settings, spawned

from heliofit.service import Heliofit
from support import simulated

HALF_WRITTEN = {
    "a fit with no coefficients": "from fits anti join coefficient_history using (fit_id)",
    "a fit with no metrics": "from fits anti join metric_history using (fit_id)",
    "a fit of no refit": "from kept.fits anti join refits using (refit_id)",
    "a refit with no fits": "from refits anti join kept.fits using (refit_id)",
    "a refit of an unfinished run": (
        "from refits anti join (from job_runs where status = 'succeeded') using (run_id)"
    ),
    "a champion with no fit": (
        "from (select unnest(fit_ids) as fit_id from kept.champions) anti join fits using (fit_id)"
    ),
}


class Trial:
    """A simulated network whose months are uploaded in turn."""

    def __init__(self, db, seed, years=26):
        self.db, self.random = db, random.Random(seed)
        self.heliofit = Heliofit(db, settings=quick_settings())
        stations, days = simulated(3, f"{2026 - years}-01-01", "2025-12-31")
        self.heliofit.import_stations(stations)
        months = days.with_columns(month=pl.col("date").dt.month_start()).sort("month")
        self.months = months.partition_by("month", include_key=False)
        self.acknowledged = 24
        self.heliofit.load(pl.concat(self.months[: self.acknowledged]))
        self.heliofit.run()
        self.killed_in = Counter()

    def kill_during(self, job):
        if job == "refit":  # new data, so that a refit is due, checked here so that it starts soon
            self.heliofit.load(self.months[self.acknowledged])
            self.acknowledged += 1
        self.heliofit.run_job("update")
        with spawned(self.db, **IDLE) as (process, http):
            work = threading.Thread(target=self._drive, args=(job, http))
            work.start()
            running = f"from job_runs where job = '{job}' and status = 'running'"
            while work.is_alive() and not ask(http, running):
                time.sleep(0.005)
            time.sleep(self.random.uniform(0, 0.6))
            process.kill()
            work.join()
        self.verify()

    def _drive(self, job, http):
        with suppress(httpx.TransportError), client(http.base_url) as own:
            own.headers.update(http.headers)
            if job == "refit":
                own.post("/api/v1/jobs/refit/run").raise_for_status()
            while job == "load":
                month = self.months[self.acknowledged].write_csv()
                own.post("/api/v1/loads", content=month).raise_for_status()
                self.acknowledged += 1

    def verify(self):
        """Every acknowledged row is there, the month in flight wholly or not at all."""
        columns = self.months[0].columns
        stored = self.heliofit.sql("from daily_observations order by date, station")[columns]
        allowed = [pl.concat(self.months[: self.acknowledged + more]) for more in (0, 1)]
        assert any(stored.equals(rows.sort("date", "station")) for rows in allowed)
        for fault, query in HALF_WRITTEN.items():
            assert self.heliofit.sql(query).is_empty(), fault
        newest = self.heliofit.job_history(limit=1).row(0, named=True)
        self.killed_in[newest["job"] if newest["status"] == "running" else "between jobs"] += 1

    def run(self, kills, progress=lambda done: None):
        for number in range(kills):
            self.kill_during(("load", "refit")[number % 2])
            progress(number + 1)
        self.heliofit.load(self.months[self.acknowledged])
        self.heliofit.run()
        statuses = Counter(self.heliofit.job_history()["status"])
        assert set(statuses) <= {"succeeded", "interrupted"}
        assert statuses["interrupted"] == kills - self.killed_in["between jobs"]
