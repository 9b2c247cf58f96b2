"""Agencies' own station lists, and lists with a row for each past position."""

import json

import polars as pl
import pytest

from heliofit.solar.errors import HeliofitError

HISTORY = "station,from,to,latitude\n"


@pytest.fixture
def imported(heliofit, tmp_path):
    def rows(text, encoding="utf-8"):
        (tmp_path / "list.csv").write_text(text, encoding)
        return heliofit.import_stations(tmp_path / "list.csv")

    return rows


@pytest.mark.parametrize(
    "text",
    [
        "station,lat,lon\nX,393036000N,041500000W\n",
        "station,lat,lon\nX,393036N,0041500W\n",
        "station,lat (DDMMSS),lon (DDDMMSS)\nX,393036,-41500\n",
        "station,lat (dd.mmss),lon (ddmm)\nX,39.3036,-415\n",
    ],
)
def test_degrees_and_minutes_packed_into_one_number(heliofit, imported, text):
    imported(text)
    assert heliofit.stations().select("latitude", "longitude").rows() == [(39.51, -4.25)]


def test_numbers_that_may_be_packed_get_advice(imported):
    with pytest.raises(HeliofitError, match="--map 'lat=latitude:ddmmss'"):
        imported("station,lat,lon\nX,393036,-41500\n")
    rows = "".join(f"S{n},{40 + n}.{n * 7:02},{n}.{n * 5 + 13}\n" for n in range(8))
    assert "lat=latitude:dd.mm" in str(imported(f"station,lat,lon\n{rows}").row(0))


def test_agencies_lists(heliofit, imported):
    imported(
        "\n지점,시작일,종료일,지점명,위도,경도,노장해발고도(m),풍속계(관측장비지상높이(m))\n\n"
        "999,1970-01-01,2005-06-01,옛터,36.1,127.1,80,0\n999,2005-06-01,,시험,36.5,127.5,50,13\n",
        "cp949",
    )
    imported(
        "station_abbr;station_name;station_height_masl;station_height_barometer_masl;"
        "station_coordinates_wgs84_lat;station_coordinates_wgs84_lon\nTST;Flüh;500;502;47.5;7.5\n",
        "cp1252",
    )
    place = {"latitud": "403000N", "longitud": "034500W", "altitud": "600"}
    imported(json.dumps([place | {"indicativo": "0099X", "nombre": "LLANO"}]))
    imported("lat;lon;nom_usuel;num_poste;alti\n46.25;5.5;VAL;1999001;530\n")
    imported("DC_NOME;VL_LATITUDE;VL_LONGITUDE;VL_ALTITUDE;CD_ESTACAO\nRIO;-9,5;-49,25;70;A999\n")
    assert heliofit.stations().drop("climate", "utc_offset").rows() == [
        ("0099X", "LLANO", 40.5, -3.75, 600, "AEMET", None),
        ("01999001", "VAL", 46.25, 5.5, 530, "Météo-France", None),
        ("999", "시험", 36.5, 127.5, 50, "KMA", 13),
        ("A999", "RIO", -9.5, -49.25, 70, "INMET", None),
        ("TST", "Flüh", 47.5, 7.5, 500, "MeteoSwiss", None),
    ]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("1971-07-15,2006-11-07", "2006-11-07,"),
        ("1971,2006", "2006,present"),
        ("15/07/1971,07/11/2006", "08/11/2006,31/12/9999"),
        ("19710715,20061107", "20061108,20200101"),
        ("1971-07-15,", "2006-11-07,"),
    ],
)
def test_the_latest_position_counts_in_any_order(imported, old, new):
    rows = [f"A,{old},10\n", f"A,{new},11\n"]
    for order in (rows, rows[::-1]):
        (station,) = imported(HISTORY + "".join(order)).to_dicts()
        assert station["latitude"] == 11
        assert "once stood" in station["message"]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("A,2001-01-01,,10\nA,2001-01-01,,11\n", "another latitude"),
        ("A,2001-01-01,2005-13-45,10\nA,2006-01-01,,11\n", "another latitude"),
        ("A,01/02/2001,,10\nA,02/01/2001,,11\n", "day or the month first"),
    ],
)
def test_a_history_with_no_clear_end_is_refused(imported, rows, words):
    with pytest.raises(HeliofitError, match=words):
        imported(HISTORY + rows)


def test_a_list_tells_of_rows_that_came_earlier_under_a_name(heliofit, imported):
    heliofit.load(pl.DataFrame({"station": "Campo", "date": "2021-06-01", "sunshine": 7.0}))
    assert "under 'Campo'" in imported("station,name,latitude\n7,CAMPO,-10\n")["message"].item()
