"""The dashboard, driven in Chromium. A console error or an outside request fails the run."""

import polars as pl
import pytest
from browsing import MARKUP, ODD_ID, chromium, drawn, network, tab
from serving import ask, served

CHARTS = [
    "sensor",
    "radiation",
    "quality",
    "coefficients",
    "errors",
    "clearness",
    "months",
    "hours",
]


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def visit(browser, service):
    login = {"username": "anyone", "password": service.token}
    return tab(browser, service.url, base_url=service.url, http_credentials=login)


@pytest.fixture(scope="module")
def site(tmp_path_factory, browser):
    """One tab serves several tests, since each new one compiles Plotly afresh."""
    with served(network(tmp_path_factory)) as (service, http), visit(browser, service) as page:
        yield page, http


def listed(page):
    return page.locator(".register tbody tr:visible th").all_inner_texts()


def test_the_network_is_searched_sorted_and_left_by_keyboard(site):
    page, _ = site
    page.goto("/")
    assert MARKUP in page.locator(".concerns li").first.inner_text()
    assert listed(page) == ["S0", "S1", ODD_ID]

    page.get_by_role("button", name="Measured").press("Enter")
    assert listed(page) == ["S0", "S1", ODD_ID]
    page.keyboard.press("Enter")
    assert listed(page) == ["S1", "S0", ODD_ID]  # no figure is last either way

    page.get_by_role("searchbox").press_sequentially("zurich")
    assert listed(page) == ["S1"]
    assert page.locator("output").inner_text() == "1 of 3"
    page.get_by_role("link", name="S1", exact=True).press("Enter")
    page.get_by_role("heading", name="Zürich").wait_for()


def test_map_labels_stay_text_and_markers_lead_to_their_station(site):
    page, _ = site
    page.goto("/")
    page.locator(".labels text", has_text="<b>Bold</b>").wait_for()
    marker = page.locator(".marker").last  # the worst is on top
    width = marker.bounding_box()["width"]
    drawing = page.locator(".map").bounding_box()
    assert page.locator(".zoom").bounding_box()["y"] > drawing["y"] + drawing["height"]
    page.get_by_role("button", name="Zoom in").click()
    assert page.locator(".map").evaluate("map => map.viewBox.baseVal.width") == 1200
    assert marker.bounding_box()["width"] == pytest.approx(width, rel=0.01)
    page.get_by_role("button", name="Show all stations").click()
    marker.click()
    page.wait_for_url("**/station?id=S0")
    assert page.locator("h1").inner_text() == MARKUP


def test_a_phone_tells_twin_stations_apart_and_shows_a_failed_load(browser, db):
    twins = b"station,latitude,longitude\nA,46.5,8\nB,46.5,8\nC,-10,-40\n"
    phone = {"viewport": {"width": 360, "height": 740}, "has_touch": True}
    with served(db) as (service, http), tab(browser, service.url, **phone) as page:
        http.post("/upload", files={"file": ("list.csv", twins)}, data={"holds": "stations"})
        http.post("/upload", files={"file": (f"{'week' * 20}.csv", b"colour,size\nred,1\n")})
        page.goto(service.url)
        page.locator(".marker").last.tap()
        assert page.locator(".map").evaluate("map => map.viewBox.baseVal.width") == 800
        page.locator(".nearby").get_by_role("link", name="B: No model yet").tap()
        page.wait_for_url("**/station?id=B")

        page.get_by_role("link", name="Jobs and loads").tap()
        page.locator("#loads .critical").wait_for()
        rights = page.locator("#loads td, #runs td").evaluate_all(
            "cells => cells.map(cell => cell.getBoundingClientRect().right)"
        )
        assert max(rights) <= 360


def test_a_station_fits_a_phone_and_its_charts_work(site):
    page, _ = site
    page.set_viewport_size({"width": 360, "height": 740})
    for path in ("/", "/jobs", "/station?id=S0"):
        page.goto(path)
        charts = drawn(page)
        assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert charts == CHARTS
    assert "from Aug 2019" in page.locator("[data-chart=sensor] .annotation").text_content()

    radiation = page.locator("[data-chart=radiation]")
    radiation.get_by_role("button", name="All").press("Enter")
    span = radiation.locator(".plot").evaluate("plot => plot.layout.xaxis.range")
    assert span == ["2017-01-01", "2019-12-31"]
    with page.expect_download() as download:
        radiation.get_by_role("link").click()
    assert pl.read_csv(download.value.path()).height == 3 * 365


def test_an_event_is_resolved_from_its_page(site):
    page, http = site
    page.goto("/station?id=S0")
    page.get_by_text("Resolve event").click()
    page.get_by_label("Resolution").select_option("rescale")
    page.get_by_label("Reason").fill("dirty dome")
    page.get_by_role("button", name="Record the resolution").click()
    page.get_by_text("its days are multiplied by").wait_for()
    (event,) = ask(http, "from drift_events")
    assert event["factor"] == pytest.approx(1 / 0.8, rel=0.03)
    assert ask(http, "from drift_history where note like '%dirty dome%'")


def test_an_empty_database_is_filled_by_uploads(browser, db):
    def upload(name, text):
        file = {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
        page.locator("[type=file]").set_input_files(file)
        page.get_by_role("button", name="Upload").click()

    with served(db) as (service, _), visit(browser, service) as page:
        page.goto("/")
        assert "heliofit stations import" in page.locator(".steps").inner_text()
        page.get_by_label("It holds").select_option("stations")
        upload("list.csv", "station,name,latitude\nA,Alp,46.5\n")
        page.get_by_role("cell", name="No model yet").wait_for()

        page.get_by_role("link", name="Jobs and loads").click()
        days = "".join(f"A,2024-06-{day:02},{day / 2}\n" for day in range(1, 29))
        upload("june.csv", f"station,date,sunshine\n{days}A,<b>soon</b>,3\n")
        assert "<b>soon</b>" in page.locator("#rejected tbody").inner_text()
        assert "june.csv" in page.locator("#loads tbody").inner_text()
