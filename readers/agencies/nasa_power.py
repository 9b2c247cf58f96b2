"""NASA POWER's CSV and JSON files for one point."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import polars as pl

from ...solar.errors import HeliofitError
from ..detect.layout import Column, Layout, coded, header_row
from ..detect.modelled import SATELLITE
from ..formats.grid import Body, Grid, GridRow
from ..options import DAY, HOUR, MONTH
from ..parse import units

_NAME, _RADIATION = "NASA POWER", "ALLSKY_SFC_SW_DWN"
_PARAMETERS = f"{_RADIATION}|T2M_MAX|T2M_MIN|T2MDEW|PRECTOT|PRECTOTCORR|QV2M|CLRSKY_SFC_SW_DWN"
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_PERIODS = {"YEAR": "year", "MO|MM": "month", "DY|DD": "day", "HR": "hour"}


def detect(grid: Grid) -> Layout | None:
    if in_json := re.search(rf'"{_RADIATION}": *{{\s*"units": *"([^"]+)"', grid.about):
        return _days_in_json(grid, in_json[1])
    by_month = header_row(grid, "PARAMETER", "JAN", "DEC")
    row = by_month or header_row(grid, "YEAR", "DY|DD|DOY")
    if row is None:
        return None
    above = grid.above(row.line)
    # Where the lines above the table were cut off, the names of the parameters still tell.
    named = by_month and any(r.cell(0) in _PARAMETERS.split("|") for r in grid.head)
    if not ("NASA/POWER" in above or named or header_row(grid, "YEAR", "DY|DOY", _PARAMETERS)):
        return None
    if re.search(r"Location: *Regional", above):
        raise HeliofitError(f"It is a {_NAME} file for a region. Get one point for each station.")
    layout = _months(grid, row) if by_month else _days_or_hours(row, above)
    stated = re.search(rf"{_RADIATION}\s.*\(([^()]+)\)", above)
    unit = (
        units.parse(SATELLITE, stated[1].replace("^", "").removesuffix("/hr")) if stated else None
    )
    columns = [replace(c, unit=unit) if c.role == SATELLITE else c for c in layout.columns]
    return replace(layout, columns=columns, missing=(-999, -99), modelled=True)


def _days_in_json(grid: Grid, unit: str) -> Layout | None:
    row = header_row(grid, "date", _RADIATION)
    if row is None:
        return None
    columns = coded(row.cells, {"date": "date", _RADIATION: f"{SATELLITE}:{unit}"})
    return Layout(_NAME, row.cells, row.line, columns, seconds=DAY, missing=(-999,), modelled=True)


def _days_or_hours(row: GridRow, above: str) -> Layout:
    by_day_of_year = not {"DY", "DD"} & {cell.upper() for cell in row.cells}
    periods = {"YEAR": "year", "DOY": "day_of_year"} if by_day_of_year else _PERIODS
    columns = coded(row.cells, periods | {_RADIATION: SATELLITE})
    if not any(column.role == "hour" for column in columns):
        return Layout(_NAME, row.cells, row.line, columns, seconds=DAY)
    if not re.search(r"\bUTC\b", above):
        raise HeliofitError(
            f"It holds {_NAME}'s hours, and does not say that they are in UTC. Get them with the "
            "time standard UTC, or get daily values, which are all that the models use."
        )
    return Layout(_NAME, row.cells, row.line, columns, zone="UTC", seconds=HOUR, stamps="start")


def _months(grid: Grid, row: GridRow) -> Layout:
    """Return the layout of monthly means, or of a climatology, which has no years."""
    cells = [cell.upper() for cell in row.cells]
    header = ["month", _RADIATION, *(["YEAR"] if "YEAR" in cells else [])]
    roles = zip(header, ("month", SATELLITE, "year"), strict=False)
    columns = [Column(index, name, role) for index, (name, role) in enumerate(roles)]
    return Layout(_NAME, header, row.line, columns, seconds=MONTH, body=_by_month(grid, cells))


def _by_month(grid: Grid, cells: Sequence[str]) -> Body:
    """Return a body with a row for each month of the radiation's rows."""
    at = {name: str(index) for index, name in enumerate(cells)}

    def body(after: int, _: Sequence[str], __: Sequence[int]) -> Iterator[pl.DataFrame]:
        for block in grid.body(after, cells, range(len(cells))):
            rows = block.filter(pl.col(at["PARAMETER"]).str.strip_chars() == _RADIATION)
            year = [pl.col(at["YEAR"]).alias("2")] if "YEAR" in at else []
            months = (
                rows.select(
                    "line",
                    "problem",
                    pl.lit(str(number)).alias("0"),
                    pl.col(at[name]).alias("1"),
                    *year,
                )
                for number, name in enumerate(_MONTHS, 1)
                if name in at
            )
            yield pl.concat(months).sort("line", maintain_order=True)

    return body
