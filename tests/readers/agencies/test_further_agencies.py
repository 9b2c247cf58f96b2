"""Agencies' monthly files, odd layouts and early stamps, with values made up for these tests."""

import json
from datetime import UTC, date, datetime

import pytest

from heliofit.readers.canonical import read_rows
from heliofit.solar.errors import HeliofitError

DAY = date(2021, 6, 1)
MET_OFFICE = (
    "Gull Point\nLocation 1234E 5678N 12m amsl to 1998\n"
    "& from 1999 123500E 567900N, Lat 55.100 Lon -2.250, 9 metres amsl\n"
    "Estimated data is marked with a * after the value.\n"
    "   yyyy  mm   tmax    tmin      af    rain     sun\n"
    "              degC    degC    days      mm   hours\n"
    "   2020   2    7.5*   -1.5*     12*   58.0    87.0#  Provisional\n"
    "   2020   4   12.0     ---     ---    30.0\n"
    "   2020   6   18.0     9.0       0     ---   180.0$  all data from 2 km north\n"
    "Site Closed\n"
)
FRENCH = "NUM_POSTE;NOM_USUEL;"


def at(*parts):
    return datetime(*parts, tzinfo=UTC)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file.txt"


@pytest.fixture
def read(path):
    def rows(text, *columns, **options):
        path.write_text(text if isinstance(text, str) else json.dumps(text), "utf-8")
        return read_rows(path, **options).select(columns).rows()

    return rows


def test_the_met_offices_marks_remarks_and_moves(heliofit, read, path):
    assert read(MET_OFFICE, "month", "temp_min", "precipitation", "sunshine") == [
        (2, -1.5, 2, 3),
        (4, None, 1, None),
        (6, 9, None, 6),
    ]
    heliofit.load(path)
    assert heliofit.stations().row(0)[:5] == ("Gull Point", "Gull Point", 55.1, -2.25, 9)
    with pytest.raises(HeliofitError, match="several stations"):
        read(MET_OFFICE + MET_OFFICE.replace("Gull", "Tern"), "month")


def test_aemets_days_months_and_hours(read):
    days = [
        {"fecha": "2021-06-01", "indicativo": "0099X", "prec": "Ip", "sol": "8,5"},
        {"fecha": "2021-06-02", "indicativo": "0099X", "prec": "Acum", "hrMedia": "60"},
    ]
    assert read(days, "station", "sunshine", "precipitation", "humidity") == [
        ("0099X", 8.5, 0, None),
        ("0099X", None, None, 60),
    ]
    month = {"indicativo": "9", "inso": "9.5", "glo": "75000", "p_mes": "60.0", "w_med": "18"}
    months = [month | {"fecha": "2021-6"}, month | {"fecha": "2021-13"}]
    names = "month", "sunshine", "global_radiation", "precipitation", "wind_speed"
    assert read(months, *names) == [(6, 9.5, 25, 2, 5)]
    hours = [{"idema": "9", "fint": "2021-06-01T12:00:00+0000", "inso": 30.0}]
    assert read(hours, "time", "sunshine") == [(at(2021, 6, 1, 12), 0.5)]


def test_inmets_months(read):
    text = (
        "Codigo Estacao: 83999\nPeriodicidade da Medicao: Mensal\n\nData Medicao;INSOLACAO TOTAL, "
        "MENSAL(h);NEBULOSIDADE, MEDIA MENSAL(décimos);PRECIPITACAO TOTAL, MENSAL (AUT)(mm);\n"
        "2020-02-29;145;7,5;null;\n2020-04-30;null;5;90;\n"
    )
    assert read(text, "month", "sunshine", "cloud_cover", "precipitation") == [
        (2, 5, 6, None),
        (4, None, 4, 3),
    ]


def test_inmets_three_rows_are_one_day(read):
    text = (
        '"Data";"Hora (UTC)";"Temp. [Hora] (C)";"Insolacao (h)";"Temp. Min. [Diaria] (h)"\n'
        '"01/06/2021";"0000";"22,0";"8,50";""\n"01/06/2021";"1200";"24,0";"";"15,5"\n'
        '"01/06/2021";"1800";"30,0";"";""\n'
    )
    assert read(text, "date", "sunshine", "temp_min") == [(DAY, 8.5, 15.5)]


def test_inmets_first_database(heliofit, read, path):
    months = "Estacao;Data;Hora;InsolacaoTotal;\n83999;30/06/2021;0000;240;\n"
    assert read(months, "month", "sunshine") == [(6, 8)]
    days = (
        "Estação : RIO - GO (OMM: 83999)\nLatitude  (graus) : -16.5\n"
        "Estacao;Data;Hora;TempMinima;VelocidadeVentoInsolacao;Nebulosidade;\n"
        "83999;01/06/2021;0000;;2;8.5;3;\n83999;01/06/2021;1200;15.5;4;;7;\n"
    )
    assert read(days, "date", "sunshine", "temp_min") == [(DAY, 8.5, 15.5)]
    heliofit.load(path)
    assert heliofit.stations().row(0)[:3] == ("83999", "RIO - GO", -16.5)


def test_geospheres_days_and_months(read):
    names = "global_radiation", "temp_max", "precipitation"
    old = "station,time,strahl,tmax,nied\n9,2021-06-01,2050,25,-1\n"
    assert read(old, "date", *names) == [(DAY, 20.5, 25, 0)]
    new = "time,station,cglo_j,tlmax,rr\n2021-06-01T00:00+00:00,9,2050,25,1.5\n"
    assert read(new, "date", *names) == [(DAY, 20.5, 25, 1.5)]
    months = "time,station,cglo_j,tlmax,tlmax_mittel,rr\n2021-06-01T00:00+00:00,9,60000,33,25,90\n"
    assert read(months, "month", *names) == [(6, 20, 25, 3)]


def test_meteo_frances_hours_days_and_months(read):
    names = "global_radiation", "sunshine"
    days = FRENCH + "AAAAMMJJ;GLOT;INST\n1999001;VAL;20210601;2050;450\n"
    assert read(days, "station", "date", *names) == [("01999001", DAY, 20.5, 7.5)]
    months = FRENCH + "AAAAMM;GLOT;INST\n1999001;VAL;202106;60000;10800\n"
    assert read(months, "month", *names) == [(6, 20, 6)]
    hours = FRENCH + "AAAAMMJJHH;GLO;GLO2;INS\n{};VAL;2021060112;250;260;30\n"
    assert read(hours.format(13999001), "time", *names) == [(at(2021, 6, 1, 12), 2.5, 0.5)]
    with pytest.raises(HeliofitError, match="--timezone"):
        read(hours.format(97499001), "time")
    assert read(hours.format(97499001), "time", timezone="+04:00") == [(at(2021, 6, 1, 8),)]


def test_surfrads_readings_make_an_hour_in_the_west(heliofit, path):
    rows = (
        f" 2005 152 6 1 {18 + m // 60} {m % 60} 18.0 20.0 {'4000.0 1' if m == 9 else '500.0 0'}"
        + " -9999.9 1" * 19
        for m in range(3, 61, 3)
    )
    path.write_text(" Dry Mesa\n 37.50 105.50 2300 m version 1\n" + "\n".join(rows))
    heliofit.load(path)
    ((time, radiation),) = heliofit.sql(
        "select time, global_radiation from hourly_observations"
    ).rows()
    assert (time, radiation) == (at(2005, 6, 1, 19), pytest.approx(1.8, abs=0.005))
    assert heliofit.stations().row(0)[:5] == ("Dry Mesa", "Dry Mesa", 37.5, -105.5, 2300)


def test_meteoswiss_hours_ended_forty_minutes_after_their_stamps_until_2018(read):
    stamps = "01.06.2017 12:00", "31.12.2017 23:00", "01.01.2018 00:00", "01.01.2018 01:00"
    text = "station_abbr;reference_timestamp;gre000h0\n" + "".join(f"T;{s};500\n" for s in stamps)
    assert read(text, "time", "global_radiation") == [
        (at(2017, 6, 1, 12, 40), 1.8),
        (at(2018, 1, 1, 0), 1.8),
        (at(2018, 1, 1, 1), 1.8),
    ]
    assert read("stn;time;gre000h0\nT;2010060112;500\n", "time") == [(at(2010, 6, 1, 12, 40),)]


@pytest.mark.parametrize(("year", "hour"), [(1999, 11), (2000, 12)])
def test_dwds_ten_minutes_are_in_mez_before_2000(heliofit, path, year, hour):
    clocks = 1110, 1120, 1130, 1140, 1150, 1200
    rows = (f"99;{year}0601{clock};30.0;eor\n" for clock in clocks)
    path.write_text("STATIONS_ID;MESS_DATUM;GS_10;eor\n" + "".join(rows))
    heliofit.load(path)
    stored = heliofit.sql("select time, global_radiation from hourly_observations")
    assert stored.rows() == [(at(year, 6, 1, hour), 1.8)]


def test_dwds_early_hours_are_moved_on_request(heliofit, read, path):
    text = "STATIONS_ID;MESS_DATUM;TT_TU;eor\n99;1991060112;18.5;eor\n99;1992060112;19.5;eor\n"
    assert [time.hour for (time,) in read(text, "time")] == [12, 12]
    assert [time.hour for (time,) in read(text, "time", timezone="+01:00")] == [11, 12]
    assert "--timezone +01:00" in heliofit.load(path)["message"].item()
