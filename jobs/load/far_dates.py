"""Queries the dates of a load that lie far from the rest of their station's record."""

from collections.abc import Iterator

import polars as pl

from ...sql.record import register, spans
from ..runs import counted

_FAR_DAYS = 62  # more than one missing month leaves between monthly means
_FEW_DAYS = 31
_FIRST, _LAST = pl.col("first_date"), pl.col("last_date")


def remarks(loaded: pl.DataFrame, stored: pl.DataFrame) -> Iterator[str]:
    """Yield a remark if a load begins or ends a record with days that lie far from the rest.

    `stored` has one span for each station that had a record before. At another station, only a
    few days are queried, since an archive may well have long gaps.
    """
    both = pl.concat(frame.select(*spans.COLUMNS) for frame in (loaded, stored))
    parts = spans.merged(both, _FAR_DAYS).with_columns(
        after=(_FIRST - _LAST.shift()).dt.total_days().over("station"),
        before=(_FIRST.shift(-1) - _LAST).dt.total_days().over("station"),
    )
    parts = parts.join(stored.select("station", known=_FIRST), on="station", how="left")
    known, length = pl.col("known"), (_LAST - _FIRST).dt.total_days()
    few = (length < _FEW_DAYS) & (length < length.max().over("station"))
    far = parts.filter(
        pl.col("after").is_null() != pl.col("before").is_null(),
        (~known.is_between(_FIRST, _LAST)).fill_null(few),
    ).sort("station", "first_date")
    for station, first, last, after, before, _ in far.head(1).iter_rows():
        dates = f"The date {first} lies" if first == last else f"The dates {first} to {last} lie"
        side = f"{counted(after, 'day')} after" if after else f"{counted(before, 'day')} before"
        others = spans.names(far)[1:]
        also = f", and so do dates at {register.some(others)}" if others else ""
        yield (
            f"{dates} {side} the rest of the record at {station}{also}. "
            "If that is a slip, undo this load and mend the date."
        )
