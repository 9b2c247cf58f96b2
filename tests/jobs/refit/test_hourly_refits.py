from datetime import date

import numpy as np
import polars as pl
import pytest
from holding import kept_open
from real_records import RECORDS, needs_records

from heliofit.jobs.refit.hourly import refit_hourly
from heliofit.jobs.runs import Context
from heliofit.service import Heliofit, HeliofitError
from heliofit.service.queries.hourly import split_at
from heliofit.solar.hourly import hourly_shapes
from heliofit.solar.hourly.solar_day import hours_of
from heliofit.solar.site import Site
from heliofit.sql.store import Store


def simulated_hours(first, last, latitude=46.0, longitude=8.0, tilt=0.5, seed=1):
    """Hours that follow the standard curve, with cloud noise and brighter mornings."""
    rng = np.random.default_rng(seed)
    hours = hours_of(latitude, longitude, np.arange(np.datetime64(first), np.datetime64(last) + 1))
    totals = hours.sum(hours.extraterrestrial) * rng.uniform(0.25, 0.6, len(hours.dates))
    weights = hourly_shapes.SHAPES[hourly_shapes.STANDARD].sampled(hours).sum(axis=1)
    weights *= np.exp(tilt * (12 - hours.time) / 6) * rng.lognormal(0, 0.1, len(weights))
    return pl.DataFrame(
        {
            "station": "A",
            "time": hours.ends.astype("datetime64[us]"),
            "global_radiation": hourly_shapes.split(hours, weights, totals).round(4),
            "date": hours.dates[hours.day],
        }
    ).with_columns(pl.col("time").dt.replace_time_zone("UTC"))


def totals_of(hours):
    return hours.group_by("station", "date").agg(pl.col("global_radiation").sum()).sort("date")


def place(heliofit, latitude=46.0, longitude=8.0, station="A"):
    row = {"station": station, "latitude": latitude, "longitude": longitude}
    heliofit.import_stations(pl.DataFrame(row, schema_overrides={"longitude": pl.Float64}))


def load(heliofit, hours):
    heliofit.load(hours.drop("date"))


def refit(heliofit, *args):
    with Store.open(heliofit.path, write=True) as store:
        return refit_hourly(Context(store), *args)


def in_hours(heliofit, first=None, last=None, **options):
    return heliofit.predict(first, last, resolution="hourly", **options)


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    """Hours for March and April, and only daily totals for May."""
    heliofit = Heliofit(kept_open(tmp_path_factory.mktemp("hourly") / "test.duckdb"))
    hours = simulated_hours("2021-03-01", "2021-05-31")
    may = pl.col("date") >= date(2021, 5, 1)
    place(heliofit)
    load(heliofit, hours.filter(~may))
    heliofit.load(totals_of(hours))
    heliofit.load(pl.DataFrame({"station": "A", "date": [date(2021, 6, 1)], "sunshine": 8.0}))
    refit(heliofit)
    return heliofit, hours.filter(may)


def test_a_winning_shape_is_stored_with_its_rival_and_reason(fitted):
    heliofit, _ = fitted
    (choice,) = heliofit.sql("from champion_history").iter_rows(named=True)
    assert (choice["model"], choice["rival"]) == ("station_shape", "collares_pereira_rabl")
    assert choice["held_out_rmse"] < 0.6 * choice["rival_rmse"]
    assert "held-out" in choice["reason"]
    tilt = heliofit.sql("from coefficient_history where term = 'x'").row(0, named=True)
    assert (tilt["period_start"], tilt["period_end"]) == (date(2021, 3, 1), date(2021, 4, 30))
    assert tilt["value"] < -3 * tilt["std_error"]


def test_unseen_days_are_split_better_and_lie_within_their_intervals(fitted):
    heliofit, may = fitted
    own, standard = (in_hours(heliofit, "2021-05-01", "2021-05-31", model=m) for m in (None, "cpr"))
    truth = may["global_radiation"]
    assert own["time"].equals(may["time"])
    assert (own["estimate"] - truth).std() < 0.7 * (standard["estimate"] - truth).std()
    assert own["estimate"].sum() == pytest.approx(truth.sum())
    inside = (own["lower"] <= truth) & (truth <= own["upper"])
    assert 0.7 < inside.filter(truth > 0.01).mean() < 0.98
    assert own.select("model", "daily_total").unique().rows() == [("station_shape", "measured")]


def test_a_day_does_not_depend_on_the_period_asked_for(fitted):
    heliofit, _ = fitted
    month = in_hours(heliofit, "2021-05-01", "2021-05-31").filter(date=date(2021, 5, 9))
    alone = in_hours(heliofit, "2021-05-09", "2021-05-09")
    assert alone["estimate"].to_list() == pytest.approx(month["estimate"].to_list())


def test_a_day_with_no_measurement_splits_its_estimate_and_names_the_daily_model(fitted):
    heliofit, _ = fitted
    day, hours = heliofit.predict("2021-06-01"), in_hours(heliofit, "2021-06-01")
    assert hours["estimate"].sum() == pytest.approx(day["estimate"][0])
    assert hours.select("daily_total", "daily_model").unique().rows() == [("estimate", "world")]
    assert hours["upper"].sum() >= day["upper"][0]


def test_before_its_fit_a_station_has_the_published_shape(fitted):
    hours = in_hours(fitted[0], "2021-05-01", "2021-05-01", as_of="2021-04-01")
    assert hours.select("model", "fit_id").unique().rows() == [("collares_pereira_rabl", None)]


def test_jain_serves_only_days_with_a_measured_noon(fitted):
    heliofit, _ = fitted
    hours = in_hours(heliofit, "2021-04-30", "2021-05-01", model="jain")
    assert hours["estimate"].is_null().to_list() == [False] * 24 + [True] * 24
    with pytest.raises(HeliofitError, match="needs the measured noon hour"):
        in_hours(heliofit, "2021-05-01", model="jain")


def test_shapes_are_compared_by_month_on_the_same_hours(fitted):
    table = fitted[0].compare("A", resolution="hourly")
    assert table["month"].unique(maintain_order=True).to_list() == [None, 3, 4]
    assert (
        table.group_by("month").agg(pl.len(), pl.col("n").n_unique()).drop("month").rows()
        == [(7, 1)] * 3
    )
    assert set(table.filter(rank=1)["model"]) == {"station_shape"}
    # As published, a Gaussian cut off at ±2σ holds only 95.4% of the day.
    assert table.filter(model="kaplanis_sigma_1")["nmbe"][0] == pytest.approx(-4.55, abs=0.3)


def test_rows_that_are_not_stored_are_split_too(fitted):
    rows = pl.DataFrame({"date": [date(2022, 4, 2)], "sunshine": [6.0]})
    days = fitted[0].predict_rows(rows, station="A")
    with Store.open(fitted[0].path, write=False) as store:
        own = split_at(Site(46, 8), days, context=Context(store), station="A")
    for hours, model in (
        (own, "station_shape"),
        (split_at(Site(46, 8), days), hourly_shapes.STANDARD),
    ):
        assert set(hours["model"]) == {model}
        assert hours["estimate"].sum() == pytest.approx(days["estimate"][0])
    with pytest.raises(HeliofitError, match="--longitude"):
        split_at(Site(46), days)


def test_undoing_its_hours_takes_a_shape_out_of_use(heliofit):
    place(heliofit)
    load(heliofit, simulated_hours("2021-03-01", "2021-03-31"))
    refit(heliofit)
    heliofit.undo_load(heliofit.sql("select max(load_id) from loads").item())
    refit(heliofit)
    history = heliofit.sql("select model, decision from champion_history order by decision_id")
    assert history.rows() == [("station_shape", "first"), (None, "retired")]
    assert heliofit.current_models().is_empty()


def test_a_refit_is_due_only_after_a_new_month_or_a_revision(heliofit):
    hours = simulated_hours("2021-03-01", "2021-04-30")
    place(heliofit)
    assert refit(heliofit).run_id is None

    def refitted_after(rows):
        load(heliofit, rows)
        due = refit(heliofit).run_id is not None
        assert refit(heliofit).run_id is None
        return due

    assert refitted_after(hours[: 31 * 24])
    assert not refitted_after(hours[31 * 24 : 50 * 24])
    assert refitted_after(hours[50 * 24 :])
    assert refitted_after(hours[300:301].with_columns(pl.col("global_radiation") + 0.01))
    history = heliofit.sql(
        "select as_of::text, decision from champion_history order by decision_id"
    )
    assert history.rows() == [("2021-03-31", "first"), *[("2021-04-30", "kept")] * 2]

    refit(heliofit, ["A"], date(2021, 3, 5), date(2021, 4, 5))
    manual = heliofit.sql(
        "select period_start::text, period_end::text from fits where kind='manual'"
    )
    assert set(manual.rows()) == {("2021-03-05", "2021-04-05")}
    assert heliofit.sql("from champion_history").height == 3


def test_a_shape_that_does_not_win_is_not_used(heliofit):
    place(heliofit)
    load(heliofit, simulated_hours("2021-03-01", "2021-03-31", tilt=0))
    refit(heliofit)
    assert heliofit.sql("select model from current_models").item() == "collares_pereira_rabl"


def test_a_short_record_is_skipped_with_its_reason(heliofit):
    place(heliofit)
    load(heliofit, simulated_hours("2021-03-01", "2021-03-05"))
    refit(heliofit)
    assert "5 complete days, of 21" in heliofit.sql("select reason from skipped_fits").item()


def test_hours_wait_for_a_longitude(heliofit):
    hours = simulated_hours("2021-03-01", "2021-03-31")
    place(heliofit, longitude=None)
    load(heliofit, hours)
    heliofit.load(totals_of(hours))
    assert "wait for the coordinates of A" in refit(heliofit).summary
    with pytest.raises(HeliofitError, match="'A' has no longitude"):
        in_hours(heliofit)
    place(heliofit)
    assert "in use at 1" in refit(heliofit).summary


@pytest.mark.parametrize(("latitude", "longitude"), [(78.9, -179.9), (-77.8, 166.7)])
def test_a_polar_year_near_the_date_line(heliofit, latitude, longitude):
    hours = simulated_hours("2021-01-01", "2021-06-30", latitude, longitude, tilt=0.2)
    place(heliofit, latitude, longitude)
    load(heliofit, hours)
    heliofit.load(totals_of(hours))
    assert "in use at 1" in refit(heliofit).summary
    served = in_hours(heliofit, "2021-01-01", "2021-06-30")
    assert served["time"].equals(hours["time"])
    sums = totals_of(served.with_columns(global_radiation="estimate"))["global_radiation"]
    assert sums.to_list() == pytest.approx(totals_of(hours)["global_radiation"].to_list(), abs=1e-3)
    assert served.select(pl.col("estimate").is_between("lower", "upper").all()).item()
    assert heliofit.compare("A", resolution="hourly")["nrmse"].is_finite().all()


@needs_records
def test_true_solar_hours_keep_their_odd_minutes(heliofit):
    hours = pl.read_parquet(RECORDS / "clean/hourly.parquet").filter(station="3987")[: 60 * 24]
    place(heliofit, 52.3813, 13.0622, "3987")
    heliofit.load(hours)
    days = hours.with_columns(date=(pl.col("time") + pl.duration(minutes=15)).dt.date())
    heliofit.load(totals_of(days))
    refit(heliofit)
    served = in_hours(heliofit, "2023-01-02", "2023-02-27")
    assert served["time"].is_in(hours["time"].implode()).all()
    assert served.select(pl.corr("estimate", "measured")).item() > 0.95
