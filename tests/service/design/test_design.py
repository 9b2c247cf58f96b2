"""The way from a station's files to a PV yield, a typical year and the resource."""

import io
import re
from contextlib import chdir

import numpy as np
import polars as pl
import pvlib
import pytest
from holding import kept_open
from serving import IDLE, served
from snippets import run_commands

from heliofit.service import Heliofit, HeliofitError
from support import ROOT, cli, simulated

PAGE = (ROOT / "docs/design.md").read_text()
NAME = 'Zürich, "<b>"'
STATIONS, DAYS = (
    frame.with_columns(station=pl.lit("SIM1")) for frame in simulated(1, "2015-01-01", "2020-12-31")
)
DAYS = DAYS.select("station", "date", "global_radiation", "temp_min", "temp_max", "humidity")
ANNUAL = DAYS.group_by(pl.col("date").dt.year()).agg(pl.sum("global_radiation"))["global_radiation"]


@pytest.fixture(scope="module")
def heliofit(tmp_path_factory):
    """The database that the page's commands make."""
    folder = tmp_path_factory.mktemp("design")
    STATIONS.with_columns(name=pl.lit(NAME)).write_csv(folder / "stations.csv")
    DAYS.write_csv(folder / "days.csv")
    database = kept_open(folder / "heliofit.duckdb")
    with chdir(folder):
        run_commands("\n".join(re.findall(r"^\$ (.*)", PAGE, re.MULTILINE)))
    return Heliofit(database)


def test_the_page_leads_to_a_yield_from_real_months(heliofit):
    names = {}
    with chdir(heliofit.path.parent):
        exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], names)
    kwh = ANNUAL.mean() / 3.6
    assert 0.85 * kwh < names["kwh_per_kwp"] < 1.1 * kwh  # the tilt gains what the system loses

    file = heliofit.path.parent / "site.epw"
    hours, place = pvlib.iotools.read_epw(file)
    assert (place["city"], place["TZ"], len(hours)) == ("Zurich; <b>", 1, 8760)
    assert hours.ghi.sum() / 1000 == pytest.approx(kwh, rel=0.02)
    days = hours.groupby(hours.index.date).agg({"ghi": "sum", "temp_air": "max"})
    real = DAYS.filter(pl.col("date").is_in(days.index.tolist()))
    assert days.ghi.to_numpy() * 0.0036 == pytest.approx(real["global_radiation"], abs=0.03)
    assert np.median(np.abs(days.temp_air - real["temp_max"].to_numpy())) < 0.2
    assert (set(hours.wind_speed), set(hours.atmospheric_pressure)) == ({999}, {999999})
    years, origins = file.read_text().splitlines()[5:7]
    assert f"Jan={hours.year.iloc[0]} " in years
    assert "global radiation 100% made from measured days" in origins
    assert "wind speed 100% missing" in origins


def test_p90_follows_from_the_years_and_each_error(heliofit):
    rows = heliofit.resource("SIM1", tilt=30, calibration=4)
    year = rows.row(-1, named=True)
    assert rows["month"].to_list() == [*range(1, 13), None]
    between = ANNUAL.std() / ANNUAL.mean()
    assert year["between_years_percent"] == pytest.approx(100 * between, abs=0.01)
    # Student's t for 90% and five degrees of freedom is 1.476.
    margin = np.hypot(1.476 * between * (1 + 1 / 6) ** 0.5, 1.2816 * 0.04)
    expected = ANNUAL.mean() * np.array([1, 1 - margin])
    assert [year["p50"], year["p90"]] == pytest.approx(expected, rel=1e-4)
    assert 30 <= year["best_tilt"] <= 42
    assert rows["best_tilt"][11] > 55 > 25 > rows["best_tilt"][5]
    totals = heliofit.totals("SIM1", variable="tilted_radiation", tilt=30)
    assert year["tilted_radiation"] == pytest.approx(totals["total"].mean(), rel=1e-4)


def test_the_sheet_shows_the_figures_and_keeps_a_name_as_text(heliofit):
    page = (heliofit.path.parent / "resource.html").read_text("utf-8")
    assert f"{ANNUAL.mean() / 3.6:,.0f} <small>kWh/m²" in page
    assert (page.count("<svg"), page.count("<b>")) == (3, 0)
    assert "only 6 whole years" in page


def test_a_site_counts_its_interpolation_and_takes_a_stations_weather(heliofit):
    site = {"latitude": 47.3, "longitude": 8.4, "altitude": 1400}
    year = heliofit.resource(start=2018, **site).row(-1, named=True)
    assert year["interpolation_percent"] > 2
    assert year["p90"] < year["p50"] * (1 - 0.0128 * year["interpolation_percent"])
    hours = heliofit.typical_year(**site)
    assert set(hours["global_radiation_source"]) == {"from_interpolated_days"}
    below = DAYS.select((pl.col("temp_min") + pl.col("temp_max")).mean() / 2).item()
    assert hours["temp_mean"].mean() == pytest.approx(below - 6.5, abs=0.7)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("typical-year -s SIM1 --from 2017", "whole in 5 years. It has January in 4"),
        ("resource -s SIM1 --to 2010", "no total of radiation for January"),
        ("resource -s SIM1 --from 1800", "at most 100 years"),
        ("resource -s SIM1 --latitude 3", "either --station"),
        ("resource -s SIM1 --azimuth -30", "180 is south"),
        ("resource --latitude 0 --longitude 0", "within 300 km"),
        ("export -v tilted_radiation", "needs a tilt"),
        ("totals --tilt 20", "go with --variable tilted_radiation"),
    ],
)
def test_a_refusal_gives_its_reason(heliofit, command, words):
    done = cli(heliofit.path, *command.split(), check=False)
    assert done.returncode
    assert words in " ".join(done.stderr.split())


def test_two_years_give_no_p90(heliofit):
    assert heliofit.resource("SIM1", 2019)["p90"].null_count() == 13
    with pytest.raises(HeliofitError, match="tilt lies from 0 to 90"):
        heliofit.resource("SIM1", tilt=float("nan"))


def test_routes_send_the_files_and_pages_of_hours(heliofit):
    whole = heliofit.predict("2020-01-01", station="SIM1", resolution="hourly")
    with served(heliofit.path, **IDLE) as (_, http):
        sheet = http.get("/api/v1/resource.html", params={"station": "SIM1", "from": 2020})
        assert sheet.text.startswith("<!doctype html>")
        assert http.get("/api/v1/typical-year.epw?station=nobody").status_code == 404
        route = "/api/v1/stations/SIM1/predictions?resolution=hourly&from=2020-01-01&format=parquet"
        for offset in (0, 4010, whole.height - 3, whole.height + 5):
            answer = http.get(f"{route}&offset={offset}&limit=30")
            assert answer.headers["x-total-count"] == str(whole.height)
            assert pl.read_parquet(io.BytesIO(answer.content)).equals(whole.slice(offset, 30))
