"""At 0° N, 90° E the sun is up from about 00:00 to 12:00 UTC, and the day ends at 18:00 UTC."""

from datetime import UTC, date, datetime, timedelta

import polars as pl
import pytest

from heliofit.jobs.rows.derive import derive_days
from heliofit.sql.store import Store

DAY = date(2021, 4, 15)
START = datetime(2021, 4, 14, 18, tzinfo=UTC)
PLACE = pl.DataFrame({"station": "A", "latitude": 0.0, "longitude": 90.0})


def hours(night=None, **changes):
    radiation = [1.5 if 6 < hour <= 18 else night for hour in range(1, 25)]
    for hour, value in changes.items():
        radiation[int(hour[1:]) - 1] = value
    times = [START + timedelta(hours=hour) for hour in range(1, 25)]
    columns = {"global_radiation": radiation, "temp_mean": [float(h) for h in range(1, 25)]}
    return pl.DataFrame({"station": "A", "time": times, **columns})


def readings(minutes=10):
    times = [START + timedelta(minutes=m) for m in range(minutes, 1441, minutes)]
    watts = [
        500.0 if time.date() == DAY and 0 < time.hour * 60 + time.minute <= 720 else -2.0
        for time in times
    ]
    return pl.DataFrame({"station": "A", "time": times, "GHI (W/m2)": watts, "Rain (mm)": 0.1})


def days(heliofit, columns="global_radiation"):
    return heliofit.sql(f"select date, {columns} from daily_observations order by date").rows()


@pytest.fixture
def placed(heliofit):
    heliofit.import_stations(PLACE)
    return heliofit


@pytest.mark.parametrize("night", [None, 0.0, -0.02])
def test_blank_and_negative_nights_count_as_nothing(placed, night):
    placed.load(hours(night))
    assert days(placed, "global_radiation, temp_min, temp_max, temp_mean") == [
        (DAY, 18, 1, 24, 12.5)
    ]


def test_a_missing_daylight_hour_leaves_no_total_until_it_comes(placed):
    placed.load(hours(0.0, h12=None))
    assert days(placed) == [(DAY, None)]
    placed.load(hours().slice(11, 1))
    assert days(placed) == [(DAY, 18)]


def test_a_loaded_day_wins_whichever_comes_first_and_undo_uncovers_the_derived(placed):
    placed.load(hours())
    placed.load(pl.DataFrame({"station": "A", "date": DAY, "global_radiation": 17.0}))
    placed.load(hours(h12=2.5))
    assert days(placed, "global_radiation, derived") == [(DAY, 17, "temp_min, temp_max, temp_mean")]
    placed.undo_load(2)
    assert days(placed, "global_radiation, load_id") == [(DAY, 19, None)]
    placed.undo_load(3)
    assert days(placed) == [(DAY, 18)]
    placed.undo_load(1)
    assert days(placed) == []


def test_days_wait_for_the_position_and_follow_the_stations_own_day(heliofit):
    assert "No longitude is known" in heliofit.load(hours())["message"].item()
    assert days(heliofit) == []
    heliofit.import_stations(PLACE)
    assert days(heliofit, "global_radiation, temp_min") == [(DAY, 18, 1)]
    heliofit.import_stations(pl.DataFrame({"station": "A", "utc_offset": 5.0}))
    assert days(heliofit, "global_radiation, temp_min") == [(DAY, 18, 2)]


def test_a_rejected_hour_takes_its_day_with_it(placed):
    placed.load(hours())
    with Store.open(placed.path, write=True) as store, store.transaction():
        store.execute(
            "insert into kept.flags (station, resolution, date, time, variable, check_name,"
            " severity, run_id) values ('A', 'hourly', $day, $time, 'global_radiation', 'range',"
            " 'rejected', 1)",
            day=DAY,
            time=START + timedelta(hours=12),
        )
        derive_days(store, pl.DataFrame({"station": "A", "first_date": DAY, "last_date": DAY}))
    assert days(placed) == [(DAY, None)]
    assert placed.sql("select first_date from data_changes where cause = 'check'").item() == DAY


def test_true_solar_hours_beside_clock_hours_are_not_counted_twice(placed):
    placed.load(hours(0.0))
    placed.load(hours(0.0).with_columns(pl.col("time") + timedelta(minutes=10)))
    assert days(placed) == [(DAY, 18)]


def test_readings_become_hours_and_days_even_when_files_split_an_hour(placed):
    placed.load(readings().head(70))
    assert placed.sql("from hourly_observations").height == 11
    placed.load(readings().slice(70))
    assert days(placed, "global_radiation, precipitation") == [(DAY, 21.6, 14.4)]
    assert placed.load(readings().slice(70))["status"].item() == "unchanged"


def test_an_hour_short_of_readings_is_not_summed(placed):
    report = placed.load(readings().filter(pl.int_range(pl.len()) != 70))
    assert "Too few readings fall in 1 further hour" in report["message"].item()
    assert placed.sql("from hourly_observations").height == 23
    assert days(placed) == []


def test_a_logger_that_quickens_its_step_is_summed_rightly(placed):
    placed.load(
        pl.concat([readings(10).head(96), readings(5).slice(192, 24), readings(10).slice(108)])
    )
    assert days(placed) == [(DAY, 21.6)]


def test_a_sunshine_fraction_waits_for_the_latitude(heliofit):
    heliofit.load(pl.DataFrame({"station": "A", "date": DAY, "sunshine_fraction": 0.5}))
    heliofit.load(pl.DataFrame({"month": [4], "sunshine_fraction": 0.25}), station="A")
    assert days(heliofit, "sunshine, sunshine_fraction") == [(DAY, None, 0.5)]
    heliofit.import_stations(PLACE)
    assert days(heliofit, "sunshine, derived") == [(DAY, pytest.approx(6), "sunshine")]
    months = heliofit.sql("select year, month, sunshine from monthly_observations")
    assert months.rows() == [(None, 4, pytest.approx(3))]
    heliofit.undo_load(1)
    assert days(heliofit) == []


@pytest.mark.parametrize("night", [None, -0.01])
def test_components_make_days_as_global_radiation_does(placed, night):
    watts = pl.col("global_radiation")
    placed.load(hours(night).with_columns(diffuse_radiation=watts / 3, direct_normal=watts * 1.2))
    assert days(placed, "diffuse_radiation, direct_normal") == [(DAY, 6, 21.6)]
