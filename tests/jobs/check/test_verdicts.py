from datetime import date

import polars as pl
import pytest
from holding import copied
from planting import RADIATION, on, put, register, simulated_hours

from heliofit.service import Heliofit, HeliofitError
from heliofit.solar.site import Site
from support import between, cli, loaded, simulated

STATIONS, DAYS = simulated(1, "2019-01-01", "2019-12-31")
DAYS = put(DAYS.select("station", "date", RADIATION), on("2019-06-18"), global_radiation=43)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    db = tmp_path_factory.mktemp("verdicts") / "test.duckdb"
    loaded(db, STATIONS, between(DAYS, end="2019-11-30")).check()
    return db


@pytest.fixture
def checked(original, db):
    return Heliofit(copied(original, db))


def sources(heliofit, first, last=None):
    return heliofit.series("S0", first, last or first)["source"].to_list()


def test_an_acceptance_survives_a_recheck_but_not_a_new_value(checked):
    assert sources(checked, "2019-06-18") == ["missing"]
    checked.accept("S0", "2019-06-18", reason="mirror test")
    checked.check(force=True)
    assert checked.flags().is_empty()
    assert checked.series("S0", "2019-06-18", "2019-06-18")[RADIATION].item() == 43
    checked.load(put(DAYS.filter(on("2019-06-18")), True, global_radiation=44))
    checked.check()
    assert set(checked.flags()["value"]) == {44}


def test_a_rejection_survives_a_recheck_and_covers_days_that_arrive_later(checked):
    checked.reject("S0", "2019-11-29", "2019-12-02", reason="dome iced")
    assert sources(checked, "2019-11-28", "2019-11-30") == ["measured", "missing", "missing"]
    checked.load(between(DAYS, "2019-12-01"))
    checked.fill()
    expected = ["measured", *["interpolation"] * 4, "measured"]
    assert sources(checked, "2019-11-28", "2019-12-03") == expected
    assert checked.flags(start="2019-11-01")["check_name"].to_list() == ["operator"] * 4


def test_the_latest_verdict_wins_and_a_withdrawal_restores_the_one_before(checked):
    checked.reject("S0", "2019-03-01", "2019-03-03", reason="snow")
    second = checked.accept("S0", "2019-03-02", reason="swept")["verdict_id"].item()
    assert sources(checked, "2019-03-01", "2019-03-03") == ["missing", "measured", "missing"]
    checked.withdraw(second)
    assert sources(checked, "2019-03-01", "2019-03-03") == ["missing"] * 3
    checked.withdraw(1)
    assert sources(checked, "2019-03-01", "2019-03-03") == ["measured"] * 3
    assert checked.verdicts().drop_nulls("withdrawn_at")["reason"].to_list() == ["snow", "swept"]


def test_only_the_days_that_a_verdict_changes_are_logged(checked):
    checked.accept("S0", "2019-01-01", "2019-11-30", reason="audited")
    logged = checked.sql("select first_date, last_date from data_changes where cause = 'override'")
    assert logged.rows() == [(date(2019, 6, 18),) * 2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"station": "S9"}, "no station 'S9'"),
        ({"start": "2021-01-01"}, "no daily global_radiation at S0 on 2021-01-01"),
        ({"variable": "sunshin"}, "Did you mean 'sunshine'"),
        ({"reason": " "}, "needs a reason"),
        ({"end": "2019-01-01"}, "after its end"),
    ],
)
def test_a_mistaken_verdict_is_refused_and_not_kept(checked, arguments, message):
    with pytest.raises(HeliofitError, match=message):
        checked.reject(**{"station": "S0", "start": "2019-03-01", "reason": "why"} | arguments)
    assert checked.verdicts().is_empty()


def test_rejecting_one_hour_takes_it_out_of_its_day(db):
    site = Site(47.0, 8.0, 400.0)
    heliofit = loaded(db, register(S0=site), simulated_hours("S0", site, "2020-06-01", 6))
    total = heliofit.series("S0", "2020-06-03", "2020-06-03")[RADIATION].item()
    heliofit.reject("S0", "2020-06-03T14:00+02:00", resolution="hourly", reason="cleaning")
    assert heliofit.flags().select(pl.col("time").dt.hour()).item() == 12
    heliofit.fill()
    day = heliofit.series("S0", "2020-06-03", "2020-06-03").row(0, named=True)
    assert (day["source"], day[RADIATION]) == ("hours", pytest.approx(total, abs=0.01))


def test_a_verdict_on_the_command_line(checked, db):
    cli(db, "reject", "S0", "2019-03-01", "2019-03-02", "--reason", "=snow")
    assert ",rejected,'=snow," in cli(db, "verdicts", "--format", "csv").stdout
    assert checked.flags(end="2019-03-31").height == 2
