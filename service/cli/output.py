"""Prints results: data on stdout, everything else on stderr."""

import codecs
import io
import sys
import unicodedata
from pathlib import Path

import polars as pl

from ...jobs import runs
from ...solar.errors import HeliofitError
from .. import formats
from ..formats import Content
from ..text_table import print_table, printable

_PLAIN = {"√": "sqrt", "−": "-", "–": "-", "·": "*", "×": "x", "≤": "<=", "≥": ">=", "²": "^2"}
_PLAIN |= {"³": "^3", "±": "+/-", "°": "deg", "…": "...", "\N{REPLACEMENT CHARACTER}": "?"}


def print_in_any_encoding() -> None:
    """Let stdout and stderr spell out the letters that their encoding lacks, and not fail.

    A pipe on Windows has the machine's code page. CSV and JSON bypass it, and are always UTF-8.
    """
    codecs.register_error("heliofit", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="heliofit")


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(letter: str) -> str:
    """Return a formula's sign or Greek letter by name, a letter without its accent, or a code."""
    if (name := unicodedata.name(letter, "")).startswith("GREEK SMALL LETTER"):
        return name.split()[3].lower().replace("lamda", "lambda")
    if letter == "Δ":
        return "Delta"
    bare = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return _PLAIN.get(letter) or bare or letter.encode("ascii", "backslashreplace").decode()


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
    """Print a result, or write it to `output`. Jobs print as their summaries, a line each."""
    content = result if isinstance(result, Content) else Content(result)
    form, rows = format_for(name, output, export=content.stations is not None), content.rows
    if output:
        form.write(content, output)
    elif form.name != "table":
        sys.stdout.buffer.write(form.encode(content))
        sys.stdout.flush()
    elif content.tidy and name is None and rows.columns == runs.table().columns:
        _print_runs(rows)
    else:
        with formats.expressible(form.name):
            print_table(formats.as_text(rows), sys.stdout, content.tidy)


def _print_runs(rows: pl.DataFrame) -> None:
    for job, summary in rows.select("job", "summary").iter_rows():
        print(printable(f"{job}: {summary}" if rows.height > 1 else summary))
    if failed := int(rows["failed_stations"].sum()):
        print(
            f"{runs.counted(failed, 'station')} failed, and will be tried again. "
            'See `heliofit sql "from station_failures"`.'
        )
