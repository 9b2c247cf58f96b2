"""Long, wide and hand-kept tables give each value its own station, period and variable."""

from datetime import date

import polars as pl
import pytest
import xlsxwriter

from heliofit.readers.canonical import read_rows
from heliofit.solar.errors import HeliofitError


def line(*cells, mark=","):
    flat = (c for cell in cells for c in (cell if isinstance(cell, list | range) else [cell]))
    return mark.join(map(str, flat)) + "\n"


DAYS = range(1, 32)
HOURS = [day / 4 for day in DAYS]
FEBRUARY = {f"A 2021-02-{day:02}": day / 4 for day in range(1, 29)}
SHORT = HOURS[:28]
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (
            "station,date,element,value,flag\nA,2021-06-01,TMAX,25,\nA,2021-06-01,SUNSHINE,7.5,x\n"
            "A,2021-06-02,WDIR,270,\nA,2021-06-02,sunshine.,8.5,\n",
            {},
        ),
        (
            "valor;unidad;Fecha;Variable;Estación\n450;min;01.06.2021;Brillo solar;A\n"
            "77;°F;01.06.2021;Temperatura máxima;A\n510;min;02.06.2021;Brillo solar;A\n",
            {},
        ),
        (
            "recordedFrom,describedBy,obsDatetime,obsLevel,obsValue\nA,84,2021-06-01,surface,75\n"
            "A,2,2021-06-01,surface,25\nA,84,2021-06-02,surface,85\n",
            {"columns": {"84": "sunshine:0.1 h", "2": "temp_max:C", "3": "temp_min"}},
        ),
        (
            "stn,yyyy,mm,dd,kind,reading\nA,2021,6,1,Tmax,25\nA,2021,6,1,Sun,450\nA,2021,6,2,Sun,510\n",
            {"variable": "sunshine:min"},
        ),
        (
            "A,20210601,TMAX,25\nA,20210601,TSUN,7.5\nA,20210602,TSUN,8.5\n",
            {"columns": {"1": "station", "2": "date", "3": "element", "4": "value"}},
        ),
        (
            "element,date,A,B\nSun,2021-06-01,7.5,\n,2021-06-02,8.5,\nTmax,2021-06-01,25,\n,2021-06-02,,\n",
            {},
        ),
        ("station,element,2021-06-01,2021-06-02\nA,Sunshine (h),7.5,8.5\nA,Tmax,25,\n", {}),
        (
            line("station,element,year,month", [f"value{d},flag{d}" for d in DAYS])
            + line("A,SUN,2021,6,7.5,,8.5,E", [","] * 29)
            + line("A,TMAX,2021,6,25,", ["-99,M"] * 30),
            {},
        ),
        (
            line("station,year,month", [f"sun_{d},tmax_{d}" for d in DAYS])
            + line("A,2021,6,7.5,25,8.5,", [","] * 29),
            {},
        ),
        (
            "Station: A  Month: June  Year: 2021\n"
            + line("Day", range(1, 31))
            + line("Sunshine,7.5,8.5", [""] * 28)
            + line("Tmax,25", [""] * 29),
            {},
        ),
        (
            line("Eg gh id,Eg el abbreviation,Year,Month,Time", [f"Val{d:02}" for d in DAYS])
            + line("A,SUNHRS,2021,6,09:00,7.5,8.5", [""] * 29)
            + line("A,TMPMAX,2021,6,18:00,25", [""] * 30),
            {"interval": "1d"},
        ),
        ("Station:,A,,Year:,2021\nDate,Sun,Tmax,,\n1-Jun,7.5,25,,\n2-Jun,8.5,,,\n", {}),
        (",A,,B,\nDate,Sun,Tmax,Sun,Tmax\n2021-06-01,7.5,25,,\n2021-06-02,8.5,,,\n", {}),
        ("Station: A\nYear: 2021\n,June,,July,\nDay,Sun,Tmax,Sun,Tmax\n1,7.5,25,,\n2,8.5,,,\n", {}),
    ],
)
def test_each_element_becomes_its_own_variable(take, content, options):
    taken = take(content, **options)
    assert taken["sunshine"] == {"A 2021-06-01": 7.5, "A 2021-06-02": 8.5}
    assert taken["temp_max"] == {"A 2021-06-01": 25}
    assert not taken.reasons


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (line("station,year,month", DAYS, "Total") + line("A,2021,2", SHORT, ",,", 101.5), {}),
        (
            line("Ano;Mês", [f"Dia {d:02}" for d in DAYS], mark=";")
            + line("2021;Fev", [str(h).replace(".", ",") for h in SHORT], "-99;***;", mark=";"),
            {"station": "A"},
        ),
        (line("id,month", [f"D{d}" for d in DAYS]) + line("A,2021-02", SHORT, ",,"), {}),
        (
            "February 2021\n"
            + line("station", range(28, 0, -1))
            + "".join(line(name, SHORT[::-1]) for name in ("A", "Mean")),
            {},
        ),
        (line("station,date", DAYS) + line("A,Feb 2021", SHORT, ",,"), {}),
        ("Bulan : Februari 2021\n" + line("Stasiun", range(1, 29)) + line("A", SHORT), {}),
        ("Station: A\nYear: 2021\n" + line("", DAYS) + line("Feb", SHORT, ",,"), {}),
        (
            "Station: A\nDaily sunshine 2021\nPrinted 3 March 2022\n"
            + line("Day/Month", MONTHS)
            + "".join(line(d, "", d / 4 if d < 29 else "", [""] * 10) for d in DAYS)
            + line("Total", "", 101.5, [""] * 10),
            {},
        ),
        (
            line("Tahun,Tgl", range(1, 13))
            + "".join(line(2021 if d == 1 else "", d, "", d / 4, [""] * 10) for d in range(1, 29)),
            {"station": "A"},
        ),
        (
            line("Jour,janv.,févr.,mars") + "".join(line(d, "", d / 4, "") for d in range(1, 29)),
            {"station": "A", "year": 2021},
        ),
        (
            "month,day,2020,2021\n" + "".join(line(2, d, "", d / 4) for d in range(1, 29)),
            {"station": "A"},
        ),
        (
            "date,B,A,Mean,Remark\n"
            + "".join(line(f"2021-02-{d:02}", "", d / 4, 1, "ok") for d in range(1, 29)),
            {},
        ),
        (
            "station,date,obs\n" + "".join(line(f"A,2021-02-{d:02}", d / 4) for d in range(1, 29)),
            {},
        ),
    ],
)
def test_a_wide_table_needs_only_its_variable(take, content, options):
    taken = take(content, variable="sunshine", **options)
    assert taken["sunshine"] == FEBRUARY
    assert not taken.reasons
    with pytest.raises(HeliofitError, match=r"--variable|--map COLUMN=NAME"):
        take(content, **options)


def test_stations_may_have_numbers_or_be_called_like_a_variable(take):
    taken = take("Fecha;10384;Sol;Ta\n2021-06-01;1;2;3\n", variable="sunshine:h")
    assert taken["sunshine"] == {"10384 2021-06-01": 1, "Sol 2021-06-01": 2, "Ta 2021-06-01": 3}


def test_a_station_s_header_may_state_the_variable_and_its_unit(take):
    for top in ("date,sun_A (min),sun_B (min)", "date,A,B\n,min,min", "Unit: min\ndate,A,B"):
        taken = take(f"{top}\n2021-06-01,6,12\n", variable="sunshine")
        assert taken["sunshine"] == {"A 2021-06-01": 0.1, "B 2021-06-01": 0.2}


def test_a_month_s_line_may_end_with_the_month_but_no_sooner(take):
    months = (line("A 2021", month, SHORT, mark=" ") for month in (2, 3))
    taken = take(line("STN YEAR MON", DAYS, mark=" ") + "".join(months), variable="sunshine")
    assert taken["sunshine"] == FEBRUARY
    assert taken.reasons == ["the header has 34 cells and the row has 31"]


def test_a_column_for_each_month_or_hour(take):
    months = line("Year", MONTHS, "Annual") + line(2021, 62, 84, [""] * 10, 146)
    taken = take(months, station="A", variable="sunshine:h/month")
    assert taken["sunshine"] == {"A 2021-01-01": 2, "A 2021-02-01": 3}
    hours = "station,date,9-10,10-11,11-12\nA,2021-06-01,30,60,6\n"
    taken = take(hours, variable="sunshine:min", timezone="+01:00")
    assert taken["sunshine"] == {
        f"A 2021-06-01 {h:02}:00": v for h, v in ((9, 0.5), (10, 1), (11, 0.1))
    }


def test_a_value_on_30_february_is_set_aside(take):
    taken = take(
        line("station,year,month", DAYS) + line("A,2021,2", SHORT, ",5,"), variable="sunshine"
    )
    assert taken.reasons == ["'2021-2-30' is not a valid date or time"]


@pytest.mark.parametrize(
    ("title", "above"),
    [
        ("Sheet1", ["Month: February", "Year: 2021"]),
        ("Hoja1", ["Resumen de febrero de 2021"]),
        ("Feb", ["Jahr:|2021"]),
        ("2021-02", []),
        ("Data", ["Mois|2021-02-01"]),
        ("fév_2021", ["Altitude: 1950 m"]),
        ("Data", ["Month/Year: 02/2021", "Printed on 2022-03-04"]),
    ],
)
def test_a_sheet_for_a_month_takes_its_date_from_above(take, tmp_path, title, above):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet(title)
        rows = [["Station: A"], *(text.split("|") for text in above), ["Date", "Sunshine"]]
        rows += [[day, day / 4 if day < 29 else None] for day in DAYS]
        for number, row in enumerate([*rows, ["Jumlah", 101.5], ["Observer: on duty"]]):
            sheet.write_row(number, 0, row)
    taken = take(tmp_path / "book.xlsx")
    assert (taken["sunshine"], taken.reasons) == (FEBRUARY, [])


def test_each_sheet_says_what_it_holds(take, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        for title, value in (("Tmax", 25), ("Insolação (h)", 7)):
            sheet = book.add_worksheet(title)
            sheet.write_row(0, 0, ["date", "A", "B"])
            sheet.write_row(1, 0, ["2021-06-01", value])
    taken = take(tmp_path / "book.xlsx")
    assert (taken["temp_max"], taken["sunshine"]) == ({"A 2021-06-01": 25}, {"A 2021-06-01": 7})
    with pytest.raises(HeliofitError, match="holds 'Tmax', which is not sunshine"):
        take(tmp_path / "book.xlsx", variable="sunshine")


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (
            "station,date,element,value\nA,2021-06-01,TMAX,9\nA,2021-06-02,SUN,7\n",
            {"columns": {"value": "sunshine"}},
            "several elements",
        ),
        (
            "station,date,element,value\nA,2021-06-01,2,9\nA,2021-06-02,84,7\n",
            {"variable": "sunshine"},
            "None of its elements",
        ),
        (
            "Station: A\nMonth: May\nMonth: June\nYear: 2021\nDay,Sun\n1,4\n",
            {},
            "more than one month",
        ),
        ("Station: A\nMonth: May\nDay,Sun\n1,4\n", {}, "--year"),
        ("Station: A\nYear: 2021\nDay,Sun\n1,4\n", {}, "no month"),
        ("Station: A\nMay 2021\nDay,Sun\n1,4\nNext month\nDay,Sun\n2,5\n", {}, "Another table"),
        (
            line("station,year", MONTHS[6:], MONTHS[:6]) + line("A,2020", [5] * 12),
            {"variable": "sunshine"},
            "past December",
        ),
        (
            line("station,year", MONTHS) + line("A,2020", [50] * 12),
            {"variable": "precipitation"},
            "--variable precipitation:mm/month",
        ),
        ("station,date,09h,15h\nA,2021-06-01,4,5\n", {"variable": "temp_mean"}, "'09h=value'"),
    ],
)
def test_what_such_a_table_leaves_open_is_asked(take, content, options, words):
    with pytest.raises(HeliofitError, match=words):
        take(content, **options)


def test_labels_that_are_written_once_hold_until_they_change(take):
    taken = take("Station,Year,Month,Day,Sun\nA,2020,Dec,30,1\n,,,31,2\n,2021,Jan,1,3\n,,,2,4\n")
    assert [*taken["sunshine"]] == ["A 2020-12-30", "A 2020-12-31", "A 2021-01-01", "A 2021-01-02"]
    taken = take("Year,Month,Sun\n2020,11,1\n,12,2\n2021,1,3\n,2,4\n", station="A")
    assert [*taken["sunshine"]] == ["A 2020-11-01", "A 2020-12-01", "A 2021-01-01", "A 2021-02-01"]


def test_the_mapping_fits_in_a_profile(take, tmp_path):
    (tmp_path / "p.toml").write_text(
        "variable = 'sunshine:min'\nyear = 2021\n[columns]\nOrt = 'station'\n"
    )
    content = line("Ort,Monat", DAYS) + line("A,2", [h * 60 for h in SHORT], ",,")
    assert take(content, profile=tmp_path / "p.toml")["sunshine"] == FEBRUARY


def test_a_long_frame_gives_one_row_for_each_day():
    frame = pl.DataFrame({"date": date(2021, 6, 1), "variable": ["tmax", "sun"], "value": [25, 7]})
    assert read_rows(frame).to_dicts() == [
        {"date": date(2021, 6, 1), "sunshine": 7, "temp_max": 25}
    ]
