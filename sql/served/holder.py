"""Keeps a database open for the life of the service."""

import logging
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import duckdb

from ...solar.errors import LockedError, StoreError
from ..connect import HeldError
from ..store import Shared, Store, shared
from .client import join
from .server import lending

_PATIENCE = 60.0  # seconds for a command that has the database to finish
_log = logging.getLogger(__name__)


@contextmanager
def holding(path: Path) -> Iterator[None]:
    """Have the database, and lend it to other processes, until the block ends.

    Nothing in this process may open the file itself meanwhile: closing any descriptor of it
    would release DuckDB's lock.
    """
    state = shared(path)
    with state.memo.changing():  # others may have written since this process last held it
        state.held = _take(path).connection
    try:
        with lending(path):
            yield
    finally:
        _close(state)
        state.held = None


def _close(state: Shared) -> None:
    if state.held:
        with suppress(duckdb.Error):
            state.held.close()


def _take(path: Path) -> Store:
    deadline = time.monotonic() + _PATIENCE
    told = False
    while True:
        try:
            return Store.open_file(path, write=True)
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


def fault(path: Path) -> str | None:
    """Why the held database cannot be read, or None if it can."""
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


def mend(path: Path) -> None:
    """Recover from a full disk, as far as there is room again."""
    if fault(path) and path.exists():
        _reopen(path)
    state = shared(path)
    if state.held and state.write_error and state.writer.acquire(blocking=False):
        try:  # only a write that succeeds clears the error
            with suppress(StoreError), Store.open(path, write=True) as store, store.transaction():
                store.execute("update kept.format set version = version")
        finally:
            state.writer.release()


def _reopen(path: Path) -> None:
    """DuckDB gives a database up when a checkpoint fails."""
    state = shared(path)
    with state.writer, state.memo.changing():
        _close(state)
        with suppress(StoreError):  # `fault` goes on saying so, and the next call tries again
            state.held = Store.open_file(path, write=True).connection
            _log.warning("Reopened %s after a fault", path)
