"""Writes frames as CSV, JSON and Parquet, for the command line and for HTTP alike."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

import polars as pl
import polars.selectors as cs

from ..solar.errors import HeliofitError

FileFormat = Literal["csv", "json", "parquet"]

# A spreadsheet runs a cell that starts like this as a formula, unless it is a plain number.
_FORMULA = r"^[=+\-@\t\r]"
_NUMBER = r"^[+-]?\d*\.?\d+$"


def as_text(frame: pl.DataFrame) -> pl.DataFrame:
    """The frame with lists, structs, durations and bytes spelt out as text."""
    awkward = cs.nested() | cs.duration() | cs.binary()
    return frame.with_columns(
        pl.Series(name, [_spelt(cell) for cell in frame[name].to_list()], dtype=pl.String)
        for name in cs.expand_selector(frame, awkward)
    )


def _spelt(cell: object) -> str | None:
    if isinstance(cell, list):
        return ", ".join(map(str, cell))
    return None if cell is None else str(cell)


def _inert(text: pl.Expr) -> pl.Expr:
    live = text.str.contains(_FORMULA) & ~text.str.contains(_NUMBER)
    return pl.when(live).then("'" + text).otherwise(text)


def _csv(frame: pl.DataFrame) -> bytes:
    frame = as_text(frame).with_columns(cs.enum().cast(pl.String), cs.categorical().cast(pl.String))
    frame = frame.with_columns(_inert(cs.string().as_expr()).name.keep())
    frame.columns = pl.select(_inert(pl.lit(pl.Series(frame.columns)))).to_series().to_list()
    zoned = cs.datetime(time_zone="*")
    return frame.with_columns(zoned.dt.strftime("%Y-%m-%dT%H:%M:%S%.f%:z")).write_csv().encode()


@contextmanager
def expressible(form: str) -> Iterator[None]:
    """SQL can produce values, such as a list of infinite dates, that a format has no place for."""
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, ValueError) as error:
        raise HeliofitError(
            f"The result cannot be written as {form}: {error}. Cast that column to text."
        ) from error


def encode(frame: pl.DataFrame, form: FileFormat) -> bytes:
    """The frame as a file. In CSV, text that would run as a formula gets a leading apostrophe."""
    with expressible(form):
        return _encoded(frame, form)


def _encoded(frame: pl.DataFrame, form: FileFormat) -> bytes:
    if form == "csv":
        return _csv(frame)
    if form == "json":
        plain = frame.with_columns(cs.decimal().cast(pl.Float64), cs.binary().bin.encode("hex"))
        return plain.write_json().encode() + b"\n"
    buffer = io.BytesIO()
    frame.write_parquet(buffer)
    return buffer.getvalue()
