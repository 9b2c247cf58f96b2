"""APSIM's weather files (`.met`): constants, a row of names, a row of units, and the days."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from ...solar.errors import HeliofitError
from ...solar.variables import MEASURES
from ..detect.layout import Column, Layout, StatedPlace, coded
from ..detect.preamble import stated_place
from ..formats import lines
from ..formats.grid import Grid, GridRow
from ..options import DAY, Options
from ..parse import units
from ..refusals import each
from . import silo

_COLUMNS = {
    "radn": "global_radiation",
    "sunshine|sunhours|sun": "sunshine",
    "mint": "temp_min",
    "maxt": "temp_max",
    "meant": "temp_mean",
    "rh|rhmean": "humidity",
    "rain": "precipitation",
    "wind|windspeed|wind_speed": "wind_speed",
}
_CONSTANT = re.compile(r"[!\s]*([a-z][a-z _]*?)\s*[=:]\s*([^!(]*)", re.I)
_DATE_PARTS = {"yyyy": "%Y", "mmm": "%b", "mm": "%m", "m": "%m", "dd": "%d", "d": "%d"}
_MISSING = ("?", "*")
_NO_SITE = ("", "nosite", "na", "unknown")


def _words(text: str) -> list[str]:
    return re.findall(r"[^\s,]+", text.partition("!")[0])


def detect(grid: Grid) -> Layout | None:
    rows = [row for row in grid.head if _words(row.text)] if grid.kind == "text" else []
    for index, row in enumerate(rows):
        header = _words(row.text.lower())
        if "=" in row.text.partition("!")[0] or not {"maxt", "mint"} <= {*header}:
            continue
        below = rows[index + 1] if index + 1 < len(rows) else row
        stated = re.findall(r"\(([^()]*)\)", below.text) if below.text.startswith("(") else []
        if stated or any("[weather." in above.text.lower() for above in rows[:index]):
            return silo.in_apsim(grid, _layout(grid, header, stated, below if stated else row))
    return None


def _layout(grid: Grid, header: Sequence[str], stated: Sequence[str], last: GridRow) -> Layout:
    unit = dict(zip(header, stated, strict=False)) if len(stated) == len(header) else {}
    periods, pattern = {"year": "year", "day": "day_of_year"}, ""
    if not {*periods} <= {*header}:
        periods, pattern = {"date": "date"}, _pattern(unit.get("date", ""))
    elif "month" in header and not _counts_on(grid, header, last):
        periods |= {"month": "month", "day": "day"}

    def split(text: str) -> Sequence[str] | None:
        cells = ["" if word in _MISSING else word for word in _words(text)]
        if pattern and len(cells) == len(header):
            at = header.index("date")
            try:
                cells[at] = datetime.strptime(cells[at], pattern).date().isoformat()
            except ValueError:
                raise lines.MisfitError(f"its date is not in the form {unit['date']}") from None
        return cells or None

    columns = [_in_unit(c, unit.get(c.header, "")) for c in coded(header, periods | _COLUMNS)]
    return Layout(
        "APSIM",
        header,
        last.line,
        columns,
        places=[_place(grid, last)],
        seconds=DAY,
        body=lines.by_line(grid, split),
    )


def settled(grid: Grid, layout: Layout, options: Options) -> Layout:
    """Leave out a wind in an unknown unit, and refuse any other such column that is not mapped."""
    named = {key.lower() for key in options.columns}

    def note_on(column: Column) -> str:
        advice = f"State it with --map '{column.header}={column.role}:UNIT'."
        if MEASURES[column.role].modelled:
            raise HeliofitError(f"The unit of {column.header!r} is unknown. {advice}")
        return f"Left out {column.header}, whose unit is unknown. {advice}"

    unknown = [c for c in layout.measures if c.unit is None and c.header not in named]
    kept = [column for column in layout.columns if column not in unknown]
    return replace(layout, columns=kept, notes=(*layout.notes, *each(note_on, unknown)))


def _in_unit(column: Column, text: str) -> Column:
    """Return the column in its stated unit. Empty brackets stand for APSIM's own."""
    if column.role not in MEASURES or not text.strip():
        return column
    return replace(column, unit=units.parse(column.role, re.sub(r"^\s*o(?=[CFcf]\b)", "°", text)))


def _pattern(unit: str) -> str:
    """Return the pattern for a date whose form is stated as in `dd/mm/yyyy`, or nothing."""
    parts = re.findall(r"y+|m+|d+|.", unit.strip().lower())
    pattern = "".join(_DATE_PARTS.get(part, part if part in "-/." else "?") for part in parts)
    return pattern if sorted(re.findall(r"[?\w]", pattern.replace("b", "m"))) == [*"Ydm"] else ""


def _counts_on(grid: Grid, header: Sequence[str], last: GridRow) -> bool:
    """Return whether `day` counts through the year, although there is a `month` beside it."""
    rows = (_words(row.text) for row in grid.head if row.line > last.line)
    days = (cells[header.index("day")] for cells in rows if len(cells) == len(header))
    return any(day.isdecimal() and int(day) > 31 for day in days)


def _place(grid: Grid, last: GridRow) -> StatedPlace:
    # A constant beats a comment of the same name.
    above = sorted((r.text for r in grid.head if r.line < last.line), key=lambda t: t[0] != "!")
    pairs = filter(None, map(_CONSTANT.match, above))
    given = {re.sub("[ _]", "", pair[1].lower()): pair[2].strip() for pair in pairs}
    given = {key: value for key, value in given.items() if value.lower() not in _NO_SITE}
    name = given.get("stationname") or given.get("site")
    return stated_place(
        given.get("stationnumber") or given.get("site") or name,
        name,
        given.get("latitude"),
        given.get("longitude"),
        given.get("elevation", given.get("altitude", "")).removesuffix("m"),
        given.get("anemometerheight"),
    )
