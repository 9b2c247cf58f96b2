"""PVGIS's hourly series, typical years and monthly totals, as CSV or JSON.

An hourly series gives the radiation on a plane of the user's choice, which must be horizontal.
"""

import re
from dataclasses import replace

import polars as pl

from ..detect.layout import Column, Layout, coded, header_row, map_option
from ..detect.modelled import SATELLITE
from ..formats import lines
from ..formats.grid import Grid, GridRow
from ..options import HOUR, MONTH
from ..parse import units

_NAME, _TIME = "PVGIS", "time|time(UTC)"
_MONTHS = {"year": "year", "month": "month", "H(h)_m": f"{SATELLITE}:kWh/m2/month"}
_ON_THE_PLANE = ("G(i)", "Gb(i)", "Gd(i)", "Gr(i)")  # either the whole or its three parts
_SLOPE = re.compile(r'Slope: *([\d.]+)|"fixed": *\{\s*"slope": *\{\s*"value": *([\d.]+)')


def detect(grid: Grid) -> Layout | None:
    if row := header_row(grid, "year", "month", "H(h)_m|H(i)_m|H(i_opt)_m|Hb(n)_m"):
        columns = coded(row.cells, _MONTHS)
        return Layout(_NAME, row.cells, row.line, columns, seconds=MONTH, modelled=True)
    row = header_row(grid, _TIME, "G(h)|H_sun")
    if row is None or not {"G(h)", *_ON_THE_PLANE} & {*row.cells}:
        return None
    columns = coded(row.cells, {_TIME: "time", "G(h)": f"{SATELLITE}:W/m2"})
    layout = Layout(
        _NAME,
        row.cells,
        row.line,
        columns,
        zone="UTC",
        seconds=HOUR,
        stamps="within",
        modelled=True,
    )
    return layout if layout.measures else _from_the_plane(grid, row, layout)


def _from_the_plane(grid: Grid, row: GridRow, layout: Layout) -> Layout:
    parts = [index for index, name in enumerate(row.cells) if name in _ON_THE_PLANE]
    name = " + ".join(row.cells[index] for index in parts)
    total = pl.sum_horizontal(map(lines.number, parts), ignore_nulls=False).alias(
        str(len(row.cells))
    )
    slope = _SLOPE.search(grid.above(row.line))
    if len(parts) > 1:
        body = lines.rewritten(grid.body, lambda rows: rows.with_columns(total), added=1)
        layout = replace(layout, header=[*row.cells, name], body=body)
    if slope and float(slope[1] or slope[2]) == 0:
        column = Column(layout.header.index(name), name, SATELLITE, units.parse(SATELLITE, "W/m2"))
        return replace(layout, columns=[*layout.columns, column])
    note = (
        f"Its radiation falls on a plane with a slope of {slope[1] or slope[2]}°. Get the series "
        "with a slope of 0."
        if slope
        else "It does not say that its plane is horizontal. If it is, "
        f"{map_option(name, f'{SATELLITE}:W/m2')} reads it."
    )
    return replace(layout, notes=(note,))
