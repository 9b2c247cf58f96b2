"""Reads a workbook's sheets as grids."""

import re
import zipfile
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path

from ...solar.errors import HeliofitError, did_you_mean
from ..options import Options
from ..parse.numbers import GROUPED
from ..settings import LoadSettings
from . import grid
from .grid import Grid

_MOST_CELLS = 50_000_000
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,7})(\d+)"[^>/]*>')


def read(name: str, path: Path, options: Options, limits: LoadSettings) -> Iterator[Grid]:
    """Yield a grid for the sheet that the user names, or else for every visible one."""
    import python_calamine as calamine

    if zipfile.is_zipfile(path):
        _check_size(path, limits)
    try:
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
            rows = [list(map(as_text, row)) for row in sheet.to_python(skip_empty_area=False)]
            for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
                # A label merged down a column belongs to each of its rows; a number does not.
                label = rows[top][left] if top < len(rows) and left < len(rows[top]) else ""
                for row in rows[top + 1 : bottom + 1] if label[:1].isalpha() else ():
                    row[left] = label
            yield grid.of_rows(f"{name}#{title}", "workbook", rows)
    except calamine.CalamineError as error:
        raise HeliofitError(
            f"The workbook is damaged or locked ({error}). Save it again, or export it as CSV."
        ) from None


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
            columns = max(map(_column_number, letters), default=0)
            grid.check_width(columns, limits)
            if columns * height > _MOST_CELLS:
                raise HeliofitError(
                    f"A sheet spans {height:,} rows by {columns:,} columns, and the limit is "
                    f"{_MOST_CELLS:,} cells. Delete stray cells, or export it as CSV."
                )


def _column_number(letters: bytes) -> int:
    """Return the number of a column's letters, where A is 1 and AA is 27."""
    return sum(26**place * (code - ord("A") + 1) for place, code in enumerate(reversed(letters)))
