"""Every file is written whole or not at all, on a full disk and by the rules of Windows too."""

import os
import shutil
import stat
import subprocess
import sys

import duckdb
import polars as pl
import pytest
from limits import largest_file, tmpfs, windows

from heliofit.service import Heliofit, Settings, write
from heliofit.solar.errors import StoreError
from heliofit.sql import connect
from heliofit.sql.store import Store
from support import simulated

ROWS = pl.DataFrame({"text": [os.urandom(20).hex() for _ in range(3000)]})
ONE = pl.DataFrame({"n": [1]})
STATION = pl.DataFrame({"station": ["A"], "latitude": 47.0})


@pytest.mark.parametrize("name", ["r.csv", "r.parquet", "r.xlsx"])
def test_failed_output_keeps_the_old_file_and_names_it(tmp_path, name):
    (file := tmp_path / name).write_text("good")
    with (
        pytest.raises(OSError, match=f"changed.*too large.*{name}"),
        largest_file(9000),
    ):
        write(ROWS, file)
    assert (list(tmp_path.iterdir()), file.read_text()) == ([file], "good")


def test_failed_export_from_python_keeps_the_old_file(heliofit, tmp_path):
    heliofit.load(simulated(1, "2019-01-01", "2019-12-31")[1])
    (file := tmp_path / "record.csv").write_text("good")
    with pytest.raises(OSError, match=r"record\.csv"), largest_file(9000):
        heliofit.export(output=file)
    assert file.read_text() == "good"


def test_output_keeps_permissions_and_follows_links_and_pipes(tmp_path):
    (file := tmp_path / "r.csv").touch(0o600)
    (link := tmp_path / "link.csv").symlink_to(file)
    write(ONE, link)
    assert (link.is_symlink(), file.read_text()) == (True, "n\n1\n")
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write(ONE, pipe)
    assert os.read(reader, 99) == b"n\n1\n"
    os.close(reader)


@pytest.mark.parametrize("letter", ["x", "\N{SUN WITH FACE}"])
def test_cell_too_long_for_a_workbook_is_cut_and_its_row_is_kept(tmp_path, letter):
    write(pl.DataFrame({"long": [letter * 40_000], "after": ["kept"]}), tmp_path / "r.xlsx")
    long, after = pl.read_excel(tmp_path / "r.xlsx").row(0)
    assert (after, long[0], long.endswith("too long for a cell]")) == ("kept", letter, True)
    assert len(long.encode("utf-16-le")) <= 2 * 32_767


@pytest.mark.parametrize("room", [0, 5000, 13_000])
def test_database_that_could_not_be_created_leaves_no_stub(db, room):
    with pytest.raises(StoreError, match=db.name), largest_file(room):
        Store.open(db, write=True)
    with Store.open(db, write=True) as store:
        assert store.value("select count(*) from stations") == 0


@pytest.mark.parametrize("trouble", ["read-only", "full"])
def test_database_that_cannot_be_written_is_backed_up(tmp_path, trouble):
    with tmpfs(tmp_path / "disk") as disk:
        heliofit = Heliofit(disk / "test.duckdb")
        heliofit.import_stations(STATION)
        if trouble == "full":
            (disk / "ballast").write_bytes(bytes(shutil.disk_usage(disk).free))
        else:
            subprocess.run(["mount", "-o", "remount,ro", disk], check=True)
        assert heliofit.backup(tmp_path / "saved.duckdb")["status"].item() == "succeeded"
    assert Heliofit(tmp_path / "saved.duckdb").stations()["station"].to_list() == ["A"]


def test_windows_lets_a_read_only_snapshot_be_replaced_unless_it_is_open(db):
    heliofit, snapshot = Heliofit(db, settings=Settings()), db.with_name("test-snapshot.duckdb")
    heliofit.import_stations(STATION)
    snapshot.touch(0o444)
    with windows(open_elsewhere=[snapshot]), pytest.raises(OSError, match="another program has it"):
        heliofit.run_job("snapshot")
    assert (snapshot.stat().st_size, snapshot.stat().st_mode & 0o222) == (0, 0)
    with windows():
        heliofit.run_job("snapshot")
    assert (snapshot.stat().st_size > 0, snapshot.stat().st_mode & 0o222) == (True, 0)
    assert not list(db.parent.glob(".heliofit-*"))


@pytest.mark.parametrize(
    "reason",
    [
        "The process cannot access the file because it is being used by another process.",
        "Der Prozess kann nicht auf die Datei zugreifen.",
    ],
)
def test_windows_wording_of_a_held_database_names_its_holder(db, monkeypatch, reason):
    def refuse(*_, **__):
        raise duckdb.IOException(
            f'IO Error: Cannot open file "{db}": {reason}\n\n'
            "File is already open in \nC:\\Python311\\python.exe (PID 4321)"
        )

    monkeypatch.setattr(duckdb, "connect", refuse)
    with pytest.raises(connect.HeldError) as raised:
        connect.connect(db, write=True)
    assert raised.value.holder == 4321


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_printing_to_a_narrow_pipe_spells_out_what_it_lacks(db, encoding):
    Store.open(db, write=True).close()
    script = "from heliofit.service.cli import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", script, "sql", "select 'Łódź √Δ−φ 서' as t", "--db", db],
        env=os.environ | {"PYTHONIOENCODING": encoding},
        capture_output=True,
        check=True,
    )
    town = "\\u0141ódz" if encoding == "cp1252" else "\\u0141odz"
    assert done.stdout.decode(encoding).splitlines()[-1] == f"{town} sqrtDelta-phi \\uc11c"
