from datetime import UTC, date, datetime

import polars as pl
import pytest
from planting import RADIATION, found, put, register, simulated_hours

from heliofit.solar.site import Site
from support import loaded

SITES = {
    "good": Site(47.0, 8.0, 400.0),
    "faulty": Site(47.0, 8.0, 400.0),
    "late": Site(-33.0, 151.0, 20.0),
    "shaded": Site(47.0, 8.0, 400.0),
    "midnight sun": Site(78.9, 11.9, 10.0),
    "date line": Site(-17.0, -179.5, 5.0),
    "dark": Site(-9.0, -35.0, 160.0),
}


def hour(day, of_day):
    return datetime(2020, 6, day, of_day, tzinfo=UTC)


@pytest.fixture(scope="module")
def hours(tmp_path_factory):
    rows = pl.concat(simulated_hours(n, site, "2020-06-01", 20) for n, site in SITES.items())
    station, time = pl.col("station"), pl.col("time")
    rows = put(rows, station == "late", time=time + pl.duration(hours=1))
    rows = put(rows, station == "dark", global_radiation=pl.col(RADIATION) / 10)
    mornings = (station == "shaded") & (time.dt.hour() <= 9)
    rows = put(rows, mornings, global_radiation=pl.col(RADIATION) / 12)
    # In the hour to 12:00 UTC, S μ^1.2 averages 1,190 W/m²: the limits are 5.3 and 6.8 MJ/m².
    for when, value in {hour(3, 12): 7.0, hour(5, 12): 5.6, hour(7, 12): 5.1}.items():
        rows = put(rows, (station == "faulty") & (time == when), global_radiation=value)
    for when, value in {hour(9, 0): 0.1, hour(11, 0): -0.1, hour(13, 0): -0.005}.items():
        rows = put(rows, (station == "faulty") & (time == when), global_radiation=value)
    stuck = (station == "faulty") & time.is_between(hour(15, 9), hour(15, 14))
    db = tmp_path_factory.mktemp("hours") / "test.duckdb"
    heliofit = loaded(db, register(**SITES), put(rows, stuck, global_radiation=1.5))
    return heliofit, heliofit.check()["summary"].item()


@pytest.mark.parametrize(
    ("time", "expected"),
    [
        (hour(3, 12), {"bsrn_possible", "bsrn_rare"}),
        (hour(5, 12), {"bsrn_rare"}),
        (hour(7, 12), set()),
        (hour(9, 0), {"at_night"}),
        (hour(11, 0), {"range"}),
        (hour(13, 0), set()),
        (hour(15, 9), {"stuck"}),
    ],
)
def test_hours_are_held_to_their_limits(hours, time, expected):
    assert set(hours[0].flags("faulty").filter(time=time)["check_name"]) == expected


def test_sound_hours_pass_anywhere(hours):
    assert hours[0].flags(["good", "midnight sun", "date line"]).is_empty()


def test_a_clock_that_is_an_hour_ahead_is_named(hours):
    assert "The clock of late is 1.0 h ahead" in hours[1]
    assert hours[0].flags("late").filter(check_name="clock")["date"].n_unique() >= 20


def test_shade_in_the_morning_is_not_blamed_on_the_clock(hours):
    assert set(hours[0].flags("shaded", resolution="hourly")["check_name"]) == {"shadow"}
    assert "at shaded seems to be shaded in the morning" in hours[1]


def test_hours_that_are_all_far_too_low_do_not_train(hours):
    flags = hours[0].flags("dark", resolution="hourly")
    assert found(flags) == {(RADIATION, "dark_days", "suspect")}


def test_a_day_is_not_summed_over_a_rejected_hour(hours):
    days = hours[0].sql("from daily_observations where station = 'faulty'")
    summed = set(days.drop_nulls(RADIATION)["date"])
    assert date(2020, 6, 3) not in summed
    assert date(2020, 6, 4) in summed


def test_a_table_of_twelve_means_is_checked_against_the_sun(db):
    radiation = [16.2, 18.7, 20.1, 21.0, 20.3, 19.2, 17.0, 16.4, 18.2, 19.5, 18.1, 45.0]
    rows = pl.DataFrame({"station": "G", "month": range(1, 13), RADIATION: radiation})
    rows = rows.with_columns(sunshine=pl.when(pl.col("month") == 2).then(210).otherwise(7.0))
    heliofit = loaded(db, pl.DataFrame({"station": "G", "latitude": 12.17}), rows)
    heliofit.check()
    rejected = heliofit.flags(severity="rejected").select(pl.col("date").dt.month(), "variable")
    assert set(rejected.rows()) == {(2, "sunshine"), (12, RADIATION)}
    table = heliofit.export(resolution="monthly")
    assert table["month"].to_list() == list(range(1, 13))
    assert table[RADIATION].to_list() == [*radiation[:11], None]
    assert table["year"].null_count() == 12
