"""Every entry in the table of formats works from the commands, from Python and over HTTP."""

import io
import re
from dataclasses import replace
from datetime import date

import polars as pl
import pytest
from scipy.io import netcdf_file
from serving import IDLE, served
from typer.testing import CliRunner

from heliofit.service import HeliofitError, formats, write
from heliofit.service.cli import app
from heliofit.service.formats import FORMATS
from support import ROOT, loaded, simulated

STATIONS, DAYS = simulated(1, "2019-01-01", "2019-01-03")
READERS = {
    "csv": lambda file: pl.read_csv(file)["global_radiation"],
    "json": lambda file: pl.read_json(file)["global_radiation"],
    "parquet": lambda file: pl.read_parquet(file)["global_radiation"],
    "xlsx": lambda file: pl.read_excel(file)["global_radiation"],
    "table": lambda file: [float(line.split()[2]) for line in file.readlines()[2:]],
    "netcdf": lambda file: netcdf_file(file).variables["global_radiation"][0],
    "dssat": lambda file: column(file, rb"^\d{7} +(\S+)"),
    "apsim": lambda file: column(file, rb"^\d{4} +\d+ +(\S+)"),
    "pcse": lambda file: [value / 1000 for value in column(file, rb"^\d{8},(\d+)")],
}
"""For each format, an independent way to get an export's radiation back."""


def column(file, pattern):
    return [float(cell) for cell in re.findall(pattern, file.read(), re.MULTILINE)]


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    heliofit = loaded(tmp_path_factory.mktemp("formats") / "test.duckdb", STATIONS, DAYS)
    with served(heliofit.path, **IDLE) as (_, http):
        yield heliofit, http


@pytest.mark.parametrize("name", FORMATS)
def test_a_format_is_whole(service, tmp_path, name):
    (heliofit, http), form = service, FORMATS[name]
    assert re.fullmatch(r"\.\w+", form.ending)
    assert re.match(r"\w+/[\w.+-]+", form.media_type)
    assert f"| `{name}` | `{form.ending}` |" in (ROOT / "docs/api.md").read_text()

    files = [tmp_path / f"python{form.ending}", tmp_path / f"command{form.ending}"]
    heliofit.export(output=files[0])
    command = ["export", "--db", str(heliofit.path), "--format", name, "--output", str(files[1])]
    assert CliRunner().invoke(app, command).exit_code == 0
    answer = http.get("/api/v1/stations/S0/export", params={"format": name})
    assert answer.headers["content-type"].startswith(form.media_type)
    body = (
        pl.DataFrame(answer.json()["rows"]).write_json().encode()
        if name == "json"
        else answer.content
    )
    for content in (*(file.read_bytes() for file in files), body):
        radiation = list(READERS[name](io.BytesIO(content)))
        within = 0.051 if name == "dssat" else 0.01  # its columns have one decimal
        assert radiation == pytest.approx(DAYS["global_radiation"].to_list(), abs=within)

    other = http.get("/api/v1/stations", params={"format": name})
    assert other.status_code == (422 if form.exports_only else 200)


def test_a_network_is_exported_over_http_within_a_limit(service):
    heliofit, http = service
    answer = http.get("/api/v1/network/export", headers={"Accept": "application/x-netcdf"})
    assert answer.content.startswith(b"CDF")
    assert "export.nc" in answer.headers["content-disposition"]
    asked = {"variable": "reference_et", "format": "csv", "station": "S0"}
    rows = pl.read_csv(http.get("/api/v1/network/export", params=asked).content)
    assert rows["reference_et"].equals(heliofit.export(variable="reference_et")["reference_et"])
    assert http.get("/api/v1/network/export", params={"edition": "none"}).status_code == 404
    with pytest.raises(HeliofitError, match="more than 2 rows"):
        heliofit._export(None, None, None, "daily", None, None, most_rows=2)


def test_no_two_formats_share_an_ending():
    assert len({form.ending.lower() for form in FORMATS.values()}) == len(FORMATS)


def test_a_format_for_exports_gets_the_stations_and_takes_nothing_else(
    service, tmp_path, monkeypatch
):
    def latitude(content):
        return str(content.stations["latitude"].item()).encode()

    entry = replace(FORMATS["csv"], name="site", ending=".LAT", writer=latitude, exports_only=True)
    monkeypatch.setitem(formats.FORMATS, "site", entry)
    rows = service[0].export(output=tmp_path / "a.lat")
    assert (tmp_path / "a.lat").read_text() == "47.0"
    with pytest.raises(HeliofitError, match="not 'site'"):
        write(rows, tmp_path / "b.lat")


def test_any_result_can_be_written_from_python(tmp_path):
    write(pl.DataFrame({"station": ["=1+1"]}), tmp_path / "a.dat")
    assert (tmp_path / "a.dat").read_text() == "station\n'=1+1\n"


def test_lists_in_csv_are_plain_text_or_json(tmp_path):
    day = date(2020, 1, 1)
    write(pl.DataFrame({"flat": [[day, None]], "deep": [[{"on": day}]]}), tmp_path / "a.csv")
    assert pl.read_csv(tmp_path / "a.csv").row(0) == ("2020-01-01, ", '[{"on": "2020-01-01"}]')
