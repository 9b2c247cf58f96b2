"""Databases that earlier releases stored open whole, and go on working."""

import json
import lzma
from pathlib import Path

import duckdb
import pytest
from holding import kept_open
from make_database import WEEK, digest, edition_digests
from real_records import RECORDS, needs_records

from heliofit.service import Heliofit
from heliofit.sql import schema

MADE = sorted(Path(__file__).with_name("databases").glob("*.duckdb.xz"))
FORMAT_13 = MADE[0].with_name("format_13.duckdb.xz")
BOOKKEEPING = {"format", "settings_used", "drift_references"}


def unpacked(file, db):
    db.write_bytes(lzma.decompress(file.read_bytes()))
    return db


def stored_rows(db):
    with duckdb.connect(db, read_only=True) as connection:
        tables = connection.sql("select table_name from duckdb_tables()").fetchall()
        return {
            name: connection.sql(f"select count(*) from kept.{name}").fetchall()[0][0]
            for (name,) in tables
            if name not in BOOKKEEPING
        }


def shown_by(file):
    return json.loads(file.with_name(file.name.replace("duckdb.xz", "json")).read_text())


@pytest.mark.parametrize("file", MADE, ids=lambda file: file.name)
def test_every_view_shows_what_it_did_and_fits_give_the_same_estimates(file, db):
    shown = shown_by(file)
    heliofit = Heliofit(kept_open(unpacked(file, db)))
    for view, (columns, expected) in shown["views"].items():
        assert digest(heliofit, view, columns) == expected, view
    assert heliofit.predict(*WEEK)["estimate"].to_list() == pytest.approx(shown["estimates"])
    assert heliofit.sql("select version from kept.format").item() == schema.FORMAT_VERSION


@pytest.mark.parametrize("file", MADE, ids=lambda file: file.name)
def test_the_next_run_keeps_the_history_and_the_operators_decisions(file, db):
    heliofit = Heliofit(kept_open(unpacked(file, db)))
    history = heliofit.sql("from coefficient_history order by fit_id, term")
    assert heliofit.run()["failed_stations"].sum() == 0
    assert heliofit.run()["status"].unique().to_list() == ["idle"]
    assert heliofit.sql("select station, date from kept.expectations").is_unique().all()
    now = heliofit.sql("from coefficient_history order by fit_id, term")
    assert now.head(history.height).equals(history)
    assert heliofit.predict(*WEEK, station="S1")["model"].unique().item() == "angstrom_prescott"
    days = "select source from daily_series where (station, date) = ('{}', date '{}')"
    assert heliofit.sql(days.format("S0", "2019-06-01")).item() == "corrected"
    assert heliofit.sql(days.format("S1", "2018-08-02")).item().startswith("model")

    # The stored bits still say that a later load repeated the fraction of 3 November.
    first = heliofit.sql("select load_id from daily_observations where date = '2019-11-03'").item()
    heliofit.undo_load(first)
    left = "select day(date), derived from daily_observations where sunshine_fraction = 0.5"
    assert heliofit.sql(f"{left} order by all").rows() == [(3, "sunshine"), (5, "sunshine")]


def test_editions_read_the_same_after_an_upgrade_a_run_and_a_later_edition(db):
    heliofit = Heliofit(kept_open(unpacked(FORMAT_13, db)))
    heliofit.publish("third")
    for edition, tables in shown_by(FORMAT_13)["editions"].items():
        assert edition_digests(heliofit, edition, tables) == tables, edition


def test_a_new_normal_that_an_earlier_release_found_keeps_its_row_and_history(db):
    heliofit = Heliofit(kept_open(unpacked(FORMAT_13, db)))
    found = (
        "from (from drift_events where status = 'new_normal') join drift_history using (event_id)"
    )
    before = heliofit.sql(found)
    assert before["station"].to_list() == ["S3"]
    heliofit.drift(force=True)
    assert heliofit.sql(found).equals(before)


@needs_records
def test_databases_of_real_records_lose_no_row(tmp_path):
    files = sorted((RECORDS / "databases").glob("*.duckdb.xz"))
    assert files
    for file in files:
        db = tmp_path / file.stem
        heliofit, before = Heliofit(db), stored_rows(unpacked(file, db))
        assert heliofit.stations().height
        assert stored_rows(db).items() >= before.items()
        assert heliofit.run()["failed_stations"].sum() == 0
