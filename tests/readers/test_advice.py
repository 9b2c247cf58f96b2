"""Following a refusal's option loads the right values, and no damaged file gives a traceback."""

import random
import re
import shlex
from datetime import date, timedelta

import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from heliofit.solar import geometry
from heliofit.solar.errors import HeliofitError

FIRST = date(2021, 5, 1)
DAYS = [FIRST + timedelta(n) for n in range(61)]
CLEARNESS = [0.2 + 0.55 * (n * 7 % 11) / 10 for n in range(61)]
H0 = geometry.extraterrestrial(48, [day.timetuple().tm_yday for day in DAYS])
TRUTH = {
    "global_radiation": [round(k * h0, 2) for k, h0 in zip(CLEARNESS, H0, strict=True)],
    "sunshine": [round(20 * (k - 0.15), 1) for k in CLEARNESS],
    "temp_max": [round(15 + 20 * k, 1) for k in CLEARNESS],
}
WRITTEN = {
    "global_radiation": ("Rs", [1, 1 / 3.6, 1e6 / 86400, 1 / 0.04184, 100, 1000]),
    "sunshine": ("Sun", [1, 10, 60, 3600]),
    "temp_max": ("Tmax", [1]),
}


def followed(take, content, variable):
    """Answer each refusal with the first option that it names, and return the file's values."""
    options, asked = {"columns": {}}, []
    while True:
        try:
            return take(content, **options)[variable]
        except HeliofitError as error:
            message = str(error)
        assert message not in asked, "the same question came again"
        asked.append(message)
        name, rest = re.search(r"--([a-z-]+)(.*)", message).groups()
        word = shlex.shlex(rest, posix=True)
        word.whitespace_split = True
        own = {"station": "A", "timezone": "UTC", "year": 2021}  # what only the user knows
        value = own.get(name) or word.get_token().rstrip(".,")
        if name == "map":
            key, _, target = value.rpartition("=")
            options["columns"][key] = target
        else:
            options[name.replace("-", "_")] = variable if value == "NAME[:UNIT]" else value


def table(shape, name, values, form):
    stamps = [day.strftime(form) for day in DAYS]
    if shape == "plain":
        return [["date", name], *zip(stamps, values, strict=True)]
    if shape == "long":
        rows = (
            [["A", s, name, v], ["A", s, "WDIR", 90]] for s, v in zip(stamps, values, strict=True)
        )
        return [["station", "date", "element", "value"], *(row for pair in rows for row in pair)]
    if shape == "stations":
        return [["date", "A", "B"], *([s, v, ""] for s, v in zip(stamps, values, strict=True))]
    if shape == "days":
        return [["month", *range(1, 32)], ["May", *values[:31]], ["June", *values[31:], ""]]
    pairs = zip(values[:31], [*values[31:], ""], strict=True)
    return [["day", "Apr", "May", "Jun"], *([n, "", *pair] for n, pair in enumerate(pairs, 1))]


@settings(max_examples=30)
@given(
    shape=st.sampled_from(["plain", "long", "stations", "days", "months"]),
    variable=st.sampled_from([*TRUTH]),
    form=st.sampled_from(
        ["%Y-%m-%d", "%d/%m/%y", "%m/%d/%y", "%d-%b-%y", "%y%m%d", "%d.%m.%y 00:00"]
    ),
    separator=st.sampled_from(",;\t"),
    above=st.sampled_from(["", "Weather report\n\n", "Latitude,Longitude\n48.0,10.0\n"]),
    data=st.data(),
)
def test_following_the_advice_loads_the_right_values(
    take, shape, variable, form, separator, above, data
):
    name, factors = WRITTEN[variable]
    factor = data.draw(st.sampled_from(factors))
    rows = table(shape, name, [round(value * factor, 4) for value in TRUTH[variable]], form)
    content = above.replace(",", separator) + "".join(
        separator.join(map(str, r)) + "\n" for r in rows
    )
    found = followed(take, content, variable)
    assert [*found] == [f"A {day}" for day in DAYS]
    assert [*found.values()] == pytest.approx(TRUTH[variable], abs=0.01)


@pytest.mark.parametrize(
    ("header", "labels", "first"),
    [
        ("Slot", ["1", "2", "3"], "A 2021-06-01 01:00"),
        ("Term", ["0100", "0200", "0300"], "A 2021-06-01 01:00"),
        ("Post", ["Ulm", "Bonn", "Aue"], "Aue 2021-06-01"),
    ],
)
def test_rows_that_compete_are_refused_with_the_column_that_parts_them(take, header, labels, first):
    rows = [
        f"2021-06-0{d},{label},{n + d},{n * d}" for d in (1, 2) for n, label in enumerate(labels)
    ]
    content = "\n".join([f"date,{header},temp,other", *rows])
    with pytest.raises(
        HeliofitError, match=f"4 of its 6 rows compete.*'{header}=(hour|station)'"
    ) as error:
        take(content, station="A")
    role = "hour" if "=hour" in str(error.value) else "station"
    station = "A" if role == "hour" else None
    taken = take(content, columns={header: role}, station=station, timezone="UTC")
    assert (taken.rows.height, next(iter(taken["temp_mean"]))) == (6, first)


def test_hours_that_mostly_agree_still_make_no_day(take):
    rows = "".join(f"A,2021-06-01,{hour},{int(hour == 5)}\n" for hour in range(1, 25))
    with pytest.raises(HeliofitError, match="'slot=hour'"):
        take(f"station,date,slot,rain\n{rows}")


def test_a_pattern_for_the_date_leaves_the_time_alone_and_no_year_in_the_future(take):
    content = "date,time,temp\n30/11/58,1:00,4\n30/11/58,2:00,5\n30/11/58,3:00,5\n"
    taken = take(content, station="A", timezone="UTC", date_format="%d/%m/%y")
    assert next(iter(taken["temp_mean"])) == "A 1958-11-30 01:00"
    with pytest.raises(HeliofitError, match=r"with --date-format %d/%m/%Y\. .* %d/%m/%y"):
        take(content, station="A", date_format="%d/%m/%Y")


@pytest.mark.parametrize("above", ["Ulm\n48.0 10.0 500 m version 1\n", "Site Ulm height 500\n"])
def test_lines_above_a_table_with_no_header_are_passed_over(take, above):
    content = above + "2021 6 1 4.5 0\n2021 6 2 5.5 0\n"
    columns = {"1": "year", "2": "month", "3": "day", "4": "sunshine"}
    taken = take(content, station="A", columns=columns)
    assert (taken["sunshine"], taken.reasons) == ({"A 2021-06-01": 4.5, "A 2021-06-02": 5.5}, [])


PIECES = [
    *',;\t\n" -.:/*#%0',
    "",
    "\0",
    "é",
    "²",
    "date",
    "day",
    "month",
    "Jan",
    "31",
    "2021",
    "Total",
]
PIECES += [
    "element",
    "value",
    "unit",
    "station",
    "time",
    "hour",
    "sunshine",
    "1e999",
    "24:00",
    "〃",
]
OPTIONS = [
    {},
    {"variable": "sunshine", "year": 2021},
    {"timezone": "UTC", "date_format": "%d/%m/%y"},
]
OPTIONS += [{"columns": {"1": "date", "2": "sunshine"}}, {"variable": "global_radiation:W/m2"}]


def mutated(rows, chance):
    rows = [[*map(str, row)] for row in rows[: chance.choice([2, 8, 40])]]
    for _ in range(chance.randint(1, 4)):
        row = chance.choice([rows[0], chance.choice(rows)])
        at, piece = chance.randrange(len(row)), chance.choice(PIECES)
        match chance.randrange(5):
            case 0:
                row[at] = piece
            case 1:
                row[at] += piece
            case 2:
                row.insert(at, piece)
            case 3:
                rows.insert(chance.randrange(len(rows) + 1), row[: at + 1])
            case _:
                for other in rows:
                    other.insert(at, other[at] if at < len(other) else piece)
    return rows


def check_damaged(take, folder, seed):
    chance = random.Random(seed)
    shape = chance.choice(["plain", "long", "stations", "days", "months"])
    form = chance.choice(["%Y-%m-%d", "%d/%m/%Y", "2021-05-01T%d:00Z", "2021-05-01 10:%d"])
    rows = mutated(table(shape, "Sun", TRUTH["sunshine"], form), chance)
    content = "\n".join(map(chance.choice(",; ").join, rows)).encode(
        chance.choice(["utf-8", "gbk"]), "replace"
    )
    if seed % 5 == 0:
        with xlsxwriter.Workbook(folder / "a.xlsx", {"strings_to_numbers": True}) as book:
            sheet = book.add_worksheet("May 2021")
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        content = bytearray((folder / "a.xlsx").read_bytes())
        content[chance.randrange(len(content))] ^= seed % 2
    options = chance.choice(OPTIONS) | chance.choice([{}, {"station": "A"}, {"station": "A"}])
    try:
        take(bytes(content), **options)
    except HeliofitError as error:
        return str(error)
    return ""


def test_no_damaged_table_gives_an_internal_error(take, tmp_path):
    outcomes = [check_damaged(take, tmp_path, seed) for seed in range(150)]
    assert not [text for text in outcomes if "It cannot be read (" in text]  # a library's words
    assert 10 < outcomes.count("") < 140
