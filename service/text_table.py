"""Lays a frame out as a table for people to read."""

import re
from datetime import datetime
from typing import TextIO

import polars as pl

_DECIMALS = {
    name: places
    for places, names in {
        1: "shift_percent shift_error nmbe nrmse mpe "
        "jan feb mar apr may jun jul aug sep oct nov dec",
        2: "estimate lower upper measured held_out_rmse t t_critical",
        3: "rmse mbe mae r r2 nse",
    }.items()
    for name in names.split()
}
_PROSE = ("summary", "formula")
_MOST_BOXED_ROWS = 400
_WIDEST_PADDING = 500  # one vast cell must not make every line as long
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Return the text with nothing in it that a terminal would obey."""
    return _CONTROL.sub("\N{REPLACEMENT CHARACTER}", text)


def _cell(value: object, decimals: int | None) -> str:
    if isinstance(value, float) and decimals is not None:
        return f"{value:z.{decimals}f}"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.6g}"
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M:%S}"
    return "" if value is None else printable(str(value))


def print_table(frame: pl.DataFrame, file: TextIO, tidy: bool) -> None:
    """Print a frame of flat columns. A `tidy` table is rounded, and has its prose last."""
    if tidy:
        frame = frame[sorted(frame.columns, key=lambda name: name in _PROSE)]
    decimals = [_DECIMALS.get(name) if tidy else None for name in frame.columns]
    header = [printable(name) for name in frame.columns]
    rows = [[*map(_cell, row, decimals)] for row in frame.iter_rows()]
    numeric = [dtype.is_numeric() for dtype in frame.dtypes]
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    if file.isatty() and len(rows) <= _MOST_BOXED_ROWS:
        _print_wrapped(header, rows, numeric, widths, file)
        return
    # Rich takes about a millisecond a cell, and wrapped lines would break grep.
    if not numeric[-1]:
        widths[-1] = len(header[-1])
    widths = [min(width, _WIDEST_PADDING) for width in widths]
    for row in (header, ["-" * width for width in widths], *rows):
        cells = zip(row, widths, numeric, strict=True)
        line = "  ".join(text.rjust(n) if right else text.ljust(n) for text, n, right in cells)
        print(line.rstrip(), file=file)


def _print_wrapped(
    header: list[str], rows: list[list[str]], numeric: list[bool], widths: list[int], file: TextIO
) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    console = Console(file=file, markup=False, emoji=False, highlight=False)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    # Only prose may wrap; a number or an id is never cut, even if the table runs off the screen.
    least = [min(width, 30) for width in widths]
    for name, right, width in zip(header, numeric, least, strict=True):
        table.add_column(
            name, justify="right" if right else "left", min_width=width, overflow="fold"
        )
    for row in rows:
        table.add_row(*row)
    console.width = max(console.width, sum(least) + 2 * len(least))
    console.print(table, crop=False)
