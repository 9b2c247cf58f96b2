"""Each agency's layout, with values made up for these tests and converted by hand."""

from datetime import UTC, date, datetime

import polars as pl
import pytest
from real_records import RECORDS, needs_records

from heliofit.readers.canonical import read_rows

DAY = date(2021, 6, 1)
NOON = datetime(2021, 6, 1, 12, tzinfo=UTC)
INMET = (
    "REGIAO:;CO\nUF:;GO\nESTACAO:;CAMPO\nCODIGO (WMO):;A999\n"
    "LATITUDE:;-16,5\nLONGITUDE:;-49,25\nALTITUDE:;727,3\n"
)
IRISH = "Station Name: CAPE\nStation Height: 20 M \nLatitude:55.372  ,Longitude: -7.339\n\n"
SOIL = " -99.000" * 5 + " -9999.0" * 5
USCRN_HOUR = (
    "03999 20210601 1200 20210601 0700 2.6 -86.0 34.5 20.1 20.5 21.0 19.0 0.0"
    f" 500 3 600 0 400 0 C 22.0 0 23.0 0 21.0 0 -9999 0{SOIL}\n"
)
KNMI = (
    "# STN         LON(east)   LAT(north)  ALT(m)      NAME\n"
    "# 999         4.781       52.928      1.20        De Test\n"
    "# Q         : Globale straling (in J/cm2)\n"
    "# STN,YYYYMMDD,    Q,   SQ,   TN,   RH,   UG,   NG\n"
    "  999,20210601, 2050,   -1,   -1,   12,   80,    9\n"
)
FILES = {
    "knmi daily": (
        KNMI,
        {
            "station": "999",
            "date": DAY,
            "global_radiation": 20.5,
            "sunshine": 0,
            "temp_min": -0.1,
            "humidity": 80,
            "cloud_cover": None,
            "precipitation": 1.2,
        },
    ),
    "knmi hourly": (
        "# STN,YYYYMMDD,   HH,    T,    Q\n\n  999,20210531,   24,  105,    0\n",
        {"station": "999", "time": NOON.replace(hour=0), "global_radiation": 0, "temp_mean": 10.5},
    ),
    "dwd daily": (
        "STATIONS_ID;MESS_DATUM;QN_592;FG_STRAHL;SD_STRAHL;eor\n"
        " 00099;20210601; 1; 2050.00; -999;eor\n",
        {"station": "99", "date": DAY, "global_radiation": 20.5, "sunshine": None},
    ),
    "dwd hourly": (
        "STATIONS_ID;MESS_DATUM;FG_LBERG;SD_LBERG;MESS_DATUM_WOZ;eor\n"
        "99;2021060112:07; 250.0; 30;2021060113:00;eor\n",
        {"station": "99", "time": NOON.replace(minute=7), "global_radiation": 2.5, "sunshine": 0.5},
    ),
    "dwd older": (
        "STATIONS_ID; MESS_DATUM; SONNENSCHEINDAUER;GLOBAL_KW_J;eor\n"
        "99;20210601;7.5;2050;eor\n"
        "\x1a",
        {"station": "99", "date": DAY, "global_radiation": 20.5, "sunshine": 7.5},
    ),
    "dwd temperature": (
        "STATIONS_ID;MESS_DATUM;QN_9;TT_TU;RF_TU;eor\n99;2021060112;3;18.5;60.0;eor\n",
        {"station": "99", "time": NOON, "temp_mean": 18.5, "humidity": 60},
    ),
    "meteoswiss daily": (
        "station/location;date;gre000d0;nto000d0;sre000d0;tre200dn\nTST;20210601;250;50;90;-\n",
        {
            "station": "TST",
            "date": DAY,
            "global_radiation": 21.6,
            "sunshine": 1.5,
            "temp_min": None,
            "cloud_cover": 4,
        },
    ),
    "meteoswiss open data": (
        "station_abbr;reference_timestamp;gre000d0\nTST;01.06.2021 00:00;250\n",
        {"station": "TST", "date": DAY, "global_radiation": 21.6},
    ),
    "meteoswiss hourly": (
        "station_abbr;reference_timestamp;gre000h0\nTST;01.06.2021 12:00;500\n",
        {"station": "TST", "time": NOON, "global_radiation": 1.8},
    ),
    "met eireann daily": (
        IRISH + "date,ind,maxtp,ind,rain,sun,glorad\n01-jun-2021,0,15.5,4,0.0, ,2050\n",
        {
            "station": "999",
            "date": DAY,
            "global_radiation": 20.5,
            "sunshine": None,
            "temp_max": 15.5,
            "precipitation": 0,
        },
    ),
    "met eireann hourly": (
        IRISH + "date,ind,rain,ind,temp,rhum\n01-jun-2021 12:00,0,0.2,0,12.5,88\n",
        {"station": "999", "time": NOON, "temp_mean": 12.5, "humidity": 88, "precipitation": 0.2},
    ),
    "kma older": (
        (
            "지점,일시,일강수량(mm),가조시간(hr),합계 일조 시간(hr),"
            "합계 일사(MJ/m2),평균 전운량(1/10)\n"
            "999,2021-06-01,,14.5,.5,20.5,5\n"
        ).encode("cp949"),
        {
            "station": "999",
            "date": DAY,
            "global_radiation": 20.5,
            "sunshine": 0.5,
            "cloud_cover": 4,
            "precipitation": 0,
        },
    ),
    "kma hourly": (
        ("지점,지점명,일시,기온(°C),일사(MJ/m2)\n999,시험,2021-06-01 21:00,18.5,\n").encode(
            "cp949"
        ),
        {"station": "999", "time": NOON, "global_radiation": None, "temp_mean": 18.5},
    ),
    "inmet": (
        (
            INMET + "Data;Hora UTC;PRECIPITAÇÃO TOTAL, HORÁRIO (mm);RADIACAO GLOBAL (Kj/m²);\n"
            "2021/06/01;1200 UTC;,4;1250,5;\n"
        ).encode("latin-1"),
        {"station": "A999", "time": NOON, "global_radiation": 1.2505, "precipitation": 0.4},
    ),
    "inmet older": (
        (
            INMET
            + "DATA (YYYY-MM-DD);HORA (UTC);RADIACAO GLOBAL (KJ/m²);\n2021-06-01;12:00;-9999;\n"
        ).encode("latin-1"),
        {"station": "A999", "time": NOON, "global_radiation": None},
    ),
    "inmet export": (
        "Nome: CAMPO\n"
        "Codigo Estacao: A999\n"
        "Latitude: -16.5\n\n"
        "Data Medicao;Hora Medicao;RADIACAO GLOBAL(Kj/m²);\n"
        "2021-06-01;1200;1250.5;\n",
        {"station": "A999", "time": NOON, "global_radiation": 1.2505},
    ),
    "uscrn hourly": (
        USCRN_HOUR,
        {
            "station": "03999",
            "time": NOON,
            "global_radiation": 1.8,
            "temp_min": 19,
            "temp_max": 21,
            "temp_mean": 20.5,
            "humidity": None,
            "precipitation": 0,
            "latitude": 34.5,
            "longitude": -86,
        },
    ),
    "uscrn daily": (
        f"03999 20210601 2.6 -86.0 34.5 28.0 15.0 21.5 21.0 -9999.0 20.50 C"
        f" 30.0 14.0 22.0 90.0 40.0 65.0{SOIL}\n",
        {
            "station": "03999",
            "date": DAY,
            "global_radiation": 20.5,
            "temp_min": 15,
            "temp_max": 28,
            "temp_mean": 21,
            "humidity": 65,
            "precipitation": None,
            "latitude": 34.5,
            "longitude": -86,
        },
    ),
    "toa5 daily": (
        '"TOA5","Mast","CR1000","1","Std","CPU:a.CR1","2","Daily"\n'
        '"TIMESTAMP","RECORD","SlrMJ_Max","SlrMJ_Tot","SlrkW_Avg","AirT_Max","RH_Max"\n'
        '"TS","RN","MJ/m^2","MJ/m^2","kW/m^2","Deg F","%"\n'
        '"","","Max","Tot","Avg","Max","Max"\n'
        '"2021-06-02 00:00:00",0,0.03,20.5,0.2,77,"NAN"\n',
        {"station": "Mast", "date": DAY, "global_radiation": 20.5, "temp_max": 25},
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_a_format_is_detected_and_converted(tmp_path, name):
    content, expected = FILES[name]
    path = tmp_path / "dly999.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    assert read_rows(path).to_dicts() == [expected]


def test_coordinates_in_a_file_register_its_station(heliofit, tmp_path):
    folder = tmp_path / "files"
    folder.mkdir()
    (folder / "dly998.csv").write_text(FILES["met eireann daily"][0])
    (folder / "inmet.csv").write_bytes(FILES["inmet"][0])
    (folder / "knmi.txt").write_text(KNMI)
    (folder / "dwd.txt").write_text(FILES["dwd daily"][0])
    (folder / "meta.txt").write_text(
        "Stations_id;Stationshoehe;Geogr.Breite;Geogr.Laenge;von_datum;bis_datum;Stationsname\n"
        "99; 90.00; 49.1; 8.1;19500101;19991231;Feld\n99; 95.50; 49.2; 8.2;20000101; ;Feld\n"
    )
    assert not heliofit.load(folder)["message"].str.contains("No latitude").any()
    assert heliofit.stations().drop("climate", "utc_offset", "wind_height").rows() == [
        ("99", "Feld", 49.2, 8.2, 95.5, "DWD"),
        ("998", "CAPE", 55.372, -7.339, 20, "Met Éireann"),
        ("999", "De Test", 52.928, 4.781, 1.2, "KNMI"),
        ("A999", "CAMPO", -16.5, -49.25, 727.3, "INMET"),
    ]


def test_an_agencys_mark_is_a_flag_while_the_marked_value_stands(heliofit, tmp_path):
    def load(text):
        (tmp_path / "crn.txt").write_text(text)
        return heliofit.load(tmp_path / "crn.txt")["status"].item()

    def flags():
        return heliofit.sql("select variable, check_name, value from quality_flags").rows()

    marked = [("global_radiation", "agency_mark", 1.8)]
    assert (load(USCRN_HOUR), flags()) == ("loaded", marked)
    assert (load(USCRN_HOUR), flags()) == ("unchanged", marked)
    assert (load(USCRN_HOUR.replace("500 3", "500 0")), flags()) == ("loaded", [])
    heliofit.undo_load(3)
    assert flags() == marked
    heliofit.load(pl.DataFrame({"station": "03999", "time": NOON, "global_radiation": 1.7}))
    assert flags() == []
    heliofit.undo_load(4)
    assert flags() == marked
    heliofit.undo_load(1)
    assert flags() == []


def test_dwds_two_files_settle_on_the_climate_files_sunshine(heliofit, tmp_path):
    solar, climate = tmp_path / "st.txt", tmp_path / "kl.txt"
    solar.write_text(FILES["dwd daily"][0].replace("-999", "3.3"))
    climate.write_text("STATIONS_ID;MESS_DATUM; SDK; TMK;eor\n99;20210601;3.267;15.0;eor\n")
    heliofit.load([solar, climate])
    assert heliofit.load([solar, climate])["status"].to_list() == ["unchanged"] * 2
    stored = heliofit.sql("select global_radiation, sunshine, temp_mean from daily_observations")
    assert stored.rows() == [(20.5, 3.267, 15)]


@needs_records
@pytest.mark.parametrize(
    "pattern",
    [
        "kma/daily/*",
        "knmi/daily/*260*",
        "meteireann/*",
        "meteoswiss/daily/*PAY*",
        "uscrn/daily01/*",
    ],
)
def test_real_files_agree_with_an_independent_parse(pattern):
    ours = read_rows(next(RECORDS.glob(f"raw/{pattern}")))
    both = pl.read_parquet(RECORDS / "clean/daily.parquet").join(ours, on=("station", "date"))
    assert both.height > 3000
    for name in (column for column in ours.columns if f"{column}_right" in both.columns):
        assert both[name].to_list() == pytest.approx(both[f"{name}_right"].to_list(), abs=1e-3)
