"""No writer holds the database unseen: one that is suspended loses it, and one that works not."""

import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import polars as pl
import pytest
from serving import ask, eventually, quick_settings, served, spawned, webhook

from heliofit.service import Heliofit
from heliofit.solar.errors import LockedError
from heliofit.sql.connect import ServiceStoppedError
from heliofit.sql.store import Store

QUIET = 1.0  # seconds
STATION = pl.DataFrame({"station": ["Next"], "latitude": 47.0})
COMMAND = """
import os, re, signal, sys, threading, time
from pathlib import Path
from heliofit.jobs.runs import Context, recorded
from heliofit.sql.store import Store

def compute(seconds):
    # With no switch of threads, as in one long call into C, no sign of life can be sent.
    sys.setswitchinterval(1000)
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        pass

def suspend():
    os.kill(os.getpid(), signal.SIGSTOP)

with Store.open(Path(sys.argv[1]), write=True) as store, recorded(Context(store), "trial"):
    store.execute("insert into kept.stations (station) values ($name)", name=sys.argv[2])
    print(flush=True)
    exec(sys.argv[3])
"""


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    db = tmp_path_factory.mktemp("stalls") / "served.duckdb"
    with spawned(db, server={"quiet_seconds": QUIET}) as (process, http):
        yield db, process, http


@contextmanager
def writing(db, station, then):
    """A command that has added a station in its transaction, and goes on with this code."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", COMMAND, db, station, then], **pipes) as command:
        try:
            assert command.stdout.readline(), command.stderr.read()
            yield command
        finally:
            command.kill()


@pytest.mark.parametrize(
    "then",
    [
        "suspend()",
        "store.connection._send({'action': 'read', 'sql': 'from range(3000000)', 'arguments': {}})"
        "; suspend()",
    ],
    ids=["between statements", "before a large answer"],
)
def test_suspended_command_loses_its_lock_and_its_work(service, then):
    db, process, http = service
    with writing(db, "Lost", then) as command:
        eventually(lambda: f"(process {command.pid}) has been quiet" in "".join(process.log))
        eventually(lambda: not ask(http, "from job_runs where status = 'running'"))
        Heliofit(db).import_stations(STATION)
        if then == "suspend()":
            command.send_signal(signal.SIGCONT)
            assert "suspended for over 1 s" in command.communicate(timeout=120)[1]
    assert not ask(http, "from stations where station = 'Lost'")
    assert Heliofit(db).job_history("trial")["status"][0] == "interrupted"


@pytest.mark.parametrize("work", ["time.sleep", "compute"])
def test_command_that_is_busy_between_statements_keeps_its_lock(service, work):
    db, _, http = service
    with writing(db, work, f"{work}({2.5 * QUIET})") as command:
        assert (command.communicate(timeout=120)[1], command.returncode) == ("", 0)
    assert ask(http, f"from stations where station = '{work}'")


def test_waiting_command_names_the_holder_and_gives_up(service):
    db, tasks = service[0], []
    settings = quick_settings(server={"wait_seconds": 1.5})
    heliofit = Heliofit(db, settings=settings, progress=lambda task, *_: tasks.append(task))
    with writing(db, "Slow", "time.sleep(600)") as command:
        holder = f"`python` (process {command.pid})"
        with pytest.raises(LockedError, match=r"server\.wait_seconds") as raised:
            heliofit.import_stations(STATION)
    assert holder in str(raised.value)
    assert set(tasks) <= {f"Waiting for {holder} to finish"}


def test_command_gives_up_on_a_suspended_service(service):
    db, process, _ = service
    with Store.open(db, write=False) as store:
        process.send_signal(signal.SIGSTOP)
        try:
            time.sleep(0.1)
            with pytest.raises(ServiceStoppedError, match=f"process {process.pid}.*not answered"):
                store.read("select 1")
        finally:
            process.send_signal(signal.SIGCONT)


def test_result_that_would_swell_as_text_is_refused(service):
    query = {"query": "select range as a, range as b from range(2600000)"}
    answer = service[2].post("/api/v1/sql?format=table", json=query)
    assert (answer.status_code, "too large to send" in answer.text) == (422, True)


def test_stuck_writer_and_overdue_job_degrade_health_and_raise_an_alert(db):
    with (
        webhook() as hook,
        served(db, server={"stall_seconds": 0.5}, alerts={"webhook": hook.url}) as (service, http),
    ):
        with Store.open(db, write=True) as store, store.writer:
            STATION.write_csv(service.background.inbox.folder / "stations.csv")
            eventually(lambda: "inbox" in http.get("/health").json()["overdue"])
            health = http.get("/health").json()
            assert (health["status"], health["stuck"]) == ("degraded", True)
            assert "heliofit_stalled 1.0" in http.get("/metrics").text
            assert eventually(lambda: hook.accepted)[0]["kind"] == "stalled"
        eventually(lambda: http.get("/health").json()["status"] == "ok")
