from datetime import date

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heliofit.service import HeliofitError
from heliofit.solar import means
from heliofit.sql.file_connection import FileConnection
from heliofit.sql.record import totals
from heliofit.sql.record.editions import SUMMED
from heliofit.sql.store import Store
from support import loaded

PLACES = pl.DataFrame({"station": ["A", "B", "M"], "latitude": 0.0})


def days_of(station, first, last):
    """Days on which radiation is the year's last digit plus 10, and rain is 2."""
    dates = pl.date_range(date(first, 1, 1), date(last, 12, 31), eager=True)
    return pl.DataFrame({"station": station, "date": dates}).with_columns(
        global_radiation=pl.col("date").dt.year() % 10 + 10.0, precipitation=2.0
    )


def without(days, *spans):
    for first, last in spans:
        days = days.filter(~pl.col("date").is_between(*map(date.fromisoformat, (first, last))))
    return days


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    """Nothing has run, so no gap is filled. A lacks two Marches and 3 days; B three Marches."""
    marches = [(f"{year}-03-10", f"{year}-03-14") for year in (2011, 2012, 2013)]
    a = without(days_of("A", 2011, 2021), *marches[:2], ("2015-06-01", "2015-06-03"))
    b = without(days_of("B", 2011, 2020), *marches)
    heliofit = loaded(tmp_path_factory.mktemp("totals") / "test.duckdb", PLACES, pl.concat([a, b]))
    heliofit.load(
        pl.DataFrame({"station": "M", "year": 2020, "month": [2], "global_radiation": 20})
    )
    return heliofit


def row(rows, **wanted):
    return rows.filter(**wanted).row(0, named=True)


def test_totals_add_up_in_either_unit(network):
    year = row(network.totals("A"), year=2016)
    assert (year["days"], year["total"], year["mean"]) == (366, 366 * 16, 16)
    assert (year["lower"], year["upper"], year["status"]) == (5856, 5856, "complete")
    month = row(network.totals("A", 2018, 2018, period="month", unit="kwh/m2"), month=2)
    assert (month["total"], month["mean"], month["unit"]) == (140, 5, "kWh/m²")


def test_a_few_missing_days_count_as_the_mean_day_but_not_for_rain(network):
    june = row(network.totals("A", period="month"), year=2015, month=6)
    assert (june["total"], june["missing_days"], june["status"]) == (450, 3, "nearly_complete")
    assert june["filled_percent"] == 10
    rain = network.totals("A", 2015, 2015, period="month", variable="precipitation")
    assert rain["total"][4:7].to_list() == [62, None, 62]


def test_an_incomplete_month_leaves_its_year_without_a_total(network):
    year = row(network.totals("A"), year=2011)
    assert (year["total"], year["lower"], year["status"]) == (None, None, "incomplete")
    assert (year["measured_days"], year["missing_days"]) == (360, 5)


def test_a_loaded_monthly_mean_gives_a_total(network):
    month = row(network.totals("M", period="month"), month=2)
    assert (month["total"], month["status"]) == (29 * 20, "monthly_mean")
    assert network.totals("M")["status"].to_list() == ["incomplete"]


def test_a_normal_needs_four_fifths_of_the_years(network):
    normals = network.normals(start=2011, end=2020)
    march = row(normals, station="A", month=3)
    assert (march["years"], march["total"]) == (8, 31 * np.mean([*range(13, 20), 10]))
    assert (
        row(normals, station="B", month=3)["total"],
        row(normals, station="B", month=4)["total"],
    ) == (None, 435)
    annual = normals.filter(pl.col("month").is_null())
    assert annual["total"].to_list() == [pytest.approx(normals["total"][:12].sum()), None, None]
    assert annual["years"].to_list() == [8, 7, 0]


def test_anomalies_reach_beyond_the_period_and_allow_for_the_leap_day(network):
    anomalies = network.anomalies("A", 2016, 2019)
    january = row(anomalies, year=2021, month=1)
    assert (january["normal"], january["anomaly"]) == (31 * 17.5, 31 * -6.5)
    assert january["anomaly_percent"] == -37.1
    usual = (29 * 16 + 28 * (17 + 18 + 19)) / 113
    assert row(anomalies, year=2020, month=2)["normal"] == pytest.approx(29 * usual, abs=0.01)
    *months, whole = anomalies.filter(year=2020)["anomaly"]
    assert whole == pytest.approx(sum(months))


def test_the_views_agree_with_the_methods(network):
    order = "where variable = 'global_radiation' order by station, year"
    annual = network.sql(f"select * exclude (variable) from annual_totals {order}")
    assert annual.equals(network.totals().drop("unit"))
    normals = network.sql("from standard_normals order by station, month")
    assert normals.equals(network.normals().drop("unit"))
    assert normals["from_year", "to_year"].row(0) == (1991, 2020)


@pytest.mark.parametrize(
    ("method", "arguments", "words"),
    [
        ("totals", {"unit": "W/m2"}, "MJ/m² or kWh/m²"),
        ("totals", {"variable": "sunshine", "unit": "kwh"}, "are in h"),
        ("totals", {"variable": "temp_max"}, "one of global_radiation"),
        ("totals", {"station": "a"}, "Did you mean 'A'"),
        ("totals", {"start": "2020-01-01"}, "not a year"),
        ("totals", {"edition": "first"}, "no edition"),
        ("normals", {"start": 2020, "end": 2011}, "after its end"),
        ("normals", {"start": 2011}, "both"),
    ],
)
def test_mistakes_are_named(network, method, arguments, words):
    with pytest.raises(HeliofitError, match=words):
        getattr(network, method)(**arguments)


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    with Store(FileConnection.in_memory(tmp_path_factory.mktemp("sums") / "none")) as empty:
        yield empty


def months_of(store, days, variable="sunshine"):
    days = days.with_columns(station=pl.lit("A"), doubtful=False, level_error=0.0)
    return store.read("from kept.months_of('days', $variable)", days=days, variable=variable)


@given(st.sets(st.integers(0, 29), max_size=13), st.integers(0, 6), st.sampled_from(SUMMED))
def test_the_rule_for_a_month_is_that_of_the_monthly_means(store, missing, run, name):
    dates = np.arange("2020-06-01", "2020-07-01", dtype="datetime64[D]")
    values = np.arange(30.0)
    values[[*missing, *range(30 - run, 30)]] = np.nan
    days = pl.DataFrame({"date": dates, "value": values}, nan_to_null=True).with_columns(
        source=pl.lit("measured"), lower=None, upper=None, basis=None
    )
    total = months_of(store, days.cast({"lower": float, "upper": float}), name)["total"].cast(float)
    expected = 30 * means.monthly(dates, {name: values})[1][name]
    assert total.to_numpy() == pytest.approx(expected, abs=1e-3, nan_ok=True)


def test_errors_add_up_as_they_persist(store):
    """An edition's intervals rest on this arithmetic, so it must never change."""
    months = months_of(
        store,
        days_of("A", 2011, 2014).select(
            "date", value=10.0, source=pl.lit("measured"), lower=10.0, upper=10.0, basis=None
        ),
    )
    parts = {"random_error": 4, "seasonal_error": 3, "lasting_error": 1}
    months = months.with_columns(**{n: pl.lit(v, pl.Decimal(18, 3)) for n, v in parts.items()})

    def deviations(name, **arguments):
        rows = getattr(totals, name)(store, months, **arguments)
        return (rows["upper"] - rows["total"]) / 1.645

    assert deviations("totals", by_month=True)[0] ** 2 == pytest.approx(16 + 9 + 1, abs=0.01)
    assert deviations("totals", by_month=False)[0] ** 2 == pytest.approx(12 * 25 + 144, abs=0.1)
    normals = deviations("normals", first=2011, last=2014) ** 2
    assert (normals[0], normals[12]) == pytest.approx((4 + 9 + 1, 12 * 13 + 144), abs=0.05)


@pytest.mark.parametrize("variable", ["global_radiation", "precipitation"])
def test_an_export_has_a_mean_in_just_the_months_that_have_a_total(network, variable):
    months = network.export("A", resolution="monthly", variable=variable)
    assert months[variable].null_count() == (3 if variable == "precipitation" else 2)
    assert (
        months[variable].is_null().equals(months[f"{variable}_total"].is_null(), check_names=False)
    )


@pytest.mark.parametrize(
    ("estimated", "source", "conforms"),
    [
        ([1, 2, 3, 4], "model", True),
        ([1, 2, 3, 4, 5], "model", False),
        (range(1, 21, 2), "model", True),
        (range(1, 23, 2), "interpolation", False),
        (range(1, 31), "model", False),
        (range(1, 31), "corrected", True),
        (range(1, 31), "night", True),
    ],
)
def test_a_complete_month_conforms_with_up_to_10_estimated_days_and_4_in_a_row(
    tmp_path, estimated, source, conforms
):
    days = pl.DataFrame({"date": pl.date_range(date(2020, 6, 1), date(2020, 6, 30), eager=True)})
    made = pl.col("date").dt.day().is_in(list(estimated))
    days = days.with_columns(
        station=pl.lit("A"),
        value=10.0,
        source=pl.when(made).then(pl.lit(source)).otherwise(pl.lit("measured")),
        **dict.fromkeys(("lower", "upper", "level_error"), pl.lit(None, pl.Float64)),
        **dict.fromkeys(("fit_id", "drift_event_id"), pl.lit(None, pl.Int64)),
        **dict.fromkeys(("model", "flag", "checks"), pl.lit(None, pl.String)),
    )
    with Store(FileConnection.in_memory(tmp_path)) as store:
        months = totals.months_of(store, days, "global_radiation")
    assert months["status", "conforms"].row(0) == ("complete", conforms)


def test_years_and_normals_conform_if_their_months_do(network):
    years = network.totals("A", 2012, 2015)
    assert years["conforms"].to_list() == [False, True, True, True]
    assert network.totals("M", period="month")["conforms"].to_list() == [None]
    normals = network.normals(["A", "B"], 2011, 2020).filter(pl.col("month").is_null())
    assert normals["conforms"].to_list() == [True, False]
