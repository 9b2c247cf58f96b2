"""Tables in no agency's format: read rightly, or refused with the option that settles the doubt."""

import json
from datetime import UTC, date, datetime

import polars as pl
import pytest
import xlsxwriter

from heliofit.readers.canonical import read_rows
from heliofit.readers.settings import LoadSettings
from heliofit.solar.errors import HeliofitError

DAYS = [
    {"station": "Säntis", "date": date(2021, 3, 14), "global_radiation": 12.5, "temp_min": -1.5},
    {"station": "Säntis", "date": date(2021, 3, 15), "global_radiation": None, "temp_min": 2.0},
]
PLAIN = (
    "station,date,global_radiation,temp_min\nSäntis,2021-03-14,12.5,-1.5\nSäntis,2021-03-15,,2\n"
)


@pytest.fixture
def read(tmp_path):
    def rows(content, name="table.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_rows(path, **options)

    return rows


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("cp1252"),
        PLAIN.encode("utf-16-le"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("ä", "a\u0308"),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",,", ",NA,").replace(",", "   "),
        PLAIN.replace(",,", ",-999,").replace("-1.5", "−1.5 °C"),
        f"Daily values\nExported:,2021-04-01\n\n{PLAIN},,,\nMean,,12.5,0.25\nSource: the logbook\n",
        'STATION,Date,"Global radiation\n(J/cm²)",Tmin (0.1 °C),Remark\n'
        'Säntis,14.03.2021,1250,-15,"snow,\nthen sun"\nSäntis,15.03.2021,-,20,5" of snow\n',
        "Site;Year;Month;Day;Solar radiation;Min temp\n;;;;kJ/m2;K\n"
        "Säntis;2021;Mar;14;12.500,0;271,65\nSäntis;2021;Mar;15;;275,15\n",
        "station,year,doy,global_radiation_kj_m2,temp_min_f\n"
        'Säntis,2021,73,"12,500",29.3\nSäntis,2021,74,n/a,35.6\n',
        "Station,Date,Radiation,Temperature (°C),\n,,MJ/m2,Min,Range\n"
        "Säntis,3/14/2021,12.5,-1.5,3\nSäntis,3/15/2021,,2,4\n",
        "Station: Säntis\ndate,global_radiation,temp_min\n"
        "2021-03-14 00:00:00,12.5,-1.5\n2021-03-15 00:00:00,,2\n",
        PLAIN.replace("\nSäntis,2021-03-15", "\n" + PLAIN.split("\n")[0] + "\nSäntis,2021-03-15"),
        json.dumps(DAYS, default=str),
        json.dumps({"source": "logbook", "rows": DAYS}, default=str, indent=2),
        "\n".join(json.dumps(day, default=str) for day in DAYS),
        json.dumps({key: [day[key] for day in DAYS] for key in DAYS[0]}, default=str),
    ],
)
def test_the_same_days_however_they_are_saved(read, content):
    assert read(content).to_dicts() == DAYS


def test_parquet_keeps_single_precision_values_as_written(tmp_path):
    frame = pl.DataFrame({"station": [7], "date": [datetime(2021, 3, 14)], "sunshine": [0.1]})
    frame.cast({"sunshine": pl.Float32}).write_parquet(tmp_path / "[a].bin")
    assert read_rows(tmp_path / "[a].bin").rows() == [("7", date(2021, 3, 14), 0.1)]


def test_workbook_with_notes_title_and_merged_station(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx", {"default_date_format": "d/m/yy"}) as book:
        book.add_worksheet("Notes").write(0, 0, "See the next sheet")
        sheet = book.add_worksheet("Data")
        sheet.write(1, 1, "March")
        sheet.write_row(3, 1, list(DAYS[0]))
        sheet.merge_range(4, 1, 5, 1, "Säntis")
        for row, day in enumerate(DAYS, 4):
            sheet.write_row(row, 2, list(day.values())[1:])
    assert read_rows(tmp_path / "book.xlsx").to_dicts() == DAYS


def test_a_stray_far_cell_is_refused_before_the_sheet_is_built(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "date")
        sheet.write(1_000_000, 900, "x")
    with pytest.raises(HeliofitError, match="1,000,001 rows by 901 columns"):
        read_rows(tmp_path / "book.xlsx")


def test_rows_keep_their_order_and_position_and_need_no_station(read):
    rows = read(
        "date,lat,sunshine_fraction\n2021-06-02,12.5 S,0.5\n2021-06-01,3,\n2021-06-02,4,0.25\n"
    )
    assert rows.rows() == [
        (date(2021, 6, 2), 0.5, -12.5),
        (date(2021, 6, 1), None, 3.0),
        (date(2021, 6, 2), 0.25, 4.0),
    ]


def test_long_term_months(read):
    rows = read("Month,global_radiation_kwh_m2,Sunshine (h/month)\nJan,5,62\nFeb,2.5,84\nYear,4,\n")
    assert rows.rows() == [(1, 18.0, 2.0), (2, 9.0, 3.0)]


def numbered(header, value, days=20):
    return header + "\n" + "".join(f"2021-06-{day + 1:02},{value}\n" for day in range(days))


@pytest.mark.parametrize(
    ("content", "advice", "options", "first"),
    [
        (
            "date,sunshine\n01/02/2021,3\n",
            "--date-format",
            {"date_format": "month-first"},
            (date(2021, 1, 2), 3),
        ),
        ("date,sunshine\n13/02/2021,3\n02/14/2021,3\n", "day first and", None, None),
        (
            "date,sunshine\n14/02/21,3\n",
            "--date-format",
            {"date_format": "%d/%m/%y"},
            (date(2021, 2, 14), 3),
        ),
        ("date,sunshine\n44197,3\n", "excel", {"date_format": "excel"}, (date(2021, 1, 1), 3)),
        (
            "time,sunshine\n2021-06-01 12:00,1\n",
            "--timezone",
            {"timezone": "Europe/Zurich"},
            (datetime(2021, 6, 1, 10, tzinfo=UTC), 1),
        ),
        (
            'date,pressure\n2021-06-01,"1,013"\n',
            "--decimal",
            {"decimal": "point"},
            (date(2021, 6, 1), 1013),
        ),
        (
            numbered("date,Rs", 200),
            "states no unit",
            {"columns": {"rs": "global_radiation:W/m2"}},
            (date(2021, 6, 1), 17.28),
        ),
        (
            numbered("date,global_radiation", 2000),
            "H0",
            {"columns": {"global_radiation": "global_radiation:J/cm2"}},
            (date(2021, 6, 1), 20),
        ),
        (
            numbered("date,global_radiation", 2000),
            "--trust-units",
            {"trust_units": True},
            (date(2021, 6, 1), 2000),
        ),
        (
            numbered("date,Sun", 300),
            "contradict",
            {"columns": {"Sun": "sunshine:min"}},
            (date(2021, 6, 1), 5),
        ),
        (
            numbered("date,Tmax", 86),
            "contradict",
            {"columns": {"Tmax": "temp_max:°F"}},
            (date(2021, 6, 1), 30),
        ),
        (
            numbered("date,Rain (cups)", 1),
            "unknown unit 'cups'",
            {"columns": {"Rain": "precipitation:cm"}},
            (date(2021, 6, 1), 10),
        ),
        (
            numbered("date,Rain,Precip", "1,2"),
            "could both be",
            {"columns": {"Precip": "precipitation"}},
            (date(2021, 6, 1), 2),
        ),
        (
            "2021-06-01,4\n2021-06-02,5\n",
            "--map 1=date",
            {"columns": {"1": "date", "2": "sunshine"}},
            (date(2021, 6, 1), 4),
        ),
        (
            "station,date,sunshine\nКиїв,2021-06-01,4\n".encode("cp1251"),
            "--encoding",
            {"encoding": "cp1251"},
            ("Київ", date(2021, 6, 1), 4),
        ),
        ("station,date,sunshine\nŁódź,2021-06-01,4\n".encode("cp1250"), "--encoding", None, None),
        (
            "date,sunshine\n" + "".join(f"2021-{m:02}-01,4\n" for m in range(1, 13)),
            "--interval",
            {"interval": "1mo"},
            (2021, 1, 4),
        ),
        (
            "time,temp\n" + "".join(f"2021-06-0{d} 09:00,4\n" for d in (2, 3, 4)),
            "--interval",
            {"interval": "1d", "stamps": "end"},
            (date(2021, 6, 1), 4),
        ),
        (
            "date,sunshine\n2021-06-01,4\n2021-06-02,x4\n",
            "line 3: sunshine 'x4'",
            {"missing": ["x4"]},
            (date(2021, 6, 1), 4),
        ),
        ("date,temp\n2021-06-01,4-\n", "not a number", None, None),
        (
            "date,sunshine,temp\n2021-06-01,4,9\ndate,temp,sunshine\n2021-06-02,9,4\n",
            "2 tables",
            None,
            None,
        ),
        (b"\x00\x01\x02\x03" * 50, "not text", None, None),
        ("date,global_radiation\n,BTU/ft2\n2021-06-01,4\n", "unknown unit", None, None),
        ("station,date,temp\nA,2021-06-01,4\nSummit,June,5\n", "line 3", None, None),
        (b"PAR1 and no more", "cannot be read", None, None),
        ('[{"date": "2021-06-01",', "not valid JSON", None, None),
    ],
)
def test_doubts_are_refused_until_an_option_settles_them(read, content, advice, options, first):
    with pytest.raises(HeliofitError, match=f"table.csv: .*{advice}"):
        read(content)
    if options:
        assert read(content, **options).row(0) == first


def test_midnight_may_be_a_bare_date_among_hours(read):
    rows = read("time,temp\n2021-06-01 23:00,1\n2021-06-02,2\n2021-06-02 01:00,3\n", timezone="UTC")
    assert rows["time"].dt.hour().to_list() == [23, 0, 1]


def test_a_zone_that_the_file_states_beats_the_option(read):
    rows = read("Time (UTC+1),temp\n2021-06-01 12:00,1\n", timezone="Asia/Seoul")
    assert rows["time"].item() == datetime(2021, 6, 1, 11, tzinfo=UTC)


def test_a_code_that_could_be_a_measurement_is_kept(read):
    rows = read("date,Tmin (0.1 C),Tmax (C),Pressure (hPa)\n2021-01-01,-99,-99,999.9\n")
    assert rows.row(0)[1:] == (-9.9, None, 999.9)


def test_one_spike_does_not_condemn_a_short_column(read):
    rows = read("date,Tmax\n2021-01-01,20\n2021-01-02,750\n2021-01-03,21\n")
    assert rows["temp_max"].to_list() == [20, 750, 21]


def test_side_columns_are_not_taken_for_variables(read):
    header = "date,sunshine,sunshine_flag,Net radiation (W/m2),Soil temp,RH max,temp_range_c"
    assert read(f"{header}\n2021-01-01,1,2,3,4,5,6\n").columns == ["date", "sunshine"]


def test_a_profile_gives_each_file_its_own_columns(read, tmp_path):
    (tmp_path / "p.toml").write_text(
        "station_pattern = '^([A-Z]+)_'\n[columns]\nTag = 'date'\n"
        "[files.'*_tx.csv'.columns]\nWert = 'temp_max:0.1 C'\n"
    )
    rows = read("Tag;Wert\n20210601;215\n", "ULM_tx.csv", profile=tmp_path / "p.toml")
    assert rows.to_dicts() == [{"station": "ULM", "date": date(2021, 6, 1), "temp_max": 21.5}]


def test_a_misspelt_profile_key_is_named(read, tmp_path):
    (tmp_path / "p.toml").write_text("timezon = 'UTC'")
    with pytest.raises(HeliofitError, match="Did you mean 'timezone'"):
        read(PLAIN, profile=tmp_path / "p.toml")


def test_too_many_columns(read):
    with pytest.raises(HeliofitError, match="4 columns, and the limit is 3"):
        read(PLAIN, limits=LoadSettings(max_columns=3))
