"""Bounds the cost of `POST predictions`, which anyone who may read can send."""

import asyncio
from collections.abc import AsyncIterator, Callable, Mapping
from dataclasses import replace
from pathlib import Path

import polars as pl
from fastapi import Depends, Request
from starlette.exceptions import HTTPException

from ...jobs.settings import Settings
from ...jobs.settings.serving import ServerSettings
from ...readers.formats import sources, tables
from .read_limits import watching_caller
from .uploads import Upload

_OTHER_LINES = 1000  # a header and a preamble
_BLOCK = 1 << 22  # bytes


def _require(count: int, noun: str, server: ServerSettings, setting: str) -> None:
    if count > (most := getattr(server, setting)):
        raise HTTPException(
            413,
            f"The request has more than the limit of {most:,} {noun}. Split it, use "
            f"`heliofit predict --input`, or raise server.{setting}.",
        )


def _lines(file: Path) -> int:
    """Return the lines of a text or the rows of a Parquet file, without holding them in memory."""
    with file.open("rb") as stream:
        if stream.read(4) == b"PAR1":
            with tables.readable():
                return int(pl.scan_parquet(file, glob=False).select(pl.len()).collect().item())
        stream.seek(0)
        if stream.read(100).lstrip().startswith((b"[", b"{", b"PK\x03\x04")):
            return 0  # the lines of JSON or a workbook are not its rows; its size is limited
        blocks = iter(lambda: stream.read(_BLOCK), b"")
        return sum(max(block.count(b"\n"), block.count(b"\r")) for block in blocks)


def admit(file: Path, settings: Settings, given: Mapping[str, object], *, hourly: bool) -> None:
    """Refuse a file that has too many bytes, rows or positions, or asks for too many estimates.

    `given` has the parts of the position that the request states for every row, or None.
    """
    from ...readers.canonical import read_rows

    server = settings.server
    names = ("max_file_mb", "max_unpacked_mb", "max_document_mb")
    load = replace(
        settings.load,
        **{n: min(getattr(settings.load, n), server.max_prediction_mb) for n in names},
    )
    lines = 0
    for part in sources.expand(file, load):
        if "under [load]" in part.problem and load != settings.load:
            _require(server.max_prediction_mb + 1, "MB, unpacked", server, "max_prediction_mb")
        lines += _lines(part.path) if part.path else 0
        _require(lines - _OTHER_LINES, "rows", server, "max_prediction_rows")
    rows = read_rows(file, limits=load)
    _require(rows.height, "rows", server, "max_prediction_rows")
    if hourly:
        _require(24 * rows.height, "hourly estimates", server, "max_prediction_rows")
    if place := [name for name, value in given.items() if value is None and name in rows.columns]:
        _require(rows.n_unique(place), "stations or positions", server, "max_prediction_positions")


def turn_for(places: int) -> object:
    """Return a dependency that admits `places` requests at a time.

    It gives each a function that raises once the caller has left.
    """
    turns = asyncio.Semaphore(places)

    async def turn(request: Request, _: Upload) -> AsyncIterator[Callable[[], None]]:
        # The place is taken only after the upload, so that a slow sender holds none.
        async with watching_caller(request) as require_caller, turns:
            require_caller()
            yield require_caller

    return Depends(turn)
