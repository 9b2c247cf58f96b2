"""Opens files and frames as grids, and says which file an error is about."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import polars as pl

from ...solar.errors import HeliofitError, StoreError
from ..detect import sections
from ..options import NoTableError, Options
from ..settings import LoadSettings
from . import decoding, delimited, grid, json_records, sources, workbook
from .grid import Grid

Found = TypeVar("Found")
FRAME = "frame"
"""The name under which rows given as a frame are recorded."""
_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{\]])')


def grids(name: str, path: Path, options: Options, limits: LoadSettings) -> list[Grid]:
    """Return a grid for each table in a file, or in each sheet of a workbook."""
    sheets = _sheets(name, path, options, limits)
    return [table for sheet in sheets for table in sections.parted(sheet, options)]


def _sheets(name: str, path: Path, options: Options, limits: LoadSettings) -> list[Grid]:
    """Open a file by its first bytes."""
    with path.open("rb") as file:
        magic = file.read(4)
    if magic == b"PAR1":
        return [grid.of_frame(name, "Parquet", pl.scan_parquet(path.resolve(), glob=False), limits)]
    if magic in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        grid.check_size(path.stat().st_size, limits)
        sheets = list(workbook.read(name, path, options, limits))
        return [replace(sheets[0], name=name)] if len(sheets) == 1 else sheets
    encoding = decoding.encoding_of(path, options.encoding)
    with path.open(encoding=encoding, errors="replace") as text:
        is_json = _JSON.match(text.read(1000))
    if not is_json:
        return [delimited.read(name, path, encoding, limits)]
    grid.check_size(path.stat().st_size, limits)
    whole = "".join(decoding.blocks(path, encoding, path.stat().st_size))
    return [json_records.read(name, decoding.mended(whole)[0], limits)]


@contextmanager
def readable(sheet: Grid | None = None) -> Iterator[None]:
    """Turn what libraries raise over a damaged file into an error for users.

    An error over text that could not be decoded gains the `sheet`'s likely encodings.
    """
    try:
        yield
    except HeliofitError as error:
        if sheet and sheet.encodings and decoding.ENCODING_ADVICE in str(error):
            error.args = (f"{error} {sheet.encodings}",)
        raise
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, UnicodeError) as error:
        cause = str(error).strip().partition("\n")[0]
        raise HeliofitError(f"It cannot be read ({cause}). Export it again.") from error


def only_table(
    source: str | Path | pl.DataFrame,
    options: Options,
    limits: LoadSettings,
    read: Callable[[Grid], Found],
) -> Found:
    """Return what `read` makes of the one table in a file or frame."""
    found: list[Found] = []
    lacks: list[NoTableError] = []
    try:
        with readable():
            for sheet in _grids(source, options, limits):
                try:
                    with readable(sheet):
                        found.append(read(sheet))
                except NoTableError as error:
                    lacks.append(error)
        if len(found) > 1:
            raise HeliofitError(
                f"It holds {len(found)} tables. Give just one, or choose a sheet with --sheet."
            )
        if not found:
            raise lacks[0] if lacks else NoTableError("It holds no table.")
    except StoreError:
        raise
    except HeliofitError as error:
        name = FRAME if isinstance(source, pl.DataFrame) else source
        raise HeliofitError(f"{name}: {error}") from None
    return found[0]


def _grids(
    source: str | Path | pl.DataFrame, options: Options, limits: LoadSettings
) -> Iterator[Grid]:
    if isinstance(source, pl.DataFrame):
        yield grid.of_frame(FRAME, FRAME, source.lazy(), limits)
        return
    for file in sources.expand(Path(source), limits):
        if file.problem:
            raise HeliofitError(file.problem)
        if file.path:
            yield from grids(file.name, file.path, options, limits)
