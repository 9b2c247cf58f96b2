"""Finds the tables in files and frames, and says which file an error is about."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

import polars as pl

from ...solar.errors import HeliofitError, StoreError
from ..options import NoTableError, Options
from ..settings import LoadSettings
from . import files, grid, sources
from .grid import Grid

Found = TypeVar("Found")
FRAME = "frame"
"""The name under which rows given as a frame are recorded."""


def of_frame(frame: pl.DataFrame, limits: LoadSettings, name: str | None = None) -> Grid:
    return grid.of_frame(name or FRAME, "frame", frame.lazy(), limits)


@contextmanager
def readable() -> Iterator[None]:
    """Turn what libraries raise over a damaged file into an error for users."""
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, UnicodeError) as error:
        cause = str(error).strip().partition("\n")[0]
        raise HeliofitError(f"It cannot be read ({cause}). Export it again.") from error


def only_table(
    source: str | Path | pl.DataFrame,
    options: Options,
    limits: LoadSettings,
    read: Callable[[Grid], Found],
) -> Found:
    """What `read` makes of the one table in a file or frame."""
    found: list[Found] = []
    lacks: list[NoTableError] = []
    try:
        with readable():
            for sheet in _grids(source, options, limits):
                try:
                    found.append(read(sheet))
                except NoTableError as error:
                    lacks.append(error)
        if len(found) > 1:
            raise HeliofitError(
                f"It holds {len(found)} tables. Give one file, or choose a sheet with --sheet."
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
        yield of_frame(source, limits)
        return
    for file in sources.expand(Path(source), limits):
        if file.problem:
            raise HeliofitError(file.problem)
        if file.path:
            yield from files.grids(file.name, file.path, options, limits)
