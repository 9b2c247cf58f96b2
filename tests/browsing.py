"""Helpers for the tests of the dashboard and the report."""

import json
import re
import shutil
from contextlib import contextmanager
from datetime import date
from functools import cache

import polars as pl
import pytest
from holding import copied
from playwright.sync_api import sync_playwright

from heliofit.jobs.settings.pipeline import ComputeSettings
from support import loaded, scaled, simulated

MARKUP = '<b>Bold</b> <a href="x">Peak</a> </script> & %{x}'
ODD_ID = "=<i>a/b&c"
_QUIET = (
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)


@cache
def _built(folder):
    stations, days = simulated(3, "2017-01-01", "2019-12-31")
    radiation = pl.col("global_radiation")
    spike = (pl.col("station") == "S0") & (pl.col("date") == date(2019, 3, 3))
    days = scaled(days, 0.8, "2019-08-01").with_columns(
        pl.when(spike)
        .then(77.0)
        .when(pl.col("station") != "S2")
        .then(radiation)
        .alias("global_radiation")
    )
    renamed = pl.col("station").replace("S2", ODD_ID)
    stations = stations.with_columns(renamed, name=pl.Series([MARKUP, "Zürich", "Ungauged"]))
    days = days.select(renamed, "date", "global_radiation", "sunshine", "temp_min", "temp_max")
    heliofit = loaded(folder / "network.duckdb", stations, days, compute=ComputeSettings(workers=1))
    heliofit.run()
    heliofit.refit("S1", start="2019-07-01", backfill=True)
    return heliofit.path


def network(tmp_path_factory):
    """A copy of a simulated network. S0 drifts and has one spike; the third has no pyranometer."""
    return copied(_built(tmp_path_factory.getbasetemp()), tmp_path_factory.mktemp("network"))


@contextmanager
def chromium():
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    if not (path := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("needs Chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_QUIET)


@contextmanager
def tab(browser, home, **options):
    """A page that must log no error, and ask for nothing outside `home`."""
    faults = []

    def watch(request):
        if not request.url.startswith((home, "data:", "blob:")):
            faults.append(request.url)

    def listen(line):
        if line.type == "error" and "status of 422" not in line.text:  # a refusal is a page too
            faults.append(line.text)

    with browser.new_context(**options) as context:
        page = context.new_page()
        page.set_default_timeout(120_000)
        page.on("console", listen)
        page.on("pageerror", faults.append)
        page.on("request", watch)
        yield page
    assert faults == []


def drawn(page):
    """The names of the charts on show, once all of them are drawn."""
    plots = page.locator(".plot:visible")
    for plot in plots.all():
        plot.locator(".cartesianlayer .subplot").first.wait_for(state="attached")
    return plots.evaluate_all("plots => plots.map(plot => plot.parentNode.dataset.chart)")


def figures(html):
    """Each chart's Plotly figure, from a page's source."""
    pattern = r'data-chart="(\w+)".*?<script type="application/json">(.*?)</script>'
    return {name: json.loads(text) for name, text in re.findall(pattern, html, re.DOTALL)}
