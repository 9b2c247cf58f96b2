"""The dashboard, driven in Chromium. A console error or an outside request fails the run."""

import io
import re
import zipfile
from datetime import UTC, datetime

import polars as pl
import pytest
from browsing import MARKUP, ODD_ID, chromium, drawn, network, tab
from serving import IDLE, ask, served

NO_CHARTS = "window.Plotly = {newPlot: plot => plot.on = () => {}}"  # they take most of the time
CHARTS = [
    "sensor",
    "radiation",
    "quality",
    "totals",
    "level",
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
    with (
        served(network(tmp_path_factory), **IDLE) as (service, http),
        visit(browser, service) as page,
    ):
        yield page, http


def listed(page):
    return page.locator(".register tbody tr:visible th").all_inner_texts()


def test_the_network_is_searched_sorted_and_left_by_keyboard(site):
    page, _ = site
    page.goto("/")
    visit = page.locator(".visit")
    assert MARKUP in visit.text_content()
    assert visit.bounding_box()["height"] < 32
    visit.locator("summary").press("Enter")
    evidence = visit.locator(".evidence").inner_text()
    assert "against the brightest days" in evidence
    assert "heliofit" not in evidence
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
    plot = radiation.locator(".plot")

    def view():
        return plot.evaluate("plot => [plot.layout.xaxis.range, plot.layout.yaxis.range]")

    def downloaded():
        with page.expect_download() as download:
            radiation.get_by_role("link").click()
        return pl.read_csv(download.value.path())["date"]

    scale = view()[1]
    radiation.get_by_label("Year to show").select_option("2018")
    for _ in range(2):
        radiation.get_by_label("Month to show").press("ArrowDown")
    days = downloaded()
    assert (len(days), days[0], days[-1]) == (28, "2018-02-01", "2018-02-28")

    page.set_viewport_size({"width": 900, "height": 740})
    page.wait_for_function("plot => plot.layout.width > 800", arg=plot.element_handle())
    plot.scroll_into_view_if_needed()
    x, y = (plot.bounding_box()[edge] + 150 for edge in "xy")
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 200, y + 80, steps=3)
    page.mouse.up()
    page.wait_for_function("p => p.layout.yaxis.range[0] > 0", arg=plot.element_handle())
    radiation.get_by_role("button", name="All").press("Enter")
    assert view() == [["2017-01-01", "2019-12-31"], scale]
    assert len(downloaded()) == 3 * 365

    radiation.get_by_role("button", name="3 months").click()
    plot.dblclick()
    page.wait_for_timeout(900)  # longer than a single click waits
    assert view()[0] == ["2017-01-01", "2019-12-31"]
    plot.click()
    page.wait_for_url("**/day?id=S0&date=2018-*")


def test_a_resolution_is_shown_and_changed(site):
    page, http = site

    def resolve(choice, until=None, reason=None):
        event.locator("summary").click()
        event.get_by_role("combobox").select_option(choice)
        for label, text in (("last day", until), ("Reason", reason)):
            if text is not None:
                event.get_by_label(label).fill(text)
        with page.expect_navigation():
            event.get_by_role("button").dblclick()
        return event.locator(".resolved").inner_text(), ask(http, "from drift_events")[0]

    page.route(
        "**/plotly.min.js*",
        lambda route: route.fulfill(body=NO_CHARTS, content_type="text/javascript"),
    )
    page.goto("/")
    page.locator(".visit .fault").click()
    page.get_by_role("link", name="See and resolve it").click()
    event, today = page.locator("#event-1"), datetime.now(UTC)
    assert event.get_by_label("last day").get_attribute("max") == "2019-12-31"

    shown, stored = resolve("rescale", "2019-10-31", "dirty <dome>")
    assert shown == (
        f"A fault: rescale its days, until 31 Oct 2019. Resolved on {today.day} {today:%b %Y}. "
        "Reason: dirty <dome>"
    )
    assert stored["factor"] == pytest.approx(1 / 0.8, rel=0.03)
    assert len(ask(http, "from job_runs where job = 'resolve'")) == 1

    shown, stored = resolve("reject", "")
    assert (stored["treatment"], stored["ended_on"]) == ("reject", None)
    shown, stored = resolve("false_alarm")
    assert re.fullmatch(r"A false alarm\. Resolved on .* Reason: dirty <dome>", shown)


def test_uploads_say_what_they_did_and_can_be_undone(browser, db):
    def upload(name, content, holds="measurements", **fields):
        content = content.encode() if isinstance(content, str) else content
        page.locator("[type=file]").set_input_files(
            {"name": name, "mimeType": "text/csv", "buffer": content}
        )
        page.get_by_label("It holds").select_option(holds)
        for field, text in fields.items():
            page.locator(f"[name={field}]").fill(text)
        return press("Upload")

    def press(button):
        with page.expect_navigation():
            page.get_by_role("button", name=button).first.dblclick()
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        text = page.locator("main").inner_text()
        assert not re.search(r"--[a-z]|Error", text)
        return text

    def stored():
        return [
            tuple(row.values())
            for row in ask(http, "select station, sunshine from daily_observations order by all")
        ]

    with served(db, **IDLE) as (service, http), visit(browser, service) as page:
        page.set_viewport_size({"width": 360, "height": 740})
        page.goto("/")
        assert "heliofit stations import" in page.locator(".steps").inner_text()
        places, days = "station,latitude,longitude\n", "station,date,sunshine\n"
        upload("list.csv", f"{places}A01,46.5,8\nB,47,9\n", "stations")
        register = ask(http, "from stations order by station")
        said = upload("list.csv", f"{places}B,9,47\nC,46.501,8\n", "stations")
        assert "Are latitude and longitude swapped?" in said
        assert "C: It is new, but A01 already stands there, 111 m away" in said
        press("Undo this import")
        assert ask(http, "from stations order by station") == register

        said = upload("b.csv", f"{days}B,2024-06-01,5\n", station="A01")
        assert "It names B, but “Station” says A01" in said
        assert page.get_by_label("Station, if").input_value() == "A01"
        unclear = "date,sunshine\n01/06/2024,7\n"
        assert "“Date format” day-first" in upload("a.csv", unclear)
        upload("a.csv", unclear, date_format="day-first")
        assert page.get_by_role("link", name="A01").get_attribute("href") == "station?id=A01"
        assert stored() == [("A01", 7)]

        with zipfile.ZipFile(archive := io.BytesIO(), "w") as files:
            files.writestr("one.csv", f"{days}A01,2024-06-01,3\nA01,<b>soon</b>,3\n")
            files.writestr("two.csv", f"{days}AO1,2024-06-01,4\n")
            files.writestr("bad.csv", "colour,size\nred,1\n")
            files.writestr("notes.pdf", "")
        said = upload("week.zip", archive.getvalue())
        assert said.startswith("Partly loaded")
        for part in ("1 of 3 tables", "1 that replaced", "<b>soon</b>", "notes.pdf", "from 'A01'"):
            assert part in said
        assert press("Undo all 2 loads").startswith("Undone")
        assert stored() == [("A01", 7)]

        page.goto("/")
        assert "Load of b.csv" in press(re.compile("^Dismiss$"))
        assert page.locator(".notices li").count() == 1
        assert "no job or load has failed" in press("Dismiss")
