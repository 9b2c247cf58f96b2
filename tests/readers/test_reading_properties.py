"""Whatever is written in a known way reads back as the same values."""

import csv
import io
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heliofit.readers.canonical import read_rows
from heliofit.solar.errors import HeliofitError

DATES = st.dates(date(1900, 1, 1), date(2090, 1, 1))
TENTHS = st.integers(-400, 400).map(lambda n: n / 10)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "table.txt"


@given(
    first=DATES,
    values=st.lists(st.tuples(TENTHS, st.none() | TENTHS), min_size=1, max_size=30),
    separator=st.sampled_from(",;\t|"),
    decimal=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    form=st.sampled_from(["%Y-%m-%d", "%Y%m%d", "%d.%m.%Y", "%d %b %Y", "%B %d, %Y", "%Y/%m/%d"]),
    blank=st.sampled_from(["", "NA", "-9999", "-"]),
    case=st.sampled_from([str.upper, str.title, str.lower]),
    titles=st.lists(st.sampled_from(["", "Report 7, final; checked", "# a comment"]), max_size=3),
    order=st.permutations(range(4)),
)
def test_the_sniffer_finds_the_table(
    path,
    first,
    values,
    separator,
    decimal,
    encoding,
    line_end,
    quoting,
    form,
    blank,
    case,
    titles,
    order,
):
    days = [("Écrins", first + timedelta(n), *pair) for n, pair in enumerate(values)]
    table = [[case(name) for name in ("station", "date", "temp_min", "Max temp (°C)")]]
    for station, day, *numbers in days:
        cells = (blank if n is None else str(n).replace(".", decimal) for n in numbers)
        table.append([station, day.strftime(form), *cells])
    text = io.StringIO()
    text.writelines(title + line_end for title in titles)
    writer = csv.writer(text, delimiter=separator, lineterminator=line_end, quoting=quoting)
    writer.writerows([row[i] for i in order] for row in table)
    path.write_bytes(text.getvalue().encode(encoding))
    assert read_rows(path, trust_units=True).rows() == days  # random extremes contradict


@given(
    st.lists(st.sampled_from([*'",;\t\n\r -.:1x', "date", "sunshine", "2021-06-01", "time", "Z"]))
)
def test_any_text_is_read_or_refused_in_words(path, parts):
    for start in ("date,sunshine\n", "time;sunshine\n2021-06-01T10:00Z;1\n"):
        path.write_text(start + "".join(parts))
        try:
            outcome = f"{read_rows(path).height} rows"
        except HeliofitError as error:
            outcome = str(error)
        assert outcome != "0 rows"
        assert "cannot be read (" not in outcome  # the last resort, in a library's words


@pytest.mark.parametrize(
    ("variable", "header", "written"),
    [
        ("global_radiation", "GHI (kWh/m²/day)", lambda mj: mj / 3.6),
        ("global_radiation", "Rs [MJ m-2 d-1]", lambda mj: mj),
        ("global_radiation", "radiation_wh_m2", lambda mj: mj * 1000 / 3.6),
        ("global_radiation", "Globalstrahlung J/cm^2", lambda mj: mj * 100),
        ("global_radiation", "Solar radiation (mean W/m2)", lambda mj: mj * 1e6 / 86400),
        ("global_radiation", "Solar (langleys)", lambda mj: mj * 1e6 / 41840),
        ("sunshine", "Sunshine (min)", lambda hours: hours * 60),
        ("sunshine", "sunshine_duration (s)", lambda hours: hours * 3600),
        ("sunshine", "Sun (tenths of an hour)", lambda hours: hours * 10),
        ("temp_max", "MaxTemp (deg F)", lambda celsius: celsius * 1.8 + 32),
        ("temp_min", "T min [K]", lambda celsius: celsius + 273.15),
        ("temp_mean", "Temperature (1/10 °C)", lambda celsius: celsius * 10),
        ("pressure", "pressure_kpa", lambda hpa: hpa / 10),
        ("precipitation", "Rain (in)", lambda mm: mm / 25.4),
        ("cloud_cover", "Cloud cover (tenths)", lambda oktas: oktas * 10 / 8),
        ("cloud_cover", "Cloud %", lambda oktas: oktas * 100 / 8),
    ],
)
@given(st.data())
@settings(max_examples=4)
def test_units_convert(variable, header, written, data):
    values = data.draw(st.lists(st.floats(0, 40), min_size=3, max_size=3))
    frame = pl.DataFrame({"date": date(2021, 6, 1), header: [float(written(v)) for v in values]})
    assert read_rows(frame, trust_units=True)[variable].to_list() == pytest.approx(values, abs=1e-6)


@settings(max_examples=20)
@given(
    zone=st.sampled_from(["Europe/Zurich", "America/St_Johns", "Australia/Sydney", "Asia/Kolkata"]),
    day=st.sampled_from([(3, 14), (3, 28), (4, 3), (10, 2), (10, 31), (11, 7)]),
    newest_first=st.booleans(),
    stamps=st.sampled_from(["start", "end"]),
)
def test_local_times_find_their_instant_across_daylight_saving(zone, day, newest_first, stamps):
    start = datetime(2021, *day, tzinfo=UTC) - timedelta(hours=12)
    instants = [start + timedelta(hours=n) for n in range(48)][:: -1 if newest_first else 1]
    local = [f"{instant.astimezone(ZoneInfo(zone)):%Y-%m-%d %H:%M}" for instant in instants]
    rows = read_rows(pl.DataFrame({"time": local, "temp": 1.0}), timezone=zone, stamps=stamps)
    lag = timedelta(hours=stamps == "start")
    assert rows["time"].to_list() == [instant + lag for instant in instants]


@settings(max_examples=10)
@given(day=DATES, offset=st.integers(-11, 12), form=st.sampled_from(["{}", "{:02}00", "{}:00"]))
def test_hours_one_to_twenty_four_end_their_hour(day, offset, form):
    frame = pl.DataFrame({"date": day, "hour": [form.format(h) for h in range(1, 25)], "temp": 1.0})
    midnight = datetime.combine(day, datetime.min.time(), UTC) - timedelta(hours=offset)
    times = read_rows(frame, timezone=f"UTC{offset:+}")["time"].to_list()
    assert times == [midnight + timedelta(hours=hour) for hour in range(1, 25)]


@settings(max_examples=15)
@given(st.lists(DATES, min_size=1, max_size=5), st.sampled_from(["%d/%m/%Y", "%m/%d/%Y"]))
def test_day_and_month_are_never_swapped(days, form):
    frame = pl.DataFrame({"date": [day.strftime(form) for day in days], "sunshine": 1.0})
    provable = any(day.day > 12 for day in days) or all(day.day == day.month for day in days)
    read = None
    with suppress(HeliofitError):
        read = read_rows(frame)["date"].to_list()
    assert read == (days if provable else None)
