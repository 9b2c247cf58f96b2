"""The world model in the pipeline: alone, under a station's own fit, and with a satellite."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from heliofit import solar
from heliofit.service import Heliofit
from heliofit.solar import turbidity
from support import between, loaded, simulated

STATIONS, ALL = simulated(2, start="2018-01-01")
DAYS = ALL.drop("sunshine", "cloud_cover", "pressure")
OWN = DAYS.filter(station="S0")
PLACE = STATIONS.select("latitude", "longitude", "altitude").row(1, named=True)


def rmse(estimates, days=OWN):
    return ((estimates - days["global_radiation"]) ** 2).mean() ** 0.5


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    """S1 has a pyranometer and S0 has none."""
    blind = DAYS.with_columns(pl.when(station="S1").then("global_radiation"))
    heliofit = loaded(tmp_path_factory.mktemp("world") / "a.duckdb", STATIONS, blind)
    heliofit.run()
    return heliofit


def test_a_stored_fit_is_named_coefficients_on_a_named_version(network):
    days = network.predict(station="S1", model="world_weather")
    terms = network.sql(f"from coefficient_history where fit_id = {days['fit_id'][0]}")
    assert terms["world_version"].unique().item() == 2
    coefficients = dict(terms.select("term", "value").rows())
    assert {"intercept", "world", "dampness"} < coefficients.keys()
    by_hand = solar.estimate(
        "world_weather", DAYS.filter(station="S1"), coefficients=coefficients, **PLACE
    )
    lit = by_hand > 0.5  # the service holds a darker estimate at 1% of H0
    assert days["estimate"].filter(lit).to_numpy() == pytest.approx(by_hand.filter(lit).to_numpy())


def test_an_estimate_does_not_depend_on_the_span_that_is_asked_for(network):
    day = network.predict("2019-06-15", "2019-06-15")
    whole = network.predict().filter(date=date(2019, 6, 15))
    assert day["estimate"].to_list() == pytest.approx(whole["estimate"].to_list(), abs=1e-9)


def test_each_thing_that_the_neighbours_know_helps_a_station_with_no_pyranometer(network):
    alone, pooled = (network.predict(station="S0", model=m) for m in ("world", None))
    assert (alone["basis"].unique().item(), pooled["basis"].unique().item()) == ("world", "pooled")
    filled = network.sql("from daily_series where station = 'S0' order by date")
    assert filled["source"].mode().item() == "model_and_neighbours"
    assert rmse(filled["global_radiation"]) < rmse(pooled["estimate"]) < rmse(alone["estimate"])


def test_sunshine_goes_before_champions_that_lack_it(network):
    rows = ALL.filter(station="S1").head(2).drop("global_radiation")
    rows = rows.with_columns(sunshine=pl.Series([3.0, None]))
    assert network.predict_rows(rows)["basis"].to_list() == ["world", "station"]


def test_a_few_rows_need_no_database_and_an_odd_one_is_named(tmp_path):
    rows = pl.DataFrame(
        {"date": ["2024-07-01", "2024-08-01"], "temp_min": [24, 36], "temp_max": [36, 48]}
    )
    found = Heliofit(tmp_path / "none.duckdb").predict_rows(rows, latitude=25)
    assert found["outside"].to_list() == [None, "the minimum temperature"]
    assert found.select(pl.col("estimate").is_between("lower", "upper").all()).item()


def test_a_satellite_series_serves_where_it_is_known_and_its_bias_is_learnt(db):
    noise = np.random.default_rng(1).normal(1.1, 0.04, OWN.height)
    series = OWN.select("station", "date", satellite_radiation=pl.col("global_radiation") * noise)
    heliofit = loaded(db, STATIONS, OWN)
    heliofit.load(between(series, end="2019-12-28"))
    heliofit.refit()
    order = heliofit.sql("select priority, input_set from current_models order by all").rows()
    assert order[:3] == [(5, "satellite_weather"), (6, "satellite"), (9, "weather")]
    days = heliofit.predict()
    assert ["satellite" in name for name in days["model"][-4:]] == [True, False, False, False]
    assert days["estimate"].sum() == pytest.approx(OWN["global_radiation"].sum(), rel=0.01)
    assert rmse(days["estimate"]) < 0.7 * rmse(heliofit.predict(model="world_weather")["estimate"])


def test_an_unsure_level_widens_the_totals_and_is_told_once(tmp_path):
    places = pl.DataFrame(
        [("TIBET", 33.0, 88.0, 4900.0), ("DUTCH", 52.0, 5.0, 0.0)],
        ["station", "latitude", "longitude", "altitude"],
        orient="row",
    )
    weather = OWN.drop("station", "global_radiation").join(places.select("station"), how="cross")
    heliofit = loaded(
        tmp_path / "a.duckdb", places, weather.filter(pl.col("date").dt.year() == 2018)
    )
    told = heliofit.run().filter(job="fill")["summary"].item()
    assert "At TIBET, totals may be off by up to 3" in told
    assert "A satellite series" in told
    heliofit.load(weather.filter(date=date(2019, 1, 1)))
    assert "satellite" not in heliofit.run().filter(job="fill")["summary"].item()

    margins = heliofit.sql(
        "select (upper - lower) / 2 / total from annual_totals"
        " where variable = 'global_radiation' and year = 2018 order by station"
    ).to_series()
    errors = heliofit.predict().group_by("station").agg(pl.mean("level_error")).sort("station")
    assert margins.to_list() == pytest.approx((1.645 * errors["level_error"]).to_list(), rel=0.35)
    assert margins[1] > 2 * margins[0]
    assert "level has a standard error of" in "".join(
        heliofit.explain("TIBET", "2018-06-01")["detail"]
    )
    stored = heliofit.sql("from station_turbidity where station = 'DUTCH' order by month")
    assert tuple(stored["turbidity"]) == turbidity.look_up(52, 5)
