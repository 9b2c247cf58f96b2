"""The CLI and the Python API work while the service runs, as it starts, and after it is killed."""

import socket
import stat
from contextlib import ExitStack
from datetime import UTC, date, datetime

import duckdb
import numpy as np
import polars as pl
import pytest
from serving import IDLE, eventually, launch, spawned

from heliofit.jobs.runs import Context, recorded
from heliofit.service import Heliofit, HeliofitError
from heliofit.solar.errors import NotFoundError
from heliofit.sql.connect import ServiceStoppedError
from heliofit.sql.served import protocol
from heliofit.sql.served.client import LinkedConnection
from heliofit.sql.served.holder import hold_open
from heliofit.sql.store import Store
from support import installed, narrowed, simulated

ADD = "insert into kept.stations (station) values ($name)"


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    """A database that another process serves, and leaves to the tests."""
    db = tmp_path_factory.mktemp("linked") / "served.duckdb"
    with spawned(db, **IDLE):
        yield db


def has(path, station):
    return station in Heliofit(path).stations()["station"]


def test_values_and_frames_cross_unchanged(path):
    values = {
        "day": date(2020, 2, 29),
        "moment": datetime(2020, 1, 1, 12, tzinfo=UTC),
        "names": ["é/../", "'"],
        "raw": b"\0\1",
        "number": float("inf"),
        "nothing": None,
    }
    frame = pl.DataFrame({name: [value] for name, value in values.items() if value})
    with Store.open(path, write=False) as store:
        assert isinstance(store.connection, LinkedConnection)
        select = f"select {', '.join(f'${name}' for name in values)}"
        assert store.read(select, **values).row(0) == tuple(values.values())
        assert store.read("from given", given=frame).equals(frame)
        assert store.value("select $n + 1", n=np.int64(2)) == 3
        with pytest.raises(duckdb.CatalogException, match="nowhere"):
            store.read("from nowhere")


def test_api_has_the_callers_progress_and_errors(path):
    tasks = []
    heliofit = Heliofit(path, progress=lambda task, done, total: tasks.append(task))
    stations, days = narrowed(simulated(2, "2018-01-01", "2019-12-31"))
    heliofit.import_stations(stations)
    heliofit.load(days)
    heliofit.run()
    assert tasks
    assert heliofit.predict("2019-06-01", "2019-06-30", station="S1")["estimate"].count() == 30
    with pytest.raises(NotFoundError, match="Did you mean 'S1'"):
        heliofit.predict("2019-06-01", "2019-06-30", station="s1")
    with pytest.raises(HeliofitError, match="read-only"):
        heliofit.sql("delete from kept.daily")


def test_files_are_the_callers(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    heliofit = Heliofit(path)
    heliofit.backup("before.duckdb")
    (tmp_path / "new.csv").write_text("station,latitude\nRelative,40\n")
    heliofit.import_stations("new.csv")
    assert has(path, "Relative")
    heliofit.restore("before.duckdb", replace=True)
    assert not has(path, "Relative")
    with Store.open(path, write=True) as store, pytest.raises(duckdb.PermissionException):
        store.read("from read_text($file)", file=str(tmp_path / "new.csv"))


def test_cli_needs_no_proxy_settings(path, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        assert installed(path, "sql", "select 1 as n", "--format", "csv").stdout == "n\n1\n"


def test_failed_job_is_rolled_back_and_recorded(path):
    def job(store):
        with recorded(Context(store), "trial"):
            store.execute(ADD, name="Undone")
            raise HeliofitError("No.")

    with Store.open(path, write=True) as store, pytest.raises(HeliofitError):
        job(store)
    assert not has(path, "Undone")
    assert Heliofit(path).job_history("trial").select("status", "summary").rows() == [
        ("failed", "No.")
    ]


def test_caller_that_dies_leaves_no_lock_and_no_rows(path):
    store = Store.open(path, write=True)
    block = store.transaction()
    block.__enter__()
    store.execute(ADD, name="Lost")
    store.close()
    with Store.open(path, write=True) as other, other.transaction():
        other.execute(ADD, name="Next")
    assert (has(path, "Lost"), has(path, "Next")) == (False, True)


def test_writer_says_that_it_waits_for_another(path):
    tasks = []
    with Store.open(path, write=True) as other, ExitStack() as busy:
        busy.enter_context(other.writer)

        def progress(task, done, total):
            tasks.append(task)
            busy.close()

        Heliofit(path, progress=progress).import_stations(
            pl.DataFrame({"station": ["Patient"], "latitude": 1})
        )
    assert tasks[0].startswith("Waiting")
    assert has(path, "Patient")


def test_link_needs_the_password_from_a_private_file(path):
    assert stat.S_IMODE(protocol.Address.file(path).stat().st_mode) == 0o600
    with socket.create_connection(("127.0.0.1", protocol.Address.read(path).port)) as peer:
        peer.sendall(b"0" * 64)
        assert peer.recv(1) == b""


def test_group_that_may_write_the_database_may_use_the_link(db):
    Store.open(db, write=True).close()
    db.chmod(0o660)
    with hold_open(db):
        assert stat.S_IMODE(protocol.Address.file(db).stat().st_mode) == 0o640


def test_second_service_is_refused(path):
    assert "already running" in installed(path, "serve", "--port", "0", check=False).stderr


def test_calls_race_the_start_and_outlive_a_kill(db, heliofit):
    Store.open(db, write=True).close()
    process, names = launch(db, **IDLE), []

    def add():
        with Store.open(db, write=True) as store, store.transaction():
            store.execute(ADD, name=f"N{len(names)}")
            names.append(f"N{len(names)}")
        return isinstance(store.connection, LinkedConnection)

    try:
        eventually(add)
        cut_off = Store.open(db, write=True)
    finally:
        process.kill()
        process.wait()
    with pytest.raises(ServiceStoppedError, match="safe to run it again"):
        cut_off.execute(ADD, name="Late")
    assert protocol.Address.file(db).exists()
    assert not add()
    assert set(heliofit.stations()["station"]) == set(names)
