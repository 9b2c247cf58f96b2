"""Packs spans into blocks that lie close in place and time, and blocks into batches of work.

A block's stations share one grid of days and most of their neighbours, so each is read only once.
"""

from collections.abc import Iterator, Mapping
from datetime import date
from itertools import groupby

import polars as pl

from ..solar.site import Site
from ..sql.record import register, spans
from .runs import Context

_ROWS_PER_STATION = 6_000  # the system is slow to hand out the memory for much larger batches
_LEAST_ROWS = 250  # even one day is checked with its year, which costs as much as these do
_YEAR = 366
_Span = tuple[str, date, date]


def batches(
    context: Context,
    wanted: pl.DataFrame,
    sites: Mapping[str, Site],
    rows_per_day: int = 1,
    least_rows: int = _LEAST_ROWS,
) -> list[list[pl.DataFrame]]:
    """The spans as batches of blocks. A batch is bounded in rows, however long the records are.

    A span costs at least as much as `least_rows`, however short it is.
    """
    most = context.settings.compute.batch_stations * _ROWS_PER_STATION // rows_per_day
    packed: list[list[pl.DataFrame]] = []
    used = 0
    for block, days in _blocks(wanted, sites, most, least_rows // rows_per_day):
        if used + days > most or not packed:
            packed.append([])
            used = 0
        packed[-1].append(pl.DataFrame(block, spans.COLUMNS, orient="row"))
        used += days
    return packed


def _blocks(
    wanted: pl.DataFrame, sites: Mapping[str, Site], most: int, least_days: int
) -> Iterator[tuple[list[_Span], int]]:
    """Each block's spans, and the number of station-days in its grid."""
    located = register.by_place([name for name in spans.names(wanted) if name in sites], sites)
    rank = {name: number for number, name in enumerate(located)}

    def year(span: _Span) -> int:
        return span[1].year if (span[2] - span[1]).days < _YEAR else 0

    def size(count: int, first: date, last: date) -> int:
        return count * max((last - first).days + 1, least_days)

    rows = sorted(
        wanted.select(*spans.COLUMNS).rows(), key=lambda s: (year(s), rank.get(s[0], -1), s)
    )
    for _, group in groupby(rows, year):
        block: list[_Span] = []
        first, last = date.max, date.min
        for span in group:
            if block and size(len(block) + 1, min(first, span[1]), max(last, span[2])) > most:
                yield block, size(len(block), first, last)
                block, first, last = [], date.max, date.min
            block.append(span)
            first, last = min(first, span[1]), max(last, span[2])
        yield block, size(len(block), first, last)
