"""SILO's Australian series, in which a code tells whether each value was observed.

Only observed values are measurements. Radiation that is estimated for the day itself is read as
`satellite_radiation`.
"""

import re
from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from ..detect.layout import Layout, coded, column_named, first_below, header_row
from ..detect.modelled import SATELLITE
from ..detect.preamble import stated_place
from ..formats import lines
from ..formats.grid import Grid
from ..options import DAY

_COLUMNS = {
    "station": "station",
    "Date|YYYY-MM-DD": "date",
    "Radn|radiation": "global_radiation",
    "T.Max|max_temp": "temp_max",
    "T.Min|min_temp": "temp_min",
    "Rain|daily_rain": "precipitation",
}
_SOURCES = {
    "global_radiation": "Ssl|radiation_source",
    "temp_max": "Smx|max_temp_source",
    "temp_min": "Smn|min_temp_source",
    "precipitation": "Srn|daily_rain_source",
}
"""The columns of the codes, in the order of the digits in an APSIM file's `code`."""
_ESTIMATED = r"^[234]"  # from other stations or a satellite; 7 is a long-term average
_SITE = re.compile(r"station: *(\d+) +(.*?) +Lat: *(\S+) +Long: *([\d.]+)")
_NOTE = (
    "SILO interpolates what was not observed, and such values are no measurements. Its estimates "
    f"of radiation are read as {SATELLITE}, and its other interpolated values are left out."
)


def detect(grid: Grid) -> Layout | None:
    row = header_row(grid, "Date|YYYY-MM-DD", "|".join(_SOURCES.values()))
    if row is None or not {"Date2", "YYYY-MM-DD"} & {*row.cells}:
        return None
    below, site = first_below(grid, row), _SITE.search(grid.above(row.line))
    found = {role: column_named(row.cells, names) for role, names in _SOURCES.items()}
    codes = {role: lines.cell(at) for role, at in found.items() if at is not None}
    columns = [c for c in coded(row.cells, _COLUMNS) if c.role in codes or c.role not in _SOURCES]
    day = lines.cell(next(column.index for column in columns if column.role == "date"))
    layout = Layout(
        "SILO",
        row.cells,
        below.line if below.text.startswith("(") else row.line,
        columns,
        places=[stated_place(*site.groups())] if site else (),
        seconds=DAY,
        # A short CSV file has further rows, with no date, for its metadata.
        body=lines.rewritten(grid.body, lambda rows: rows.filter(day != "")),
    )
    return _by_source(grid, layout, codes, observed="^0$")


def in_apsim(grid: Grid, layout: Layout) -> Layout:
    """Return the layout of an APSIM file, with the values sorted by their codes if it is SILO's."""
    at, above = column_named(layout.header, "code"), grid.above(layout.after)
    if at is None or "heliofit" in above or not re.search(r"\bsilo\b|interpolated", above, re.I):
        return layout
    digits = lines.cell(at).str.zfill(6)
    codes = {role: digits.str.slice(place, 1) for place, role in enumerate(_SOURCES)}
    return _by_source(grid, layout, codes, observed="^[01]$")


def _by_source(grid: Grid, layout: Layout, codes: Mapping[str, pl.Expr], observed: str) -> Layout:
    cells: list[pl.Expr] = [
        pl.when(codes[column.role].str.contains(observed)).then(lines.cell(column.index))
        for column in layout.measures
        if column.role in codes
    ]
    header, columns = list(layout.header), list(layout.columns)
    if radiation := layout.column("global_radiation"):
        estimate = codes[radiation.role].str.contains(_ESTIMATED)
        cells.append(pl.when(estimate).then(lines.cell(radiation.index)).alias(str(len(header))))
        header.append(f"estimated {radiation.header}")
        columns.append(replace(radiation, index=len(header) - 1, header=header[-1], role=SATELLITE))
    body = lines.rewritten(
        layout.body or grid.body, lambda rows: rows.with_columns(cells), added=int(bool(radiation))
    )
    return replace(
        layout,
        format="SILO",
        header=header,
        columns=columns,
        network="SILO",
        notes=(_NOTE,),
        body=body,
    )
