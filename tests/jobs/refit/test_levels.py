"""A long record: its yearly shape, its monthly fits, and its level through time."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from holding import copied

from heliofit.jobs.settings.pipeline import FillSettings, RefitSettings
from heliofit.service import Heliofit, Settings
from support import between, cli, loaded, narrowed, simulated, table_of

H, YEAR = pl.col("global_radiation"), pl.col("date").dt.year()
STATIONS, CLEAR = narrowed(simulated(3, "2004-01-01", "2019-04-30", seed=2))
TRUTH = CLEAR.with_columns(H * (1 + 0.004 * (YEAR - 2016)))
"""The air brightens by 4% a decade at all three stations."""
DAYS = TRUTH.with_columns(pl.when((pl.col("station") != "S0") | (YEAR >= 2012)).then(H))
PAST = "from daily_series where station = 'S0' and year(date) < 2012 order by date"


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    db = tmp_path_factory.mktemp("levels") / "long.duckdb"
    loaded(db, STATIONS, between(DAYS, end="2019-02-28")).publish("february")
    return db


@pytest.fixture
def archive(template, db):
    return Heliofit(copied(template, db))


def test_early_years_are_filled_at_their_own_level_with_wider_intervals(archive):
    true = TRUTH.filter(station="S0").group_by(year=YEAR).agg(true=H.sum())
    years = archive.totals("S0", 2004, 2011).join(true, on="year", maintain_order="left")
    # The level of the newest fit would be 5% too high in 2004.
    assert (years["total"] / years["true"]).to_numpy() == pytest.approx(1, abs=0.017)
    assert years["true"].is_between(years["lower"], years["upper"]).all()
    widths = (years["upper"] - years["lower"]) / years["total"]
    assert widths[0] > 1.3 * widths[-1]
    near, far = (archive.normals("S0", y, y + 1).row(-1, named=True) for y in (2010, 2004))
    assert far["upper"] - far["lower"] > 1.2 * (near["upper"] - near["lower"])


def test_an_estimate_is_the_fits_times_the_stored_level_and_explain_says_so(archive):
    day = archive.predict("2005-06-15", "2005-06-15", station="S0").row(0, named=True)
    shape = archive.predict("2005-06-15", "2005-06-15", fit=day["fit_id"])["estimate"].item()
    stored = archive.sql(
        "from station_levels where station = 'S0' and inputs = 'direct' and month = '2005-06-01'"
    ).row(0, named=True)
    assert day["estimate"] == pytest.approx(shape * stored["level"])
    assert (stored["measured_days"], sorted(stored["neighbours"])) == (0, ["S1", "S2"])
    parts = archive.explain("S0", "2005-06-15")
    assert parts.filter(kind="level")["contribution"].item() == pytest.approx(
        day["estimate"] - shape
    )
    assert "January 2012" in parts.filter(kind="level")["detail"].item()
    assert "remainder" not in parts["part"]


def test_new_months_add_fits_but_leave_champions_fills_and_editions_alone(archive):
    fills, champions = archive.sql(PAST), archive.current_models()
    archive.load(between(DAYS, "2019-03-01"))
    stored = archive.publish("april")["stored_values"].item()
    assert archive.sql(PAST).equals(fills)
    assert archive.current_models().equals(champions)
    assert champions["period_end"].unique().to_list() == [date(2018, 12, 31)]
    assert stored == 3 * 61 * 2
    for model in ("angstrom_prescott", "world_sunshine"):
        scored = archive.metrics("S1", model=model).filter(
            split="held_out", metric="n", season="year"
        )
        assert scored["period_end"].dt.month().to_list() == [12, 2, 4]
        assert scored["value"].diff().to_list()[1:] == pytest.approx([59, 61], abs=2)
    assert (
        archive.predict("2019-03-05", "2019-03-05", station="S1", as_of="2019-03-01")[
            "fit_id"
        ].item()
        in (archive.sql("from fits where period_end = '2019-02-28'")["fit_id"])
    )


def test_a_monthly_fit_is_least_squares_on_the_old_days_and_the_new(db):
    days = between(CLEAR.filter(station="S0"), "2015-01-01")
    heliofit = loaded(db, STATIONS[:1], days)
    heliofit.run()
    newest = heliofit.coefficient_table().row(0, named=True)
    rows = table_of(days).take(~days["date"].is_in(heliofit.flags()["date"].implode()).to_numpy())
    line, covariance = np.polyfit(rows["s"], rows["global_radiation"] / rows["h0"], 1, cov=True)
    assert (newest["period_end"], newest["row_count"]) == (date(2019, 4, 30), rows.size)
    assert (newest["b"], newest["a"]) == pytest.approx(line)
    assert (newest["b_std_error"], newest["a_std_error"]) == pytest.approx(
        covariance.diagonal() ** 0.5
    )


def test_a_fits_period_ends_when_its_inputs_stop(archive):
    later = between(DAYS, "2019-03-01").with_columns(
        pl.when(pl.col("date") <= date(2019, 3, 12)).then("sunshine")
    )
    for month in (3, 4):
        archive.load(later.filter(pl.col("date").dt.month() == month))
        archive.run()
    ends = archive.coefficients("S1", model="angstrom_prescott").filter(term="a", season="year")
    assert ends["period_end"].to_list() == [
        date(2018, 12, 31),
        date(2019, 2, 28),
        date(2019, 3, 12),
    ]


def test_an_undo_takes_the_newest_fit_and_the_level_back(archive):
    before = (
        archive.coefficient_table().drop("fit_id"),
        archive.sql("select * exclude (run_id) from station_levels order by all"),
    )
    load = archive.load(between(DAYS, "2019-03-01").with_columns(H * 1.03))["load_id"].item()
    archive.run()
    archive.undo_load(load)
    archive.run()
    assert archive.coefficient_table().drop("fit_id").equals(before[0])
    assert archive.sql("select * exclude (run_id) from station_levels order by all").equals(
        before[1]
    )


def test_a_backfill_chooses_once_a_year_and_fits_every_month(archive):
    archive.refit("S1", backfill=True, start="2016-06-01")
    chosen = archive.sql(
        "select distinct as_of from champion_history where station = 'S1' order by 1"
    )
    assert chosen["as_of"].to_list() == [date(year, 12, 31) for year in range(2015, 2019)]
    fitted = archive.coefficients("S1", model="angstrom_prescott").filter(term="a", season="year")
    assert fitted.filter(pl.col("period_end") >= date(2016, 6, 1)).height == 7 + 24 + 2
    assert archive.refit("S1", backfill=True, start="2016-06-01")["status"].item() == "idle"


def test_an_agency_can_limit_how_far_back_fills_go(archive):
    limited = Heliofit(archive.path, settings=Settings(fill=FillSettings(earliest_year=2010)))
    limited.run()
    assert limited.totals("S0").drop_nulls("total")["year"].min() == 2010


def test_the_trend_is_that_of_the_truth_and_the_measured_one_stands_beside_it(archive):
    years = between(TRUTH, end="2018-12-31").filter(station="S0").group_by(year=YEAR).agg(H.sum())
    slope = (
        1000
        * np.polyfit(years["year"], years["global_radiation"], 1)[0]
        / years["global_radiation"].mean()
    )
    row = archive.trends("S0").row(0, named=True)
    assert row["per_decade_percent"] == pytest.approx(slope, abs=1)
    assert row["lower"] < slope < row["upper"]
    alone = archive.trends("S0", measured_only=True).row(0, named=True)
    assert (row["years"], row["measured_years"], alone["first_year"]) == (15, 7, 2012)
    assert alone["per_decade_percent"] == row["measured_per_decade_percent"]
    assert "Too few years" in cli(archive.path, "trends", "--from", 2016).stderr


def test_a_large_network_gets_the_rest_of_the_catalogue_when_it_is_asked_for(db):
    heliofit = loaded(
        db, STATIONS, between(DAYS, "2018-01-01"), refit=RefitSettings(catalogue_stations=2)
    )
    heliofit.run()
    champions = heliofit.current_models()
    cubic = "select distinct station from fits where model = 'sunshine_cubic' order by 1"
    assert heliofit.sql(cubic).is_empty()
    assert heliofit.predict(station="S1", model="sunshine_cubic")["estimate"].count()
    assert heliofit.sql(cubic)["station"].to_list() == ["S1"]
    heliofit.run_job("refit")
    assert heliofit.sql(cubic).height == 3
    assert not heliofit.sql("select station, model, season from fits").is_duplicated().any()
    assert heliofit.current_models().equals(champions)
    assert heliofit.refit()["status"].item() == "idle"


def test_years_before_a_lasting_step_are_filled_between_its_two_sides(db):
    low = pl.when(YEAR < 2013).then(0.9).otherwise(1)
    days = CLEAR.filter(station="S1").with_columns(pl.when(YEAR >= 2009).then(H * low))
    heliofit = loaded(db, STATIONS[1:2], days)
    heliofit.run()
    early = (
        "select level, std_error from station_levels"
        " where inputs = 'direct' and month = '2008-01-01'"
    )
    assert heliofit.sql(early).row(0) == pytest.approx((0.95, 0.06), abs=0.012)
    heliofit.resolve_drift(heliofit.drift_events()["event_id"].item(), "fault", rescale=True)
    heliofit.run()
    assert heliofit.sql(early).row(0) == pytest.approx((1, 0.025), abs=0.012)
