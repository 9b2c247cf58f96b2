"""Wageningen's CABO weather files: comments, a row about the site, and nine numbers a day."""

import re
from collections.abc import Sequence

from ...solar.errors import HeliofitError
from ..detect.layout import Layout, coded
from ..detect.preamble import stated_place
from ..formats import lines
from ..formats.grid import Grid
from ..options import DAY, base_name

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_DAY = re.compile(r"-?\d+ (1[789]|2[01])\d\d \d{1,3} ")
_STATUS, _STATUS_CODE = "-999", re.compile(r"[1-4](\.0*)?")
_COLUMNS = {
    "year": "year",
    "day": "day_of_year",
    "irradiation": "global_radiation:kJ/m2",
    "sunshine": "sunshine",
    "temp_min": "temp_min",
    "temp_max": "temp_max",
    "wind": "wind_speed",
    "precipitation": "precipitation",
}


def _cells(text: str) -> list[str]:
    return [] if text.lstrip().startswith("*") else text.replace(",", " ").split()


def _split(text: str, site: Sequence[str]) -> Sequence[str] | None:
    """Return a day's cells. A row of codes, which tell where its values came from, is no day.

    Such a row should start with −999, but some have the station's number.
    """
    cells = _cells(text)
    if cells == site:
        return None
    if len(cells) == len(site) and "." in cells[0] and "." in cells[1]:
        raise HeliofitError("It describes two sites. Save each as a file of its own.")
    codes = len(cells) == 9 and all(map(_STATUS_CODE.fullmatch, cells[3:]))
    return cells if cells and cells[0] != _STATUS and not codes else None


def detect(grid: Grid) -> Layout | None:
    rows = [(row.line, cells) for row in grid.head if (cells := _cells(row.text))]
    if grid.kind != "text" or [len(cells) for _, cells in rows[:2]] != [5, 9]:
        return None
    (after, site), (_, first), *_ = rows
    if not (all(map(_NUMBER.fullmatch, site)) and _DAY.match(" ".join(first))):
        return None
    longitude, latitude, altitude, *angstrom = site
    # Positive Ångström coefficients say that the fourth column holds hours of sunshine.
    sun = "sunshine" if all(float(term) > 0 for term in angstrom) else "irradiation"
    header = ["station number", "year", "day", sun, "temp_min", "temp_max"]
    header += ["vapour pressure", "wind", "precipitation"]
    # The number in the rows is the station's only within its country; the file's name has both.
    code = re.fullmatch(r"([A-Za-z]+\d+)\.\d{3}", base_name(grid.name))
    comments = "\n".join(row.text for row in grid.head if row.line < after)
    name = re.search(r"Station(?: name)? *: *(\S.*?)(?:  |[ *]*$)", comments, re.I | re.M)
    station = code[1].upper() if code else name and name[1]
    return Layout(
        "CABO",
        header,
        after,
        coded(header, _COLUMNS),
        places=[stated_place(station, name and name[1], latitude, longitude, altitude)],
        seconds=DAY,
        missing=(-99,),
        wind_height=2,
        body=lines.by_line(grid, lambda text: _split(text, site)),
    )
