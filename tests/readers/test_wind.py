"""Mean wind, from each kind of file to the checks and the export."""

from datetime import UTC, date, datetime, timedelta

import polars as pl
import pytest

from heliofit.readers.canonical import read_rows
from heliofit.solar.errors import HeliofitError
from support import loaded, narrowed, simulated

FIVE_MINUTES = "".join(
    f"53000 20210601 {end} 20210601 {end} 3 -100.00 40.00 20.0 0.0 500 0 25.0 C 0 50 0"
    f" 0.2 18.0 1000 0 2.50 {3 if end == '1230' else 0}\n"
    for end in [f"12{minute:02}" for minute in range(5, 60, 5)] + ["1300"]
)
TOA5 = (
    "TOA5,S,CR1000,1,Std,CPU:x,1,Daily\nTIMESTAMP,RECORD,WS_ms_Max,WS_ms_S_WVT,WindDir_D1_WVT\n"
    "TS,RN,meters/second,meters/second,Deg\n,,Max,WVc,WVc\n2021-06-02 00:00:00,1,9.0,2.5,180\n"
)


@pytest.fixture
def file(tmp_path):
    def write(text):
        path = tmp_path / "dly1.csv"
        path.write_text(text, encoding="utf-8")
        return path

    return write


@pytest.mark.parametrize(
    ("text", "speed"),
    [
        ("# STN,YYYYMMDD,FHVEC,FG,FHX,FXX\n1,20210601,20,25,50,90\n", 2.5),
        ("# STN,YYYYMMDD,HH,FH,FF,FX\n1,20210601,1,25,30,90\n", 2.5),
        ("STATIONS_ID;MESS_DATUM;FX;FM;eor\n1;20210601;9.0;2.5;eor\n", 2.5),
        ("station_abbr;reference_timestamp;fkl010h1;fkl010h0\nA;01.06.2021 01:00;9;2.5\n", 2.5),
        ("station_abbr;reference_timestamp;fu3010d1;fu3010d0\nA;01.06.2021 00:00;30;9\n", 2.5),
        ("date,ind,rain,hg,wdsp\n01-jun-2021,0,0.0,30,9\n", 4.63),
        ("지점,일시,최대 풍속(m/s),평균 풍속(m/s)\n1,2021-06-01,9,2.5\n", 2.5),
        (
            "Data;Hora UTC;VENTO, RAJADA MAXIMA (m/s);VENTO, VELOCIDADE HORARIA (m/s)\n"
            "2021/06/01;0100 UTC;9;2,5\n",
            2.5,
        ),
        (TOA5, 2.5),
        ("date,wind_speed\n2021-06-01,2.5\n", 2.5),
        ("date,Wind gust (km/h),Mean wind speed (km/h)\n2021-06-01,50,9\n", 2.5),
        ("date,Max wind speed (mph),Wind (mph)\n2021-06-01,50,10\n", 4.4704),
        ("date,Wind (kt)\n2021-06-01,calm\n", 0),
        ("date,Wind run (km)\n2021-06-01,216\n", 2.5),
        ("date,Wind run (km/day)\n2021-06-01,216\n", 2.5),
        ("time,Wind run (km)\n2021-06-01T01:00Z,9\n", 2.5),
    ],
)
def test_the_mean_is_read_and_gusts_are_not(file, text, speed):
    assert read_rows(file(text))["wind_speed"].to_list() == pytest.approx([speed])


def test_a_monthly_run_is_not_guessed(file):
    with pytest.raises(HeliofitError, match="km/month"):
        read_rows(file("year,month,Wind run (km)\n2021,6,6480\n"))
    rows = read_rows(file("year,month,Wind run (km/month)\n2021,6,6480\n"))
    assert rows["wind_speed"].to_list() == pytest.approx([2.5])


@pytest.mark.parametrize("columns", ["Wind,x", "Wind (Bft),x", "Wind (m/s),Wind (km/h)"])
def test_doubtful_wind_is_left_out_and_the_rest_loads(heliofit, file, columns):
    report = heliofit.load(file(f"station,date,sunshine,{columns}\nA,2021-06-01,8,3,11\n"))
    assert "Left out wind_speed" in report["message"][0]
    assert "--map" in report["message"][0]
    assert heliofit.sql("select sunshine, wind_speed from daily_observations").rows() == [(8, None)]


def test_the_height_comes_from_a_list_else_the_file_else_the_agency(heliofit, file):
    heliofit.import_stations(file("station,latitude,Anemometer height (ft)\n1,52,10\n"))
    heliofit.load(file("# STN,YYYYMMDD,FG\n1,20210601,25\n2,20210601,25\n"))
    heliofit.load(file("# STN,YYYYMMDD,TX\n3,20210601,25\n"))
    heliofit.load(file("station,date,wind_speed_10m_mean (km/h)\n4,2021-06-01,9\n"))
    heliofit.load(file("Station: 5\nAnemometer height: 2 m\ndate,wind_speed\n2021-06-01,3\n"))
    heliofit.load(file(FIVE_MINUTES))
    heights = heliofit.sql("select wind_height from stations order by station").to_series()
    assert heights.to_list() == [3.048, 10, None, 10, 2, 1.5]
    flags = heliofit.sql("select variable, check_name, value from quality_flags")
    assert flags.rows() == [("wind_speed", "agency_mark", 2.5)]


def test_hours_make_days_that_are_checked_exported_and_undone(heliofit):
    heliofit.import_stations(pl.DataFrame({"station": "A", "latitude": 50.0, "longitude": 0.0}))
    times = [datetime(2021, 6, 1, tzinfo=UTC) + timedelta(hours=n) for n in range(1, 25)]
    hours = pl.DataFrame({"station": "A", "time": times, "wind_speed": [2.0, 4.0] * 11 + [3, 99]})
    load_id = heliofit.load(hours)["load_id"][0]
    heliofit.check()
    flags = heliofit.sql("select variable, check_name, severity, value from quality_flags")
    assert flags.rows() == [("wind_speed", "range", "rejected", 99)]
    days = heliofit.sql("select date, wind_speed, derived from daily_observations")
    assert days.rows() == [(date(2021, 6, 1), 3, "wind_speed")]
    assert heliofit.export()["wind_speed"].to_list() == [3]
    heliofit.undo_load(load_id)
    assert heliofit.sql("from daily_observations").is_empty()


def test_wind_changes_no_estimate(tmp_path):
    stations, days = narrowed(simulated(1, "2019-01-01", "2019-06-30"))
    day = pl.col("date").dt.ordinal_day()
    wind = pl.when(day % 20 > 0).then(pl.col("global_radiation") * 2.5)  # telling, some impossible
    estimates = []
    for name, rows in (("calm", days), ("windy", days.with_columns(wind_speed=wind))):
        heliofit = loaded(tmp_path / name, stations, rows)
        heliofit.run()
        estimates.append(heliofit.predict("2019-01-01", "2019-06-30"))
    assert estimates[0].equals(estimates[1])
    assert estimates[0]["fit_id"].count() == days.height
    assert heliofit.sql("from filled_values where variable = 'wind_speed'").height
