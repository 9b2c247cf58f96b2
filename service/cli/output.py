"""Prints results: data on stdout, everything else on stderr."""

import re
import sys
from datetime import datetime
from pathlib import Path
from typing import TextIO

import polars as pl

from ...jobs import runs
from ...solar.errors import HeliofitError
from .. import tables
from .options import TableFormat

_BY_ENDING: dict[str, TableFormat] = {
    ".json": "json",
    ".parquet": "parquet",
    ".txt": "table",
    ".xlsx": "xlsx",
}
_OTHER_WORKBOOKS = (".xls", ".xlsm", ".ods")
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
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """The text with nothing in it that a terminal would obey."""
    return _CONTROL.sub("\N{REPLACEMENT CHARACTER}", text)


def note(text: str) -> None:
    """Tell the user something that is not data."""
    print(printable(text), file=sys.stderr)


def format_of(form: TableFormat | None, output: Path | None) -> TableFormat:
    """The format that is named, else the one that the file's ending says, else a table."""
    if form is None and output and output.suffix.lower() in _OTHER_WORKBOOKS:
        raise HeliofitError(f"Cannot write {output}: the name of a workbook must end in .xlsx.")
    return form or (_BY_ENDING.get(output.suffix.lower(), "csv") if output else "table")


def show(
    frame: pl.DataFrame, form: TableFormat | None, output: Path | None, *, tidy: bool = True
) -> None:
    """Print a frame, or write it to `output`. A `tidy` table is rounded, and has its prose last."""
    if tidy and form is None and output is None and _is_one_clean_run(frame):
        print(printable(frame["summary"].item()))
        return
    form = format_of(form, output)
    if form == "table" and output:
        with output.open("w", encoding="utf-8") as file:
            _print_table(frame, file, tidy)
    elif form == "table":
        _print_table(frame, sys.stdout, tidy)
    elif form == "xlsx":
        _write_workbook(frame, output)
    elif output:
        output.write_bytes(tables.encode(frame, form))
    elif form == "parquet" and sys.stdout.isatty():
        raise HeliofitError("Parquet is not for a terminal. Name a file with --output.")
    else:
        sys.stdout.buffer.write(tables.encode(frame, form))
        sys.stdout.flush()


def _is_one_clean_run(frame: pl.DataFrame) -> bool:
    return frame.columns == runs.table().columns and frame["failed_stations"].to_list() == [0]


def _write_workbook(frame: pl.DataFrame, output: Path | None) -> None:
    from ..spreadsheet import workbook

    if output is None:
        raise HeliofitError("A workbook needs a file. Name one with --output.")
    with tables.expressible("a workbook"):
        output.write_bytes(workbook(tables.as_text(frame), "heliofit"))


def _cell(value: object, decimals: int | None) -> str:
    if isinstance(value, float) and decimals is not None:
        return f"{value:z.{decimals}f}"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.6g}"
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M:%S}"
    return "" if value is None else printable(str(value))


def _print_table(frame: pl.DataFrame, file: TextIO, tidy: bool) -> None:
    if tidy:
        frame = frame[sorted(frame.columns, key=lambda name: name in _PROSE)]
    decimals = [_DECIMALS.get(name) if tidy else None for name in frame.columns]
    header = [printable(name) for name in frame.columns]
    with tables.expressible("a table"):
        rows = [[*map(_cell, row, decimals)] for row in tables.as_text(frame).iter_rows()]
    numeric = [dtype.is_numeric() for dtype in frame.dtypes]
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    if file.isatty() and len(rows) <= _MOST_BOXED_ROWS:
        _print_wrapped(header, rows, numeric, widths, file)
        return
    # Rich takes about a millisecond a cell, and wrapped lines would break grep.
    if not numeric[-1]:
        widths[-1] = len(header[-1])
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
