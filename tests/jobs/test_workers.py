import os
import signal
from dataclasses import replace

import polars as pl
import pytest
from distributed import Client, LocalCluster
from holding import copied
from polars.testing import assert_frame_equal

from heliofit.jobs import workers
from heliofit.jobs.settings.pipeline import ComputeSettings, RefitSettings
from heliofit.service import Heliofit, Settings
from support import loaded, narrowed, simulated

STATIONS, DAYS = narrowed(simulated(4, start="2018-01-01"))


@pytest.fixture(scope="module")
def examined(tmp_path_factory):
    db = tmp_path_factory.mktemp("workers") / "examined.duckdb"
    loaded(db, STATIONS, DAYS).drift()
    return db


def history(db, progress=lambda *_: None, **compute):
    """Every coefficient of a backfill and a forced refit, one station to a batch."""
    settings = Settings(
        refit=RefitSettings(period="year"), compute=ComputeSettings(batch_stations=1, **compute)
    )
    heliofit = Heliofit(db, settings=settings, progress=progress)
    heliofit.refit(backfill=True)
    heliofit.refit(force=True)
    return heliofit.coefficients().drop("fitted_at")


@pytest.fixture(scope="module")
def serial(examined, tmp_path_factory):
    return history(copied(examined, tmp_path_factory.mktemp("serial")), workers=1)


def test_worker_processes_give_identical_results(examined, db, serial):
    assert history(copied(examined, db), workers=2).equals(serial)


def test_fills_do_not_depend_on_batches_or_workers(tmp_path):
    stations, days = simulated(8, start="2010-01-01")
    days = days.with_columns(
        pl.when(pl.int_range(pl.len()) % every > 0).then(name)
        for name, every in (("global_radiation", 401), ("sunshine", 503), ("temp_max", 307))
    )

    checked = loaded(tmp_path / "checked.duckdb", stations, days)
    checked.check()

    def fills(name, **compute):
        heliofit = Heliofit(copied(checked.path, tmp_path / name))
        heliofit.settings = Settings(compute=ComputeSettings(**compute))
        heliofit.fill()
        return heliofit.sql("from filled_values order by station, date, variable")

    together = fills("one.duckdb", workers=1)
    assert set(together["variable"]) == {"global_radiation", "sunshine", "temp_max"}
    assert_frame_equal(fills("two.duckdb", workers=2, batch_stations=1), together, abs_tol=0.0011)


def test_a_dask_cluster_gives_identical_results_even_when_a_worker_is_killed(examined, db, serial):
    copied(examined, db)
    local = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster) as client,
    ):
        victims = [min(client.run(os.getpid).values())]

        def kill_one(task, done, total):
            if done == 1 and victims:
                os.kill(victims.pop(), signal.SIGKILL)

        assert history(db, kill_one, dask_scheduler=cluster.scheduler_address).equals(serial)
        assert not victims


@pytest.mark.parametrize(
    ("stations", "sizes"), [(0, []), (10, [10]), (11, [5, 6]), (30, [7, 8, 7, 8])]
)
def test_batches_are_even_and_leave_no_core_idle(context, stations, sizes):
    compute = ComputeSettings(workers=2, batch_stations=10)
    names = [f"S{i}" for i in range(stations)]
    found = workers.batches(replace(context, settings=Settings(compute=compute)), names)
    assert [len(batch) for batch in found] == sizes
    assert [name for batch in found for name in batch] == names
