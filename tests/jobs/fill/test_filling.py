from datetime import UTC, date, datetime

import numpy as np
import polars as pl
import pytest
from holding import copied
from planting import RADIATION, on, put, register, simulated_hours
from polars.testing import assert_frame_equal

from heliofit.service import Heliofit
from heliofit.solar import geometry
from heliofit.solar.site import Site
from support import between, loaded, scaled, simulated

STATIONS, TRUTH = simulated(5, "2017-01-01", "2019-12-31")
TRUTH = TRUTH.select("station", "date", RADIATION, "sunshine", "temp_max")
DATE, STATION = pl.col("date"), pl.col("station")
NO_RADIATION = (STATION == "S0") & DATE.dt.day().is_between(3, 8)
OUTAGE = (STATION == "S1") & DATE.dt.day().is_between(12, 17)
BLACKOUT = DATE.is_between(date(2018, 6, 21), date(2018, 6, 23))
LONG_BLACKOUT = DATE.is_between(date(2019, 8, 19), date(2019, 8, 30))


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    days = put(TRUTH, NO_RADIATION | (STATION == "S4"), global_radiation=None)
    days = put(days, on("2018-04-25", station="S2"), global_radiation=99)
    days = put(days, on("2018-03-01", "2018-03-04", "S2"), temp_max=None)
    db = tmp_path_factory.mktemp("filled") / "test.duckdb"
    heliofit = loaded(db, STATIONS, days.filter(~OUTAGE, ~BLACKOUT, ~LONG_BLACKOUT))
    assert heliofit.run()["failed_stations"].sum() == 0
    return heliofit


@pytest.fixture
def copy(filled, db):
    return Heliofit(copied(filled.path, db))


def scored(heliofit, where):
    truth = TRUTH.filter(where).select("station", "date", truth=RADIATION)
    return truth.join(heliofit.series(), on=["station", "date"])


def rmse(estimate, truth):
    return ((estimate - truth) ** 2).mean() ** 0.5


@pytest.mark.parametrize(
    ("where", "source"),
    [
        (NO_RADIATION, "model_and_neighbours"),
        (on("2018-04-25", station="S2"), "model_and_neighbours"),
        (on("2017-01-01", "2017-12-31", "S4"), "model_and_neighbours"),
        (OUTAGE, "neighbours"),
        (BLACKOUT, "interpolation"),
        (LONG_BLACKOUT, "missing"),
        (on("2017-01-01", "2017-12-31", "S3"), "measured"),
    ],
)
def test_each_gap_is_filled_from_the_best_source_that_it_has(filled, where, source):
    rows = scored(filled, where)
    assert rows.height == TRUTH.filter(where).height
    assert set(rows["source"]) == {source}
    assert rows[RADIATION].null_count() == (rows.height if source == "missing" else 0)
    assert rows["lower"].count() == (0 if source in ("missing", "measured") else rows.height)
    assert rows["fit_id"].count() == (rows.height if source.startswith("model") else 0)


@pytest.mark.parametrize("where", [NO_RADIATION, OUTAGE])
def test_nine_in_ten_true_values_lie_in_their_interval(filled, where):
    inside = scored(filled, where).select(pl.col("truth").is_between("lower", "upper"))
    assert 0.83 < inside.mean().item() < 0.97


def test_the_neighbours_improve_on_the_model(filled):
    rows = scored(filled, NO_RADIATION).join(filled.predict(station="S0"), on="date")
    assert rmse(rows[RADIATION], rows["truth"]) < 0.92 * rmse(rows["estimate"], rows["truth"])


def test_fills_stay_out_of_the_measurements(filled):
    observed = filled.sql("from daily_observations")
    assert observed.filter(NO_RADIATION)[RADIATION].count() == 0
    assert observed.filter(OUTAGE).is_empty()


def test_short_gaps_in_the_inputs_are_filled_and_longer_ones_stay(filled):
    values = filled.sql("from filled_values where variable = 'temp_max' and station = 'S2'")
    assert values["date"].to_list() == [date(2018, 6, day) for day in (21, 22, 23)]
    assert values.select((pl.col("value").is_between("lower", "upper", "none")).all()).item()


def test_a_fill_gives_way_as_soon_as_the_measurement_arrives(copy):
    late = TRUTH.filter(on("2018-05-14", station="S1"))
    copy.load(late)
    row = copy.series("S1", "2018-05-14", "2018-05-14").select(RADIATION, "source", "lower").row(0)
    assert row == (late[RADIATION].item(), "measured", None)
    copy.fill()
    assert copy.sql("from filled_values where station = 'S1' and date = '2018-05-14'").is_empty()
    assert copy.fill()["status"].to_list() == ["idle"]
    incremental = copy.series()
    copy.fill(force=True)
    assert_frame_equal(incremental, copy.series(), abs_tol=0.15)


def test_climatology_fills_only_on_request(copy):
    copy.fill("S3", climatology=True)
    rows = scored(copy, LONG_BLACKOUT)
    assert dict(rows.select("station", "source").rows())["S2"] == "missing"
    own = rows.filter(station="S3")
    assert set(own["source"]) == {"climatology"}
    season = TRUTH.filter(STATION == "S3", DATE.dt.ordinal_day().is_between(222, 252))
    assert own[RADIATION].mean() == pytest.approx(season[RADIATION].mean(), rel=0.1)


def test_the_export_of_radiation_is_the_series(filled):
    exported = filled.export().rename(
        {f"{RADIATION}_source": "source", f"{RADIATION}_flag": "flag"}
    )
    shared = ["station", "date", RADIATION, "source", "flag", "lower", "upper", "fit_id"]
    assert_frame_equal(exported.select(shared), filled.series().select(shared))


def test_a_long_outage_is_filled_when_the_station_returns(db):
    days = TRUTH.select("station", "date", RADIATION).filter(STATION < "S3")
    heliofit = loaded(db, STATIONS, days.filter(~on("2019-06-01", "2019-12-31")))
    heliofit.fill()
    heliofit.load(days.filter(on("2019-12-31")))
    heliofit.fill()
    assert set(heliofit.series("S0", "2019-06-01", "2019-12-30")["source"]) == {"neighbours"}


@pytest.mark.parametrize("rescale", [True, False])
def test_a_span_resolved_as_a_sensor_fault_is_corrected_or_filled(db, rescale):
    days = scaled(TRUTH.filter(STATION == "S0").drop("temp_max"), 0.8, "2019-06-01")
    heliofit = loaded(db, STATIONS, days)
    heliofit.run()
    event = heliofit.drift_events()["event_id"].item()
    heliofit.resolve_drift(event, "fault", **({"factor": 1.25} if rescale else {}))
    heliofit.fill()
    rows = scored(heliofit, on("2019-07-01", "2019-12-31"))
    assert set(rows["source"]) == {"corrected" if rescale else "model"}
    assert rows[RADIATION].sum() == pytest.approx(
        rows["truth"].sum(), rel=1e-9 if rescale else 0.03
    )
    exported = heliofit.export("S0", "2019-07-01")
    assert exported[RADIATION].to_list() == pytest.approx(rows[RADIATION].to_list())
    assert set(exported[f"{RADIATION}_source"]) == set(rows["source"])


def test_the_polar_night_is_filled_with_darkness(db):
    stations, days = simulated(1, "2018-09-01", "2019-03-31", latitude=78.9)
    days = days.select("station", "date", RADIATION).filter(~on("2018-11-15", "2019-01-20"))
    heliofit = loaded(db, stations, days)
    heliofit.fill()
    night = between(heliofit.series(), "2018-11-15", "2019-01-20")
    assert set(night.select(RADIATION, "source").rows()) == {(0, "night")}


def test_short_hourly_gaps_follow_the_clear_sky_and_long_ones_stay(db):
    site = Site(47.0, 8.0, 400.0)
    truth = simulated_hours("S0", site, "2020-06-01", 10, index=0.6)

    def during(day, first, last):
        return pl.col("time").is_between(
            *(datetime(2020, 6, day, h, tzinfo=UTC) for h in (first, last))
        )

    short, long, night = during(3, 11, 13) | during(4, 4, 6), during(6, 9, 14), during(8, 0, 1)
    heliofit = loaded(
        db, register(S0=site), put(truth, long | night, global_radiation=None).filter(~short)
    )
    heliofit.fill()
    hours = heliofit.series(resolution="hourly")
    np.testing.assert_allclose(
        hours.filter(short)[RADIATION], truth.filter(short)[RADIATION], atol=0.005
    )
    assert set(hours.filter(short)["source"]) == {"interpolation"}
    assert hours.filter(long)[RADIATION].count() == 0
    assert hours.filter(night).select(RADIATION, "source").rows() == [(0, "night")] * 2
    assert heliofit.export(resolution="hourly")[RADIATION].equals(hours[RADIATION])


def test_no_fill_exceeds_what_reaches_the_atmosphere(filled):
    rows = filled.series("S4").drop_nulls("upper")
    top = geometry.extraterrestrial(47.3, rows["date"].dt.ordinal_day().to_numpy())
    assert (rows["lower"] >= 0).all()
    assert (rows["upper"].to_numpy() <= top).all()


def test_a_new_day_renews_an_interpolation_that_lies_weeks_before_it(db):
    days = TRUTH.filter(STATION == "S0", ~on("2019-12-02")).select("station", "date", "temp_max")
    days = put(days, on("2019-12-29"), temp_max=25)
    heliofit = loaded(db, STATIONS[:1], between(days, end="2019-12-28"))
    heliofit.fill()
    sql = "select date, value from filled_values where variable = 'temp_max'"
    before = heliofit.sql(sql)
    heliofit.load(days.filter(on("2019-12-29")))
    heliofit.fill()
    after = heliofit.sql(sql)
    heliofit.fill("S0")
    assert after.equals(heliofit.sql(sql))
    assert before["date"].to_list() == after["date"].to_list() == [date(2019, 12, 2)]
    assert before["value"][0] != after["value"][0]


def test_a_day_after_a_hole_renews_an_interpolation_that_sees_the_hole(db):
    days = between(TRUTH, "2018-01-01", "2019-01-30").filter(STATION < "S3")
    days = days.filter(date(2018, 12, 10) != DATE)
    late = on("2019-01-03", "2019-01-30", "S0")
    heliofit = loaded(db, STATIONS, days.filter(~late))
    heliofit.fill()
    sql = "select value from filled_values where station = 'S0' and source = 'interpolation'"
    sql += " and variable = 'global_radiation'"
    before = heliofit.sql(sql).item()
    heliofit.load(days.filter(on("2019-01-30", station="S0")))
    heliofit.fill()
    after = heliofit.sql(sql).item()
    heliofit.fill("S0")
    assert before != after == heliofit.sql(sql).item()
