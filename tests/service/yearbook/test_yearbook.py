import base64
import re

import polars as pl
import pytest
from browsing import MARKUP, ODD_ID, chromium, network
from python_calamine import CalamineWorkbook
from serving import IDLE, client, rows, served

from heliofit.service import Heliofit, HeliofitError
from support import cli, loaded, narrowed, scaled, simulated


@pytest.fixture(scope="module")
def heliofit(tmp_path_factory):
    return Heliofit(network(tmp_path_factory))


@pytest.fixture(scope="module")
def page(heliofit, tmp_path_factory):
    file = tmp_path_factory.mktemp("yearbook") / "2019.html"
    heliofit.yearbook(2019, file, start=2017, end=2019, unit="kWh/m2")
    return file


def test_a_browser_shows_the_totals_and_users_text_as_text(heliofit, page):
    with chromium() as browser:
        tab = browser.new_page(viewport={"width": 390, "height": 800})
        requests, errors = [], []
        tab.on("request", lambda request: requests.append(request.url))
        tab.on("console", lambda message: errors.append(message.text))
        tab.goto(page.as_uri())
        assert (requests, errors) == ([page.as_uri()], [])
        assert tab.evaluate("document.documentElement.scrollWidth") <= 390
        names = tab.locator("#monthly tbody th").all_inner_texts()
        assert names == [MARKUP, "Ungauged", "Zürich"]
        total = heliofit.totals("S1", 2019, 2019)["total"].item() / 3.6
        assert (
            tab.locator("#monthly tbody tr").last.locator("td").last.inner_text() == f"{total:,.0f}"
        )
        assert tab.locator("#monthly tbody tr").nth(1).locator(".estimated").count() == 13
        assert tab.locator("svg.map").first.locator(".marker").count() == 3
        text = tab.locator("body").inner_text()
    assert "2017–2019 average" in text
    assert "Provisional" in text
    assert not re.search(r"`|--\w|\bNone\b|\bnan\b", text)


def test_the_workbook_has_the_same_tables(heliofit, page, tmp_path):
    heliofit.yearbook(2019, tmp_path / "named.xlsx", start=2017, end=2019, unit="kWh/m2")
    carried = re.search(r'sheet;base64,([^"]+)"', page.read_text("utf-8"))[1]
    (tmp_path / "carried.xlsx").write_bytes(base64.b64decode(carried))
    expected = heliofit.totals(ODD_ID, 2019, 2019, period="month", unit="kWh/m2")["total"]
    for name in ("named.xlsx", "carried.xlsx"):
        book = CalamineWorkbook.from_path(tmp_path / name)
        assert book.sheet_names[:5] == [
            *("Annual totals", "Monthly totals", "Anomalies", "Averages", "Sunshine")
        ]
        row = book.get_sheet_by_name("Monthly totals").to_python()[4]
        assert row[:14] == [ODD_ID, "Ungauged", *expected]


def test_a_few_months_at_one_unplaced_station_still_make_a_yearbook(db, tmp_path):
    stations, days = simulated(1, "2019-01-01", "2019-03-10")
    heliofit = loaded(db, stations.select("station", "latitude"), days.drop(pl.col("sunshine")))
    heliofit.yearbook(2019, tmp_path / "short.html")
    assert "monthly totals only" in (tmp_path / "short.html").read_text("utf-8")
    with pytest.raises(HeliofitError, match="from 2019 to 2019"):
        heliofit.yearbook(2020, tmp_path / "none.html")
    with pytest.raises(HeliofitError, match=r"\.html or \.xlsx"):
        heliofit.yearbook(2019, tmp_path / "book.pdf")
    assert [file.name for file in tmp_path.glob("*.[hp]*")] == ["short.html"]


def test_averages_of_drifting_days_are_marked_and_span_only_the_years_on_record(db, tmp_path):
    stations, days = narrowed(simulated(1, "2016-01-01", "2019-12-31"))
    heliofit = loaded(db, stations, scaled(days, 0.75, "2019-01-01"))
    assert "1 unresolved drift event as measured" in cli(db, "publish", "first").stderr
    normals = heliofit.normals(None, 2016, 2019)
    assert normals["doubtful_percent"].to_list() == pytest.approx([25] * 13, abs=4)
    assert "in 13 normals" in cli(db, "normals", "--from", 2016, "--to", 2019).stderr
    heliofit.yearbook(2019, tmp_path / "2019.html")
    text = (tmp_path / "2019.html").read_text("utf-8")
    assert "2016–2019 average" in text
    assert text.partition('id="normals"')[2].partition("</section>")[0].count("<sup>†") == 13


def test_the_highest_total_says_which_stations_it_leaves_out(db, tmp_path):
    stations, days = simulated(3, "2019-01-01", "2019-12-31")
    measured = pl.when(pl.col("station") != "S2").then("global_radiation")
    heliofit = loaded(db, stations, days.select("station", "date", "sunshine", measured))
    heliofit.fill()
    heliofit.yearbook(2019, tmp_path / "book.html")
    highest = (
        days.filter(measured > 0).group_by("station").agg(pl.sum("global_radiation"))[:, 1].max()
    )
    words = f"whose totals are not estimated, the highest total was {highest:,.0f}"
    assert words in (tmp_path / "book.html").read_text("utf-8")


def test_each_route_gives_what_its_method_gives(heliofit):
    years = {"from": 2017, "to": 2019}
    with served(heliofit.path, **IDLE) as (service, http):

        def get(route, **params):
            return rows(http.get(f"/api/v1/{route}", params=params))

        with client(service.url) as stranger:
            assert stranger.post("/api/v1/editions", json={"name": "e"}).status_code == 401
        assert rows(http.post("/api/v1/editions", json={"name": "e"})) == get("editions")
        assert get("editions/changes", edition="e", variable="sunshine") == []
        months = heliofit.totals(ODD_ID, period="month", unit="kwh")
        assert get("totals", station=ODD_ID, period="month", unit="kwh") == months.to_dicts()
        assert get("normals", edition="e", **years) == heliofit.normals(None, 2017, 2019).to_dicts()
        assert get("anomalies", **years) == heliofit.anomalies(None, 2017, 2019).to_dicts()
        assert (
            get("coefficient-table", by="year") == heliofit.coefficient_table(by="year").to_dicts()
        )
        assert "From the edition “e”" in http.get("/api/v1/yearbook?year=2019&edition=e").text
        assert http.get("/api/v1/yearbook?year=2019&format=xlsx").content[:2] == b"PK"
        assert http.get("/api/v1/totals?edition=other").status_code == 404
