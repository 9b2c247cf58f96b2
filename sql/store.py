"""The store: the only code that opens DuckDB."""

import os
import re
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

import duckdb
import polars as pl

from ..solar.errors import LockedError, StoreError
from . import schema

_QUERIES = Path(__file__).parent / "queries"
_CONFIG: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
}
_LOCK_PATIENCE = 3.0  # seconds
_writers: dict[Path, threading.RLock] = {}


def query(name: str) -> str:
    """The text of a file in `queries/`."""
    return (_QUERIES / f"{name}.sql").read_text(encoding="utf-8")


class _Stream:
    """Hands DuckDB a polars frame through the Arrow C interface, which needs no pyarrow."""

    def __init__(self, frame: pl.DataFrame) -> None:
        self._frame = frame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._frame.__arrow_c_stream__()


class Store:
    """A connection to a heliofit database, for use by one thread.

    In `read` and `execute`, a keyword argument that is a polars frame is visible to the SQL as a
    table of that name. Any other is bound to the parameter `$name`.
    """

    def __init__(self, connection: duckdb.DuckDBPyConnection, path: Path) -> None:
        self.connection = connection
        self.path = path
        self.writer = _writers.setdefault(path, threading.RLock())
        """Held by whichever of this process's threads is writing."""
        # Data goes in and out as frames, so DuckDB never needs another file or the network.
        connection.execute(
            "set enable_external_access = false;"
            " set enable_progress_bar = false; set TimeZone = 'UTC'"
        )

    @classmethod
    def open(cls, path: Path, *, write: bool) -> Self:
        """Open a database, upgrading it if it is old. A writer creates one that is missing."""
        path = path.resolve()
        if path.exists():
            # Looking read-only first leaves a foreign or newer file exactly as it was.
            store = cls(_connect(path, write=False), path)
            try:
                current = schema.is_current(store.connection, path)
            except BaseException:
                store.close()
                raise
            if current and not write:
                return store
            store.close()
        elif not write:
            raise StoreError(
                f"There is no database at {path}. `heliofit load FILE` creates one; "
                "--db or HELIOFIT_DB names another."
            )
        store = cls(_connect(path, write=True), path)
        if not schema.is_current(store.connection, path):
            with store.transaction():
                schema.upgrade(store.connection)
        return store

    def another(self) -> Self:
        """A second connection to the same database, for another thread."""
        return type(self)(self.connection.cursor(), self.path)

    def close(self) -> None:
        self.connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def read(self, sql: str, /, **arguments: object) -> pl.DataFrame:
        """The result of a query."""
        with self._bound(arguments) as parameters:
            return pl.DataFrame(self.connection.sql(sql, params=parameters))

    def value(self, sql: str, /, **arguments: object) -> Any:
        """The first cell of a query's result, or None if it has no rows."""
        frame = self.read(sql, **arguments)
        return frame.item(0, 0) if frame.height else None

    def execute(self, sql: str, /, **arguments: object) -> None:
        with self._bound(arguments) as parameters:
            self.connection.execute(sql, parameters).fetchall()

    def insert(self, table: str, rows: pl.DataFrame) -> None:
        """Append rows, matching columns by name. `table` is never a user's text."""
        if rows.height:
            self.execute(f"insert into {table} by name from new_rows", new_rows=rows)

    def next_id(self, table: str, column: str) -> int:
        """The first unused id. Call it inside a transaction, which keeps other writers out."""
        return int(self.value(f"select coalesce(max({column}), 0) + 1 from {table}"))

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Commit everything in the block, or nothing."""
        with self.writer:
            self.connection.begin()
            try:
                yield
                self.connection.commit()
            except BaseException as error:
                with suppress(duckdb.Error):  # a failed commit has rolled back already
                    self.connection.rollback()
                if isinstance(error, _DISK_ERRORS):
                    raise StoreError(
                        f"Could not write to {self.path}, so the step was rolled back: {error}"
                    ) from error
                raise

    @contextmanager
    def frozen(self) -> Iterator[None]:
        """Let every query in the block see the same state, and none of them write."""
        self.connection.execute("begin transaction read only")
        try:
            yield
        finally:
            with suppress(duckdb.Error):
                self.connection.rollback()

    @contextmanager
    def _bound(self, arguments: Mapping[str, object]) -> Iterator[dict[str, object]]:
        frames = {k: v for k, v in arguments.items() if isinstance(v, pl.DataFrame)}
        for name, frame in frames.items():
            self.connection.register(name, _Stream(frame))
        try:
            yield {k: v for k, v in arguments.items() if k not in frames}
        finally:
            for name in frames:
                with suppress(duckdb.Error):  # an aborted transaction drops them itself
                    self.connection.unregister(name)


_DISK_ERRORS = (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException)


def _connect(path: Path, *, write: bool) -> duckdb.DuckDBPyConnection:
    if path.is_dir() or not path.parent.is_dir():
        cause = "is a folder" if path.is_dir() else "is in a folder that does not exist"
        raise StoreError(f"The database path {path} {cause}. Name a file with --db.")
    # Without the prefix, DuckDB would open a CSV or Parquet file as a database in memory.
    target = f"duckdb:{path}"
    deadline = time.monotonic() + _LOCK_PATIENCE
    while True:
        try:
            if not write:
                with suppress(duckdb.ConnectionException):  # this process has it open to write
                    return duckdb.connect(target, read_only=True, config=_CONFIG)
            return duckdb.connect(target, config=_CONFIG)
        except duckdb.Error as error:
            busy = isinstance(error, duckdb.ConnectionException) or "lock" in str(error).split()
            if not busy:
                raise StoreError(_why_unreadable(path, error)) from error
            if time.monotonic() > deadline:
                holder = re.search(r"PID (\d+)", str(error))
                raise LockedError(
                    f"{path} is in use by process {holder[1] if holder else os.getpid()}, and "
                    "DuckDB admits one writer at a time. Wait for it to finish, or close it."
                ) from error
            time.sleep(0.1)


def _why_unreadable(path: Path, error: duckdb.Error) -> str:
    if "not a valid DuckDB database" in str(error):
        return schema.not_ours(path)
    return f"Cannot open {path}: {error}"
