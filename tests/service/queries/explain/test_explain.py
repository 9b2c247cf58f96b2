import re
from datetime import date

import numpy as np
import polars as pl
import pytest
from browsing import chromium, drawn, tab
from holding import copied
from serving import IDLE, rows, served

from heliofit.service import Heliofit, HeliofitError
from support import between, loaded, narrowed, scaled, simulated

STATIONS, DAYS = narrowed(simulated(4, "2018-01-01", "2019-12-31"), "temp_min", "temp_max")
H = pl.col("global_radiation")


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    """S0 lacks radiation in May and everything in July. S1 drifts, and S3 has no pyranometer."""
    own, month = pl.col("station") == "S0", pl.col("date").dt.strftime("%Y-%m")
    days = scaled(DAYS, 0.75, "2019-08-01", station="S1").remove(own & (month == "2019-07"))
    days = days.with_columns(
        pl.when(~(own & (month == "2019-05")), pl.col("station") != "S3").then(H),
        pl.when(~own).then("sunshine"),
    )
    heliofit = loaded(tmp_path_factory.mktemp("explain") / "test.duckdb", STATIONS, days)
    revised = between(days, "2019-09-10", "2019-09-10").filter(station="S1")
    heliofit.load(revised.with_columns(H + 0.25), name="september.csv")
    heliofit.load(
        revised.with_columns(station=pl.lit("S2"), global_radiation=77.0), name="spike.csv"
    )
    heliofit.reject("S2", "2018-03-03", reason="snow on the dome")
    heliofit.run()
    (event,) = heliofit.drift_events("S1")["event_id"]
    heliofit.resolve_drift(event, "fault", rescale=True, factor=1.25)
    heliofit.run()
    return heliofit


def value_of(heliofit, station, day):
    return heliofit.series(station, day, day)["global_radiation"].item()


def test_the_parts_of_any_day_sum_to_it_with_nothing_unexplained(network):
    series = network.series().group_by("station", "source", maintain_order=True)
    sample = series.agg(pl.col("date", "global_radiation").sample(2, with_replacement=True, seed=1))
    assert {"corrected", "neighbours", "model_and_neighbours"} <= set(sample["source"])
    for station, _, day, value in sample.explode("date", "global_radiation").rows():
        parts = network.explain(station, day)
        assert parts["contribution"].sum() == pytest.approx(value, abs=1e-9)
        assert "remainder" not in parts["part"], (station, day)


def test_a_corrected_day_names_its_files_and_its_event(network):
    parts = network.explain("S1", "2019-09-10")
    first = 0.75 * DAYS.filter(station="S1", date=date(2019, 9, 10))["global_radiation"].item()
    assert parts["kind"].to_list() == ["load", "revision", "drift"]
    assert parts["part"][1] == "september.csv"
    assert parts["contribution"].to_list() == pytest.approx(
        [first, 0.25, (first + 0.25) / 4], abs=1e-3
    )


def test_a_rejected_reading_is_shown_but_adds_nothing(network):
    spike = network.explain("S2", "2019-09-10")
    assert "to 77" in spike.filter(kind="revision")["detail"].item()
    assert "range" in spike.filter(kind="flag")["part"]
    assert spike.filter(pl.col("kind").is_in(["load", "revision"]))["contribution"].count() == 0
    verdict = network.explain("S2", "2018-03-03").filter(kind="verdict")
    assert "snow on the dome" in verdict["detail"].item()


def test_the_terms_sum_to_the_prediction_and_each_neighbour_is_named(network):
    parts = network.explain("S3", "2019-03-15")
    predicted = network.predict("2019-03-15", "2019-03-15", station="S3").row(0, named=True)
    assert parts.filter(kind="term")["contribution"].sum() == pytest.approx(predicted["estimate"])
    assert parts.filter(kind="fit")["fit_id"].item() == predicted["fit_id"]
    neighbours = parts.filter(kind="neighbour").sort("part")
    assert neighbours["part"].to_list() == ["S0", "S1", "S2"]
    assert np.abs(neighbours["contribution"]).min() > 0


def test_a_neighbours_part_in_a_regression_follows_its_measurement(network, tmp_path):
    heliofit, day = Heliofit(copied(network.path, tmp_path)), date(2019, 7, 15)
    before = heliofit.explain("S0", day).filter(part="S1")["contribution"].item()
    heliofit.load(DAYS.filter(station="S1", date=day).with_columns(H * 0.9))
    parts = heliofit.explain("S0", day)
    assert parts.filter(part="S1")["contribution"].item() == pytest.approx(0.9 * before, abs=2e-3)
    # Nothing has filled the day again, and the explanation says so.
    assert "have changed" in parts.filter(part="remainder")["detail"].item()
    assert parts["contribution"].sum() == pytest.approx(value_of(heliofit, "S0", day))


def test_other_variables_missing_days_and_mistakes(network):
    assert network.explain("S0", "2019-07-15", variable="temp_max")["kind"].to_list() == ["missing"]
    assert network.explain("S0", "2019-05-15", variable="temp_max")["kind"].to_list() == ["load"]
    with pytest.raises(HeliofitError, match="from 2018-01-01 to 2019-12-31"):
        network.explain("S0", "2020-01-01")


def test_a_click_on_a_day_opens_its_explanation(network, tmp_path):
    copy = Heliofit(copied(network.path, tmp_path))
    with served(copy.path, **IDLE) as (service, http), chromium() as browser:
        found = rows(http.get("/api/v1/stations/S0/explain?date=2019-05-15"))
        assert [row["part"] for row in found] == copy.explain("S0", "2019-05-15")["part"].to_list()
        with tab(browser, service.url) as page:
            page.goto(f"{service.url}/station?id=S0")
            drawn(page)
            calendar = page.locator("[data-chart=quality] .nsewdrag")
            calendar.scroll_into_view_if_needed()
            box = calendar.bounding_box()
            x, y = box["x"] + box["width"] * 135.5 / 366, box["y"] + box["height"] * 0.75
            page.mouse.move(x, y)
            page.locator(".hovertext").wait_for()
            page.mouse.click(x, y)
            page.wait_for_url(re.compile(r"/day\?id=S0&date=2019-05-1\d$"))
            value = value_of(copy, "S0", page.url[-10:])
            assert page.locator(".chosen .n").inner_text() == f"{value:.3f}"
            page.get_by_role("link", name="S2").first.click()
            assert "measured" in page.locator(".figures").inner_text()
