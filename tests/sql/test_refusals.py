"""A database that is too new, locked or not ours is refused, and left exactly as it was."""

import sqlite3
import subprocess
import sys
from contextlib import closing

import duckdb
import polars as pl
import pytest

from heliofit.solar.errors import LockedError, StoreError
from heliofit.sql import schema
from heliofit.sql.store import Store
from support import installed


def contents(folder):
    return {f.name: (f.read_bytes(), f.stat().st_mtime_ns) for f in folder.iterdir()}


def newer(path):
    with Store.open(path, write=True) as store:
        store.execute("update kept.format set version = version + 1")


def other_duckdb(path):
    with duckdb.connect(path) as connection:
        connection.execute("create table stations as select 1 as id")


def sqlite(path):
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("create table stations (id)")


@pytest.mark.parametrize("write", [False, True])
@pytest.mark.parametrize(
    ("name", "make", "message"),
    [
        ("new.duckdb", newer, f"has format {schema.FORMAT_VERSION + 1}.*Upgrade heliofit"),
        ("other.duckdb", other_duckdb, "not a heliofit database"),
        ("other.db", sqlite, "not a heliofit database"),
        ("days.csv", lambda p: p.write_text("station,date\nA,2020-01-01\n"), "not a heliofit"),
        ("days.parquet", pl.DataFrame({"a": [1]}).write_parquet, "not a heliofit database"),
        ("noise.duckdb", lambda p: p.write_bytes(bytes(range(256)) * 99), "not a heliofit"),
        ("empty.duckdb", lambda p: p.touch(), "not a heliofit database"),
    ],
)
def test_file_is_refused_and_untouched(tmp_path, name, make, message, write):
    make(tmp_path / name)
    before = contents(tmp_path)
    with pytest.raises(StoreError, match=message):
        Store.open(tmp_path / name, write=write)
    assert contents(tmp_path) == before


def test_locked_database_names_its_holder(db, monkeypatch):
    monkeypatch.setattr("heliofit.sql.store._LOCK_PATIENCE", 0.3)
    Store.open(db, write=True).close()
    script = "import duckdb, sys; c = duckdb.connect(sys.argv[1]); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, db], **pipes) as holder:
        holder.stdout.readline()
        before = contents(db.parent)
        with pytest.raises(LockedError, match=f"in use by process {holder.pid}"):
            Store.open(db, write=True)
        assert contents(db.parent) == before
        holder.communicate(b"\n")


def test_reading_creates_no_database(db):
    done = installed(db, "sql", "select 1", check=False)
    assert (done.returncode, done.stdout) == (1, "")
    assert "There is no database" in done.stderr
    assert not contents(db.parent)


def test_older_format_is_upgraded_with_its_rows(db):
    with duckdb.connect(db) as connection:
        connection.execute(schema.MIGRATIONS[0].read_text())
        connection.execute("insert into kept.format values (1, 0)")
        connection.execute("insert into kept.progress values ('check', 'A', 3)")
    with Store.open(db, write=False) as store:
        assert store.value("select version from kept.format") == schema.FORMAT_VERSION
        assert store.read("from kept.progress").rows() == [("check", "A", 3, None)]
        assert store.value("select count(*) from job_schedule") == 0


def test_work_that_outgrows_the_memory_spills_beside_the_database(db):
    with Store.open(db, write=True) as store:
        store.execute("set memory_limit = '64MB'")
        store.execute("create temp table large as select md5(range::text) from range(3000000)")
        assert any(db.with_name(f"{db.name}.tmp").iterdir())
        assert store.value("select count(*) from large") == 3_000_000
