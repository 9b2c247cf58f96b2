"""Faults of whole records are named, train nothing, and go when the named remedy is followed."""

import re
from datetime import date

import numpy as np
import polars as pl
import pytest
from holding import kept_open
from planting import RADIATION, on, put, register, simulated_hours
from polars.testing import assert_frame_equal

from heliofit.service import Heliofit
from heliofit.solar import geometry
from heliofit.solar.site import Site
from heliofit.sql.store import Store, query
from support import between, cli, loaded, scaled, simulated

H, SUN = pl.col(RADIATION), pl.col("sunshine")
LANGLEYS = 0.0864 / 0.04184
SECOND_HALF = pl.col("date") >= date(2019, 7, 1)


def record(latitude=47.0, start="2019-01-01", end="2019-12-31"):
    stations, days = simulated(1, start, end, latitude=latitude)
    return stations, days.select("station", "date", RADIATION, "sunshine", "temp_min", "temp_max")


def day_length(latitude):
    return pl.lit(geometry.day_length(latitude, np.arange(1, 366)))


# The true and the registered latitude, the change to the record, and the cause.
FAULTS = {
    "sound": (47, 47, {}, None),
    "sound arctic": (78, 78, {}, None),
    "sound equator": (1, 1, {}, None),
    "langleys": (47, 47, {RADIATION: H * LANGLEYS}, "wrong_unit"),
    "tropical langleys": (-8, -8, {RADIATION: H * LANGLEYS}, "wrong_unit"),
    "from July": (20, 20, {RADIATION: H * (1 + 2.6 * SECOND_HALF)}, "wrong_unit"),
    "daylight": (-40, -40, {RADIATION: H * 24 / day_length(-40)}, "daylight_means"),
    "high": (25, 25, {RADIATION: H * 1.5}, "often_impossible"),
    "codes": (47, 47, {RADIATION: pl.when(SUN > 9).then(88.8).otherwise(H)}, None),
    "kWh": (30, 30, {RADIATION: H / 3.6}, "too_low"),
    "south": (-30, 30, {}, "latitude_sign"),
    "north": (65, -65, {}, "latitude_sign"),
    "thermometers": (-35, 35, {RADIATION: None, "sunshine": None}, "latitude_sign"),
    "late": (47, 47, {"sunshine": SUN.shift(1)}, "sunshine_late"),
    "early": (-15, -15, {"sunshine": SUN.shift(-1)}, "sunshine_early"),
    "late radiation": (47, 47, {RADIATION: H.shift(1)}, "radiation_late"),
    "zeros": (10, 10, {"sunshine": SUN * ~SECOND_HALF}, "dead_recorder"),
    "zeros alone": (10, 10, {"sunshine": SUN * ~SECOND_HALF, RADIATION: None}, "dead_recorder"),
    "stuck": (-25, -25, {RADIATION: pl.when(SECOND_HALF).then(H).otherwise(12.3)}, "stuck_sensor"),
}


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    """The API on a checked database with a station for each fault, and that database."""
    parts = [
        record(latitude)[1].with_columns(**changes, station=pl.lit(name))
        for name, (latitude, _, changes, _) in FAULTS.items()
    ]
    db = tmp_path_factory.mktemp("diagnoses") / "test.duckdb"
    heliofit = Heliofit(kept_open(db))
    heliofit.import_stations(register(**{n: Site(f[1], None, 400.0) for n, f in FAULTS.items()}))
    heliofit.load(pl.concat(parts, how="vertical_relaxed"), trust_units=True)
    assert heliofit.check()["failed_stations"].item() == 0
    return heliofit, db


@pytest.mark.parametrize("station", FAULTS)
def test_each_fault_gets_its_own_diagnosis_and_no_other(network, station):
    cause = FAULTS[station][3]
    assert network[0].diagnoses(station)["cause"].to_list() == ([cause] if cause else [])


@pytest.mark.parametrize("station", ["langleys", "daylight", "high", "kWh", "south"])
def test_no_day_of_an_impossible_record_is_left_to_train(network, station):
    assert network[0].flags(station, variable=RADIATION)["date"].n_unique() == 365


def test_a_fault_that_starts_in_july_spares_the_days_before(network):
    (found,) = network[0].diagnoses("from July").rows(named=True)
    assert date(2019, 7, 1) <= found["first_date"] <= date(2019, 7, 3)
    assert "MJ/m² are read as kWh/m²" in found["problem"]
    assert network[0].flags("from July", end="2019-06-30", severity="rejected").is_empty()


def test_flags_and_the_dashboard_give_the_same_words(network):
    heliofit, db = network
    message = "{problem}. {remedy}".format(**heliofit.diagnoses("late").row(0, named=True))
    assert message.startswith("Sunshine at late seems to be entered a day late from 2019-01-02")
    assert message in cli(db, "flags", "--station", "late").stderr
    with Store.open(db, write=False) as store:
        shown = store.read(query("service/implausible_records"), horizon=date.max)
    assert ("late", message, "implausible") in shown.rows()


def remedy(heliofit):
    """Check, and return the one remedy, which the summary must give too."""
    summary = heliofit.check()["summary"].item()
    words = heliofit.diagnoses()["remedy"].item()
    assert words in summary
    return words


def assert_mended(heliofit):
    heliofit.check()
    assert heliofit.diagnoses().is_empty()
    assert heliofit.flags()["date"].n_unique() < 5


@pytest.mark.parametrize(("unit", "header"), [(0.04184, "Solar (W/m2)"), (3.6, "Solar (MJ/m2)")])
def test_loading_again_in_the_named_unit_mends_the_record(heliofit, tmp_path, unit, header):
    stations, days = record()
    days.with_columns(H / unit).rename({RADIATION: header}).write_csv(file := tmp_path / "a.csv")
    heliofit.import_stations(stations)
    heliofit.load(file, trust_units=True)
    named = re.search(r"--map COLUMN=(\S+)`", remedy(heliofit))[1]
    heliofit.load(file, columns={header: named})
    assert_mended(heliofit)
    stored = heliofit.sql(f"select {RADIATION} from daily_observations order by date")
    assert stored[RADIATION].to_list() == pytest.approx(days[RADIATION].to_list(), abs=1e-3)


def test_rescaling_daylight_means_mends_the_record(db):
    stations, days = record()
    means = days.with_columns(H * 24 / day_length(47))
    heliofit = loaded(db, stations, means)
    assert "multiply each by the day length over 24 h" in remedy(heliofit)
    heliofit.load(means.with_columns(H * day_length(47) / 24))
    assert_mended(heliofit)


def test_importing_the_named_latitude_mends_the_record(db):
    stations, days = record(-30.0)
    heliofit = loaded(db, stations.with_columns(latitude=30.0), days)
    named = float(re.search(r"latitude (\S+)\.$", remedy(heliofit))[1])
    heliofit.import_stations(pl.DataFrame({"station": ["S0"], "latitude": [named]}))
    assert_mended(heliofit)


def test_importing_the_named_longitude_mends_the_hours(heliofit):
    heliofit.import_stations(register(A=Site(-10.0, 48.0, 100.0)))
    heliofit.load(simulated_hours("A", Site(-10.0, -48.0, 100.0), "2019-06-01", 20))
    named = float(re.search(r"longitude (\S+)\.$", remedy(heliofit))[1])
    assert heliofit.diagnoses()["cause"].item() == "longitude_sign"
    totals = f"select count({RADIATION}) from daily_observations"
    assert heliofit.sql(totals).item() == 0
    heliofit.import_stations(register(A=Site(-10.0, named, 100.0)))
    assert_mended(heliofit)
    assert heliofit.sql(totals).item() >= 19


def test_loading_again_with_the_time_zone_mends_the_clock(heliofit, tmp_path):
    site = Site(-10.0, -48.0, 100.0)
    local = pl.col("time").dt.replace_time_zone(None).dt.offset_by("-3h")
    hours = simulated_hours("A", site, "2019-06-01", 20).with_columns(local)
    hours.write_csv(file := tmp_path / "a.csv", datetime_format="%Y-%m-%d %H:%M")
    heliofit.import_stations(register(A=site))
    load_id = heliofit.load(file, timezone="UTC")["load_id"].item()
    assert "undo the load, and load the file again with `--timezone`" in remedy(heliofit)
    heliofit.undo_load(load_id)
    heliofit.load(file, timezone="-03:00")
    assert_mended(heliofit)


def test_moving_late_sunshine_to_the_day_before_mends_the_record(db):
    stations, days = record()
    late = days.with_columns(SUN.shift(1))
    heliofit = loaded(db, stations, late)
    assert "Undo the load, move those values to the day before" in remedy(heliofit)
    heliofit.undo_load(heliofit.loads()["load_id"].max())
    heliofit.load(late.with_columns(SUN.shift(-1)))
    assert_mended(heliofit)


@pytest.mark.parametrize("fault", [{"sunshine": 0.0}, {RADIATION: 11.1}])
def test_loading_the_right_values_mends_an_instrument_that_stood_still(db, fault):
    stations, days = record()
    heliofit = loaded(db, stations, put(days, on("2019-05-01", "2019-06-30"), **fault))
    assert "load the right values" in remedy(heliofit)
    assert heliofit.flags(variable=list(fault), severity="rejected")["date"].n_unique() >= 61
    heliofit.load(days)
    assert_mended(heliofit)


def test_a_sunless_monsoon_month_and_a_rounded_desert_solstice_are_no_faults(db):
    stations, days = record(23.0)
    h0 = pl.lit(geometry.extraterrestrial(23.0, np.arange(1, 366)))
    days = put(
        days, on("2019-05-20", "2019-07-10"), global_radiation=(0.75 * h0).round(), sunshine=12.5
    )
    days = put(days, on("2019-08-01", "2019-08-31"), global_radiation=4 + H / 5, sunshine=0.0)
    heliofit = loaded(db, stations, days)
    heliofit.check()
    assert heliofit.diagnoses().is_empty()


@pytest.mark.parametrize(
    ("altitude", "share", "rejected"), [(0, 0.99, 2), (0, 0.92, 0), (4500, 0.97, 0)]
)
def test_nearly_all_of_h0_is_rejected_in_the_lowlands(db, altitude, share, rejected):
    totals = share * geometry.extraterrestrial(50.0, np.array([172, 355]))
    days = pl.DataFrame({"station": "A", "date": ["2019-06-21", "2019-12-21"], RADIATION: totals})
    heliofit = loaded(db, register(A=Site(50.0, 0.0, altitude)), days)
    heliofit.check()
    assert heliofit.flags(severity="rejected").height == rejected


def test_diagnoses_across_new_year_do_not_depend_on_the_order_of_loads(tmp_path):
    stations, days = record(start="2018-09-01", end="2019-12-31")
    days = scaled(days, LANGLEYS, "2018-10-01", "2019-01-10")
    days = put(days, on("2018-12-10", "2019-03-20"), sunshine=0.0)
    archive = loaded(tmp_path / "archive.duckdb", stations, days)
    archive.check()
    feed = loaded(tmp_path / "feed.duckdb", stations, between(days, "2019-01-01"))
    for piece in (between(days, "2018-11-15", "2018-12-31"), between(days, end="2018-11-14")):
        feed.check()
        feed.load(piece, trust_units=True)
    feed.check()
    assert set(archive.diagnoses()["cause"]) == {"wrong_unit", "dead_recorder"}
    assert_frame_equal(*(one.flags().drop("run_id", "evidence") for one in (feed, archive)))


def test_a_diagnosis_goes_with_the_undone_load_that_it_rested_on(db):
    stations, days = record(-30.0)
    days = days.drop(RADIATION, "sunshine")
    heliofit = loaded(
        db, stations.with_columns(latitude=30.0), between(days, "2019-06-01", "2019-10-31")
    )
    load_id = heliofit.load(between(days, end="2019-03-05"))["load_id"].item()
    assert "latitude -30" in remedy(heliofit)
    heliofit.undo_load(load_id)
    assert_mended(heliofit)
