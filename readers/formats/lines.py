"""Splits and rewrites rows for the formats that a separator alone does not describe."""

import re
from collections.abc import Callable, Iterator, Sequence

import polars as pl

from .grid import Body, Grid

Split = Callable[[str], Sequence[str] | None]
"""Returns a line's cells, or None if it is no row. A `MisfitError` sets the row aside."""
WORD = re.compile(r"\S+")


class MisfitError(ValueError):
    """A line whose values cannot be given to the columns."""


def lines(grid: Grid, after: int = 0) -> Iterator[tuple[int, str]]:
    """Yield the number and the untrimmed text of each line of a text file below a given one."""
    for block in grid.body(after, ("line",), (0,)):
        yield from block.select("line", "content").iter_rows()


def line(grid: Grid, number: int) -> str:
    """Return the untrimmed text of one line."""
    return next((text for _, text in lines(grid, number - 1)), "")


def by_line(grid: Grid, split: Split) -> Body:
    """Return a body in which `split` makes the cells of each line."""

    def body(after: int, header: Sequence[str], wanted: Sequence[int]) -> Iterator[pl.DataFrame]:
        texts = dict.fromkeys(("content", "problem", *map(str, wanted)), pl.String)
        for block in grid.body(after, ("line",), (0,)):
            rows = []
            for at, text in block.select("line", "content").iter_rows():
                try:
                    cells, problem = split(text) if text.strip() else None, None
                    if cells is not None and len(cells) != len(header):
                        raise MisfitError(
                            f"the header has {len(header)} cells and the row has {len(cells)}"
                        )
                except MisfitError as misfit:
                    cells, problem = [""] * len(header), str(misfit)
                if cells is not None:
                    rows.append((at, text, problem, *(cells[index] for index in wanted)))
            if rows:
                yield pl.DataFrame(rows, {"line": pl.Int64, **texts}, orient="row")

    return body


def aligned(
    values: Sequence[re.Match[str]], titles: Sequence[re.Match[str]], shift: int = 0
) -> list[str]:
    """Return a cell for each title: in order if none is blank, else by where each value ends.

    The values may stand further to the right than their titles, by `shift` characters.
    """
    if len(values) >= len(titles):
        return [value[0] for value in values]
    cells = [""] * len(titles)
    for value in values:
        gap, index = min(
            (abs(title.end() + shift - value.end()), i) for i, title in enumerate(titles)
        )
        if gap > 1 or cells[index]:
            raise MisfitError("some values are lacking, and the others stand under no column")
        cells[index] = value[0]
    return cells


def rewritten(body: Body, rewrite: Callable[[pl.DataFrame], pl.DataFrame], added: int = 0) -> Body:
    """Return a body whose blocks have passed through `rewrite`. Each has all of its columns.

    The header's last columns may be `added` ones, which `rewrite` makes.
    """

    def new(after: int, header: Sequence[str], wanted: Sequence[int]) -> Iterator[pl.DataFrame]:
        own = header[: len(header) - added]
        blocks = map(rewrite, body(after, own, range(len(own))))
        return (block for block in blocks if block.height)

    return new


def number(index: int) -> pl.Expr:
    """Return the cells of a block's column as numbers, or null where they hold none."""
    return cell(index).str.replace(",", ".").cast(pl.Float64, strict=False)


def cell(index: int) -> pl.Expr:
    """Return the cells of a block's column as trimmed text."""
    return pl.col(str(index)).cast(pl.String).str.strip_chars()
