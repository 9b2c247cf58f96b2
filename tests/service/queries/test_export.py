import io
from datetime import date

import polars as pl
import pytest
from planting import RADIATION, on, put

from heliofit.service import HeliofitError
from heliofit.service.spreadsheet import workbook
from support import cli, loaded, simulated

STATIONS, DAYS = simulated(1, "2019-01-01", "2019-04-30")
DAYS = DAYS.select("station", "date", RADIATION, "precipitation")


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    days = put(DAYS, on("2019-02-10"), global_radiation=-5, precipitation=-1)
    db = tmp_path_factory.mktemp("export") / "test.duckdb"
    heliofit = loaded(db, STATIONS, days.filter(~on("2019-03-05", "2019-03-20")))
    heliofit.fill()
    return heliofit


def test_each_value_comes_with_its_source_and_flag(record):
    rows = record.export(start="2019-02-09", end="2019-02-10")
    sound, faulty = rows.rows(named=True)
    assert sound[RADIATION] == DAYS.filter(on("2019-02-09"))[RADIATION].item()
    assert (sound[f"{RADIATION}_source"], sound[f"{RADIATION}_flag"]) == ("measured", None)
    assert faulty["lower"] < faulty[RADIATION] < faulty["upper"]
    assert faulty[f"{RADIATION}_source"] == "interpolation"
    assert faulty[f"{RADIATION}_checks"] == "range too_dark"
    assert rows.select("^precipitation.*$").row(1) == (None, "missing", "rejected")
    assert "sunshine" not in rows.columns


def test_a_filled_value_names_its_model_even_with_no_stored_fit(db):
    stations, days = simulated(1, "2019-06-01", "2019-06-10")
    heliofit = loaded(db, stations, days.select("station", "date", "temp_min", "temp_max"))
    heliofit.fill()
    rows = heliofit.export().select(f"{RADIATION}_source", "fit_id", "model")
    assert rows.unique().rows() == [("model", None, "world")]


def test_months_are_means_of_whole_months_by_the_wmo_rule(record):
    months = record.export(start="2019-01-15", end="2019-04-02", resolution="monthly")
    january = DAYS.filter(on("2019-01-01", "2019-01-31"))[RADIATION].mean()
    assert months[RADIATION][0] == pytest.approx(january, abs=0.001)
    assert months.select("month", f"{RADIATION}_source", f"{RADIATION}_filled_days").rows() == [
        (1, "measured_days", 0),
        (2, "filled_days", 1),
        (3, "missing", None),
        (4, "measured_days", 0),
    ]


@pytest.mark.parametrize("resolution", ["daily", "hourly", "monthly"])
def test_a_period_with_no_rows_gives_an_empty_table(record, resolution):
    rows = record.export(start="2030-01-01", resolution=resolution)
    assert rows.is_empty()
    assert f"{RADIATION}_source" in rows.columns


def test_an_unknown_variable_is_refused(record):
    with pytest.raises(HeliofitError, match="no variable 'rain; drop'"):
        record.export(variable="rain; drop")


@pytest.mark.parametrize(
    ("name", "read"),
    [("a.csv", pl.read_csv), ("a.parquet", pl.read_parquet), ("a.xlsx", pl.read_excel)],
)
def test_the_command_writes_the_format_that_the_file_name_asks_for(record, tmp_path, name, read):
    cli(record.path, "export", "--output", tmp_path / name)
    rows = read(tmp_path / name)
    assert rows[RADIATION].to_list() == pytest.approx(record.export()[RADIATION].to_list())
    assert str(rows["date"][0]) == "2019-01-01"


def test_a_workbook_keeps_text_as_text_and_runs_on_to_further_sheets():
    names = ["=1+1", "{=1+1}", "007"]
    frame = pl.DataFrame({"station": names, "date": date(1890, 1, 2)})
    sheets = pl.read_excel(io.BytesIO(workbook(frame, "daily", sheet_rows=2)), sheet_id=0)
    assert list(sheets) == ["daily", "daily 2"]
    assert pl.concat(sheets.values()).rows() == [(name, "1890-01-02") for name in names]


def test_months_state_their_units_and_give_rain_as_a_total(record, db):
    months = record.export(resolution="monthly")
    january, february = months.head(2).rows(named=True)
    rain = DAYS.filter(on("2019-01-01", "2019-01-31"))["precipitation"]
    assert (january["precipitation_total"], january["precipitation"]) == pytest.approx(
        (rain.sum(), rain.mean()), abs=1e-3
    )
    assert (january["precipitation_total_unit"], january["precipitation_unit"]) == ("mm", "mm/day")
    assert january[f"{RADIATION}_unit"] == "MJ/m²/day"
    assert february["precipitation_total"] is None  # one day was rejected
    again = loaded(db, STATIONS, months).sql("from monthly_observations where month = 1")
    assert again["precipitation"].item() == january["precipitation"]
