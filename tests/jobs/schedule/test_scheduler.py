"""The real scheduler, on small jobs that note when they run."""

import threading
import time
from contextlib import contextmanager
from datetime import UTC, datetime
from itertools import pairwise

import pytest
from holding import created
from serving import eventually, quick_settings

from heliofit.jobs.runs import recorded
from heliofit.jobs.schedule.scheduler import Scheduler
from heliofit.service import Heliofit
from heliofit.sql.served.holder import hold_open
from heliofit.sql.store import Store

YEARLY = "0 0 1 1 *"


@contextmanager
def scheduled(db, timed, on_failure=lambda entry: None, **changes):
    schedule = dict.fromkeys(timed, YEARLY) | changes.pop("schedule", {})
    settings = quick_settings(schedule=schedule, **changes)
    scheduler = Scheduler(db, settings, timed=timed, polled={}, on_failure=on_failure)
    with hold_open(created(db)):
        scheduler.start(poller=lambda: None)
        try:
            yield scheduler
        finally:
            scheduler.stop()


def after_downtime(db, *jobs):
    """Leave the database as a service would that was stopped three years ago."""
    with scheduled(db, dict.fromkeys(jobs, pytest.fail)):
        pass
    with Store.open(db, write=True) as store:
        store.execute("update kept.schedule set next_run = next_run - interval 3 year")


def test_missed_runs_happen_once_in_order_and_never_overlap(db, heliofit):
    events = []

    def job(name):
        def work(context):
            events.append(f"{name} starts")
            time.sleep(0.1)
            events.append(f"{name} ends")
            return []

        return work

    jobs = {name: job(name) for name in ("backup", "refit", "drift")}
    after_downtime(db, *jobs)
    with scheduled(db, jobs):
        eventually(lambda: "backup ends" in events)
    with scheduled(db, jobs):
        time.sleep(0.5)
    assert events == [f"{j} {e}" for j in ("drift", "refit", "backup") for e in ("starts", "ends")]
    assert heliofit.sql("select min(next_run) from job_schedule").item() > datetime.now(UTC)


def test_failure_is_recorded_reported_once_and_retried_with_back_off(db, heliofit):
    tries, reports = [], []

    def flaky(context):
        tries.append(time.monotonic())
        with recorded(context, "backup") as run:
            if len(tries) < 4:
                raise OSError("not mounted")
        return [run]

    after_downtime(db, "backup")
    with scheduled(db, {"backup": flaky}, reports.append) as scheduler:
        eventually(lambda: len(tries) == 4 and not scheduler.entries["backup"].failures)
    waits = [later - earlier for earlier, later in pairwise(tries)]
    assert all(wait >= least for wait, least in zip(waits, (0.2, 0.4, 0.8), strict=True))
    assert [entry.last_error for entry in reports] == ["OSError: not mounted"]
    assert heliofit.job_history().select("trigger", "status").rows()[::-1] == [
        ("schedule", "failed"),
        ("retry", "failed"),
        ("retry", "failed"),
        ("retry", "succeeded"),
    ]


def test_a_failing_poll_backs_off_and_then_polls_again(db):
    tries = []

    def flaky(context):
        tries.append(time.monotonic())
        if len(tries) < 3:
            raise OSError("not mounted")
        return []

    settings = quick_settings(inbox={"poll_seconds": 0.02})
    scheduler = Scheduler(db, settings, timed={}, polled={"inbox": flaky}, on_failure=print)
    with hold_open(created(db)):
        scheduler.start(poller=lambda: None)
        eventually(lambda: len(tries) > 6)
        scheduler.stop()
    assert tries[1] - tries[0] >= 0.2
    assert tries[2] - tries[1] >= 0.4
    assert not scheduler.entries["inbox"].failures


@pytest.mark.parametrize(("grace", "status", "rows"), [(60, "succeeded", 1), (0, "interrupted", 0)])
def test_stopping_finishes_or_rolls_back(db, heliofit, grace, status, rows):
    started = threading.Event()

    def slow(context):
        with recorded(context, "refit") as run:
            context.store.execute("insert into kept.stations (station) values ('A')")
            started.set()
            eventually(lambda: scheduler.stopping)
            context.progress("refit", 1, 2)
        return [run]

    after_downtime(db, "refit")
    with scheduled(db, {"refit": slow}, server={"shutdown_seconds": grace}) as scheduler:
        assert started.wait(60)
    assert heliofit.job_history()["status"].to_list() == [status]
    assert heliofit.sql("from stations").height == rows
    still_owed = heliofit.sql("select next_run < now() from job_schedule").item()
    assert still_owed == (status == "interrupted")


def test_run_left_open_by_a_kill_is_marked_at_start(db, heliofit):
    with Store.open(db, write=True) as store:
        store.execute(
            "insert into kept.job_runs values (1, 'refit', '', 'running', now(), null, null, '')"
        )
    with scheduled(db, {}):
        assert heliofit.job_history()["status"].to_list() == ["interrupted"]


def test_back_off_has_a_ceiling():
    schedule = quick_settings(schedule={"retry_seconds": 30}).schedule
    assert [schedule.wait_after(n) for n in (1, 2, 7, 8, 5000)] == [30, 60, 1920, 3600, 3600]


def test_a_run_on_request_is_the_last_run_even_when_idle_and_the_service_keeps_it(db):
    heliofit = Heliofit(db, settings=quick_settings(schedule={"drift": YEARLY, "backup": YEARLY}))
    with scheduled(db, {"drift": pytest.fail, "backup": pytest.fail}) as scheduler:
        before, due = datetime.now(UTC), heliofit.jobs()["next_run"].to_list()
        assert set(heliofit.run_job("drift")["status"]) == {"idle"}
        scheduler._save()  # as after any scheduled run
    jobs = heliofit.jobs()
    last = dict(jobs["job", "last_run"].rows())
    assert (last["drift"] > before, last["backup"]) == (True, None)
    assert jobs["next_run"].to_list() == due
