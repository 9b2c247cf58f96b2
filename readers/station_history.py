"""Picks today's row from a station list that has one for each past position."""

from collections.abc import Mapping
from datetime import date

import polars as pl

from ..solar.errors import HeliofitError
from .detect.layout import Layout, coded
from .parse.dates import ORDERS, DateReader
from .parse.periods import as_text

_TERMS = {
    "start": "from|start|begin|since|opened|valid from|date from|from date|start date|begin date"
    "|date start|date begin|opening date|opening datetime|first year|start year|von|von datum"
    "|beginn|desde|inicio|fecha inicio|data inicio|data inicial|debut|date debut|mulai|시작일",
    "end": "to|end|until|closed|valid to|valid until|date to|to date|end date|date end"
    "|closing date|closing datetime|last year|end year|bis|bis datum|ende|hasta|fin|fim|fecha fin"
    "|data fim|data final|date fin|sampai|종료일",
}
FAR = 0.05
"""The gap between two positions [°] that makes them two places: about 5 km."""


def terms(layout: Layout) -> dict[str, int]:
    """Return the columns that give the `start` and the `end` of the time for which a row holds."""
    found = {term: coded(layout.header, {names: "date"}) for term, names in _TERMS.items()}
    return {
        term: c.index for term, named in found.items() for c in named if c.index not in layout.used
    }


def latest(rows: pl.DataFrame, columns: Mapping[str, int]) -> tuple[pl.DataFrame, dict[str, str]]:
    """Return each station's latest rows, and a remark for those that once stood far away."""
    if not columns or rows["station"].is_unique().all():
        return rows, {}
    by_order = [_is_latest(rows, columns, order) for order in ORDERS]
    readable = [kept for kept, unread in by_order if unread == min(n for _, n in by_order)]
    if len(doubtful := rows["station"].filter(readable[0] != readable[-1])):
        raise HeliofitError(
            f"Which row of station {doubtful[0]} is the latest depends on whether its dates have "
            "the day or the month first. Write them as in 2021-06-30."
        )
    kept, position = rows.filter(readable[0]), {"latitude", "longitude"} & {*rows.columns}
    both = rows.join(kept.select("station", *position), on="station")
    gaps = ((pl.col(role) - pl.col(f"{role}_right")).abs() > FAR for role in position)
    remark = (
        "It once stood over 5 km away. Its whole record counts as measured at the latest place."
    )
    return kept, dict.fromkeys(both.filter(pl.any_horizontal(False, *gaps))["station"], remark)


def _is_latest(rows: pl.DataFrame, columns: Mapping[str, int], order: str) -> tuple[pl.Series, int]:
    """Return which rows end last and then start last, and the number of unreadable dates.

    A row with no end still holds. A station with an unreadable date keeps all of its rows.
    """
    dated = rows.select("station", start=date.min, end=date.max, unread=False)
    for term, index in columns.items():
        text = as_text(rows[str(index)]).fill_null("").str.replace(r"^(\d{4})$", "$1-01-01")
        day = DateReader(order).read(text)["day"]
        unread = day.is_null() & text.str.contains(r"\d") & ~text.str.contains("9999")
        dated = dated.with_columns(pl.coalesce(day, term).alias(term), pl.col("unread") | unread)
    start, end = pl.col("start"), pl.col("end")
    last = (end == end.max()) & (start == start.filter(end == end.max()).max())
    kept = (last | pl.col("unread").any()).over("station") | pl.col("station").is_null()
    return dated.select(kept).to_series(), int(dated["unread"].sum())
