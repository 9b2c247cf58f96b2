"""Backups restore to the same database, and the snapshot holds every view."""

import shutil
import stat

import duckdb
import pytest
from holding import created, kept_open

from heliofit.jobs.settings.serving import BackupSettings, SnapshotSettings
from heliofit.service import Heliofit, HeliofitError, Settings
from support import simulated


@pytest.fixture
def heliofit(db):
    """Not kept open, since these tests are about what the files hold."""
    return Heliofit(created(db))


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    heliofit = Heliofit(created(tmp_path_factory.mktemp("backup") / "original.duckdb"))
    stations, days = simulated(2, "2019-01-01", "2019-03-31")
    heliofit.import_stations(stations)
    heliofit.load(days)
    return heliofit.path


@pytest.fixture
def loaded(original, heliofit):
    shutil.copy(original, heliofit.path)
    return heliofit


def views(heliofit):
    """Every view but the record of runs, to which backing up and restoring add."""
    kept_open(heliofit.path)
    names = heliofit.sql("show tables")["name"]
    return {n: heliofit.sql(f"from {n} order by all").rows() for n in names if n != "job_runs"}


def test_round_trip_of_a_fitted_database(tmp_path, heliofit):
    stations, days = simulated(1, "2018-01-01", "2019-12-31")
    heliofit.import_stations(stations)
    heliofit.load(days.gather_every(2))
    heliofit.run()
    restored = Heliofit(tmp_path / "restored.duckdb")
    restored.restore(heliofit.backup()["file"].item())
    before = views(heliofit)
    assert before["coefficient_history"]
    assert views(restored) == before
    assert set(restored.job_history()["status"]) == {"succeeded"}
    assert set(restored.run()["status"]) == {"idle"}


def test_restoring_over_data_takes_consent_and_keeps_it(tmp_path, loaded):
    loaded.backup(tmp_path / "march.duckdb")
    loaded.load(simulated(2, "2019-04-01", "2019-04-30")[1])
    with pytest.raises(HeliofitError, match="--replace"):
        loaded.restore(tmp_path / "march.duckdb")
    assert loaded.sql("from daily_observations").height == 2 * 120
    loaded.restore(tmp_path / "march.duckdb", replace=True)
    assert loaded.sql("from daily_observations").height == 2 * 90
    (former,) = (tmp_path / "test-backups").iterdir()
    assert Heliofit(former).sql("from daily_observations").height == 2 * 120


@pytest.mark.parametrize(
    "damage",
    [lambda b: b"text", lambda b: b[: len(b) // 2], lambda b: b[:12288] + bytes(len(b) - 12288)],
)
def test_damaged_backup_changes_nothing(tmp_path, loaded, damage):
    file = tmp_path / "saved.duckdb"
    file.write_bytes(damage(loaded.path.read_bytes()))
    with pytest.raises(HeliofitError, match=r"saved\.duckdb"):
        loaded.restore(file, replace=True)
    assert loaded.sql("from daily_observations").height == 180


def test_retention_removes_only_the_oldest_of_our_own(tmp_path, loaded):
    folder = tmp_path / "kept"
    folder.mkdir()
    ours = [f"test-2001010{day}T000000Z.duckdb" for day in (1, 2, 3)]
    others = ["notes.txt", "test-1999.duckdb", "other-20000101T000000Z.duckdb"]
    for name in ours + others:
        (folder / name).touch()
    settings = Settings(backup=BackupSettings("kept", keep=2))
    new = Heliofit(loaded.path, settings=settings).backup()["file"].item()
    assert {str(f) for f in folder.iterdir()} == {
        new,
        *(str(folder / n) for n in [ours[2], *others]),
    }


def test_backup_overwrites_nothing_and_creates_no_database(tmp_path, loaded):
    with pytest.raises(HeliofitError, match="exists already"):
        loaded.backup(loaded.path)
    with pytest.raises(HeliofitError, match="no database"):
        Heliofit(tmp_path / "typo.duckdb").backup()
    with pytest.raises(HeliofitError, match="database itself"):
        Heliofit(loaded.path, settings=Settings(snapshot=SnapshotSettings("test.duckdb"))).run_job(
            "snapshot"
        )


def test_snapshot_has_every_view_in_the_storage_format_of_duckdb_1_0(tmp_path, loaded):
    loaded.run_job("snapshot")
    file = tmp_path / "test-snapshot.duckdb"
    assert int.from_bytes(file.read_bytes()[12:20], "little") == 64  # the header's version
    assert not file.stat().st_mode & stat.S_IWUSR
    with duckdb.connect(file, read_only=True) as snapshot:
        tables = dict(
            snapshot.execute("select table_name, comment from duckdb_tables()").fetchall()
        )
        lists = snapshot.execute("from duckdb_columns() where not internal and data_type like '%]'")
        assert lists.fetchall() == []
        days = snapshot.execute("from daily_observations order by all").fetchall()
    assert set(tables) == set(loaded.sql("show tables")["name"])
    assert all(tables.values())
    assert days == loaded.sql("from daily_observations order by all").rows()


def test_snapshot_is_replaced_under_a_reader_and_only_when_stale(tmp_path, loaded):
    scheduled = Heliofit(loaded.path, trigger="schedule")
    statuses = [scheduled.run_job("snapshot")["status"].item() for _ in range(2)]
    file, count = tmp_path / "test-snapshot.duckdb", "select count(*) from daily_observations"
    with duckdb.connect(file, read_only=True) as reader:
        loaded.load(simulated(2, "2019-04-01", "2019-04-30")[1])
        statuses.append(scheduled.run_job("snapshot")["status"].item())
        assert reader.execute(count).fetchall() == [(180,)]
    with duckdb.connect(file, read_only=True) as reader:
        assert reader.execute(count).fetchall() == [(240,)]
    assert statuses == ["succeeded", "idle", "succeeded"]
    assert not list(tmp_path.glob(".heliofit-partial-*"))
