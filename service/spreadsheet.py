"""Writes a frame as an Excel workbook."""

import io
from datetime import date, datetime
from tempfile import TemporaryDirectory
from typing import Any

import polars as pl
import polars.selectors as cs
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

SHEET_ROWS = 1_048_575
"""The number of rows that a sheet can hold below its header."""
CREATED = datetime(1980, 1, 1)
"""The time of creation that every workbook states, so that the same figures give the same bytes."""

_LONGEST_CELL = 32_767  # UTF-16 code units
_CUT = " [cut: too long for a cell]"
_EARLIEST = date(1900, 3, 1)  # Excel's calendar starts in 1900, with a leap day that never was
_OPTIONS = {
    "constant_memory": True,
    "strings_to_formulas": False,
    "strings_to_urls": False,
    "nan_inf_to_errors": True,
}


def _write_text(sheet: Any, row: int, column: int, text: str, *style: object) -> Any:
    """Write text as text, where the library would take braces for an array formula.

    Text too long for a cell is cut, and says so. The library would drop the rest of its row.
    """
    if len(text) > _LONGEST_CELL // 2:
        units = text.encode("utf-16-le")
        if len(units) > 2 * _LONGEST_CELL:
            text = units[: 2 * (_LONGEST_CELL - len(_CUT))].decode("utf-16-le", "ignore") + _CUT
    return sheet.write_string(row, column, text, *style)


def workbook(frame: pl.DataFrame, name: str, sheet_rows: int = SHEET_ROWS) -> bytes:
    """Return the frame as an xlsx file of one or more sheets. Text stays text; times are UTC."""
    frame = frame.with_columns(cs.datetime().dt.replace_time_zone(None), cs.time().cast(pl.String))
    for column in frame.select(cs.temporal()):
        if (column.dt.date() if column.dtype == pl.Datetime else column).lt(_EARLIEST).any():
            frame = frame.with_columns(column.cast(pl.String))
    # The library keeps each sheet in a temporary file, and leaves it behind if the disk is full.
    with TemporaryDirectory(prefix="heliofit-", ignore_cleanup_errors=True) as folder:
        try:
            return _written(frame, name, sheet_rows, folder)
        except FileCreateError as error:
            raise error.args[0] from None  # the OSError that it wraps


def _written(frame: pl.DataFrame, name: str, sheet_rows: int, folder: str) -> bytes:
    shown = "yyyy-mm-dd hh:mm" if frame.select(cs.datetime()).width else "yyyy-mm-dd"
    buffer = io.BytesIO()
    options = _OPTIONS | {"default_date_format": shown, "tmpdir": folder}
    with xlsxwriter.Workbook(buffer, options) as book:
        book.set_properties({"created": CREATED})
        bold = book.add_format({"bold": True})
        for number, start in enumerate(range(0, max(frame.height, 1), sheet_rows), 1):
            sheet = book.add_worksheet(name if number == 1 else f"{name} {number}")
            sheet.add_write_handler(str, _write_text)
            for index, title in enumerate(frame.columns):
                sheet.set_column(index, index, max(len(title), len(shown)) + 2)
            sheet.freeze_panes(1, 2)
            sheet.write_row(0, 0, frame.columns, bold)
            for line, row in enumerate(frame.slice(start, sheet_rows).iter_rows(), 1):
                sheet.write_row(line, 0, row)
    return buffer.getvalue()
