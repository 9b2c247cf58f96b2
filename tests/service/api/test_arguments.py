"""What a scientist passes to the API: pandas frames, numbers for ids, and no database."""

import subprocess
import sys
from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest
from holding import kept_open

from heliofit.service import Heliofit, HeliofitError
from support import cli

DAYS = pd.date_range("2021-06-01", periods=3)
# FAO-56, example 10: 220 hours of sunshine in May at Rio de Janeiro give 14.5 MJ/m² a day.
RIO = {"date": ["2021-05-15"], "sunshine": [7.1]}


@pytest.fixture(scope="module")
def numbered(tmp_path_factory):
    heliofit = Heliofit(kept_open(tmp_path_factory.mktemp("numbered") / "test.duckdb"))
    heliofit.import_stations(pd.DataFrame({"station": [260.0, 0.0, 7.0], "latitude": 52.1}))
    rows = pd.DataFrame({"sunshine": [5, None, 7], "global_radiation": 18.0}, DAYS)
    assert heliofit.load(rows, station=np.int16(260))["rows_new"].item() == 3
    heliofit.load(rows.convert_dtypes().assign(station=0).rename_axis("date"))
    return heliofit


@pytest.mark.parametrize(
    "station",
    [260, 260.0, np.int64(260), np.float32(260), [260, "260"], np.array([260]), pd.Series([260.0])],
    ids=repr,
)
def test_a_number_names_the_station_that_its_digits_do(numbered, station):
    assert numbered.series(station)["station"].to_list() == ["260"] * 3


def test_methods_for_one_station_take_a_number(numbered):
    assert numbered.predict(station=0)["station"].to_list() == ["0"] * 3
    assert numbered.predict_rows(pd.DataFrame(RIO), station=0)["station"].item() == "0"
    assert numbered.checks(260).equals(numbered.checks("260"))
    assert numbered.reject(0, "2021-06-02", reason="bird")["station"].item() == "0"
    assert numbered.pin(260, "fao56")["status"].item() == "succeeded"
    assert numbered.unpin(260)["status"].item() == "succeeded"
    numbered.remove_station(7)
    assert numbered.stations()["station"].to_list() == ["0", "260"]


@pytest.mark.parametrize("station", [260.5, float("nan"), float("inf"), True, b"260", [None]])
def test_anything_else_is_no_id(numbered, station):
    with pytest.raises(HeliofitError, match="text or a whole number"):
        numbered.series(station)


def test_gaps_in_a_frame_stay_gaps(numbered):
    stored = numbered.sql("select sunshine from daily_observations order by station, date")
    assert stored["sunshine"].to_list() == [5, None, 7] * 2


def test_an_index_of_zoned_times_gives_hours_in_utc(heliofit):
    times = pd.date_range("2021-06-01 12:00", periods=2, freq="h", tz="Africa/Nairobi")
    heliofit.load(pd.DataFrame({"global_radiation": [2.0, 2.5]}, times), station=1)
    assert heliofit.series(1, resolution="hourly")["time"][0] == datetime(2021, 6, 1, 9, tzinfo=UTC)


def test_pandas_frames_need_no_pyarrow(db):
    script = f"""
import sys; sys.modules["pyarrow"] = None
import pandas as pd
from heliofit.service import Heliofit
rows = pd.DataFrame({{"station": ["A"], "date": ["2021-06-01"], "sunshine": [3.0]}})
print(Heliofit({str(db)!r}).load(rows.astype({{"station": "category"}}))["rows_new"].item())
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "1\n"


def test_the_monthly_series_is_the_exports(heliofit):
    days = pl.date_range(date(2021, 6, 1), date(2021, 6, 30), eager=True)
    heliofit.load(pl.DataFrame({"station": 1, "date": days, "global_radiation": [10.0, 20.0] * 15}))
    months = heliofit.series(resolution="monthly")
    assert months.select("year", "month", "global_radiation", "source", "filled_days").rows() == [
        (2021, 6, 15.0, "measured_days", 0)
    ]


def test_published_coefficients_need_no_database(db, tmp_path):
    heliofit = Heliofit(db)
    rows = heliofit.predict_rows(pd.DataFrame(RIO), latitude=-22.9, model="fao56")
    assert rows["estimate"].item() == pytest.approx(14.5, abs=0.1)
    world = heliofit.predict_rows(pd.DataFrame(RIO), latitude=-22.9).row(0, named=True)
    assert (world["basis"], world["lower"] < 14.5 < world["upper"]) == ("world", True)
    assert list(tmp_path.iterdir()) == []


def test_the_command_gives_hours_with_no_database_and_leaves_none(db, tmp_path):
    pl.DataFrame(RIO).write_csv(tmp_path / "rio.csv")
    place = ("--latitude", -22.9, "--longitude", -43.2, "--resolution", "hourly")
    cli(db, "predict", "--input", "rio.csv", *place, "--output", "hours.csv")
    day = Heliofit(db).predict_rows(pl.DataFrame(RIO), latitude=-22.9)["estimate"].item()
    assert pl.read_csv(tmp_path / "hours.csv")["estimate"].sum() == pytest.approx(day)
    assert {file.name for file in tmp_path.iterdir()} == {"rio.csv", "hours.csv"}


def test_a_station_needs_a_database_but_a_dry_run_does_not(db):
    heliofit = Heliofit(db)
    with pytest.raises(HeliofitError, match="There is no database"):
        heliofit.predict_rows(pl.DataFrame(RIO), station="A")
    assert heliofit.load(pl.DataFrame(RIO), station="A", dry_run=True)["rows_new"].item() == 1
    assert not heliofit.path.exists()
