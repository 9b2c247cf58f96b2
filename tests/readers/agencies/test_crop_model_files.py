"""DSSAT, APSIM, CABO and PCSE files, with values made up for these tests."""

from datetime import date

import pytest
import xlsxwriter

from heliofit.readers.canonical import read_rows
from heliofit.solar.errors import HeliofitError

SITE = (
    "*WEATHER DATA : Campo, Goias\n\n"
    "@ INSI      LAT     LONG  ELEV   TAV   AMP REFHT WNDHT\n"
    "  CAGO  -16.500  -49.250   -99  22.0         2.0  10.0\n"
)
DAYS = "@DATE  SRAD  TMAX  TMIN  RAIN  WIND\n"
MET = (
    "[weather.met.weather]\n!station number = 040999\n!station name = DRY CREEK\n"
    "Latitude = -27.55 (DECIMAL DEGREES) ! south, of course\nlongitude = 0\n"
    "! maxt, mint, and rain are measured; radn too\n"
)
CABO = (
    "*---------*\n* Station name: Polder, Netherlands\n* Year: 1991\n"
    "  5.50  52.25   3.  {}\n"
    "-999 1991 152     1    1    1    3   1   1\n"
    "   2 1991 152  {}  9.0 19.5 1.100 3.5 -99.0\n"
    "* a remark\n"
    "   2 1991 153     1.  1.0  1.0 3.000 1.0 3.0\n"
    "   2 1991 153 -99.000 8.0 18.0 1.000 2.5 0.4\n"
)
PCSE = (
    "## Site Characteristics\nCountry = 'Kenya'\nStation = 'Hill, east; upper'\n"
    "Longitude = 36.5; Latitude = -1.25; Elevation = 1800; AngstromA = 0.25; HasSunshine = {}\n"
    "## Daily weather observations (missing values are NaN)\n"
    "DAY,IRRAD,TMIN,TMAX,VAP,WIND,RAIN,SNOWDEPTH\n20210601,{},9,21,1.1,2.5,NaN,NaN\n"
)


@pytest.fixture
def read(tmp_path):
    def rows(text, *columns, **options):
        (tmp_path / "NL2.991").write_text(text)
        return read_rows(tmp_path / "NL2.991", **options).select(columns).rows()

    return rows


@pytest.mark.parametrize(
    ("written", "days"),
    [
        (["58001"], [date(1958, 1, 1)]),
        (["99365", "00060", " 1032"], [date(1999, 12, 31), date(2000, 2, 29), date(2001, 2, 1)]),
        (
            ["05001", "50001", "95001", "10001"],
            [date(year, 1, 1) for year in (1905, 1950, 1995, 2010)],
        ),
        (["2058032"], [date(2058, 2, 1)]),
    ],
)
def test_dssats_years(read, written, days):
    text = DAYS + "".join(f"{day}  20.0  30.0  18.0   0.0 172.8\n" for day in written)
    assert read(text, "date") == [(day,) for day in days]


def test_dssats_blank_touching_and_marked_values(read):
    text = SITE + DAYS + "21001       -10.5-20.5   1.0 172.8\n! a remark\n"
    text += "21002  20.5E 30.0 -99.0   0.0   -99 ! mended\n" + SITE + DAYS + "21003  19.0\n"
    assert read(text, "global_radiation", "temp_max", "temp_min", "wind_speed") == [
        (None, -10.5, -20.5, 2),
        (20.5, 30, None, None),
        (19, None, None, None),
    ]
    with pytest.raises(HeliofitError, match="another station"):
        read(text + SITE.replace("CAGO", "ELSE"), "date")
    with pytest.raises(HeliofitError, match="under no column"):
        read(DAYS + "21001 9 30 18\n", "date")


def test_dssats_wind_in_metres_a_second(heliofit, read, tmp_path):
    text = SITE + DAYS + "21001  20.5  30.0  18.0   0.0   2.5\n"
    assert read("! WIND  Wind speed at 2 m (m/s)\n" + text, "wind_speed") == [(2.5,)]
    assert read(text, "wind_speed", columns={"WIND": "wind_speed:m/s"}) == [(2.5,)]
    assert "--map WIND=wind_speed:m/s" in heliofit.load(tmp_path / "NL2.991")["message"].item()


@pytest.mark.parametrize(
    "table",
    [
        "year day radn maxt mint\n() () (MJ/m^2) (oC) (oC)\n2021 152 20.5 25 10 ! a remark\n",
        "Day\tYear\tMinT\tMaxT\tRadn\n152\t2021\t10\t25\t20.5\n",
        "year month day radn maxt mint\n() () () () () ()\n2021 6 1 20.5 25 10\n",
        "year month day radn maxt mint\n() () () () () ()\n2021 6 152 20.5 25 10\n",
        "date radn maxt mint\n(d/MM/yyyy) (kJ/m2) (oF) (oF)\n1/06/2021 20500 77 50\n",
    ],
)
def test_apsim(read, table):
    rows = read(MET + table, "station", "date", "global_radiation", "temp_max", "temp_min")
    assert rows == [("040999", date(2021, 6, 1), 20.5, 25, 10)]


def test_apsim_asks_for_a_unit_that_it_does_not_know(read):
    text = MET + "year day radn maxt mint\n() () (units) (oC) (oC)\n2021 152 2050 25 10\n"
    with pytest.raises(HeliofitError, match="--map 'radn=global_radiation:UNIT'"):
        read(text, "date")
    assert read(text, "global_radiation", columns={"radn": "global_radiation:J/cm2"}) == [(20.5,)]


def test_cabos_coefficients_tell_sunshine_from_radiation(read):
    assert read(CABO.format("-0.18 -0.55", "20500."), "date", "global_radiation", "temp_min") == [
        (date(1991, 6, 1), 20.5, 9),
        (date(1991, 6, 2), None, 8),
    ]
    assert read(CABO.format("0.25 0.45", "7.5"), "sunshine", "precipitation") == [
        (7.5, None),
        (None, 0.4),
    ]
    text = CABO.format("0.25 0.45", "7.5")
    with pytest.raises(HeliofitError, match="two sites"):
        read(text + text.replace("52.25", "51.50"), "date")


def test_pcses_csv(read):
    assert read(PCSE.format(False, 20500), "global_radiation", "precipitation") == [(20.5, None)]
    assert read(PCSE.format(True, 7.5), "date", "sunshine") == [(date(2021, 6, 1), 7.5)]


def test_pcses_workbook(tmp_path):
    rows = [
        ["Station", "Hill"],
        ["Missing values", -77],
        ["Longitude", "Latitude", "Elevation", "AngstromA", "AngstromB", "HasSunshine"],
        [36.5, -1.25, 1800, 0.25, 0.5, True],
        ["DAY", "IRRAD", "TMIN", "TMAX"],
        ["date", "kJ/m2/day or hours", "Celsius", "Celsius"],
        ["2021-06-01", 7.5, -77, 21],
    ]
    with xlsxwriter.Workbook(tmp_path / "hill.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    assert read_rows(tmp_path / "hill.xlsx").rows() == [("Hill", date(2021, 6, 1), 7.5, None, 21)]


def test_headers_register_positions_and_wind_heights(heliofit, tmp_path):
    files = {
        "a.WTH": SITE + DAYS + "21001  20.5  30.0  18.0   0.0 172.8\n",
        "a.met": MET + "year day radn maxt mint\n2021 152 12.5 25 10\n",
        "NL2.991": CABO.format("-0.18 -0.55", "20500."),
        "a.csv": PCSE.format(False, 20500),
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    heliofit.load([tmp_path / name for name in files])
    assert heliofit.stations().drop("climate", "network", "utc_offset").rows() == [
        ("040999", "DRY CREEK", -27.55, None, None, None),
        ("CAGO", "Campo, Goias", -16.5, -49.25, None, 10),
        ("Hill, east; upper", "Hill, east; upper", -1.25, 36.5, 1800, 2),
        ("NL2", "Polder, Netherlands", 52.25, 5.5, 3, 2),
    ]


@pytest.mark.parametrize("header", ["@DATE    SRAD  TMAX  TMIN", "@DATE  SRAD  TMAX  TMIN"])
def test_blank_cells_behind_a_date_that_is_longer_than_its_title(take, header):
    taken = take(f"{header}\n2021010   3.9       -11.2\n2021011        -1.0\n", station="A")
    assert taken.rows.select("global_radiation", "temp_max", "temp_min").rows() == [
        (3.9, None, -11.2),
        (None, -1, None),
    ]
