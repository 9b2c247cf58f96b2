"""Parts a file or sheet that holds several tables under one another into a grid for each.

Files of one kind that were joined end to end stay one table.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import polars as pl

from ...solar.errors import HeliofitError
from .. import agencies
from ..formats.grid import HEAD_ROWS, NUMERIC, Grid, GridRow
from ..options import Options
from . import dating, headers, preamble

_MOST_LINES, _MOST_TABLES = 100_000, 400  # each table is a pass over the file
_NUMBER = r"""(?:^|[,;\t| "])[-+]?\d[\d.:/\-]*(?:$|[,;\t|"])"""
_PERIOD = re.compile(r"(?!\d+[.,]\d+$)\d|[^\W\d]+[-/. ]+\d\d")
_NEAR = 4  # lines from a header to its first row
_PREAMBLE = 100  # lines
Rows = Callable[[int, int], list[GridRow]]


@dataclass(frozen=True)
class _Section:
    header: GridRow
    period: int
    """The index of a column that dates its rows."""
    first_line: int = 1

    def holds(self, row: GridRow) -> bool:
        """Return whether a row is one of its dated rows."""
        cell = row.cell(self.period)
        dated = _PERIOD.match(cell) or headers.month_in(cell)
        wide = sum(map(bool, row.cells)) > 1 and abs(len(row.cells) - len(self.header.cells)) <= 1
        return bool(dated and wide and any(map(NUMERIC.fullmatch, row.cells)))


def parted(grid: Grid, options: Options) -> list[Grid]:
    """Return a grid for each of the tables, or the grid itself if it has only one."""
    rows = grid.rows
    if rows is None or grid.kind == "JSON" or grid.lines > _MOST_LINES:
        return [grid]
    try:
        named = agencies.detect(grid, options)
    except HeliofitError:  # the load meets it again, and then fails only this sheet
        return [grid]
    tables = [] if named and not named.has_sections else _sections(grid, rows)
    if not 1 < len(tables) <= _MOST_TABLES:
        return [grid]
    ends = [*(table.first_line for table in tables[1:]), None]
    parts = [_part(grid, rows, n + 1, table.first_line, ends[n]) for n, table in enumerate(tables)]
    names = {tuple(filter(None, map(headers.squeezed, t.header.cells))) for t in tables}
    said = [_said(part, table) for part, table in zip(parts, tables, strict=True)]
    if len(names) == 1 and not (named or any(map(any, said[1:]))):
        return [grid]
    if options.station_for(grid.name):
        _check_one_station(parts, tables)
    top = tables[0].header.line
    shared = [row for row in parts[0].head if row.line < top and _is_shared(grid, row)]
    later = (
        replace(part, head=[*([] if station else shared), *part.head], about=grid.above(top))
        for part, (station, _, _) in zip(parts[1:], said[1:], strict=True)
    )
    return [parts[0], *later]


def _sections(grid: Grid, rows: Rows) -> list[_Section]:
    """Return the tables. Each starts under the last dated row of the one before."""
    found: list[_Section] = []
    for table in _headers(grid, rows):
        line = table.header.line
        above = rows(max(found[-1].header.line + 1, line - _PREAMBLE), line - 1) if found else []
        ends = [row.last_line for row in above if found[-1].holds(row)]
        if ends or not found:
            found.append(replace(table, first_line=max(ends, default=0) + 1))
    return found


def _headers(grid: Grid, rows: Rows) -> Iterator[_Section]:
    """Yield each row of words that names a period and has dated rows under it."""
    worded = ~pl.col("content").str.contains(_NUMBER) & pl.col("content").str.contains(r"\pL")
    lines = [n for block in grid.body(0, ("line",), (0,)) for n in block.filter(worded)["line"]]
    if len(lines) > 20 * _MOST_TABLES:
        return
    head = {row.line: row for row in grid.head}
    last = max(head, default=0)
    for line in lines:
        near = range(line, line + _NEAR + 1)
        found = [head[n] for n in near if n in head] if near[-1] <= last else rows(line, near[-1])
        cells = found[0].cells if found else ()
        meanings = enumerate(headers.recognise(cell.lstrip("# ")) for cell in cells)
        periods = [i for i, meaning in meanings if meaning and meaning.role in headers.PERIOD_ROLES]
        if 0 < len(periods) < sum(map(bool, cells)) and not cells[periods[0]].endswith(":"):
            table = _Section(found[0], periods[0])
            yield from [table] if any(map(table.holds, found[1:])) else ()


def _part(grid: Grid, rows: Rows, number: int, first: int, following: int | None) -> Grid:
    def body(after: int, header: Sequence[str], wanted: Sequence[int]) -> Iterator[pl.DataFrame]:
        for block in grid.body(max(after, first - 1), header, wanted):
            own = block if following is None else block.filter(pl.col("line") < following)
            yield from [own] if own.height else ()

    head = rows(first, first + HEAD_ROWS if following is None else following - 1)[:HEAD_ROWS]
    return replace(grid, name=f"{grid.name}#table {number}", head=head, body=body, rows=None)


def _said(part: Grid, table: _Section) -> tuple[str | None, int | None, int | None]:
    """Return the station, year and month that stand above a table."""
    before = table.header.line
    station = preamble.place(part, before).station
    roles = {meaning.role for meaning in map(headers.recognise, table.header.cells) if meaning}
    below = (row.cell(table.period) for row in part.head if row.line > before)
    if "year" in roles or any(len(cell) > 7 and NUMERIC.fullmatch(cell) for cell in below):
        return station, None, None
    untitled = replace(part, title="")
    return (
        station,
        dating.stated(untitled, before, "year"),
        dating.stated(untitled, before, "month"),
    )


def _is_shared(grid: Grid, row: GridRow) -> bool:
    """Return whether a line above the first table gives the place or the zone of them all."""
    alone, before = replace(grid, head=[row]), row.line + 1
    return any(vars(preamble.place(alone, before)).values()) or bool(preamble.zone(alone, before))


def _check_one_station(parts: Sequence[Grid], tables: Sequence[_Section]) -> None:
    stations = set()
    for part, table in zip(parts, tables, strict=True):
        meanings = enumerate(map(headers.recognise, table.header.cells))
        at = next((i for i, meaning in meanings if meaning and meaning.role == "station"), None)
        cells = (r.cell(at) for r in part.head if at is not None and r.line > table.header.line)
        stations.add(next(cells, None) or preamble.place(part, table.header.line).station)
    if len(named := sorted(filter(None, stations))) > 1:
        raise HeliofitError(
            f"Its {len(tables)} tables are of several stations ({', '.join(named[:3])}), which "
            "cannot all be one. Leave out --station."
        )
