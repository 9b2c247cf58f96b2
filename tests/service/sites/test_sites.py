"""`interpolate`, `atlas` and `siting` on a simulated network, and the pages that show them."""

import json
from datetime import date

import numpy as np
import polars as pl
import pytest
import xarray
from browsing import chromium, tab
from compliance_checker.runner import CheckSuite, ComplianceChecker
from holding import copied
from polars.testing import assert_frame_equal
from serving import IDLE, served

from heliofit.jobs.settings.pipeline import ComputeSettings
from heliofit.service import Heliofit, HeliofitError
from support import cli, loaded, scaled, simulated

H = "global_radiation"
STATIONS, DAYS = simulated(7, "2017-01-01", "2019-12-31", latitude=46.7)
YEAR = ("2019-01-01", "2019-12-31")
SMALL = {"step": 0.25, "reach": 60}


def at(station):
    return STATIONS.filter(station=station).drop("station").row(0, named=True)


def measured(station):
    return DAYS.filter(pl.col("date").dt.year() == 2019, station=station)[H]


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    """S4 is hidden, S6 has no pyranometer, and S1 reads 25% low from June 2019."""
    days = scaled(DAYS, 0.75, "2019-06-01", station="S1").remove(station="S4")
    days = days.select("station", "date", "sunshine", pl.when(pl.col("station") != "S6").then(H))
    file = tmp_path_factory.mktemp("sites") / "sites.duckdb"
    heliofit = loaded(file, STATIONS.remove(station="S4"), days, compute=ComputeSettings(workers=1))
    heliofit.publish("first")
    return heliofit


def test_a_hidden_station_is_estimated_despite_a_drifting_neighbour(network):
    days, truth = network.interpolate(*YEAR, **at("S4")), measured("S4")
    error, of_nearest = (
        ((x - truth) ** 2).mean() ** 0.5 for x in (days["estimate"], measured("S3"))
    )
    assert error < 0.9 * of_nearest
    assert 0.85 < truth.is_between(days["lower"], days["upper"]).mean() < 0.97
    assert days["estimate"][151:].sum() == pytest.approx(truth[151:].sum(), rel=0.02)
    (year,) = network.interpolate(*YEAR, **at("S4"), period="year").to_dicts()
    assert year["total"] == pytest.approx(days["estimate"].sum(), rel=1e-3)
    assert year["lower"] < truth.sum() < year["upper"]
    assert (year["nearest_km"], year["basis"]) == (33.4, "months")  # 0.3° of latitude


def test_a_station_gets_its_own_record_unless_that_is_in_doubt(network):
    sites = STATIONS.filter(pl.col("station").is_in(["S0", "S1", "S6"]))
    days = network.interpolate(*YEAR, sites=sites).partition_by("station")
    assert days[0]["estimate"].to_list() == pytest.approx(measured("S0").to_list(), abs=1e-3)
    assert days[1]["estimate"][151:].sum() == pytest.approx(measured("S1")[151:].sum(), rel=0.03)
    years = network.interpolate(*YEAR, sites=sites, period="year")["total", "lower", "upper"]
    own = network.totals("S6", 2019, 2019)["total", "lower", "upper"]
    assert years.row(2) == pytest.approx(own.row(0), rel=0.02)


def test_a_station_with_no_pyranometer_counts_but_for_less(network):
    def width(near, *stations):
        site = at(near) | {"latitude": at(near)["latitude"] + 0.05}
        row = network.interpolate(*YEAR, **site, station=stations, period="year").row(0, named=True)
        return row["upper"] / row["lower"]

    assert width("S6", "S0", "S2", "S6") < width("S6", "S0", "S2")
    assert width("S6", "S6") > 1.02 * width("S0", "S0")


def test_a_day_depends_on_neither_the_period_nor_later_loads_in_an_edition(network, tmp_path):
    whole = network.interpolate(**at("S4"))
    later = Heliofit(copied(network.path, tmp_path))
    later.load(pl.DataFrame({"station": "S3", "date": [date(2019, 7, 1)], H: 3.0}))
    day = "2019-07-01", "2019-07-01"
    frozen = later.interpolate(*day, **at("S4"), edition="first")
    assert_frame_equal(frozen, whole.filter(date=date(2019, 7, 1)), abs_tol=2e-3)
    assert later.interpolate(*day, **at("S4"))["estimate"][0] < frozen["estimate"][0] - 1


def test_far_from_the_stations_and_their_years_the_command_says_so(network, tmp_path):
    (file := tmp_path / "sites.csv").write_text("station,lat,lon\nnear,47,8.5\nfar,40,8\n")
    asked = "--from", "2019-01-01", "--to", "2020-12-31", "--period", "year", "--format", "json"
    done = cli(network.path, "interpolate", "--sites", file, *asked)
    rows = [
        (row["basis"], row["nearest_km"]) for row in json.loads(done.stdout) if not row["total"]
    ]
    assert rows == [("out_of_reach", None), ("out_of_reach", 745.0), ("out_of_reach", None)]
    assert "no estimate in 3 of 4 rows" in done.stderr


@pytest.mark.parametrize(
    ("method", "arguments", "words"),
    [
        ("interpolate", {"latitude": 47}, "a latitude and a longitude"),
        ("interpolate", {"latitude": 47, "longitude": float("nan")}, "from -180 to 180"),
        ("interpolate", {"sites": pl.DataFrame({"station": ["A"], "latitude": [1]})}, "is 'A'"),
        ("interpolate", {"start": "1000-01-01", **at("S0")}, "1,020 years"),
        ("atlas", {"step": 0.001}, "with the sea"),
        ("atlas", {"start": 1990, "end": 1999}, "run from 2017 to 2019"),
        ("atlas", {"bounds": "1,2,3"}, "WEST,SOUTH"),
        ("atlas", {"bounds": "100,2,103,5"}, "No cell"),
        ("write_atlas", {"output": "atlas.png"}, ".html, .nc"),
        ("siting", {"step": 0.05, "reach": 300}, "the limit is 3,000"),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_cause(network, method, arguments, words):
    with pytest.raises(HeliofitError, match=words):
        getattr(network, method)(**arguments)


def test_the_netcdf_passes_the_cf_checker_and_agrees_with_a_site(network, tmp_path):
    network.write_atlas(file := tmp_path / "atlas.nc", 2018, 2019, unit="kWh", **SMALL)
    CheckSuite.load_all_available_checkers()
    report = tmp_path / "report.txt"
    verdict = ComplianceChecker.run_checker(
        str(file), ["cf:1.11"], 0, "strict", output_filename=str(report)
    )
    assert verdict == (True, False), report.read_text()
    grid, place = xarray.load_dataset(file), {"latitude": 46.875, "longitude": 8.375}
    years = network.interpolate("2018-01-01", "2019-12-31", **place, period="year")
    cell = grid.sel(place)
    assert 3.6 * cell["annual_total"] == pytest.approx(years["total"].mean(), rel=0.005)
    assert cell["monthly_total"].sum() == pytest.approx(float(cell["annual_total"]))
    assert cell["annual_lower"] < cell["annual_total"] < cell["annual_upper"]
    assert grid["nearest_km"].max() <= 60
    assert grid["annual_total"][0, 0].isnull()


def test_the_users_boundary_and_altitudes_replace_the_maps(network, tmp_path):
    ring = [[8.1, 46.6], [8.9, 46.6], [8.9, 46.9], [8.1, 46.9], [8.1, 46.6]]
    shape = {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [ring]}}
    (boundary := tmp_path / "canton.json").write_text(json.dumps(shape))
    header = "ncols 2\nnrows 2\nxllcorner 8\nyllcorner 46\ncellsize 0.5\nNODATA_value -1\n"
    (grid := tmp_path / "dem.asc").write_text(header + "400 -1\n1 2\n")
    file = tmp_path / "atlas.csv"
    network.write_atlas(file, step=0.5, boundary=boundary, altitudes=grid)
    west, east = pl.read_csv(file).filter(pl.col("month").is_null()).to_dicts()
    assert (west["longitude"], west["altitude"], east["longitude"]) == (8.25, 400, 8.75)
    assert east["altitude"] > 1000  # the Alps, from the map, where the stations know little
    assert east["upper"] / east["lower"] > west["upper"] / west["lower"]


def test_the_page_and_the_yearbook_have_the_maps_and_the_error(network, tmp_path):
    written = network.write_atlas(page := tmp_path / "atlas.html", agency="<b>", **SMALL)
    html = page.read_text()
    assert (html.count("data:image/png"), "<b><" in html, written["left_out"][0]) == (14, False, 5)
    assert f"error is {written['year_error_percent'][0]:.1f}% for the annual total" in html
    network.yearbook(2018, page, language="es", edition="first")
    assert page.read_text().count("data:image/png") == 2
    assert "cada una de las 5 estaciones" in page.read_text()


def test_years_beyond_the_record_are_told_and_widen_the_intervals(network, tmp_path):
    done = cli(network.path, "atlas", "--from", 1991, "--step", 1, "-o", tmp_path / "long.csv")
    assert "lacks 26 of those years" in done.stderr
    long, short = pl.read_csv(tmp_path / "long.csv"), network.atlas(step=1)
    assert (long["upper"] / long["lower"] > short["upper"] / short["lower"]).all()


def test_siting_names_the_station_with_no_pyranometer_first(network):
    rows = network.siting(count=2, **SMALL)
    assert rows["station"].to_list() == ["S6", None, None]
    assert (rows["half_width_percent"].diff().drop_nulls() < 0).all()


def test_the_dashboards_map_is_searched_and_gives_a_sites_figures(network, tmp_path):
    with (
        served(copied(network.path, tmp_path), **IDLE) as (service, http),
        chromium() as browser,
        tab(browser, service.url) as page,
    ):
        asked = {"latitude": 47, "longitude": 8.5, "period": "mean"}
        assert http.get("/api/v1/interpolate", params=asked | {"sites": "x"}).status_code == 422
        page.goto(f"{service.url}/?colour=atlas#map")
        assert page.locator(".map image").count() == 1
        page.fill("#search", "S3")
        assert page.locator(".map a:not(.unsought) title").all_text_contents() == ["S3"]
        page.fill("#search", "")
        assert page.locator(".unsought").count() == 0

        page.locator(".map").scroll_into_view_if_needed()
        boxes = [page.locator(f".map a[data-station={s}]").bounding_box() for s in ("S3", "S5")]
        between = np.mean([[b["x"] + b["width"] / 2, b["y"] + b["height"] / 2] for b in boxes], 0)
        page.mouse.click(*between)
        page.locator(".nearby a").wait_for()
        words = page.locator(".nearby").inner_text()
        latitude, longitude = (float(part[:5].strip("° ")) for part in words.split(", ")[:2])
        assert (latitude, longitude) == pytest.approx((47, 8.5), abs=0.021)
        total = network.interpolate(latitude=latitude, longitude=longitude, period="mean")["total"]
        assert f"{total[-1]:,.0f} MJ/m² a year over 2017–2019" in words

        marker = page.locator(".map a").first  # a focus ring would be scaled into a black blob
        marker.focus()
        assert marker.evaluate("link => getComputedStyle(link).outlineStyle") == "none"
