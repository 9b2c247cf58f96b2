"""Files that could give a wrong value, or lose one, with no word said."""

import zipfile
from datetime import date, datetime, time, timedelta

import pytest
import xlsxwriter

from heliofit.readers.detect import headers
from heliofit.solar.errors import HeliofitError


def days(header, *cells, count=6):
    rows = (f"A,2021-06-{day:02},{','.join(map(str, cells))}\n" for day in range(1, count + 1))
    return f"station,date,{header}\n{''.join(rows)}"


NAMES = {
    "global_radiation": "Sol Rad (W/sq.m)|Radiación solar global (MJ/m2/día)|Rayonnement global "
    "(J/cm²)|Radiação Global (kJ/m²)|Globalstrahlung Tagessumme [Wh/m2]|Radiasi Matahari (W/m2)|"
    "SlrW_Avg|SlrMJ_Tot|SlrFD_W_Avg|Incoming shortwave (W m-2)|Insolation (kWh/m2/day)",
    "sunshine": "Horas de sol|Brillo solar (h)|Durée d'insolation (min)|Insolação total diária|"
    "Sonnenscheindauer|Lama Penyinaran Matahari (jam)|ss|Insolation (h)|Sunshine (hh:mm)|"
    "Hours of bright sunshine|Heures d’ensoleillement",
    "temp_max": "Temperatura máxima|Température maximale|Suhu Maksimum|AirTC_Max|Hi Temp|Tx",
    "precipitation": "Curah Hujan (mm)|Rain_mm_Tot|Précipitations|Niederschlagshöhe",
    None: "rain_duration|Rain hours|Wind Tx|SlrW_Max|SW out|Soil temp|Net radiation|Insolation|"
    "Sunrise|Possible sunshine|Rain rate|T d|Cloud duration",
}


@pytest.mark.parametrize("role", NAMES)
def test_a_header_is_known_as_a_whole_or_not_at_all(role):
    found = {name: headers.recognise(name) for name in NAMES[role].split("|")}
    assert {n: m and m.role for n, m in found.items()} == dict.fromkeys(found, role)
    assert not any(meaning and meaning.unknown_unit for meaning in found.values())


@pytest.mark.parametrize(
    "content",
    [
        ",,,Wind,Soil\nstation,date,Tmin,Tx,Temp\nA,2021-06-01,9,1,14\n",
        "                          Wind   In\nstation  date       Tmin    Tx Temp\n"
        "A        2021-06-01    9     1   14\n",
    ],
)
def test_a_word_above_a_name_can_make_another_thing_of_it(take, content):
    assert take(content).rows.columns == ["station", "period", "temp_min"]


@pytest.mark.parametrize(
    ("header", "option"),
    [
        ("CMP11 (W/m2)", "--map 'CMP11 (W/m2)=global_radiation:W/m2'"),
        ("Pyranometer2", "--map 'Pyranometer2=global_radiation'"),
        ("Zonneschijn uren", "--map 'Zonneschijn uren=sunshine'"),
        ("sun_card_min", "--map 'sun_card_min=sunshine:min'"),
        ("Net radiation (W/m2)", ""),
        ("Sunrise", ""),
    ],
)
def test_a_column_like_radiation_or_sunshine_is_not_left_out_quietly(take, header, option):
    notes = take(days(f"Tmax,{header}", 20, 5)).notes
    assert option in notes
    assert bool(notes) == bool(option)
    assert not take(days(f"Tmax,{header}", 20, 5), columns={header: "ignore"}).notes


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (days("tmax (C),tmin", 12, 35), {}, "'tmin' .* above .* 'tmin=temp_min:F'"),
        (days("tmax,tmin (C)", 45, 1), {}, "'tmax' .* over 30 °C above"),
        (days("temp_max,temp_min", 12, 35), {}, "contradict each other"),
        (days("Tmax,Dew point", 12, 30), {}, "'Dew point' .* above"),
        (days("Tmax (F),Tmin", 20, -10), {}, "'Tmin' states no unit"),
        (days("Tmax (F),Rain", 70, 0.4), {}, "'Rain=precipitation:in'"),
        (days("Tmax,Tmin", 57, 33), {}, "'Tmax=temp_max:F'"),
        (days("Sunshine (%)", 0.6), {}, "'Sunshine \\(%\\)=sunshine_fraction:fraction'"),
        (days("SlrW_Avg,SlrMJ_Tot", 250, 10.8), {}, "could both be"),
    ],
)
def test_columns_that_contradict_each_other_are_refused(take, content, options, words):
    with pytest.raises(HeliofitError, match=words):
        take(content, **options)


def test_one_day_with_its_extremes_swapped_is_left_to_the_checks(take):
    assert take(days("Tmax,Tmin", 20, 9) + "A,2021-06-09,9,20\n").rows.height == 7


def test_one_bad_cell_costs_that_cell_and_a_mark_costs_nothing(take):
    cells = ("7:45,#DIV/0!", "7h30,21*", "1..5,22 #", "7:75,-99*", "0:06:00,4-")
    rows = "".join(f"A,2021-06-0{day},{pair}\n" for day, pair in enumerate(cells, 1))
    taken = take(f"station,date,sunshine,tmax\n{rows}".encode() + b"\0" * 1_200_000)
    assert [*taken["sunshine"].values()] == [7.75, 7.5, 0.1]
    assert taken["temp_max"] == {"A 2021-06-02": 21, "A 2021-06-03": 22}
    assert len(taken.reasons) == 4


def test_each_reading_is_screened_before_it_enters_an_hour(take):
    cells = {"00:10": "-6,9", "11:10": "6999,20", "11:20": "-3,999", "11:30": "1400,21"}
    rows = "".join(f"A,2021-06-01T{clock}Z,{pair}\n" for clock, pair in cells.items())
    taken = take(f"station,time,GHI (W/m2),temp\n{rows}", interval="10min", trust_units=True)
    assert taken["global_radiation"] == {"A 2021-06-01 00:10": -0.0036, "A 2021-06-01 11:30": 0.84}
    assert [*taken["temp_mean"].values()] == [9, 20, 21]
    assert taken.reasons[0] == "GHI (W/m2) 6999 is no possible reading"


def workbook(path, rows, formats=(), merged=()):
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd"}) as book:
        sheet = book.add_worksheet()
        styles = {column: book.add_format({"num_format": form}) for column, form in formats}
        for area in merged:
            sheet.merge_range(*area, "")
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                sheet.write(number, column, cell, styles.get(column))
    return path


@pytest.mark.parametrize(
    ("header", "cell", "form", "variable", "value"),
    [
        ("Sunshine (%)", 0.15, "0%", "sunshine_fraction", 0.15),
        ("Sunshine", 0.155, "0.0 %", "sunshine_fraction", 0.155),
        ("sunshine_fraction", 0.15, 10, "sunshine_fraction", 0.15),
        ("Sunshine (%)", 15, '0"%"', "sunshine_fraction", 0.15),
        ("RH", 0.65, 9, "humidity", 65),
        ("Cloud cover", 0.5, "0%", "cloud_cover", 4),
        ("Sunshine", time(7, 45), "h:mm", "sunshine", 7.75),
        ("Sunshine (h)", timedelta(hours=10.5), "[h]:mm", "sunshine", 10.5),
    ],
)
def test_a_cell_means_what_its_format_shows(take, tmp_path, header, cell, form, variable, value):
    rows = [["station", "date", header], ["A", date(2021, 6, 1), cell]]
    taken = take(workbook(tmp_path / "a.xlsx", rows, [(2, form)]))
    assert taken[variable] == {"A 2021-06-01": value}


def test_per_cent_in_an_open_document(take, tmp_path):
    text = "<table:table-cell office:value-type='string'><text:p>{}</text:p></table:table-cell>"
    share = '<table:table-cell office:value-type="percentage" office:value="0.15"/>'
    rows = ("".join(map(text.format, ("date", "Sun (%)"))), text.format("2021-06-01") + share)
    spaces = " ".join(f"xmlns:{name}='urn:{name}'" for name in ("office", "table", "text"))
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
        table = f"<table:table table:name='S'>{body}</table:table>"
        book.writestr("content.xml", f"<office:document {spaces}>{table}</office:document>")
    assert take(tmp_path / "a.ods", station="A")["sunshine_fraction"] == {"A 2021-06-01": 0.15}


def test_merged_labels_hold_for_their_rows_and_24_00_ends_the_day(take, tmp_path):
    rows = [["station", "date", "time", "rain"], [101, date(2021, 6, 1), 22 / 24, 3]]
    rows += [[None, None, 23 / 24], [None, None, 1, 2]]
    merged = [(1, 0, 3, 0), (1, 1, 3, 1), (1, 3, 2, 3)]
    taken = take(workbook(tmp_path / "a.xlsx", rows, [(2, "hh:mm")], merged), timezone="UTC")
    assert taken["precipitation"] == {"101 2021-06-01 22:00": 3, "101 2021-06-02 00:00": 2}


@pytest.mark.parametrize("form", ["{day}/03/2021", "03/{day}/2021"])
def test_days_and_months_that_a_spreadsheet_swapped_are_put_back(take, tmp_path, form):
    def book(made, last):
        stamps = [made(day) if day < 13 else form.format(day=day) for day in range(1, last + 1)]
        rows = [["A", stamp, day / 4] for day, stamp in enumerate(stamps, 1)]
        return workbook(tmp_path / "a.xlsx", [["station", "date", "sunshine"], *rows])

    march = {f"A 2021-03-{day:02}": day / 4 for day in range(1, 21)}
    assert take(book(lambda day: datetime(2021, day, 3), 20))["sunshine"] == march
    assert take(book(lambda day: datetime(2021, 3, day), 20))["sunshine"] == march
    with pytest.raises(HeliofitError, match="--date-format swapped"):
        take(short := book(lambda day: datetime(2021, day, 3), 9))
    assert take(short, date_format="swapped")["sunshine"].items() <= march.items()
    assert "A 2021-09-03" in take(short, interval="1d")["sunshine"]


def named(names, encoding):
    rows = "".join(f"{name},2021-06-01,4\n" for name in names.split(", "))
    return f"station,date,sunshine\n{rows}".encode(encoding)


def test_western_names_need_no_option(take):
    names = (
        "São João, MARACANÃ, Camões, Logroño, Ñuble, Sète, Nîmes, Besançon, Zürich, Gießen, "
        "Tromsø, Læsø, Umeå, Forlì, Crèvecœur, L’Aigle, Goiânia, Três Lagoas, "
        "Évora, Genève, Nº 5, Île d'Yeu"
    )
    assert {*take(named(names, "cp1252")).rows["station"]} == {*names.split(", ")}


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("Şanlıurfa", "cp1254"), ("Muğla", "cp1254"), ("Poznań", "cp1250"), ("Győr", "cp1250"),
        ("Přerov", "cp1250"), ("Iaşi", "cp1250"), ("Bacău", "cp1250"), ("Čakovec", "cp1250"),
        ("Kraków, Wrocław", "iso8859_2"), ("Säntis", "cp850"), ("Zürich", "mac_roman"),
        ("Αθήνα", "cp1253"), ("القاهرة", "cp1256"), ("東京", "cp932"), ("北京", "gb18030"),
        ("Уфа", "cp1251"), ("เชียงใหม่", "cp874"), ("Rīga, Ķemeri", "cp1257"),
        ("Москва, Новосибирск, Екатеринбург, Казань, Самара, Владивосток, Мурманск", "cp1251"),
        ("Москва, Новосибирск, Екатеринбург, Казань, Самара, Владивосток, Мурманск", "koi8_r"),
    ],
)  # fmt: skip
def test_other_code_pages_are_read_rightly_or_asked_for(take, names, encoding):
    try:
        taken = take(named(names, encoding))
    except HeliofitError as error:
        asked = str(error)
        taken = take(named(names, encoding), encoding=encoding)
    else:
        asked = "with --encoding"
    assert "with --encoding" in asked
    assert {*taken.rows["station"]} == {*names.split(", ")}


def test_a_name_above_the_table_is_not_stored_garbled(take):
    with pytest.raises(HeliofitError, match="Muğla' with --encoding cp1254"):
        take("Station id: 7\nStation name: Muğla\ndate,sunshine\n2021-06-01,4\n".encode("cp1254"))
