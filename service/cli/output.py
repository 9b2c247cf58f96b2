"""Prints results: data on stdout, everything else on stderr."""

import sys
from pathlib import Path

import polars as pl

from ...jobs import runs
from ...solar.errors import HeliofitError
from .. import formats
from ..formats import Content
from ..text_table import print_table, printable


def note(text: str) -> None:
    """Tell the user something that is not data."""
    print(printable(text), file=sys.stderr)


def format_for(name: str | None, output: Path | None, *, export: bool) -> formats.OutputFormat:
    """Return the format that the options ask for, or refuse one that cannot go to stdout."""
    form = formats.choose(name, output, export=export)
    if not output and (form.stdout == "never" or (form.stdout == "piped" and sys.stdout.isatty())):
        raise HeliofitError(f"The format {form.name} needs a file. Name one with --output.")
    return form


def show(result: pl.DataFrame | Content, name: str | None, output: Path | None) -> None:
    """Print a result, or write it to `output`. One job with no failure prints as its summary."""
    content = result if isinstance(result, Content) else Content(result)
    form, rows = format_for(name, output, export=content.stations is not None), content.rows
    if output:
        output.write_bytes(form.encode(content))
    elif form.name != "table":
        sys.stdout.buffer.write(form.encode(content))
        sys.stdout.flush()
    elif content.tidy and name is None and _is_one_clean_run(rows):
        print(printable(rows["summary"].item()))
    else:
        with formats.expressible(form.name):
            print_table(formats.as_text(rows), sys.stdout, content.tidy)


def _is_one_clean_run(rows: pl.DataFrame) -> bool:
    return rows.columns == runs.table().columns and rows["failed_stations"].to_list() == [0]
