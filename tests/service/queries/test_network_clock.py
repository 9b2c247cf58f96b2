"""The day to which silence is counted, and the dates that must not move it."""

from datetime import UTC, date, datetime, timedelta

import polars as pl
import pytest
from holding import copied, kept_open

from heliofit.service import Heliofit
from heliofit.sql.store import Store

TODAY = datetime.now(UTC).date()
END = date(2022, 12, 31)


def load(heliofit, stations, last, days=1, sunshine=1.0):
    dates = [last - timedelta(back) for back in range(days)]
    rows = [(station, day, sunshine) for station in stations for day in dates]
    frame = pl.DataFrame(rows, ["station", "date", "sunshine"], orient="row")
    return heliofit.load(frame)["message"].item()


def silent(heliofit):
    """Each silent station's days of silence."""
    return dict(heliofit.drift_report(kind="silent")["station", "value"].rows())


def registered(heliofit):
    heliofit.import_stations(pl.DataFrame({"station": list("ABCD"), "latitude": 0.0}))
    return heliofit


@pytest.fixture
def network(heliofit):
    return registered(heliofit)


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    heliofit = registered(Heliofit(kept_open(tmp_path_factory.mktemp("clock") / "test.duckdb")))
    load(heliofit, "ABC", END, 100)
    load(heliofit, "D", END - timedelta(20), 80)
    return heliofit.path


@pytest.fixture
def archive(template, db):
    """A, B and C reach the end of 2022. D fell silent 20 days before."""
    return Heliofit(copied(template, db))


@pytest.mark.parametrize(
    ("stations", "last", "days"),
    [
        ("A", date(2023, 12, 31), 1),
        ("A", date(2023, 1, 12), 1),  # day and month swapped
        ("A", date(2024, 1, 31), 31),  # a month's sheet
        ("ABC", date(2024, 1, 1), 1),  # a day's file
        ("D", date(2023, 12, 31), 1),  # nor does it end the station's own silence
        (["a"], date(2023, 12, 31), 1),  # the id is mistyped too
        ("A", TODAY, 1),  # nor does it make the archive a live feed
    ],
)
def test_a_mistyped_date_moves_nothing(archive, stations, last, days):
    load(archive, stations, last, days)
    assert silent(archive) == {"D": 20}


@pytest.mark.parametrize(
    ("stations", "after", "days"), [("ABC", 1, 1), ("ABC", 5, 3), ("ABC", 90, 7)]
)
def test_days_that_follow_on_or_bear_each_other_out_move_the_clock(archive, stations, after, days):
    load(archive, stations, END + timedelta(after), days)
    assert silent(archive) == {"D": 20 + after}


def test_one_day_ends_a_silence_if_the_network_has_reached_it(archive):
    load(archive, "D", END + timedelta(1))
    assert silent(archive) == {}


def test_only_a_newer_day_ends_the_silence_of_a_feed(network):
    last = TODAY - timedelta(15)
    load(network, "AB", last, 60)
    assert silent(network) == {}  # it came as an archive
    with Store.open(network.path, write=True) as store, store.transaction():
        store.execute("update kept.job_runs set started_at = started_at - interval 14 days")
    assert silent(network) == {"A": 15, "B": 15}

    load(network, "A", last - timedelta(30), sunshine=2.0)
    load(network, "AB", last, 60)
    assert silent(network) == {"A": 15, "B": 15}
    load(network, "B", last + timedelta(3), 3)  # a part of the backlog
    assert silent(network) == {"A": 15, "B": 12}
    load(network, "A", TODAY)
    assert silent(network) == {"B": 12}


def test_a_date_far_from_its_record_is_queried(archive):
    late = load(archive, "AB", date(2023, 12, 31))
    assert (
        "2023-12-31 lies 365 days after the rest of the record at A, and so do dates at B" in late
    )
    early = load(archive, "C", date(2021, 9, 23), 2)
    assert "2021-09-22 to 2021-09-23 lie 365 days before" in early
    assert load(archive, "D", END) == ""


def test_a_slip_is_queried_in_a_first_load_too_but_a_long_gap_is_not(network):
    def first_load(station, *ends):
        days = pl.concat(pl.date_range(end - timedelta(n), end, eager=True) for end, n in ends)
        rows = pl.DataFrame({"station": station, "date": days, "sunshine": 1.0})
        return network.load(rows)["message"].item()

    assert "2023-12-31 lies 365 days after" in first_load("A", (END, 9), (date(2023, 12, 31), 0))
    assert first_load("B", (END, 90), (date(2020, 12, 31), 40)) == ""
