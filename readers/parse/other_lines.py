"""Knows the lines of a table that are no rows of measurements: headers, totals and notes."""

import polars as pl

from ...solar.errors import HeliofitError
from ..detect import vocabulary
from ..detect.headers import PERIOD_ROLES
from ..detect.layout import Layout
from ..formats.grid import Grid

_SUMMARY = rf"(?i)^\W*{vocabulary.SUMMARIES}\b"


def is_footer(layout: Layout, written: pl.Expr, last_dated: object) -> pl.Expr:
    """Return whether a row is a total, or a note under the line of the last date.

    Rows have `line`, `content`, `period` and `has_numbers`. `written` is the period as text.
    """
    parts = {
        column.role: pl.col(str(column.index)).cast(pl.String).fill_null("")
        for column in layout.columns
        if column.role in PERIOD_ROLES
    }
    labelled = pl.any_horizontal(False, *(part.str.contains(_SUMMARY) for part in parts.values()))
    no_day = ~parts["day"].str.contains(r"\d") if "day" in parts else False
    undated = pl.col("period").is_null() & (~written.str.contains(r"^\d") | no_day | labelled)
    summary = pl.col("content").str.contains(_SUMMARY) | labelled
    below = pl.col("line") > pl.lit(last_dated, pl.Int64)
    return (undated & (summary | (~pl.col("has_numbers") & below))).fill_null(False)


def repeated_headers(rows: pl.DataFrame, grid: Grid, layout: Layout) -> pl.Series:
    """Return which rows repeat the header, as in files that were joined end to end."""
    own = [r.text for r in grid.head if r.line <= layout.after][-3:]
    text = rows["content"].str.replace_all(r"[\W_]", "")
    same = text.is_in(pl.Series(own, dtype=pl.String).str.replace_all(r"[\W_]", "").implode())
    names = [c.header for c in layout.columns]
    known = (
        pl.col(str(c.index)).cast(pl.String).str.strip_chars().is_in(names) for c in layout.columns
    )
    dating = (
        pl.col(str(c.index)).cast(pl.String).str.strip_chars() == c.header
        for c in layout.columns
        if c.role in PERIOD_ROLES
    )
    enough = pl.sum_horizontal(known) > (0 if layout.stacked or layout.dated_above else 1)
    titles = rows.select(pl.any_horizontal(enough, *dating).fill_null(False)).to_series()
    # Where the preamble names the station, a repeated header may belong to another.
    by_preamble = not layout.column("station") and any(p.station for p in layout.places)
    titles &= rows["period"].is_null()
    other = titles if by_preamble or layout.dated_above else titles & ~same
    if other.any():
        raise HeliofitError(
            f"Another table starts on line {rows.filter(other)['line'][0]}, with other columns "
            "or for another station or month. Save each table as a file of its own."
        )
    return same & rows["period"].is_null()
