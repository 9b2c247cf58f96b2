"""DSSAT's weather files (`.WTH`): a row about the site, then days in columns of fixed width."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from itertools import pairwise
from statistics import median

import polars as pl

from ...solar.errors import HeliofitError
from ..detect import modelled
from ..detect.layout import Layout, StatedPlace, coded
from ..detect.preamble import stated_place
from ..formats import lines
from ..formats.grid import Grid, GridRow
from ..options import DAY

_HEADER, _SITE = re.compile(r"@\s*(DATE|WEYR\s+WEDAY)\s", re.I), re.compile(r"@\s*INSI\s", re.I)
_TITLE = re.compile(r"[^@\s]+")
# A value may touch the next if that one is negative. A letter after it tells how it was found.
_VALUE = re.compile(r"-?(?:\d+\.?\d*|\.\d+)(?=-|[A-Za-z]?(?:\s|$))|(?<!\S)\S+")
_COLUMNS = {
    "DATE": "date",
    "WEYR": "year",
    "WEDAY": "day_of_year",
    "SRAD": "global_radiation",
    "SUNH": "sunshine",
    "TMIN": "temp_min",
    "TMAX": "temp_max",
    "TAVG|T2M": "temp_mean",
    "RHUM|RH2M": "humidity",
    "DEWP|TDEW": "dew_point",
    "RAIN": "precipitation",
}
_MISSING = -99
_POWER = "NASA"  # the code that NASA POWER gives to every point on earth
_STILLEST_RUN = 15  # km a day; a usual wind below this was most likely written in m/s


def detect(grid: Grid) -> Layout | None:
    row = next((row for row in grid.head if _HEADER.match(row.text)), None)
    if row is None or grid.kind != "text":
        return None
    titles = list(_TITLE.finditer(lines.line(grid, row.line).partition("!")[0]))
    header = [title[0].upper() for title in titles]
    place = _place(grid, row)

    def split(text: str) -> Sequence[str] | None:
        text = text.partition("!")[0]
        if not text.strip() or text.lstrip().startswith(("*", "$", "@")):
            return None
        return _cells(list(_VALUE.finditer(text)), titles)

    body = lines.by_line(grid, split)
    sites = _site_lines(grid, row, header, place)
    body = lines.rewritten(body, lambda rows: rows.filter(~pl.col("line").is_in(sites)))
    blocks = list(body(row.line, header, ()))
    days = pl.concat(blocks) if blocks else pl.DataFrame()
    wind, notes = _wind(grid, row, header, days)
    if years := _full_years(
        days.select("line", "0").iter_rows() if blocks and "DATE" in header else ()
    ):
        span = " to ".join(map(str, sorted({min(years.values()), max(years.values())})))
        notes.append(f"Read its two-digit years as {span}; another century needs four digits.")
    year = pl.col("line").replace_strict(years, default=None, return_dtype=pl.Int64)
    dated = pl.format("{}-{}", year, lines.cell(0).str.zfill(5).str.tail(3))
    day = pl.coalesce(dated if years else None, "0").alias("0")
    layout = Layout(
        "DSSAT",
        header,
        row.line,
        coded(header, _COLUMNS | wind),
        places=[place],
        seconds=DAY,
        missing=(_MISSING,),
        notes=tuple(notes),
        body=lines.rewritten(body, lambda rows: rows.with_columns(day)),
    )
    if place.station != _POWER:
        return layout
    return replace(modelled.as_series(layout, "NASA POWER"), places=())


def _cells(values: Sequence[re.Match[str]], titles: Sequence[re.Match[str]]) -> list[str]:
    """Return a day's cells. A date that is longer than its title may push the others along."""
    if not values or values[0].start() >= titles[0].end():
        raise lines.MisfitError("it has no date")
    try:
        return [values[0][0], *lines.aligned(values[1:], titles[1:])]
    except lines.MisfitError:
        return lines.aligned(values, titles, shift=values[0].end() - titles[0].end())


def _place(grid: Grid, header: GridRow) -> StatedPlace:
    above = [row for row in grid.head if row.line < header.line and not row.text.startswith("!")]
    title = next((re.match(r"[*$]WEATHER[^:]*:(.*)", row.text, re.I) for row in above), None)
    site: dict[str, str] = {}
    for keys, values in pairwise(above):
        if _SITE.match(keys.text):
            titles = list(_TITLE.finditer(lines.line(grid, keys.line).upper()))
            words = list(lines.WORD.finditer(lines.line(grid, values.line).partition("!")[0]))
            try:
                cells = lines.aligned(words, titles)
            except lines.MisfitError:
                cells = [word[0] for word in words if words[0][0][0].isalpha()][:4]
            given = zip((title[0] for title in titles), cells, strict=False)
            site = {key: cell for key, cell in given if not re.fullmatch(r"-99+\.?0*", cell)}
    return stated_place(
        site.get("INSI"),
        title and title[1],
        site.get("LAT", site.get("WTHLAT")),
        site.get("LONG", site.get("WTHLONG")),
        site.get("ELEV", site.get("WELEV")),
        site.get("WNDHT"),
    )


def _site_lines(grid: Grid, row: GridRow, header: Sequence[str], place: StatedPlace) -> list[int]:
    """Return the lines that repeat the site in files joined end to end. Refuse another table."""
    found, is_site = [], False
    for number, text in lines.lines(grid, row.line):
        words = _TITLE.findall(text.partition("!")[0])
        other_site = is_site and words[:1] != [place.station]
        if other_site or (_HEADER.match(text) and [w.upper() for w in words] != header):
            raise HeliofitError(
                f"Another table starts on line {number}, with other columns or for another "
                "station. Save each table as a file of its own."
            )
        found += [number] if is_site else []
        is_site = bool(_SITE.match(text))
    return found


def _wind(
    grid: Grid, row: GridRow, header: Sequence[str], days: pl.DataFrame
) -> tuple[dict[str, str], list[str]]:
    """Return the meaning of `WIND`, which is a day's run unless a comment says m/s, and notes."""
    remarks = (above.text for above in grid.head if above.line < row.line)
    if any(re.search(r"\bWIND\b.*m/s", text, re.I) for text in remarks):
        return {"WIND": "wind_speed:m/s"}, []
    if "WIND" in header and days.height:
        runs = days[str(header.index("WIND"))].cast(pl.Float64, strict=False)
        if len(runs := runs.filter(runs > 0)) and median(runs) < _STILLEST_RUN:
            return {}, [
                "Left out WIND, which is too low for km a day. --map WIND=wind_speed:m/s reads it."
            ]
    return {"WIND": "wind_speed:km/day"}, []


def _full_years(dates: Iterable[tuple[int, str]]) -> dict[int, int]:
    """Return the year of each line whose date has two digits for it.

    Years run on from 99 to 00, and the last is the latest that does not lie in the future.
    """
    years: dict[int, int] = {}
    year = None
    for line, text in dates:
        if re.fullmatch(r"[0-9]{1,5}", text):
            short = int(text) // 1000
            year = years[line] = short if year is None else year + (short - year + 50) % 100 - 50
    century = (date.today().year - max(years.values(), default=0)) // 100 * 100
    return {line: year + century for line, year in years.items()}
