"""A grid of cells, whatever kind of file it came from."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from ...solar.errors import HeliofitError
from ..detect.headers import squeezed
from ..options import MEGABYTE
from ..settings import LoadSettings

NUMERIC = re.compile(r"[-+]?[.,]?\d[\d.,:/TZ+\- ]*")
"""A cell that holds a number, a date or a time."""
DITTO = "〃"
"""Stands in a cell that is merged with the one above it."""
HEAD_ROWS = 500
_BLOCK_ROWS = 400_000


@dataclass(frozen=True)
class GridRow:
    """A row near the top of a grid, as trimmed text."""

    line: int
    cells: tuple[str, ...]
    text: str
    last_line: int

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


Body = Callable[[int, Sequence[str], Sequence[int]], Iterator[pl.DataFrame]]
"""Given the last line above the data, the header and the columns wanted, yields blocks of rows.

A block has `line`, `problem`, perhaps `content` and `width`, and each wanted column under
its number.
"""


@dataclass(frozen=True)
class Grid:
    """The rows at the top, from which the layout is worked out, and a way to read the rest."""

    name: str
    kind: str
    head: Sequence[GridRow]
    body: Body
    lines: int
    """The approximate number of lines."""
    notes: tuple[str, ...] = ()
    title: str = ""
    """The name of a workbook's sheet."""
    encodings: str = ""
    """For text that could not be decoded, its reading in each of the likeliest encodings."""
    rows: Callable[[int, int], list[GridRow]] | None = None
    """Returns the rows from one line to another, in a file that may hold several tables."""
    about: str = ""
    """What a file says of itself outside this table, such as at the ends of a JSON document."""

    def above(self, line: int) -> str:
        """Return what the file says of itself above a line."""
        return "\n".join([self.about, *(row.text for row in self.head if row.line < line)])

    @cached_property
    def worded_rows(self) -> list[tuple[GridRow, set[str]]]:
        """Return the rows that could be a header, each with its cells' letters and digits."""
        found = []
        for row in self.head:
            filled = [cell for cell in row.cells if cell]
            if 2 * sum(map(bool, map(NUMERIC.fullmatch, filled))) < len(filled):
                found.append((row, {squeezed(cell) for cell in filled if len(cell) < 100}))
        return found


def check_width(columns: int, limits: LoadSettings) -> None:
    if columns > limits.max_columns:
        raise HeliofitError(
            f"It has {columns:,} columns, and the limit is {limits.max_columns:,}. "
            "Remove those that are not needed, or raise max_columns under [load]."
        )


def check_size(size: int, limits: LoadSettings) -> None:
    if size > limits.max_document_mb * MEGABYTE:
        raise HeliofitError(
            "A JSON file or unpacked workbook is read whole, and this one passes the limit of "
            f"{limits.max_document_mb:,} MB. Save it as CSV, or raise max_document_mb under [load]."
        )


def _row(line: int, cells: Sequence[str | None]) -> GridRow:
    trimmed = tuple((cell or "").strip() for cell in cells)
    return GridRow(line, trimmed, " ".join(filter(None, trimmed)), line)


def of_rows(
    name: str,
    kind: str,
    rows: Sequence[Sequence[str]],
    first_line: int = 1,
    notes: tuple[str, ...] = (),
) -> Grid:
    """Return the grid of rows that are held as text."""

    def body(after: int, header: Sequence[str], wanted: Sequence[int]) -> Iterator[pl.DataFrame]:
        for start in range(after + 1 - first_line, len(rows), _BLOCK_ROWS):
            block = rows[start : start + _BLOCK_ROWS]
            columns = {str(i): [row[i] if i < len(row) else "" for row in block] for i in wanted}
            columns["content"] = [",".join(row) for row in block]
            yield _numbered(pl.DataFrame(columns), start + first_line)

    def between(first: int, last: int) -> list[GridRow]:
        found = enumerate(rows[first - first_line : last + 1 - first_line], first)
        return [row for line, cells in found if (row := _row(line, cells)).text]

    head = between(first_line, first_line + HEAD_ROWS - 1)
    return Grid(name, kind, head, body, len(rows), notes, rows=between)


def of_frame(name: str, kind: str, frame: pl.LazyFrame, limits: LoadSettings) -> Grid:
    """Return the grid of a table whose columns have names and types. Its rows count from 1."""
    schema = frame.collect_schema()
    check_width(len(schema), limits)
    height = int(frame.select(pl.len()).collect().item())

    def plain(index: int) -> pl.Expr:
        dtype = schema.dtypes()[index]
        if dtype.is_nested() or dtype in (pl.Binary, pl.Object, pl.Duration):
            return pl.repeat(f"({dtype.base_type()})", pl.len()).alias(str(index))
        # By way of text, a single-precision 0.1 stays 0.1.
        kept = dtype.is_integer() or dtype in (pl.Float64, pl.Date, pl.Datetime)
        return (pl.nth(index) if kept else pl.nth(index).cast(pl.String)).alias(str(index))

    def body(after: int, header: Sequence[str], wanted: Sequence[int]) -> Iterator[pl.DataFrame]:
        for start in range(after, height, _BLOCK_ROWS):
            block = frame.slice(start, _BLOCK_ROWS).select(map(plain, wanted)).collect()
            yield _numbered(block, start + 1)

    top = frame.head(50).select(plain(i).cast(pl.String) for i in range(len(schema))).collect()
    head = [_row(line, cells) for line, cells in enumerate([schema.names(), *top.rows()])]
    return Grid(name, kind, [row for row in head if row.text], body, height)


def _numbered(block: pl.DataFrame, first: int) -> pl.DataFrame:
    return block.with_row_index("line", first).with_columns(problem=pl.lit(None, pl.String))
