"""An agency with monthly means alone, from its load to its yearbook. The records are simulated."""

from datetime import date

import polars as pl
import pytest
from holding import copied
from polars.testing import assert_frame_equal
from serving import IDLE, served

from heliofit.service import Heliofit
from support import between, loaded, narrowed, simulated

H, KEY = "global_radiation", ["station", "year", "month"]
STATIONS, DAYS = narrowed(simulated(5, "2010-01-01", "2019-12-31"))
STATION, YEAR, MONTH = map(pl.col, KEY)


def means(days):
    day = pl.col("date").dt
    by_month = days.group_by("station", year=day.year(), month=day.month())
    return by_month.agg(pl.mean(H, "sunshine").round(2)).sort(KEY)


def gained(months, factor, where):
    return months.with_columns(pl.col(H) * pl.when(where).then(factor).otherwise(1))


TRUTH = means(DAYS)
GAP = (YEAR == 2015) & MONTH.is_in([5, 6])
MONTHS = gained(TRUTH, None, ~STATION.is_in(["S0", "S1"])).remove(GAP & STATION.is_in(["S0", "S3"]))


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    """S0 and S1 have pyranometers. S0 and S3 lack two months altogether."""
    heliofit = loaded(tmp_path_factory.mktemp("monthly") / "test.duckdb", STATIONS, MONTHS)
    heliofit.run()
    return heliofit.path


@pytest.fixture
def agency(template, db):
    return Heliofit(copied(template, db))


def errors(heliofit, truth=TRUTH):
    fills = heliofit.sql("from monthly_series where source != 'measured'")
    both = fills.join(truth.select(*KEY, true=H), KEY)
    return both.with_columns(
        error=(pl.col(H) / pl.col("true") - 1).abs(),
        held=pl.col("true").is_between("lower", "upper"),
    )


def test_every_month_is_filled_and_reaches_totals_normals_and_trends(agency):
    fills = errors(agency)
    assert dict(fills["source"].value_counts().rows()) == {
        "model_and_neighbours": 358,
        "neighbours": 4,
    }
    assert fills["error"].median() < 0.03
    assert fills["held"].mean() > 0.85
    assert set(agency.current_models("S2")["basis"]) == {"pooled"}
    years = agency.totals()
    assert years["total"].count() == 50
    year = years.filter(station="S2", year=2016).row(0, named=True)
    months = agency.totals("S2", 2016, 2016, period="month")
    assert (year["filled_days"], year["conforms"]) == (366, False)
    assert year["total"] == pytest.approx(months["total"].sum())
    # A year's errors partly cancel, but those of its level do not.
    widths = months["upper"] - months["total"]
    assert (widths**2).sum() ** 0.5 < year["upper"] - year["total"] < widths.sum()
    assert agency.normals(None, 2010, 2019)["total"].count() == 5 * 13
    assert agency.trends()["per_decade_percent"].count() == 5
    exported = agency.export("S2", "2016-01-01", "2016-12-31", resolution="monthly")
    assert exported[H].to_list() == pytest.approx(months["mean"].to_list())
    assert agency.run()["summary"][-1] == "Nothing new to fill."


@pytest.mark.parametrize(
    ("station", "kinds"),
    [
        ("S1", {"load"}),
        ("S2", {"fit", "term", "level", "neighbour"}),
        ("S3", {"fill", "neighbour"}),
    ],
)
def test_a_months_explanation_sums_to_its_value(agency, station, kinds):
    parts = agency.explain(station, "2015-05-20")
    value = agency.totals(station, 2015, 2015, period="month")["mean"][4]
    assert kinds <= set(parts["kind"])
    assert "remainder" not in parts["part"]
    assert (parts["date"][0], parts["contribution"].sum()) == (
        date(2015, 5, 1),
        pytest.approx(value),
    )


def test_a_pin_needs_no_resolution_and_an_edition_keeps_the_fills(agency):
    agency.publish("first")
    before = agency.totals("S2", period="month")
    agency.pin("S2", "angstrom_prescott")
    agency.run()
    assert set(errors(agency).filter(station="S2")["model"]) == {"angstrom_prescott"}
    assert_frame_equal(agency.totals("S2", period="month", edition="first"), before)
    assert set(agency.edition_changes("first")["station"]) == {"S2"}
    agency.unpin("S2")
    agency.run()
    assert_frame_equal(agency.totals("S2", period="month"), before)


def test_the_order_of_loads_makes_no_difference_and_an_undo_leaves_no_fill(agency, tmp_path):
    feed = loaded(tmp_path / "feed.duckdb", STATIONS, MONTHS.filter(YEAR > 2017))
    feed.run()
    feed.load(MONTHS)
    feed.run()
    assert_frame_equal(feed.totals(period="month"), agency.totals(period="month"))
    for load_id in (2, 1):
        feed.undo_load(load_id)
    feed.run()
    assert feed.sql("from filled_values").is_empty()


def test_a_monthly_pyranometer_is_watched_and_corrected(agency):
    assert agency.drift_events().is_empty()
    assert dict(agency.states().rows())["S1"] == "sound"
    agency.load(gained(MONTHS, 0.8, (STATION == "S1") & (YEAR > 2017)))
    agency.run()
    event = agency.drift_events().row(0, named=True)
    assert (event["station"], event["onset"], event["status"]) == ("S1", date(2018, 1, 1), "open")
    assert event["shift_percent"] == pytest.approx(-20, abs=2)
    assert agency.totals("S1", 2017, 2018)["doubtful_days"].to_list() == [0, 365]
    assert errors(agency).filter(YEAR > 2017)["error"].median() < 0.03  # nothing has learnt it
    agency.resolve_drift(event["event_id"], "fault", rescale=True)
    agency.run()
    corrected = errors(agency).filter(source="corrected")
    assert (corrected.height, corrected["held"].all()) == (24, True)
    assert agency.totals("S1", 2018, 2018)["corrected_days"].item() == 365


def test_early_months_and_later_days_are_one_record_at_the_level_of_its_time(db):
    truth = gained(TRUTH, 0.96, YEAR < 2013)
    early = gained(truth, None, STATION == "S0").remove((STATION == "S0") & (YEAR > 2013))
    heliofit = loaded(db, STATIONS, early)
    heliofit.load(between(DAYS, "2014-03-01").filter(station="S0"))
    heliofit.run()
    assert heliofit.totals("S0")["total"].count() == 10
    fills = errors(heliofit, truth).filter(YEAR < 2012, station="S0")
    assert (fills[H] / fills["true"]).mean() == pytest.approx(1, abs=0.02)
    assert set(heliofit.current_models("S0")["basis"]) == {"station"}


def test_a_neighbour_with_days_calibrates_a_monthly_station(db):
    heliofit = loaded(db, STATIONS, MONTHS.filter(station="S2"))
    heliofit.load(between(DAYS, "2016-01-01").filter(station="S1"))
    heliofit.run()
    assert "fits of S1" in heliofit.current_models("S2")["reason"][0]
    assert errors(heliofit).filter(source="model_and_neighbours").height == 48


def test_a_lone_station_bridges_two_months_and_no_more(db):
    own = TRUTH.filter(station="S0").drop("sunshine")
    heliofit = loaded(db, STATIONS, own.remove(GAP | (YEAR == 2017) & (MONTH > 9)))
    heliofit.run()
    fills = errors(heliofit)
    assert fills["year", "month", "source"].sort("month").rows() == [
        (2015, m, "interpolation") for m in (5, 6)
    ]
    assert fills["error"].max() < 0.25


def test_long_term_means_give_normals_and_a_table_in_the_yearbook(agency, tmp_path):
    usual = TRUTH.group_by("station", "month").agg(pl.mean(H, "sunshine").round(2))
    usual = gained(usual.filter(STATION.is_in(["S2", "S3"])), None, STATION == "S3")
    agency.import_stations(
        STATIONS.with_columns(station="L" + STATION).filter(STATION.is_in(["LS2", "LS3"]))
    )
    agency.load(usual.with_columns(station="L" + STATION))
    agency.run()
    normals = agency.normals(["LS2", "LS3"])
    assert set(normals["status", "from_year", "years"].rows()) == {("long_term_mean", None, None)}
    february = usual.filter(station="S2", month=2)[H].item()
    assert normals.filter(station="LS2", month=2)["total"].item() == pytest.approx(
        28.25 * february, abs=1e-3
    )
    year = normals.filter(MONTH.is_null(), station="LS3").row(0, named=True)
    assert year["lower"] < 365.25 * TRUTH.filter(station="S3")[H].mean() < year["upper"]
    assert agency.totals("LS2").is_empty()
    agency.yearbook(2019, tmp_path / "book.html")
    table = (tmp_path / "book.html").read_text("utf-8").partition('<section id="long-term"')[2]
    assert table.partition("</section>")[0].count('scope="row"') == 2


def test_the_dashboard_draws_and_explains_the_months(agency):
    with served(agency.path, **IDLE) as (_, http):
        page = http.get("/station", params={"id": "S2"}).text
        assert "Monthly mean radiation" in page
        assert "Explain this month" in page
        assert "May 2015" in http.get("/day", params={"id": "S2", "date": "2015-05-20"}).text
        assert "31 Dec 2019" in http.get("/").text


def test_a_fortnights_outage_costs_an_ungauged_station_no_total(db):
    days = between(DAYS, "2018-01-01").filter(STATION.is_in(["S0", "S1", "S2"]))
    outage = (STATION == "S2") & pl.col("date").is_between(date(2019, 6, 5), date(2019, 6, 18))
    heliofit = loaded(db, STATIONS, gained(days, None, STATION == "S2").remove(outage))
    heliofit.run()
    both = heliofit.series("S2").join(days.filter(outage).select("date", true=H), "date")
    assert both["source"].to_list() == ["neighbours"] * 14
    assert (both[H] - both["true"]).abs().mean() < 0.7 * (
        both["true"] - both["true"].mean()
    ).abs().mean()
    assert heliofit.totals("S2", 2019, 2019)["status"].item() == "complete"
    assert heliofit.explain("S2", "2019-06-10")["contribution"].sum() == both[H][5]
