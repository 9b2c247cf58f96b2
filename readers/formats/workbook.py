"""Reads a workbook's sheets as grids.

A merged date or label holds for each of its rows, and a merged measurement only for the first.
"""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from ...solar.errors import HeliofitError, did_you_mean
from ..options import Options
from ..parse.numbers import GROUPED
from ..settings import LoadSettings
from . import grid, percentages
from .grid import DITTO, Grid

_MOST_CELLS = 50_000_000
_DAY_ZERO = datetime(1899, 12, 31)
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,7})(\d+)"[^>/]*>')


def read(name: str, path: Path, options: Options, limits: LoadSettings) -> Iterator[Grid]:
    """Yield a grid for the sheet that the user names, or else for every visible one."""
    import python_calamine as calamine

    try:
        if zipped := zipfile.is_zipfile(path):
            _check_size(path, limits)
        per_cent = percentages.cells(path) if zipped else {}
        with path.open("rb") as file:
            book = calamine.CalamineWorkbook.from_filelike(file)
        titles = [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.visible == calamine.SheetVisibleEnum.Visible
            and sheet.typ == calamine.SheetTypeEnum.WorkSheet
        ]
        if options.sheet and options.sheet not in book.sheet_names:
            raise HeliofitError(
                f"It has no sheet {options.sheet!r}.{did_you_mean(options.sheet, titles)} "
                f"Its sheets are {', '.join(titles)}."
            )
        for title in [options.sheet] if options.sheet else titles:
            sheet = book.get_sheet_by_name(title)
            grid.check_width(sheet.width, limits)
            rows = _as_shown(sheet.to_python(skip_empty_area=False), per_cent.get(title, set()))
            for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
                # A word belongs to each of its rows. Whether a number does depends on its column.
                label = rows[top][left] if top < len(rows) and left < len(rows[top]) else ""
                for row in rows[top + 1 : bottom + 1] if label else ():
                    row[left] = label if label[0].isalpha() else DITTO
            yield replace(grid.of_rows(f"{name}#{title}", "workbook", rows), title=title)
    except (calamine.CalamineError, *percentages.DAMAGE) as error:
        raise HeliofitError(
            f"The workbook is damaged or locked ({error}). Save it again, or export it as CSV."
        ) from None


def _as_shown(cells: list[list[Any]], per_cent: set[tuple[int, int]]) -> list[list[str]]:
    """Return a sheet's cells as text, with per cent and 24:00 as users see them."""
    rows = [list(map(as_text, row)) for row in cells]
    for row, column in per_cent:
        if row < len(cells) and column < len(cells[row]) and type(cells[row][column]) is float:
            rows[row][column] = as_text(round(cells[row][column] * 100, 9)) + "%"
    timed = {n for row in cells[: grid.HEAD_ROWS] for n, c in enumerate(row) if type(c) is time}
    for column in timed:
        for typed, shown in zip(cells, rows, strict=True):
            # A spreadsheet keeps 24:00 as the first day of its calendar.
            if isinstance(cell := typed[column], date) and (cell.year, cell.month) <= (1900, 1):
                instant = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
                shown[column] = as_text(instant - _DAY_ZERO)
    return rows


def as_text(cell: object) -> str:
    """Return a typed cell as text that reads back as the same value, whatever the decimal mark."""
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        return f"{text}0" if GROUPED.fullmatch(text) else text
    if isinstance(cell, timedelta):
        return "{}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    return "" if cell is None else str(cell)


def _check_size(path: Path, limits: LoadSettings) -> None:
    """Refuse a workbook that would need too much memory. A sheet is held to its farthest cell."""
    with zipfile.ZipFile(path) as archive:
        grid.check_size(sum(member.file_size for member in archive.infolist()), limits)
        for member in archive.namelist():
            if not member.startswith("xl/worksheets/"):
                continue
            letters, height = set(), 0
            for cell in _FILLED_CELL.finditer(archive.read(member)):
                letters.add(cell[1])
                height = max(height, int(cell[2]))
            columns = max(map(percentages.column_number, letters), default=0)
            grid.check_width(columns, limits)
            if columns * height > _MOST_CELLS:
                raise HeliofitError(
                    f"A sheet spans {height:,} rows by {columns:,} columns, and the limit is "
                    f"{_MOST_CELLS:,} cells. Delete stray cells, or export it as CSV."
                )
