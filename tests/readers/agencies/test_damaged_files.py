"""A damaged file in a named format is read or refused, and never causes an internal error."""

import contextlib
import random

import pytest

from heliofit.readers import stations
from heliofit.readers.canonical import read_rows
from heliofit.readers.formats import tables
from heliofit.readers.options import Options
from heliofit.readers.settings import LoadSettings
from heliofit.solar.errors import HeliofitError

FILES = {
    "dssat": "*WEATHER : A\n@ INSI   LAT  LONG\n  CAGO -16.5 -49.2\n@DATE  SRAD  WIND\n"
    "21001  20.5 172.8\n21002       172.8\n",
    "apsim": "[weather.met.weather]\nlatitude = 9\ndate radn maxt mint wind\n"
    "(dd/mm/yyyy) () (oC) (oC) (m/s)\n01/06/2021 20.5 25 10 2\n",
    "cabo": "* Station name: A\n5.5 52.2 3. -0.1 -0.5\n2 1991 152 20500. 9 19 1.1 3.5 0\n",
    "pcse": "Station = 'A'\nLatitude = 1; HasSunshine = False\nDAY,IRRAD,TMIN,TMAX\n"
    "20210601,20500,9,21\n",
    "met office": "A\nLocation Lat 55.1 Lon -2.2, 9m amsl\nyyyy mm tmax tmin af rain sun\n"
    "2020  2  7.5* 1.5  1 58.0 87.0# Provisional\n",
    "aemet": "fecha;indicativo;prec;inso\n2021-6;9;Ip;9.5\n2021-13;9;1;9\n",
    "inmet": "Data;Hora (UTC);Insolacao (h)\n01/06/2021;0000;8,5\n01/06/2021;1200;\n",
    "meteo-france": "NUM_POSTE;LAT;LON;AAAAMMJJ;GLOT\n1999001;46.1;5.5;20210601;2050\n",
    "geosphere": "station,time,strahl\n9,2021-06-01,2050\n",
    "meteoswiss": "stn;time;gre000h0\nT;2010060112;500\nT;2010060113;500\n",
    "dwd": "STATIONS_ID;MESS_DATUM;TT_TU;eor\n99;1991060112;18.5;eor\n",
    "surfrad": "A\n37.5 105.5 2300 m\n2005 152 6 1 18 0 18.0 20.0" + " 5 0" * 20 + "\n",
    "davis": "\t\tTemp\tOut\tDew\t\tSolar\nDate\tTime\tOut\tHum\tPt.\tBar\tRad.\n"
    "6/21/21\t1:00 p\t68.0\t50\t48.7\t30.0\t500\n",
    "toa5": "TOA5,A,,,,,,Daily\nTIMESTAMP,RECORD,SlrW_Avg,SlrMJ_Tot\nTS,RN,W/m2,MJ/m2\n,,Avg,Tot\n"
    "2021-06-01 00:00:00,1,250,21.6\n2021-06-02 00:00:00,2,250,21.6\n",
    "history": "station,from,to,latitude\nA,1971-07-15,2006,10\nA,2006-11-07,,11\n",
    "kma list": "지점,시작일,종료일,위도,경도\n9,1970-01-01,2005,36,127\n9,2005-06-01,,37,127\n",
}
SCRAPS = ("", "", " ", "\n", "\t", ",", ";", '"', "-", ".", "!", "@", "(", "%", "²", "x", "9" * 25)
ROUNDS = 12


def damaged(text, rng):
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(text) + 1)
        text = text[:at] + rng.choice(SCRAPS) + text[at + rng.choice((0, 1, 1, 4, 40)) :]
    return text


def read(path, name):
    if name in ("history", "kma list"):
        options = Options()
        return tables.only_table(
            path, options, LoadSettings(), lambda g: stations.read(g, options)
        ).rows
    return read_rows(path, timezone="+01:00")


@pytest.mark.parametrize("name", FILES)
def test_damage_causes_no_internal_error(tmp_path, name):
    path, rng = tmp_path / "file.txt", random.Random(name)
    path.write_text(FILES[name], "utf-8")
    assert read(path, name).height
    for _ in range(ROUNDS):
        path.write_text(damaged(FILES[name], rng), "utf-8")
        with contextlib.suppress(HeliofitError):
            read(path, name)
