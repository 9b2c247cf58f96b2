"""The weather files of PCSE, the Python Crop Simulation Environment, as workbooks or CSV."""

import codecs
import re
from collections.abc import Sequence
from itertools import pairwise

import polars as pl

from ..detect.headers import squeezed
from ..detect.layout import Layout, coded, first_below, header_row
from ..detect.preamble import stated_place
from ..formats import lines
from ..formats.grid import Body, Grid, GridRow
from ..options import DAY

_COLUMNS = {
    "DAY": "date",
    "TMIN": "temp_min",
    "TMAX": "temp_max",
    "WIND": "wind_speed",
    "RAIN": "precipitation",
}
_ASSIGNED = re.compile(r"""(\w+) *= *(?:'([^']*)'|"([^"]*)"|([^;]*))""")
_ESCAPE = re.compile(r"\\(?:\\|x[0-9a-f]{2}|u(?!d[89a-f])[0-9a-f]{4}|U000[0-9a-f]{5})")
_TRUE = ("true", "1", "yes")


def detect(grid: Grid) -> Layout | None:
    row = header_row(grid, "DAY", "IRRAD", "TMIN", "TMAX")
    site = _site([above for above in grid.head if above.line < row.line]) if row else {}
    if row is None or not {"hassunshine", "angstroma"} & {*site}:
        return None
    has_sunshine = site.get("hassunshine", "").lower() in _TRUE
    columns = coded(
        row.cells, _COLUMNS | {"IRRAD": "sunshine" if has_sunshine else "global_radiation:kJ/m2"}
    )
    below, name = first_below(grid, row), _unescaped(site.get("station", ""))
    code = re.fullmatch(r"-?\d+\.?\d*", site.get("missingvalues", ""))
    return Layout(
        "PCSE",
        row.cells,
        row.line if re.match(r"\d", below.cell(columns[0].index)) else below.line,
        columns,
        places=[stated_place(name, name, *map(site.get, ("latitude", "longitude", "elevation")))],
        seconds=DAY,
        missing=(float(code[0]),) if code else (),
        wind_height=2,
        body=_without_assumed_wind(grid, row),
    )


def _without_assumed_wind(grid: Grid, row: GridRow) -> Body | None:
    """Return a body without the winds that heliofit's own files mark as assumed."""
    if not {"WIND", "ASSUMED"} <= {*row.cells}:
        return None
    wind, marks = (list(row.cells).index(name) for name in ("WIND", "ASSUMED"))
    assumed = lines.cell(marks).str.contains(r"\bwind\b").fill_null(False)
    measured = pl.when(~assumed).then(pl.col(str(wind)))
    return lines.rewritten(grid.body, lambda rows: rows.with_columns(measured))


def _unescaped(text: str) -> str:
    """Return the text that a Python string's escapes, such as `\\xe9`, stand for."""
    return _ESCAPE.sub(lambda escape: codecs.decode(escape[0], "unicode_escape"), text)


def _site(rows: Sequence[GridRow]) -> dict[str, str]:
    """Return what is said as `key = value`, in the next cell, or in the cell below."""
    site = {row.cell(0): row.cell(1) for row in rows}
    for keys, values in pairwise(rows):
        if {"Longitude", "Latitude"} <= {*keys.cells}:
            site |= dict(zip(keys.cells, values.cells, strict=False))
    for row in rows:
        site |= {key: "".join(value).strip(" ,") for key, *value in _ASSIGNED.findall(row.text)}
    return {squeezed(key): value for key, value in site.items()}
