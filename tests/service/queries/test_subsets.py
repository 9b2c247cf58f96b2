from datetime import date
from itertools import combinations

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
from holding import kept_open
from statsmodels.stats.outliers_influence import variance_inflation_factor

from heliofit.service import Heliofit, HeliofitError
from heliofit.service.papers import printed
from heliofit.solar import geometry
from support import cli, simulated

VARIABLES = ["h0", "sin_declination", "s", "humidity", "temp_max", "pressure"]


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    """A simulated station at 20° N whose last two years read 10% higher, and the papers' tables."""
    heliofit = Heliofit(kept_open(tmp_path_factory.mktemp("subsets") / "test.duckdb"))
    stations, days = simulated(latitude=20.0)
    late = pl.when(pl.col("date").dt.year() >= 2018).then(1.1).otherwise(1)
    days = days.with_columns(pl.col("global_radiation") * late)
    for register, rows in ((stations, days), (printed.stations(), printed.monthly_means())):
        heliofit.import_stations(register)
        heliofit.load(rows)
    day = days["date"].dt.ordinal_day().to_numpy()
    return heliofit, days.with_columns(
        h0=geometry.extraterrestrial(20, day),
        sin_declination=np.sin(geometry.declination(day)),
        s=days["sunshine"] / geometry.day_length(20, day),
    )


def ols(rows, names):
    design = sm.add_constant(rows[list(names)].to_numpy())
    return sm.OLS(rows["global_radiation"].to_numpy(), design).fit()


def test_the_best_two_of_each_size_agree_with_statsmodels(network):
    heliofit, days = network
    found = heliofit.subsets("S0")
    assert found["size"].to_list() == [1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6]
    for row in found.iter_rows(named=True):
        choices = combinations(VARIABLES, row["size"])
        names = sorted(choices, key=lambda names: -ols(days, names).rsquared)[row["rank"] - 1]
        peer = ols(days, names)
        assert row["model"] == f"saffaripour({'+'.join(names)})"
        assert [row[n] for n in ("intercept", *names)] == pytest.approx(peer.params, rel=1e-3)
        inflation = [variance_inflation_factor(peer.model.exog, i + 1) for i in range(len(names))]
        assert row["max_vif"] == pytest.approx(max(inflation))
    assert found["collinear"][-1].startswith("h0+sin_declination")


@pytest.mark.parametrize(
    ("basis", "key", "rows"),
    [
        ("day_of_year", pl.col("date").dt.ordinal_day().clip(1, 365), 365),
        ("monthly", pl.col("date").dt.month_start(), 60),
    ],
)
def test_means_are_fitted_as_statsmodels_fits_them(network, basis, key, rows):
    heliofit, days = network
    means = days.group_by(key).agg(pl.col("global_radiation", "humidity", "temp_max").mean())
    found = heliofit.subsets("S0", basis=basis, variables=["temp_max", "humidity"])[-1]
    assert found["n"].item() == rows
    expected = ols(means, ["humidity", "temp_max"]).params
    assert found["intercept", "humidity", "temp_max"].row(0) == pytest.approx(expected, rel=1e-6)


def test_twelve_mean_months_come_from_days_or_from_a_table(network):
    heliofit, _ = network
    assert set(heliofit.subsets("S0", basis="calendar_month")["n"]) == {12}
    table = heliofit.subsets("Al-Baha")
    assert table.select("basis", "n", "period_end").unique().rows() == [("monthly", 12, None)]
    assert table["size"].max() == 5


def test_a_short_period_shows_that_coefficients_move(network):
    heliofit, days = network
    table = heliofit.subsets_by_period("S0", short_years=2, variables=["h0", "s"], best=1)
    row = table.filter(model="saffaripour(h0+s)", term="s").row(0, named=True)
    peer = ols(days.filter(pl.col("date").dt.year() >= 2018), ["h0", "s"])
    assert (row["short"], row["short_std_error"]) == pytest.approx((peer.params[2], peer.bse[2]))
    assert row["long"] == pytest.approx(ols(days, ["h0", "s"]).params[2])
    assert row["change"] > 3 * row["short_std_error"]
    assert row["short_start"] == date(2018, 1, 1)


def test_a_subset_that_was_found_can_be_refitted_and_used(heliofit):
    stations, days = simulated(end="2015-12-31")
    heliofit.import_stations(stations)
    heliofit.load(days)
    heliofit.refit("S0", model="saffaripour(h0+s)", start="2015-01-01", end="2015-12-31")
    best = heliofit.subsets("S0", variables=["h0", "s"]).row(-1, named=True)
    stored = heliofit.sql("select value from coefficient_history where term = 's'").item()
    assert stored == pytest.approx(best["s"])
    assert set(heliofit.predict(station="S0", model=best["model"])["model"]) == {best["model"]}


@pytest.mark.parametrize(
    ("station", "options", "message"),
    [
        ("S9", {}, "no station 'S9'"),
        ("S0", {"basis": "dayly"}, "Did you mean 'daily'"),
        ("S0", {"variables": "wind"}, "takes some of"),
        ("S0", {"variables": "dew_point_max"}, "no daily rows with radiation and dew_point_max"),
        ("S0", {"start": "2019-12-25"}, "too few rows"),
        ("S0", {"start": "2030-01-01"}, "no daily rows"),
        ("S0", {"best": 0}, "at least one"),
    ],
)
def test_mistakes_are_named(network, station, options, message):
    with pytest.raises(HeliofitError, match=message):
        network[0].subsets(station, **options)


@pytest.mark.parametrize(("station", "years"), [("S0", 5), ("S0", 0), ("Gusau", 3)])
def test_a_short_period_must_lie_within_a_longer_one(network, station, years):
    with pytest.raises(HeliofitError, match="shorter than the record"):
        network[0].subsets_by_period(station, short_years=years)


def test_the_command_prints_both_periods(network):
    done = cli(network[0].path, "subsets", "-s", "S0", "--short-years", 3, "--format", "csv")
    assert done.stdout.startswith("station,basis,model,term,long,short,change")
