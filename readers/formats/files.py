"""Tells from its first bytes what kind of file a source is, and opens it as grids."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import polars as pl

from ...solar.errors import HeliofitError
from ..options import MEGABYTE, Options
from ..settings import LoadSettings
from . import decoding, delimited, grid, json_records, workbook
from .grid import Grid

_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{\]])')


def grids(name: str, path: Path, options: Options, limits: LoadSettings) -> list[Grid]:
    """One grid, or one for each sheet of a workbook."""
    found = list(_grids(name, path, options, limits))
    return [replace(found[0], name=name)] if len(found) == 1 else found


def _grids(name: str, path: Path, options: Options, limits: LoadSettings) -> Iterator[Grid]:
    with path.open("rb") as file:
        magic = file.read(4)
    if magic == b"PAR1":
        yield grid.of_frame(name, "Parquet", pl.scan_parquet(path.resolve(), glob=False), limits)
    elif magic in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        _check_size(path, limits)
        yield from workbook.read(name, path, options, limits)
    else:
        encoding = decoding.encoding_of(path, options.encoding)
        with path.open(encoding=encoding, errors="replace") as file:
            is_json = _JSON.match(file.read(1000))
        if is_json:
            _check_size(path, limits)
            whole = "".join(decoding.blocks(path, encoding, path.stat().st_size))
            yield json_records.read(name, decoding.mended(whole)[0], limits)
        else:
            yield delimited.read(name, path, options, limits)


def _check_size(path: Path, limits: LoadSettings) -> None:
    if path.stat().st_size > limits.max_document_mb * MEGABYTE:
        raise HeliofitError(
            f"A workbook or JSON file is read whole, and the limit is {limits.max_document_mb:,} "
            "MB. Export it as CSV or Parquet, or raise max_document_mb under [load]."
        )
