"""Reads periods that are written with their start and their end."""

import polars as pl

from ...solar.errors import HeliofitError
from ..options import DAY, HOUR, MONTH
from .dates import DateReader

MOMENT = r"(?:\d{4}-\d\d-\d\d|\d\d?[/.]\d\d?[/.]\d{4}|\d{4}/\d\d/\d\d|\d{8})"
SPAN = rf"^({MOMENT}[^/]*?)(?: ?/ ?| ?[–—] ?| (?:-|to) )({MOMENT}[^/]*)$"
"""A start and an end in one cell."""


def read(text: pl.Series, dates: DateReader) -> pl.DataFrame:
    """Return each span's start as `DateReader` does, with the `seconds` that the span lasts.

    A day may end on itself, at 23:59 or on the next day, and likewise a month.
    """
    both = dates.read(pl.concat([text.str.extract(SPAN, 1), text.str.extract(SPAN, 2)]))
    clock = pl.col("clock").fill_null(0) - pl.col("offset").fill_null(0)
    moments = both.select(pl.col("day").cast(pl.Int64) * DAY + clock).to_series()
    minutes = ((moments.tail(len(text)) - moments.head(len(text))) / 60).round().cast(pl.Int64)
    length = pl.lit(minutes * 60)
    month = pl.col("day").dt.days_in_month().cast(pl.Int64) * DAY
    seconds = (
        pl.when((pl.col("day").dt.day() == 1) & length.is_between(month - DAY, month + HOUR))
        .then(MONTH)
        .when(((length - DAY).abs() <= HOUR + 60) | ((length == 0) & pl.col("clock").is_null()))
        .then(DAY)
        .when(length == HOUR - 60)
        .then(HOUR)
        .otherwise(length)
    )
    return both.head(len(text)).with_columns(seconds=seconds)


def usual_length(spans: pl.DataFrame) -> int | None:
    """Return how long most spans last [s]. A length that cannot be stored is refused."""
    lengths = spans["seconds"].drop_nulls()
    if lengths.is_empty():
        return None
    usual = int(lengths.mode().sort()[0])
    if usual not in (DAY, MONTH) and (usual <= 0 or HOUR % usual):
        length = f"{usual / DAY:g} days" if usual > DAY else f"{usual / HOUR:g} hours"
        raise HeliofitError(
            f"Its periods last {length}. Get months, days, hours or even parts of an hour."
        )
    return usual
