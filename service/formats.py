"""The output formats of the commands, the Python API and the HTTP routes.

To add a format, add an entry to `FORMATS`, and a row to the table in `docs/api.md`.
"""

import io
import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import polars as pl
import polars.selectors as cs

from ..solar.errors import HeliofitError
from ..sql.atomic_files import write_output
from .arguments import require_choice
from .exchange.record import ExportedRecord, Provenance
from .text_table import print_table

_OTHER_WORKBOOKS = (".xls", ".xlsm", ".ods")
# A spreadsheet runs a cell that starts like this as a formula, unless it is a plain number.
_FORMULA = r"^[=+\-@\t\r]"
_NUMBER = r"^[+-]?\d*\.?\d+$"


@dataclass(frozen=True)
class Content:
    """The rows that a format writes, with what some formats need to know about them."""

    rows: pl.DataFrame
    title: str = "heliofit"
    """The name of a workbook's sheet. For an export it is the resolution."""
    stations: pl.DataFrame | None = None
    """The station register, with which every export comes, and nothing else."""
    tidy: bool = True
    """Whether a printed table may round numbers and move columns."""
    provenance: Provenance | None = None
    """The revision or the edition that an export was read from."""


@dataclass(frozen=True)
class OutputFormat:
    """One way to write a result."""

    name: str
    ending: str
    """The ending of the file names that choose this format."""
    media_type: str
    writer: Callable[[Content], bytes]
    stdout: Literal["anywhere", "piped", "never"]
    """Where a command may print it if no file is named."""
    exports_only: bool = False
    """Whether the format needs the columns of `export` and `Content.stations`."""
    notes: Callable[[Content], list[str]] = lambda _: []
    """Gives what the file fills, assumes or leaves out, for a command to tell its user."""
    stem: Callable[[Content, str], str] = lambda _, wanted: wanted
    """Gives the wanted stem of a file's name, or another if the format's reader would miss it."""

    def encode(self, content: Content) -> bytes:
        """Return the content as a file of this format."""
        with expressible(self.name):
            return self.writer(content)

    def write(self, content: Content, file: Path) -> None:
        """Write the content to a file, whole or not at all."""
        write_output(file, lambda: self.encode(content))


def as_text(frame: pl.DataFrame) -> pl.DataFrame:
    """Return the frame with lists, structs, durations and bytes spelt out as text."""
    awkward = cs.nested() | cs.duration() | cs.binary()
    return frame.with_columns(
        pl.Series(name, [_spelt(cell) for cell in frame[name].to_list()], dtype=pl.String)
        for name in cs.expand_selector(frame, awkward)
    )


def _spelt(cell: object) -> str | None:
    """Return a plain list as its items parted by commas, and anything deeper as JSON."""
    if isinstance(cell, list) and not any(isinstance(item, list | dict) for item in cell):
        return ", ".join(_spelt(item) or "" for item in cell)
    if isinstance(cell, list | dict):
        return json.dumps(cell, ensure_ascii=False, default=_spelt)
    return None if cell is None else cell.hex() if isinstance(cell, bytes) else str(cell)


def _inert(text: pl.Expr) -> pl.Expr:
    live = text.str.contains(_FORMULA) & ~text.str.contains(_NUMBER)
    return pl.when(live).then("'" + text).otherwise(text)


def _csv(content: Content) -> bytes:
    """Write CSV, with an apostrophe before text that a spreadsheet would run as a formula."""
    frame = as_text(content.rows)
    frame = frame.with_columns(cs.enum().cast(pl.String), cs.categorical().cast(pl.String))
    frame = frame.with_columns(_inert(cs.string().as_expr()).name.keep())
    frame.columns = pl.select(_inert(pl.lit(pl.Series(frame.columns)))).to_series().to_list()
    zoned = cs.datetime(time_zone="*")
    return frame.with_columns(zoned.dt.strftime("%Y-%m-%dT%H:%M:%S%.f%:z")).write_csv().encode()


@contextmanager
def expressible(form: str) -> Iterator[None]:
    """Explain a value that a format has no place for, such as a list of infinite dates."""
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, ValueError) as error:
        raise HeliofitError(
            f"The result cannot be written as {form}: {error}. Cast that column to text."
        ) from error


def _json(content: Content) -> bytes:
    plain = content.rows.with_columns(cs.decimal().cast(pl.Float64), cs.binary().bin.encode("hex"))
    return plain.write_json().encode() + b"\n"


def _parquet(content: Content) -> bytes:
    content.rows.write_parquet(buffer := io.BytesIO())
    return buffer.getvalue()


def _table(content: Content) -> bytes:
    print_table(as_text(content.rows), text := io.StringIO(), content.tidy)
    return text.getvalue().encode()


def _xlsx(content: Content) -> bytes:
    from .spreadsheet import workbook

    return workbook(as_text(content.rows), content.title)


def _exchange(
    name: str, ending: str, media_type: str, stdout: Literal["anywhere", "piped"]
) -> OutputFormat:
    """Return the format that the module of this name in `exchange` writes."""

    def call(function: str, content: Content, *more: str) -> Any:
        assert content.stations is not None
        assert content.provenance is not None
        record = ExportedRecord(content.rows, content.title, content.stations, content.provenance)
        return getattr(import_module(f".exchange.{name}", __package__), function)(record, *more)

    write, notes = partial(call, "write"), partial(call, "notes")
    form = OutputFormat(name, ending, media_type, write, stdout, exports_only=True, notes=notes)
    return replace(form, stem=partial(call, "stem")) if name == "dssat" else form


_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

FORMATS = {
    form.name: form
    for form in (
        OutputFormat("json", ".json", "application/json", _json, "anywhere"),
        OutputFormat("csv", ".csv", "text/csv", _csv, "anywhere"),
        OutputFormat("parquet", ".parquet", "application/vnd.apache.parquet", _parquet, "piped"),
        OutputFormat("xlsx", ".xlsx", _XLSX, _xlsx, "never"),
        OutputFormat("table", ".txt", "text/plain; charset=utf-8", _table, "anywhere"),
        _exchange("netcdf", ".nc", "application/x-netcdf", "piped"),
        _exchange("dssat", ".WTH", "text/x-dssat", "anywhere"),
        _exchange("apsim", ".met", "text/x-apsim", "anywhere"),
        _exchange("pcse", ".pcse", "text/x-pcse", "anywhere"),
    )
}
"""Every format. Where an Accept header names several, the first of them here is chosen."""


def offered(*, export: bool) -> list[str]:
    """Return the names of the formats that an export, or any other result, can have."""
    return [name for name, form in FORMATS.items() if export or not form.exports_only]


# Typer and FastAPI take an option's choices from these types.
if TYPE_CHECKING:
    FormatName = str
    ExportFormatName = str
else:
    FormatName = Literal[*offered(export=False)]
    ExportFormatName = Literal[*offered(export=True)]


def choose(name: str | None, file: Path | None, *, export: bool = False) -> OutputFormat:
    """Return the named format, else that of the file's ending, else CSV.

    With no name and no file it is a table, except for an export.
    """
    ending = file.suffix.lower() if file else None
    if name is None and ending in _OTHER_WORKBOOKS:
        raise HeliofitError(f"Cannot write {file}: the name of a workbook must end in .xlsx.")
    fitting = (form.name for form in FORMATS.values() if form.ending.lower() == ending)
    name = name or next(fitting, "csv" if file or export else "table")
    require_choice("format", name, offered(export=export))
    return FORMATS[name]


def write(rows: pl.DataFrame, output: str | os.PathLike[str], format: str | None = None) -> None:
    """Write any result to a file, in the named format or else in that of the file's ending."""
    choose(format, Path(output)).write(Content(rows), Path(output))
