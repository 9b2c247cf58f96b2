"""`heliofit report`."""

import polars as pl
import pytest
from browsing import MARKUP, chromium, network, tab
from holding import let_go

from heliofit.service import Heliofit, HeliofitError
from support import cli


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    return network(tmp_path_factory)


def test_a_network_report_is_read_and_printed_with_no_server(database, tmp_path):
    file = tmp_path / "network.html"
    assert Heliofit(database).report(file, pages=1).row(0) == (str(file), 1, file.stat().st_size)
    with chromium() as browser, tab(browser, file.as_uri(), offline=True) as page:
        page.goto(file.as_uri())
        assert page.locator(".marker:visible").count() == 3
        assert page.locator(".map a[href]").get_attribute("href") == "#station-1"
        assert page.locator("form").count() == 0
        assert page.locator(".register tbody a").all_inner_texts() == ["S0"]

        page.wait_for_function("() => window.Plotly")
        page.pdf()  # draws the charts of pages that nobody has opened
        assert page.locator(".plot:has(.subplot)").count() == page.locator(".plot").count() == 10

        page.get_by_role("link", name="S0", exact=True).click()
        assert page.locator("h1:visible").inner_text() == MARKUP
        with page.expect_download() as download:
            page.get_by_role("link", name="CSV: Monthly means").click()
        assert file.stat().st_size < 3e6
        assert pl.read_csv(download.value.path())["month"].to_list() == list(range(1, 13))


def test_a_station_report_holds_that_station_alone(database):
    assert "Wrote" in cli(database, "report", "--station", "S1").stderr
    html = database.with_name("report.html").read_text()
    assert html.count("<article") == 1
    assert "<h1>Zürich</h1>" in html


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("network.duckdb", {}, "HTML file"),
        ("nowhere/out.html", {}, "no folder"),
        ("out.html", {"station": "S9"}, "S9"),
        ("out.html", {"pages": -1}, "0 or more"),
    ],
)
def test_a_mistake_is_named_and_writes_nothing(database, name, options, cause):
    let_go(database)
    before = sorted(database.parent.iterdir()), database.read_bytes()
    with pytest.raises(HeliofitError, match=cause):
        Heliofit(database).report(database.parent / name, **options)
    assert (sorted(database.parent.iterdir()), database.read_bytes()) == before


def test_days_that_await_their_check_do_not_cost_a_page_its_ranking(tmp_path_factory, tmp_path):
    heliofit = Heliofit(network(tmp_path_factory))
    heliofit.load(pl.DataFrame({"station": "S1", "date": "2020-01-01", "sunshine": 1.0}))
    heliofit.report(tmp_path / "s1.html", station="S1")
    assert "<h3>Ranking of models</h3>" in (tmp_path / "s1.html").read_text(encoding="utf-8")
