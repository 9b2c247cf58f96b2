import gzip
import zipfile
from datetime import date

import polars as pl
import pytest
from holding import kept_open

from heliofit.jobs.settings import Settings
from heliofit.readers.formats import delimited
from heliofit.readers.parse import ordering
from heliofit.readers.settings import LoadSettings
from heliofit.service import Heliofit
from support import simulated

HEADER = "station,date,sunshine,temp_max\n"
COUNTS = ("status", "rows_new", "rows_unchanged", "rows_revised", "rows_rejected")


@pytest.fixture
def load(heliofit, tmp_path):
    def one(text, **options):
        (tmp_path / "in.csv").write_text(text)
        return heliofit.load(tmp_path / "in.csv", **options).row(0, named=True)

    return one


def counts(report):
    return tuple(report[name] for name in COUNTS)


def test_a_changed_value_is_a_revision_and_an_empty_cell_erases_nothing(heliofit, load):
    first = HEADER + "A,2021-01-01,1,10\nA,2021-01-02,2,11\nA,2021-01-03,3,12\n"
    assert counts(load(first)) == ("loaded", 3, 0, 0, 0)
    assert counts(load(first)) == ("unchanged", 0, 3, 0, 0)
    later = HEADER + "A,2021-01-01,1,10\nA,2021-01-02,2.5,\nA,2021-06-04,4,13\n"
    assert counts(load(later)) == ("loaded", 1, 1, 1, 0)
    stored = heliofit.sql(
        "select sunshine, temp_max, load_id from daily_observations order by date"
    )
    assert stored.rows() == [(1, 10, 1), (2.5, 11, 3), (3, 12, 1), (4, 13, 3)]
    revisions = heliofit.sql("select date, variable, old_value, new_value, load_id from revisions")
    assert revisions.rows() == [(date(2021, 1, 2), "sunshine", 2, 2.5, 3)]
    logged = heliofit.sql("select revision, first_date::text, last_date::text from data_changes")
    assert sorted(logged.rows()) == [
        (1, "2021-01-01", "2021-01-03"),
        (2, "2021-01-02", "2021-01-02"),
        (2, "2021-06-04", "2021-06-04"),
    ]


def test_bad_rows_are_set_aside_with_line_and_reason(heliofit, load):
    report = load(
        f"Title\n{HEADER}A,2021-01-01,1,10\n\nA,2021-02-30,1,10\nA,2021-01-03,lots,10\n"
        "A,2021-01-04,1,5,10\n,2021-01-05,1,10\nA,2021-01-01,9,10\nA,2021-01-01,1,\n"
        'A,2021-01-06,"1,10\nA,2021-01-07,1,10\nA,2021-01-0'
    )
    assert counts(report) == ("loaded", 4, 1, 0, 7)
    rejected = heliofit.sql("select line, reason, content from rejected_rows order by line")
    assert rejected["line"].to_list() == [5, 6, 7, 8, 9, 11, 13]
    assert rejected.row(1) == (6, "sunshine 'lots' is not a number", "A,2021-01-03,lots,10")
    assert "line 3: sunshine is 1.0 there and 9.0 here" in rejected["reason"][4]
    assert rejected["content"][4] == "A,2021-01-01,9,10"


def test_an_impossible_value_is_stored_for_the_checks_to_judge(heliofit, load):
    load("station,date,global_radiation\nA,2021-01-01,999\nA,2021-01-02,-3\n")
    assert heliofit.sql("from daily_observations")["global_radiation"].to_list() == [999, -3]


def test_kilowatt_hours_called_megajoules_are_refused_and_leave_no_trace(heliofit):
    stations, days = simulated(1, "2021-05-01", "2021-07-31")
    heliofit.import_stations(stations)
    report = heliofit.load(days.with_columns(pl.col("global_radiation") / 3.6)).row(0, named=True)
    assert report["status"] == "failed"
    assert "H0" in report["message"]
    assert heliofit.sql("from daily_observations").is_empty()
    assert heliofit.loads()["status"].to_list() == ["failed"]


def test_folders_and_archives_and_a_bad_file_among_them(heliofit, tmp_path):
    folder = tmp_path / "in"
    folder.mkdir()
    (folder / "a.gz").write_bytes(gzip.compress(f"{HEADER}A,2021-01-01,1,10\n".encode()))
    (folder / "b.gz").write_bytes((folder / "a.gz").read_bytes()[:-9])
    with zipfile.ZipFile(folder / "c.zip", "w") as archive:
        archive.writestr("deep/c.csv", f"{HEADER}C,2021-01-01,1,10\n")
        archive.writestr("map.pdf", "%PDF")
    (folder / "d.csv").write_text("no table here\n")
    (folder / "stations.csv").write_text("station,latitude\nA,47\n")
    reports = heliofit.load([folder, tmp_path / "absent.csv"])
    assert reports["status"].to_list() == [
        *("loaded", "failed", "loaded", "skipped", "failed", "loaded", "failed")
    ]
    assert reports["file"][2].endswith("c.zip/deep/c.csv")
    assert heliofit.stations().select("station", "latitude").rows() == [("A", 47), ("C", None)]
    assert "No latitude is known for C" in reports["message"][2]


def test_limits(db, tmp_path):
    heliofit = Heliofit(
        kept_open(db), settings=Settings(load=LoadSettings(max_file_mb=1, max_unpacked_mb=2))
    )
    (tmp_path / "big.csv").write_bytes(b"1,2\n" * 300_000)
    (tmp_path / "big.gz").write_bytes(gzip.compress(b"1,2\n" * 600_000))
    messages = heliofit.load([tmp_path / "big.csv", tmp_path / "big.gz"])["message"]
    assert "max_file_mb" in messages[0]
    assert "max_unpacked_mb" in messages[1]


def test_a_file_read_in_many_blocks_by_way_of_disk_gives_the_same_rows(heliofit, load, monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK", 3000)
    monkeypatch.setattr(ordering, "_IN_MEMORY", 10_000)
    monkeypatch.setattr(ordering, "_BATCH_ROWS", 100)
    _, days = simulated(5, "2021-01-01", "2021-02-28")
    shuffled = days.sample(fraction=1, shuffle=True, seed=1)
    rival = shuffled.head(1).with_columns(pl.col("sunshine") + 1)
    assert counts(load(pl.concat([shuffled, rival]).write_csv())) == ("loaded", 295, 0, 0, 1)
    assert heliofit.sql("from daily_observations order by 1, 2").select(days.columns).equals(days)
    assert heliofit.sql("select line from rejected_rows").item() == 297


def test_a_dry_run_counts_and_shows_but_stores_nothing(heliofit, load):
    load(HEADER + "A,2021-01-01,1,10\n")
    report = load("Date,Sun (min),Wind\n2021-01-01,120,4\n", station="A", dry_run=True)
    assert counts(report) == ("dry run", 0, 0, 1, 0)
    assert report["columns_read"] == "Date → date; Sun (min) → sunshine [min]"
    assert report["columns_ignored"] == "Wind"
    assert "2021-01-01, sunshine 2." in report["message"]
    assert heliofit.sql("select sunshine from daily_observations").item() == 1
    assert heliofit.loads().height == 1


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("date,sunshine\n2021-01-01,1\n", {}, "--station"),
        (HEADER + "A,2021-01-01,1,1\nB,2021-01-01,1,1\n", {"station": "C"}, "several stations"),
        (HEADER + "A,2021-01-01,x1,\n", {}, "None of its rows"),
        ("station,date,wind\nA,2021-01-01,1\n", {}, "--map"),
        ("", {}, "empty"),
    ],
)
def test_a_refusal_names_its_cause(load, text, options, words):
    report = load(text, **options)
    assert report["status"] == "failed"
    assert words in report["message"]


def test_an_id_that_resembles_another_is_pointed_out(load):
    report = load(HEADER + "BAS,2021-01-01,1,1\nbas,2021-01-02,1,1\n")
    assert "'BAS' is stored apart from 'bas'" in report["message"]


def days_of(year, count, station="A"):
    return "".join(f"{station},{year}-01-{day:02},1,10\n" for day in range(1, count + 1))


@pytest.mark.parametrize(
    ("year", "reason"),
    [
        ("0219", "is not a valid date"),
        ("1019", "is not a valid date"),
        ("1919", "1919-02-01, lies over 5 years from the rest"),
        ("2191", "2191-02-01, lies in the future"),
        (date.today().year + 2, "lies in the future"),
    ],
)
def test_a_mistyped_year_is_set_aside_and_stretches_no_record(heliofit, load, year, reason):
    report = load(f"{HEADER}A,{year}-02-01,3,7\n{days_of(2019, 9)}")
    assert counts(report) == ("loaded", 9, 0, 0, 1)
    assert "line 2" in report["message"]
    assert reason in report["message"]
    assert heliofit.sql("select content from rejected_rows").item() == f"A,{year}-02-01,3,7"
    assert heliofit.series().height == 9


def test_slips_that_lie_months_apart_do_not_bear_each_other_out(load):
    slips = "A,1919-02-01,3,7\nA,1919-09-01,3,7\n"
    assert counts(load(HEADER + days_of(2019, 9) + slips)) == ("loaded", 9, 0, 0, 2)


def test_other_stations_show_up_a_mistyped_year_in_one_days_file(heliofit, load):
    report = load(HEADER + days_of(2019, 1) + days_of(1919, 1, "B") + days_of(2019, 1, "C"))
    assert counts(report) == ("loaded", 2, 0, 0, 1)
    assert heliofit.sql("select station from rejected_rows").item() == "B"


def test_a_file_with_nothing_but_a_future_day_fails(load):
    report = load(HEADER + days_of(2191, 1))
    assert report["status"] == "failed"
    assert "line 2: its date, 2191-01-01, lies in the future" in report["message"]


def test_a_mistyped_hour_of_a_frame_keeps_its_values(heliofit):
    times = ["2019-06-01T10:00Z", "2019-06-01T11:00Z", "1919-06-01T12:00Z"]
    heliofit.load(pl.DataFrame({"station": "A", "time": times, "sunshine": [1.0, 1.0, 0.5]}))
    assert heliofit.sql("select content from rejected_rows").item() == "A,1919-06-01T12:00Z,0.5"


def test_old_archives_and_scattered_corrections_are_not_taken_for_slips(heliofit, load):
    old, new = (simulated(1, f"{year}-01-01", f"{year}-03-31")[1] for year in (1881, 2019))
    assert heliofit.load(pl.concat([old.head(40), new]))["rows_rejected"].item() == 0
    assert counts(load(HEADER + days_of(1881, 1, "S0") + days_of(2019, 3, "S0")))[3:] == (4, 0)
    assert counts(load(HEADER + days_of(1850, 2, "S0"))) == ("loaded", 2, 0, 0, 0)


def test_json_with_half_a_surrogate_pair_fails_with_a_message(load):
    report = load('[{"date": "2021-01-01", "\\ud800": 1}]')
    assert report["status"] == "failed"
    assert "No header names" in report["message"]
