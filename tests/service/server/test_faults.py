"""Kills, a full disk and SIGTERM lose no acknowledged row. benchmarks/kills.py kills 50 times."""

import os
import resource
import shutil
import signal
import sys
import time
from contextlib import suppress

import polars as pl
import pytest
from faults import Trial
from limits import tmpfs
from serving import IDLE, ask, eventually, rows, served, spawned, webhook

from heliofit.service import Heliofit, HeliofitError
from heliofit.sql.file_connection import explaining_disk_errors
from heliofit.sql.store import Store
from support import simulated


def test_kills_in_a_load_and_in_a_refit(db):
    Trial(db, seed=1).run(kills=2)


@pytest.mark.skipif(sys.platform != "linux", reason="sets another process's limits")
def test_full_disk_is_reported_and_outlived(db, heliofit):
    """No file of the service may grow past a size, which fails its writes as a full disk does."""
    days = simulated(1, "2000-01-01", "2019-12-31")[1]
    years = days.with_columns(year=pl.col("date").dt.year()).partition_by("year", include_key=False)
    count = "select count(*) as n from daily_observations"
    with spawned(db, **IDLE) as (process, http):
        unlimited = resource.prlimit(process.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (300_000, unlimited[1]))
        stored = 0
        while (answer := http.post("/api/v1/loads", content=years[stored].write_csv())).is_success:
            stored += 1
        assert (stored > 0, answer.status_code) == (True, 503)
        assert "rolled back" in answer.json()["error"]["message"]
        assert ask(http, count) == [{"n": sum(map(len, years[:stored]))}]

        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (1, unlimited[1]))
        assert http.post("/api/v1/jobs/backup/run").status_code == 503
        health = http.get("/health")
        assert (health.status_code, health.json()["store"]) == (503, "unwritable")

        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, unlimited)
        rows(http.post("/api/v1/loads", content=years[stored].write_csv()))
        assert http.get("/health").json()["status"] == "ok"
        process.send_signal(signal.SIGTERM)
        assert process.wait(120) == 0

    assert not db.with_name(f"{db.name}.link").exists()
    kept = heliofit.sql("from daily_observations order by date")[days.columns]
    assert kept.equals(pl.concat(years[: stored + 1]))
    assert "running" not in heliofit.job_history()["status"]


@pytest.fixture
def small_disk(tmp_path):
    with tmpfs(tmp_path / "disk") as folder:
        yield folder


def test_inbox_checkpoint_and_backup_on_a_disk_that_is_really_full(small_disk, tmp_path):
    heliofit, ballast = Heliofit(small_disk / "test.duckdb"), small_disk / "ballast"
    days, inbox = simulated(1, "2018-01-01", "2019-12-31")[1], tmp_path / "inbox"
    heliofit.load(days.head(100))
    with webhook() as hook:
        changes = {"alerts": {"webhook": hook.url}, "inbox": {"folder": str(inbox)}}
        with served(heliofit.path, **changes) as (_, http):
            rows(http.post("/api/v1/loads", content=days.head(200).write_csv()))
            with Store.open(heliofit.path, write=True) as store, store.writer:
                with suppress(OSError):
                    ballast.write_bytes(bytes(16_800_000))
                with pytest.raises(HeliofitError), explaining_disk_errors(store.path):
                    store.execute("checkpoint")
                assert http.get("/health").json()["store"] == "unreadable"
            days.write_csv(inbox / "waiting.csv")
            eventually(lambda: any("inbox failed" in alert["message"] for alert in hook.accepted))
            with pytest.raises((HeliofitError, OSError)):
                heliofit.backup()
            assert (inbox / "waiting.csv").exists()

            ballast.unlink()
            eventually((inbox / "done" / "waiting.csv").exists)
            eventually(lambda: http.get("/health").json()["status"] == "ok")
    assert not list(small_disk.glob("test-backups/*"))
    assert heliofit.loads()["rows_new"].sum() == len(days)
    assert heliofit.sql("from daily_observations order by date")[days.columns].equals(days)


def test_health_stays_down_while_an_upload_does_not_fit_though_small_writes_do(small_disk):
    heliofit, ballast = Heliofit(small_disk / "test.duckdb"), small_disk / "ballast"
    rows_of = "insert into kept.stations (station) from given"
    large = pl.DataFrame({"station": [os.urandom(500).hex() for _ in range(8000)]})
    with served(heliofit.path) as (_, http), Store.open(heliofit.path, write=True) as store:
        assert http.head("/health").status_code == 200
        ballast.write_bytes(bytes(shutil.disk_usage(small_disk).free - 5_000_000))
        assert http.head("/health").status_code == 200
        with pytest.raises(HeliofitError, match="rolled back"), store.transaction():
            store.execute(rows_of, given=large)
        time.sleep(0.3)  # the service probes meanwhile
        assert (http.head("/health").status_code, http.get("/health").status_code) == (503, 503)
        ballast.unlink()
        eventually(lambda: http.get("/health").json()["status"] == "ok")

        ballast.write_bytes(bytes(shutil.disk_usage(small_disk).free - 100_000))
        assert http.get("/health").json()["store"] == "unwritable"  # before any write has failed


@pytest.mark.skipif(sys.platform != "linux", reason="sets another process's limits")
def test_health_is_down_while_uploads_cannot_be_received(db):
    with spawned(db) as (process, http):
        unlimited = resource.prlimit(process.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (1_000_000, unlimited[1]))
        assert http.post("/api/v1/loads", content=bytes(1_100_000)).status_code == 503
        time.sleep(0.3)
        assert http.get("/health").status_code == 503
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, unlimited)
        eventually(lambda: http.get("/health").status_code == 200)
