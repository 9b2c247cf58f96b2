"""Crop models' weather files, as heliofit's readers and PCSE's own see them."""

import json
import os
import re
import subprocess
import sys

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

from heliofit.service import HeliofitError
from heliofit.service.cli import app
from heliofit.service.exchange.pcse import accepted_angstrom
from support import loaded, simulated

NEEDED = ["global_radiation", "temp_min", "temp_max", "precipitation"]
READ_WITH_PCSE = """
import json, sys
from pcse.input import CSVWeatherDataProvider
from pcse.settings import settings

weather = CSVWeatherDataProvider(sys.argv[1])
days = {str(day["DAY"]): day for day in weather.export()}
found = {"days": days, "angstrom": [weather.angstA, weather.angstB], "about": weather.description}
print("\\n" + json.dumps(found | {"home": settings.PCSE_USER_HOME}, default=str))
"""


def text_of(heliofit, file, station="S0", *period, **options):
    heliofit.export(station, *period, output=file, **options)
    return file.read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["a.WTH", "a.met", "a.pcse"])
def test_heliofit_reads_its_file_back(network, heliofit, tmp_path, name):
    rows = network[0].export("S0", output=tmp_path / name)
    heliofit.load(tmp_path / name)
    back = heliofit.sql("from daily_observations order by date")
    assert back["station", "date"].equals(rows["station", "date"])
    for variable in NEEDED:
        expected = pytest.approx(rows[variable].to_numpy(), abs=0.051, nan_ok=True)
        assert back[variable].to_numpy() == expected
    site = heliofit.stations().row(0, named=True)
    assert (site["latitude"], site["longitude"], site["altitude"]) == (47, 8, 400)
    if name != "a.met":
        # By FAO-56's example 14, the wind at 2 m is 0.748 of that at 10 m.
        height, share = (10, 1) if name == "a.WTH" else (2, 0.748)
        expected = pytest.approx(share * rows["wind_speed"].to_numpy(), abs=0.01, nan_ok=True)
        assert (site["wind_height"], back["wind_speed"].to_numpy()) == (height, expected)


@pytest.mark.parametrize("name", ["a.WTH", "a.met", "a.pcse"])
def test_old_years_and_odd_ids_come_back(db, tmp_path, name):
    stations, days = simulated(1, "1899-12-30", "1900-01-02")
    odd = pl.lit("é;=1")
    old = loaded(tmp_path / "old.duckdb", *(t.with_columns(station=odd) for t in (stations, days)))
    text = text_of(old, tmp_path / name, "é;=1")
    assert name == "a.pcse" or "need temperatures in all twelve months" in text
    new = loaded(db, stations, days.head(1))
    new.load(tmp_path / name)
    back = new.sql("from daily_observations where station != 'S0' order by date")
    assert back["date"].equals(days["date"])
    assert back["station"][0] == {"a.WTH": "e1", "a.met": "e;=1", "a.pcse": "é;=1"}[name]


def test_pcse_reads_every_day_that_has_rain(network, tmp_path):
    heliofit, _ = network
    rows = heliofit.export("S0", output=tmp_path / "a.csv", format="pcse")
    # PCSE writes to the home folder when it is imported, and takes over the logging.
    home = dict.fromkeys(("HOME", "USERPROFILE", "TMPDIR"), str(tmp_path))
    command = [sys.executable, "-c", READ_WITH_PCSE, tmp_path / "a.csv"]
    done = subprocess.run(command, env=os.environ | home, capture_output=True, check=True)
    read = json.loads(done.stdout.splitlines()[-1])
    assert read["home"] == str(tmp_path / ".pcse")
    assert {str(day) for day in rows["date"]} - read["days"].keys() == {"2019-06-01"}
    assert read["days"]["2019-08-05"]["WIND"] == 2
    assert read["days"]["2019-01-01"]["IRRAD"] == pytest.approx(
        1e6 * rows["global_radiation"][0], abs=501
    )
    assert heliofit.stations()["name"][0] in read["about"][3]
    own = heliofit.coefficient_table("S0")["a", "b"].row(0)
    assert read["angstrom"] == pytest.approx(own, abs=0.001)
    ours = heliofit.export("S0", variable="reference_et").filter(
        pl.col("date") != pl.date(2019, 6, 1)
    )
    theirs = 10 * sum(day["ET0"] for day in read["days"].values())
    assert theirs == pytest.approx(ours["reference_et"].sum(), rel=0.03)


def test_the_constants_are_those_of_the_whole_record(network, tmp_path):
    heliofit, days = network
    middle = (pl.col("temp_min") + pl.col("temp_max")) / 2
    months = days.filter(station="S0").group_by(pl.col("date").dt.month()).agg(t=middle.mean())["t"]
    expected = pytest.approx([months.mean(), months.max() - months.min()], abs=0.051)
    july = "2019-07-01", "2019-07-31"
    lines = text_of(heliofit, tmp_path / "a.WTH", "S0", *july).splitlines()
    at = lines.index("@ INSI      LAT     LONG  ELEV   TAV   AMP REFHT WNDHT")
    assert [float(lines[at + 1][30:36]), float(lines[at + 1][36:42])] == expected
    assert lines[at + 2] == "@  DATE  SRAD  TMAX  TMIN  RAIN  DEWP  WIND  RHUM  CODE"
    assert {len(line) for line in lines[at + 2 :]} == {55}
    apsim = text_of(heliofit, tmp_path / "a.met", "S0", *july)
    assert [float(v) for v in re.findall(r"^(?:tav|amp) = (\S+)", apsim, re.M)] == expected
    assert re.search(r"^year +day +radn +maxt +mint +rain +vp +wind +code$", apsim, re.M)


def test_the_command_and_the_file_name_what_is_filled_and_missing(network):
    command = ["export", "--db", str(network[0].path), "--station", "S0", "--format", "apsim"]
    done = CliRunner().invoke(app, [*command, "--edition", "first"])
    for said in (
        "radiation is filled on 2 days (2019-04-10 to 2019-04-11)",
        "precipitation is MISSING on 1 day (2019-06-01)",
        "longest unbroken run is 2019-06-02 to 2019-12-31",
        "wind is left out: it is missing on 10 days",
    ):
        assert said in done.stderr
        assert said in done.stdout
    assert "from the edition first" in done.stdout
    assert re.search(r"^2019 +100 .* 3111$", done.stdout, re.M)
    assert re.search(r"^2019 +152 .* \? .* 1119$", done.stdout, re.M)


def test_pcse_is_told_what_was_assumed(network, tmp_path):
    text = text_of(network[0], tmp_path / "a.pcse", "S1")
    for said in (
        "2 m/s on 365 days",
        "no altitude, so 0 is written",
        "dullest and clearest days",
        "RAIN is outside the accepted 0 to 250 on 1 day",
        ",humidity wind\n",
    ):
        assert said in text


@given(st.floats(-0.2, 0.9), st.floats(-0.5, 1.2))
def test_any_angstrom_coefficients_end_within_the_limits_of_pcse(a, b):
    a, b = accepted_angstrom(a, b)
    assert (0.1 <= a <= 0.4, 0.3 <= b <= 0.7, 0.6 <= a + b <= 0.9) == (True, True, True)
    assert accepted_angstrom(a, b) == (a, b)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"station": None}, "one station each, and this export has 2"),
        ({"resolution": "monthly"}, "hold days"),
        ({"start": "2030-01-01"}, "no days there"),
        ({"variable": "temp_min"}, "needs global_radiation, temp_max, precipitation"),
        ({"start": "2019-06-01", "end": "2019-06-01"}, "needs precipitation"),
    ],
)
def test_a_file_that_no_model_could_use_is_refused(network, tmp_path, options, message):
    with pytest.raises(HeliofitError, match=message):
        network[0].export(**{"station": "S0"} | options, output=tmp_path / "a.WTH")
    assert not list(tmp_path.iterdir())


def test_dssat_is_stopped_by_the_rain_on_a_day_with_no_temperature(db, tmp_path):
    stations, days = simulated(1, "2019-06-01", "2019-06-03")
    days = days.with_columns(pl.when(pl.col("date").dt.day() != 2).then("temp_min"))
    named = stations.with_columns(name=pl.lit("Йошкар-Ола ガ Zürich"))
    loaded(db, named, days).export(output=tmp_path / "SITE.WTH")
    lines = (tmp_path / "SITE.WTH").read_text("utf-8").splitlines()
    assert [line.split()[3:5].count("-99") for line in lines[-3:]] == [0, 2, 0]
    assert "So that it stops, RAIN" in " ".join(line.lstrip("! ") for line in lines)
    assert lines[0].endswith("Йошкар-Ола ガ Zurich")


@pytest.mark.parametrize(("stem", "warned"), [("S0", True), ("SITE", False), ("SITE1901", False)])
def test_a_name_that_dssat_would_not_find_gets_a_warning(network, tmp_path, stem, warned):
    command = ["export", "--db", str(network[0].path), "--station", "S0", "--to", "2019-01-05"]
    done = CliRunner().invoke(app, [*command, "--output", str(tmp_path / f"{stem}.WTH")])
    assert (done.exit_code, "00S0.WTH" in done.stderr) == (0, warned)
