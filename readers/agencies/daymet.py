"""Daymet's files for one pixel, whose radiation is a mean over the hours of daylight."""

from ..detect.layout import Layout, coded, column_named, header_row
from ..detect.modelled import SATELLITE
from ..formats import lines
from ..formats.grid import Grid
from ..options import DAY

_FLUX, _DAYLIGHT = "srad (W/m^2)", "dayl (s)"


def detect(grid: Grid) -> Layout | None:
    row = header_row(grid, "year", "yday", f"{_DAYLIGHT}|{_FLUX}")
    if row is None or not (_DAYLIGHT in row.cells or "Daymet" in grid.above(row.line)):
        return None
    periods = {"year": "year", "yday": "day_of_year"}
    flux, daylight = (column_named(row.cells, name) for name in (_FLUX, _DAYLIGHT))
    if flux is None or daylight is None:
        note = "A day's radiation needs both srad and dayl."
        columns = coded(row.cells, periods)
        return Layout("Daymet", row.cells, row.line, columns, notes=(note,), modelled=True)
    header = [*row.cells, "srad × dayl"]
    total = (lines.number(flux) * lines.number(daylight)).alias(str(len(row.cells)))
    return Layout(
        "Daymet",
        header,
        row.line,
        coded(header, periods | {header[-1]: f"{SATELLITE}:J/m2"}),
        seconds=DAY,
        body=lines.rewritten(grid.body, lambda rows: rows.with_columns(total), added=1),
        modelled=True,
    )
