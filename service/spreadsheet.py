"""Writes a frame as an Excel workbook."""

import io
from datetime import date

import polars as pl
import polars.selectors as cs
import xlsxwriter

SHEET_ROWS = 1_048_575
"""What a sheet holds below its header."""

_EARLIEST = date(1900, 3, 1)  # Excel's calendar starts in 1900, with a leap day that never was
_OPTIONS = {
    "constant_memory": True,
    "strings_to_formulas": False,
    "strings_to_urls": False,
    "nan_inf_to_errors": True,
}


def workbook(frame: pl.DataFrame, name: str, sheet_rows: int = SHEET_ROWS) -> bytes:
    """Return the frame as an xlsx file of one or more sheets. Text stays text; times are UTC."""
    frame = frame.with_columns(cs.datetime().dt.replace_time_zone(None), cs.time().cast(pl.String))
    for column in frame.select(cs.temporal()):
        if (column.dt.date() if column.dtype == pl.Datetime else column).lt(_EARLIEST).any():
            frame = frame.with_columns(column.cast(pl.String))
    shown = "yyyy-mm-dd hh:mm" if frame.select(cs.datetime()).width else "yyyy-mm-dd"
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, _OPTIONS | {"default_date_format": shown}) as book:
        bold = book.add_format({"bold": True})
        for number, start in enumerate(range(0, max(frame.height, 1), sheet_rows), 1):
            sheet = book.add_worksheet(name if number == 1 else f"{name} {number}")
            # Left to itself, the library takes text in braces for an array formula.
            sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell))
            for index, title in enumerate(frame.columns):
                sheet.set_column(index, index, max(len(title), len(shown)) + 2)
            sheet.freeze_panes(1, 2)
            sheet.write_row(0, 0, frame.columns, bold)
            for line, row in enumerate(frame.slice(start, sheet_rows).iter_rows(), 1):
                sheet.write_row(line, 0, row)
    return buffer.getvalue()
