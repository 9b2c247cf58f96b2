"""What the network page's map holds."""

import re
from html import unescape

import polars as pl
import pytest
from browsing import MARKUP, ODD_ID, network
from holding import kept_open
from serving import IDLE, served

from heliofit.service import Heliofit
from support import simulated


@pytest.fixture(scope="module")
def http(tmp_path_factory):
    with served(network(tmp_path_factory), **IDLE) as (_, http):
        yield http


def markers(html):
    """Each marker's title and fill, from the top one down."""
    found = re.findall(r'<title>([^<]*)</title><path class="marker"[^>]*fill="(.*?)"', html)
    return {unescape(title): fill for title, fill in reversed(found)}


def test_the_worst_station_is_on_top_and_the_page_needs_no_plotly(http):
    html = http.get("/").text
    assert list(markers(html)) == [
        f"S0 · {MARKUP}: Drifting",
        "S1 · Zürich: In order",
        f"{ODD_ID} · Ungauged: Not calibrated here",
    ]
    assert "plotly" not in html


def test_a_years_totals_are_the_sums_of_its_days(http):
    days = simulated(3, "2017-01-01", "2019-12-31")[1].filter(station="S1")
    total = days.filter(pl.col("date").dt.year() == 2018)["global_radiation"].sum()
    titles = list(markers(http.get("/?colour=total&year=2018").text))
    assert f"S1 · Zürich: {total:.0f} MJ/m², 0% filled" in titles
    assert titles[-1].endswith("100% filled")


def test_the_newest_year_comes_first_and_a_drifting_total_is_doubtful(http):
    html = http.get("/?colour=total").text
    assert "Annual total, 2019" in html
    assert [MARKUP in title for title in markers(html) if "doubtful" in title] == [True]
    refused = http.get("/?colour=total&year=1999")
    assert (refused.status_code, "total for 1999" in refused.text) == (404, True)


def test_stations_with_no_total_or_no_position_are_accounted_for(db):
    places = {"station": ["A", "B"], "latitude": [46.5, 47.0], "longitude": [8.0, None]}
    Heliofit(kept_open(db)).import_stations(pl.DataFrame(places))
    with served(db) as (_, http):
        html = http.get("/?colour=total").text
    assert markers(html) == {"A: no total": "#fff"}
    assert "No station has a whole year" in html
    assert "for want of coordinates: 1 station." in html
