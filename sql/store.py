"""The store, through which all other code reads and writes the database."""

import time
from collections.abc import Callable, Collection
from contextlib import AbstractContextManager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import polars as pl

from .connect import HeldError
from .file_connection import FileConnection

if TYPE_CHECKING:
    from .served.client import LinkedConnection

_QUERIES = Path(__file__).parent / "queries"
_LOCK_PATIENCE = 3.0  # seconds
_SHORT_RESULT = 100_000  # rows
read_check: ContextVar[Callable[[], None] | None] = ContextVar("read_check", default=None)
"""Every store that is opened in this context calls it before each query."""


@cache
def query(name: str) -> str:
    """Return the text of a file in `queries/`."""
    return (_QUERIES / f"{name}.sql").read_text(encoding="utf-8")


class Store:
    """An open heliofit database, for use by one thread.

    It works on the file, or through `heliofit serve` while that holds the file. Both kinds of
    connection have the methods that are taken over below; `FileConnection` documents them.
    """

    def __init__(self, connection: "FileConnection | LinkedConnection") -> None:
        self.connection, self.path = connection, connection.path
        self.read, self.execute = connection.read, connection.execute
        self.sandboxed = connection.sandboxed
        self.transaction, self.frozen = connection.transaction, connection.frozen
        self.writer_is_free = connection.writer_is_free
        self.writer_holder = connection.writer_holder
        self.release_cache, self.close = connection.release_cache, connection.close
        if check := read_check.get():
            self.before_each_read(check)

    @classmethod
    def open(cls, path: Path, *, write: bool) -> Self:
        """Open a database, upgrading it if it is old. A writer creates one that is missing."""
        path = path.resolve()
        deadline = time.monotonic() + _LOCK_PATIENCE
        while True:
            try:
                return cls(FileConnection.open(path, write=write))
            except HeldError as error:
                from .served.client import join

                if linked := join(path, error.holder):
                    return cls(linked)
                if time.monotonic() > deadline:
                    raise
            time.sleep(0.05)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def writer(self) -> AbstractContextManager[object]:
        """The lock that a thread or a linked process holds while it writes."""
        return self.connection.writer

    def another(self) -> "Store":
        """Return a second store on the same database, for another thread."""
        if isinstance(self.connection, FileConnection):
            return Store(FileConnection(self.connection.duckdb.cursor(), self.path))
        return Store.open(self.path, write=True)

    def before_each_read(self, check: Callable[[], None]) -> None:
        """Call `check` before every query from now on, so that it can end long work by raising."""

        def read(sql: str, /, **arguments: object) -> pl.DataFrame:
            check()
            return self.connection.read(sql, **arguments)

        self.read = read

    def read_among(
        self, stations: Collection[str], sql: str, /, **arguments: object
    ) -> pl.DataFrame:
        """Return these stations' rows of a query over the whole network.

        A service caches a short result whole, so its requests for other stations need no query.
        """
        names, count = list(stations), f"select count(*) from ({sql})"
        if self.connection.caching and self.value(count, **arguments) <= _SHORT_RESULT:
            return self.read(sql, **arguments).filter(pl.col("station").is_in(names))
        return self.read(f"from ({sql}) where station in $among", among=names, **arguments)

    def value(self, sql: str, /, **arguments: object) -> Any:
        """Return the first cell of a query's result, or None if it has no rows."""
        frame = self.read(sql, **arguments)
        return frame.item(0, 0) if frame.height else None

    def insert(self, table: str, rows: pl.DataFrame) -> None:
        """Append rows, matching columns by name. `table` must never be a user's text."""
        if rows.height:
            self.execute(f"insert into {table} by name from new_rows", new_rows=rows)

    def next_id(self, table: str, column: str) -> int:
        """Return the first unused id. Call it in a transaction, which keeps other writers out."""
        return int(self.value(f"select coalesce(max({column}), 0) + 1 from {table}"))
