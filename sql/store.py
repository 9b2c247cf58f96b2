"""The store: the only code that opens DuckDB."""

import threading
import time
import zlib
from collections.abc import Collection, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, Self
from weakref import WeakValueDictionary

import duckdb
import polars as pl

from ..solar.errors import StoreError
from . import schema
from .connect import HeldError, connect
from .query_cache import QueryCache
from .settings import SqlSettings

_QUERIES = Path(__file__).parent / "queries"
DISK_ERRORS = (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException)
_LOCK_PATIENCE = 3.0  # seconds
_SHORT_RESULT = 100_000  # rows


class ServiceStoppedError(StoreError):
    """The service through which a call went ended before it answered."""


@dataclass
class Shared:
    """What the threads of this process know together about one database."""

    writer: threading.RLock = field(default_factory=threading.RLock)
    held: duckdb.DuckDBPyConnection | None = None
    """Set while this process serves the database."""
    memo: QueryCache = field(default_factory=QueryCache)
    write_error: str | None = None
    """Why the last write failed, if it did."""


_shared: WeakValueDictionary[Path, Shared] = WeakValueDictionary()
_sharing = threading.Lock()


def shared(path: Path) -> Shared:
    """The state of a database, which lasts as long as someone refers to it."""
    with _sharing:
        return _shared.setdefault(path, Shared())


@cache
def layout() -> str:
    """Differs between two installations whose tables or views differ."""
    files = (*schema.MIGRATIONS, *schema.VIEWS)
    return f"{zlib.crc32(b''.join(file.read_bytes() for file in files)):08x}"


def query(name: str) -> str:
    """The text of a file in `queries/`."""
    return (_QUERIES / f"{name}.sql").read_text(encoding="utf-8")


class _Stream:
    """Hands DuckDB a polars frame through the Arrow C interface, which needs no pyarrow."""

    def __init__(self, frame: pl.DataFrame) -> None:
        # DuckDB refuses a column with no type, and casts null text to whatever it needs.
        self._frame = frame.cast({pl.Null: pl.String}) if pl.Null in frame.dtypes else frame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._frame.__arrow_c_stream__()

    def release(self) -> None:
        """Let go of the frame: DuckDB holds on to this object until its transaction ends."""
        self._frame = pl.DataFrame()


class Store:
    """A connection to a heliofit database, for use by one thread.

    In `read` and `execute`, a keyword argument that is a polars frame is visible to the SQL as a
    table of that name. Any other is bound to the parameter `$name`.

    While `heliofit serve` holds the database, other processes get a store that goes through it
    and has no `connection`. So code outside this folder uses only the methods.
    """

    _edition: int | None = None
    """Set while the store is frozen, inside a service: its reads are then remembered."""

    def __init__(self, connection: duckdb.DuckDBPyConnection, path: Path) -> None:
        self.connection = connection
        self.path = path
        self._shared = shared(path)
        self._in_transaction = False
        connection.execute("set enable_progress_bar = false")

    @staticmethod
    def open(path: Path, *, write: bool) -> "Store":
        """Open a database, upgrading it if it is old. A writer creates one that is missing."""
        path = path.resolve()
        deadline = time.monotonic() + _LOCK_PATIENCE
        while True:
            if held := shared(path).held:
                try:
                    return Store(held.cursor(), path)
                except duckdb.Error as error:
                    raise StoreError(f"The service is reopening {path}. {error}") from error
            try:
                return Store.open_file(path, write=write)
            except HeldError as error:
                from .served.client import join

                if store := join(path, error.holder):
                    return store
                if time.monotonic() > deadline:
                    raise
            time.sleep(0.05)

    @staticmethod
    def open_file(path: Path, *, write: bool) -> "Store":
        """`open`, but with no waiting, and never through a service."""
        if path.exists():
            # Looking read-only first leaves a foreign or newer file exactly as it was.
            with _closed_on_error(Store(connect(path, write=False), path)) as store:
                if schema.is_current(store.connection, path) and not write:
                    return store
            store.close()
        elif not write:
            raise StoreError(
                f"There is no database at {path}. `heliofit load FILE` creates one; "
                "--db or HELIOFIT_DB names another."
            )
        with _closed_on_error(Store(connect(path, write=True), path)) as store:
            if not schema.is_current(store.connection, path):
                with store.transaction():
                    schema.upgrade(store.connection)
        return store

    @property
    def writer(self) -> AbstractContextManager[object]:
        """Held by whichever thread or linked process is writing."""
        return self._shared.writer

    def writer_is_free(self, patience: float) -> bool:
        """Whether a write could start now, or after a wait of at most `patience` seconds."""
        if free := self._shared.writer.acquire(timeout=patience):
            self._shared.writer.release()
        return free

    def release_cache(self) -> None:
        """Give back the memory of cached blocks. A service keeps them for its readers."""
        if not self._shared.held:
            with suppress(duckdb.OutOfMemoryException):
                self.connection.execute("set memory_limit = '64MB'").fetchall()
            self.connection.execute("reset memory_limit").fetchall()

    def another(self) -> "Store":
        """A second connection to the same database, for another thread."""
        return Store(self.connection.cursor(), self.path)

    def close(self) -> None:
        self.connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def read(self, sql: str, /, **arguments: object) -> pl.DataFrame:
        """The result of a query that changes nothing."""
        if self._edition is None:
            return self._read(sql, arguments)
        return self._shared.memo.result(
            self._edition, sql, arguments, lambda: self._read(sql, arguments)
        )

    def read_among(
        self, stations: Collection[str], sql: str, /, **arguments: object
    ) -> pl.DataFrame:
        """These stations' rows of a query over the whole network.

        A service reads a short result whole, so that its requests for other stations need no query.
        """
        names, count = list(stations), f"select count(*) from ({sql})"
        if self._edition is not None and self.value(count, **arguments) <= _SHORT_RESULT:
            return self.read(sql, **arguments).filter(pl.col("station").is_in(names))
        return self.read(f"from ({sql}) where station in $among", among=names, **arguments)

    def _read(self, sql: str, arguments: Mapping[str, object]) -> pl.DataFrame:
        with self._bound(arguments) as parameters:
            return pl.DataFrame(self.connection.sql(sql, params=parameters))

    def value(self, sql: str, /, **arguments: object) -> Any:
        """The first cell of a query's result, or None if it has no rows."""
        frame = self.read(sql, **arguments)
        return frame.item(0, 0) if frame.height else None

    def execute(self, sql: str, /, **arguments: object) -> None:
        commit = nullcontext() if self._in_transaction else self._shared.memo.changing()
        with commit, self._bound(arguments) as parameters:
            self.connection.execute(sql, parameters).fetchall()

    def sandboxed(self, sql: str, limits: SqlSettings) -> pl.DataFrame:
        """The result of a user's query, which can only read. Call it inside `frozen`."""
        from . import sandbox

        return sandbox.run(self.connection, sql, limits)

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
        with self.explaining_disk_errors(), self._atomic():
            yield

    @contextmanager
    def explaining_disk_errors(self) -> Iterator[None]:
        """Turn a write that fails in the block into a StoreError, and remember it."""
        try:
            yield
        except DISK_ERRORS as error:
            self._shared.write_error = str(error)
            raise StoreError(
                f"Could not write to {self.path}, so the step was rolled back: {error}"
            ) from error
        self._shared.write_error = None

    @contextmanager
    def _atomic(self) -> Iterator[None]:
        with self.writer:
            self.connection.begin()
            self._in_transaction = True
            try:
                yield
                with self._shared.memo.changing():
                    self.connection.commit()
            except BaseException:
                with suppress(duckdb.Error):  # a failed commit has rolled back already
                    self.connection.rollback()
                raise
            finally:
                self._in_transaction = False

    @contextmanager
    def frozen(self) -> Iterator[None]:
        """Let every query in the block see the same state, and none of them write."""
        edition = self._shared.memo.edition
        self.connection.execute("begin transaction read only")
        try:
            # DuckDB fixes what a transaction sees at its first read.
            self.connection.execute("from kept.format").fetchall()
            if self._shared.held and edition == self._shared.memo.edition:
                self._edition = edition
            yield
        except DISK_ERRORS as error:
            raise StoreError(f"Could not read {self.path}: {error}") from error
        finally:
            self._edition = None
            with suppress(duckdb.Error):
                self.connection.rollback()

    @contextmanager
    def _bound(self, arguments: Mapping[str, object]) -> Iterator[dict[str, object]]:
        frames = {k: _Stream(v) for k, v in arguments.items() if isinstance(v, pl.DataFrame)}
        for name, frame in frames.items():
            self.connection.register(name, frame)
        try:
            yield {k: v for k, v in arguments.items() if k not in frames}
        finally:
            for name, frame in frames.items():
                frame.release()
                with suppress(duckdb.Error):  # an aborted transaction drops them itself
                    self.connection.unregister(name)


@contextmanager
def _closed_on_error(store: Store) -> Iterator[Store]:
    try:
        yield store
    except BaseException:
        store.close()
        raise
