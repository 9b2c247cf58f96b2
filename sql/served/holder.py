"""Keeps a database open for the life of the service."""

import logging
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import duckdb

from ...solar.errors import LockedError, StoreError
from ..connect import HeldError
from ..file_connection import FileConnection, SharedState, shared
from .client import join
from .server import serve_connections

_PATIENCE = 60.0  # seconds for a command that has the database to finish
_log = logging.getLogger(__name__)


@contextmanager
def hold_open(
    path: Path, quiet_seconds: float = 60.0, wait_seconds: float = 3600.0
) -> Iterator[None]:
    """Keep the database open, and let other processes use it, until the block ends.

    Nothing in this process may open the file itself meanwhile: closing any descriptor of it
    would release DuckDB's lock. The two limits are those of the `[server]` settings.
    """
    state = shared(path)
    state.writer.patience = wait_seconds
    with state.cache.changing():  # others may have written since this process last held it
        state.held = _take(path).duckdb
    try:
        with serve_connections(path, quiet_seconds):
            yield
    finally:
        _close(state)
        state.held = None


def _close(state: SharedState) -> None:
    if state.held:
        with suppress(duckdb.Error):
            state.held.close()


def _take(path: Path) -> FileConnection:
    deadline = time.monotonic() + _PATIENCE
    told = False
    while True:
        try:
            return FileConnection.open_file(path, write=True)
        except HeldError as error:
            if other := join(path, error.holder):
                other.close()
                raise LockedError(
                    f"`heliofit serve` is already running on {path}, as process {error.holder}."
                ) from None
            if time.monotonic() > deadline:
                raise
            if not told:
                _log.info("Waiting for process %s to let go of %s", error.holder, path)
                told = True
        time.sleep(0.02)


def health_error(path: Path) -> str | None:
    """Return why the held database cannot be read, or None if it can."""
    held = shared(path).held
    if held is None:
        return "The database is not open."
    if not path.exists():
        return "The database file has been moved or deleted."
    try:
        with closing(held.cursor()) as probe:
            probe.execute("from kept.format").fetchall()
    except duckdb.Error as error:
        return str(error)
    return None


def reopen_if_broken(path: Path) -> None:
    """Reopen a database that a full disk broke, and test whether it can be written again."""
    if health_error(path) and path.exists():
        _reopen(path)
    shared(path).failed_writes.try_again()


def _reopen(path: Path) -> None:
    """Open the file afresh, since DuckDB gives a database up when a checkpoint fails."""
    state = shared(path)
    with state.writer, state.cache.changing():
        _close(state)
        # If this fails, `health_error` goes on saying so, and the next call tries again.
        with suppress(StoreError):
            state.held = FileConnection.open_file(path, write=True).duckdb
            _log.warning("Reopened %s after an error", path)
