from datetime import date

import numpy as np
import polars as pl
import pytest
from planting import RADIATION, found, on, put, register
from real_records import RECORDS, needs_records

from heliofit.solar import geometry, simulate
from heliofit.solar.site import Site
from support import loaded, scaled, simulated

R, S = "rejected", "suspect"
SUNNY = {"sunshine": 13.0, RADIATION: 27.5, "cloud_cover": 1.0}
# At 47° N, H0 is 41.8 MJ/m² and the day 15.7 h long around the June solstice.
FAULTS = {
    "negative": ("2018-02-05", None, {RADIATION: -3}, {(RADIATION, "range", R)}),
    "hot": ("2018-02-20", None, {"temp_max": 75}, {("temp_max", "range", R)}),
    "humid": ("2018-03-05", None, {"humidity": 140}, {("humidity", "range", R)}),
    "beyond H0": ("2018-06-18", None, {RADIATION: 43}, {(RADIATION, "above_extraterrestrial", R)}),
    "beyond clear sky": ("2018-06-25", None, {RADIATION: 38}, {(RADIATION, "above_clear_sky", S)}),
    "zero": ("2018-04-10", None, {RADIATION: 0}, {(RADIATION, "too_dark", R)}),
    "long sunshine": ("2018-06-10", None, {"sunshine": 17}, {("sunshine", "above_day_length", R)}),
    "swapped": (
        "2018-04-25", None, {"temp_min": pl.col("temp_max"), "temp_max": pl.col("temp_min")},
        {("temp_min", "temperature_order", R), ("temp_max", "temperature_order", R)},
    ),
    "mean above maximum": (
        "2018-05-05", None, {"temp_mean": pl.col("temp_max") + 2},
        {("temp_mean", "temperature_order", S)},
    ),
    "dew point": (
        "2018-05-15", None, {"dew_point": pl.col("temp_mean") + 3},
        {("dew_point", "above_temperature", S)},
    ),
    "pressure": ("2018-08-01", None, {"pressure": 850}, {("pressure", "for_altitude", S)}),
    "stuck": ("2018-09-01", "2018-09-05", {RADIATION: 14.37}, {(RADIATION, "stuck", S)}),
    "stuck minimum": ("2018-10-01", "2018-10-06", {"temp_min": 1.3}, {("temp_min", "stuck", S)}),
    "spike": (
        "2018-11-01", None, {"temp_min": pl.col("temp_min") - 30}, {("temp_min", "spike", S)}
    ),
    "kWh": ("2019-06-10", None, SUNNY | {RADIATION: 7.6}, {(RADIATION, "against_sunshine", S)}),
    "no sunshine": (
        "2019-06-25", None, SUNNY | {"sunshine": 0}, {("sunshine", "against_radiation", S)}
    ),
    "warm week": (
        "2019-02-01", "2019-02-03", {"temp_max": pl.col("temp_max") + 18},
        {("temp_max", "against_neighbours", S)},
    ),
}  # fmt: skip


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    stations, days = simulated(4, "2018-01-01", "2019-12-31")
    days = days.with_columns(dew_point=pl.col("temp_min") - 1)
    for day in ("2019-06-10", "2019-06-25"):
        days = put(days, pl.col("date") == date.fromisoformat(day), **SUNNY)
    for first, last, values, _ in FAULTS.values():
        days = put(days, on(first, last), **values)
    days = put(days, on("2018-12-01", "2018-12-21", "S1"), sunshine=0, precipitation=0)
    days = put(days, on("2018-12-01", "2018-12-21", "S1"), global_radiation=pl.col("humidity") / 45)
    days = put(days, pl.col("station") == "S2", pressure=pl.col("pressure") + 47)
    days = days.filter(~on("2019-03-05", "2019-03-15", "S3"), ~on("2019-05-05", "2019-05-14", "S3"))
    heliofit = loaded(tmp_path_factory.mktemp("planted") / "test.duckdb", stations, days)
    heliofit.check()
    return heliofit


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_flagged_on_each_of_its_days(planted, fault):
    first, last, _, expected = FAULTS[fault]
    for day in (first, last or first):
        assert expected <= found(planted.flags("S0", day, day))


@pytest.mark.parametrize("fault", ["hot", "long sunshine", "zero", "kWh", "no sunshine"])
def test_the_sound_instrument_is_not_blamed(planted, fault):
    day, _, _, expected = FAULTS[fault]
    assert set(planted.flags("S0", day, day)["variable"]) == {name for name, _, _ in expected}


def test_sunless_and_dry_spells_and_sea_level_pressure_are_real(planted):
    flags = planted.flags(["S1", "S2", "S3"])
    assert flags.filter(pl.col("check_name").is_in(["stuck", "for_altitude"])).is_empty()
    assert flags.height <= 5


def test_a_flag_keeps_the_value_and_the_measurement_is_not_altered(planted):
    (flag,) = planted.flags("S0", "2018-06-18", "2018-06-18", severity=R).rows(named=True)
    assert (flag["value"], flag["evidence"]) == (43, pytest.approx(43 / 41.85, abs=0.005))
    stored = "select global_radiation from daily_observations where station = 'S0' and date = "
    assert planted.sql(f"{stored} '2018-06-18'").item() == 43


def test_a_month_with_eleven_days_missing_is_incomplete_and_one_with_ten_is_not(planted):
    months = planted.sql("select distinct station, month, days_missing from incomplete_months")
    assert months.rows() == [("S3", date(2019, 3, 1), 11)]


def test_sound_records_pass_from_pole_to_pole(db):
    sites = {
        "south pole": Site(-89.98, 0.0, 2835.0),
        "arctic": Site(78.9, 11.9, 10.0),
        "polar circle": Site(67.0, 26.0, 180.0),
        "plateau": Site(31.5, 92.0, 3500.0),
        "equator": Site(0.0, 30.0, 20.0),
        "desert": Site(23.0, 5.5, 1380.0),
    }
    dates = np.arange(np.datetime64("2019-01-01"), np.datetime64("2021-01-01"))
    weather = dict(zip(sites, simulate.weather(list(sites.values()), dates, 3), strict=True))
    day, jitter = geometry.day_of_year(dates), np.random.default_rng(1).normal(1, 0.002, len(dates))
    weather["desert"] |= {
        RADIATION: (0.74 * jitter * geometry.extraterrestrial(23, day)).round(1),
        "sunshine": (0.92 * geometry.day_length(23, day)).round(1),
        "cloud_cover": 0.0 * day,
        "precipitation": 0.0 * day,
    }
    days = pl.concat(pl.DataFrame({"station": n, "date": dates, **w}) for n, w in weather.items())
    twilight = pl.col("station").is_in(["arctic", "polar circle"]) & (pl.col(RADIATION) == 0)
    heliofit = loaded(db, register(**sites), put(days, twilight, global_radiation=0.04))
    assert heliofit.check()["failed_stations"].item() == 0
    flags = heliofit.flags()
    assert flags.filter(severity=R).is_empty()
    assert flags.group_by("station").agg(pl.n_unique("date")).filter(pl.col("date") > 3).is_empty()


def test_a_record_that_is_far_too_low_is_called_out_and_a_miscalibration_is_left_to_drift(db):
    stations, days = simulated(3, "2018-01-01", "2019-12-31")
    days = scaled(days.select("station", "date", RADIATION, "sunshine"), 0.12, "2018-01-01")
    days = scaled(days, 0.7, "2018-10-01", "2019-01-31", station="S1")
    heliofit = loaded(db, stations, scaled(days, 1.1, "2019-01-01", station="S2"))
    summary = heliofit.run()["summary"][0]
    assert "Radiation at S0 is far too low from 2018-01-01 to 2019-12-31" in summary
    assert heliofit.flags("S0", severity=R)["date"].n_unique() == 730
    assert heliofit.flags(["S1", "S2"], severity=R).is_empty()
    assert heliofit.flags(["S1", "S2"])["date"].n_unique() < 15


def test_a_station_with_no_position_gets_the_checks_that_need_none(heliofit):
    heliofit.load(pl.DataFrame({"station": "X", "date": ["2020-01-01", "2020-01-02"]}).with_columns(
        global_radiation=pl.Series([30.0, 1e300]), temp_max=pl.Series([-1e300, 4.0])
    ))  # fmt: skip
    heliofit.check()
    assert found(heliofit.flags()) == {(RADIATION, "range", R), ("temp_max", "range", R)}
    heliofit.import_stations(register(X=Site(47.0, 8.0, 400.0)))
    heliofit.check()
    assert (RADIATION, "above_extraterrestrial", R) in found(heliofit.flags(end="2020-01-01"))


@needs_records
def test_palmares_2020_is_called_out_and_trains_nothing(heliofit):
    heliofit.load(RECORDS / "raw/inmet/dados_palmares_2020.CSV")
    assert "Radiation at A357 is far too low" in heliofit.run()["summary"][0]
    assert heliofit.sql("from coefficient_history").is_empty()
    assert "measured" not in heliofit.series()["source"]
