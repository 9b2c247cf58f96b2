"""What only a whole load shows: the hours and days that are stored, and what is registered."""

from datetime import date

import polars as pl
import pytest

pytestmark = pytest.mark.usefixtures("context")  # an open database makes each call quicker


def test_an_impossible_reading_enters_no_hour_and_leaves_a_trace(heliofit):
    times = [f"2021-06-01T11:{minute:02}Z" for minute in range(1, 60)] + ["2021-06-01T12:00Z"]
    flux = [9999.0, 6999.0, -40.0, -1.0] + [500.0] * 56
    report = heliofit.load(pl.DataFrame({"time": times, "GHI (W/m2)": flux}), station="A")
    assert "Set aside 4 cells" in report["message"].item()
    assert heliofit.sql("select global_radiation from hourly_observations").item() == 1.8
    assert heliofit.sql("select line from rejected_rows")["line"].sort().to_list() == [1, 2, 3, 4]


@pytest.mark.parametrize(("longitude", "offset"), [(-171.8, "+13:00"), (173.2, "-10:00")])
def test_days_near_the_date_line_follow_the_clock_of_the_file(heliofit, longitude, offset):
    heliofit.import_stations(pl.DataFrame({"station": "A", "lat": 0.0, "lon": longitude}))
    times = [f"2021-06-01T{hour:02}:00{offset}" for hour in range(1, 25)]
    radiation = [float(9 < hour < 16) for hour in range(1, 25)]
    heliofit.load(pl.DataFrame({"station": "A", "time": times, "global_radiation": radiation}))
    days = heliofit.sql("select date, global_radiation from daily_observations")
    assert days.rows() == [(date(2021, 6, 1), 6)]


def test_the_files_clock_counts_whenever_the_longitude_comes_and_goes_with_its_load(heliofit):
    def hours(day, offset):
        times = [f"2021-06-{day:02}T{hour:02}:00{offset}" for hour in range(1, 25)]
        return pl.DataFrame({"station": "A", "time": times, "precipitation": 1.0})

    load_id = heliofit.load(hours(1, "-10:00"))["load_id"].item()
    heliofit.import_stations(pl.DataFrame({"station": "A", "lat": 52.0, "lon": 174.0}))
    days = "select day(date), precipitation from daily_observations order by date"
    assert heliofit.sql(days).rows() == [(1, 24)]
    heliofit.undo_load(load_id)
    heliofit.load(pl.concat([hours(5, "Z"), hours(6, "Z")]))
    assert heliofit.sql(days).rows() == [(6, 24)]  # from 12:00 UTC on the 5th, by its longitude


@pytest.mark.parametrize(
    "above", ["station,latitude,longitude\nA,48,10\n", "Station,A,Latitude,48\n"]
)
def test_a_position_above_a_table_is_no_station_list(heliofit, tmp_path, above):
    (tmp_path / "a.csv").write_text(f"{above}when,x,y\n2021-06-01,4,5\n2021-06-02,4,5\n")
    report = heliofit.load(tmp_path / "a.csv").row(0, named=True)
    assert (report["status"], heliofit.stations().height) == ("failed", 0)
    assert "--map" in report["message"]


def test_a_wide_table_counts_its_days_and_loads_again_unchanged(heliofit):
    frame = pl.DataFrame({"date": ["2021-06-01", "2021-06-02"], "A": [60, 90], "B": [30.0, None]})
    for new, unchanged in ((3, 0), (0, 3)):
        report = heliofit.load(frame, variable="sunshine:min")
        assert report["rows_new", "rows_unchanged", "stations"].row(0) == (new, unchanged, 2)
    stored = heliofit.sql("select sunshine from daily_observations order by station, date")
    assert stored["sunshine"].to_list() == [1, 1.5, 0.5]
