"""Writes the yearbook's tables as a workbook, a sheet for each."""

import io
from collections.abc import Iterator
from typing import Any

import polars as pl
import xlsxwriter
from xlsxwriter.exceptions import XlsxInputError

from ...solar.errors import HeliofitError
from ..spreadsheet import CREATED
from . import method
from .contents import Yearbook, by_month
from .issuer import Issuer
from .language import Language

_OPTIONS = {"in_memory": True, "nan_inf_to_errors": True, "default_date_format": "yyyy-mm-dd"}
_HEADER_ROW = 2
_FINE = ("latitude", "longitude", "mean", "held_out_rmse")


def _sheets(book: Yearbook, language: Language) -> Iterator[tuple[str, str, pl.DataFrame, str]]:
    """Yield each sheet's name, title, rows and the format of its numbers."""
    _ = language.gettext
    values = {
        "unit": book.unit,
        "year": book.year,
        "usual": book.usual(language),
        "period": book.period,
    }
    title = _("Global radiation in {year} [{unit}]", **values)
    yield _("Annual totals"), title, book.annual, "0.0"
    yield _("Monthly totals"), title, by_month(book.both, "total", language), "0.0"
    if book.normals.height:
        compared = book.both.filter(pl.col("station").is_in(book.normals["station"].implode()))
        title = _("Departure of {year} from the {usual} of {period} [%]", **values)
        yield _("Anomalies"), title, by_month(compared, "anomaly_percent", language), "0.0"
        title = _("Global radiation, {usual} of {period} [{unit}]", **values)
        yield book.usuals(language), title, by_month(book.normals, "total", language), "0.0"
    if book.long_term.height:
        name = _("Long-term means")
        yield name, f"{name} [{book.unit}]", by_month(book.long_term, "total", language), "0.0"
    if book.sunshine_totals.height:
        hours = by_month(book.sunshine_totals, "total", language)
        yield _("Sunshine"), _("Sunshine in {year} [h]", **values), hours, "0.0"
    for model, rows in book.fits.items():
        yield *method.formula(model, language), rows, "0.0000"
    title = _("Each month of {year} with its 90% interval and its days [{unit}]", **values)
    yield _("Months in full"), title, book.monthly, "0.0"


def render(book: Yearbook, issuer: Issuer) -> bytes:
    """Return the xlsx file. Text stays text, and numbers keep their precision."""
    buffer, language = io.BytesIO(), issuer.language
    source = " · ".join(filter(None, (issuer.agency, method.source(book.edition, language))))
    with xlsxwriter.Workbook(buffer, _OPTIONS) as file:
        file.set_properties({"created": CREATED, "author": issuer.agency})
        try:
            for name, title, rows, numbers in _sheets(book, language):
                _write(file, name, (title, source), rows, numbers)
            sheet = file.add_worksheet(language.gettext("Method"))
        except XlsxInputError as error:
            raise HeliofitError(f"The translation gives a sheet a bad name. {error}") from error
        sheet.set_column(0, 0, 24, file.add_format({"bold": True, "valign": "top"}))
        sheet.set_column(1, 1, 110, file.add_format({"text_wrap": True, "valign": "top"}))
        for line, (heading, text) in enumerate(method.paragraphs(book, language)):
            sheet.write_string(line, 0, heading)
            sheet.write_string(line, 1, text)
    return buffer.getvalue()


def _write(file: Any, name: str, titles: tuple[str, str], rows: pl.DataFrame, numbers: str) -> None:
    sheet = file.add_worksheet(name)
    sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell))
    sheet.write(0, 0, titles[0], file.add_format({"bold": True, "font_size": 13}))
    sheet.write(1, 0, titles[1], file.add_format({"font_color": "#5c656e"}))
    for index, column in enumerate(rows):
        text = column.dtype == pl.String
        shown = "0.00" if column.name in _FINE else numbers
        style = file.add_format({"num_format": shown}) if column.dtype == pl.Float64 else None
        longest = max(map(len, column.drop_nulls()), default=0) if text else 9
        sheet.set_column(index, index, min(max(len(column.name), longest) + 3, 45), style)
        heading = file.add_format({"bold": True, "bottom": 1, "align": "left" if text else "right"})
        sheet.write(_HEADER_ROW, index, column.name, heading)
        sheet.write_column(_HEADER_ROW + 1, index, column.to_list())
    sheet.freeze_panes(_HEADER_ROW + 1, 2)
    sheet.repeat_rows(_HEADER_ROW)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
