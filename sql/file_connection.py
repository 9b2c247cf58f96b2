"""Runs a store's statements on a database that this process has open."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self
from weakref import WeakValueDictionary

import duckdb
import polars as pl

from ..solar.errors import OutOfMemoryError, StoreError
from . import schema
from .connect import CONFIG, connect
from .disk_room import FailedWrites
from .query_cache import QueryCache
from .settings import SqlSettings
from .writer_lock import WriterLock

DISK_ERRORS = (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException)


@dataclass
class SharedState:
    """What the threads of this process share about one database."""

    writer: WriterLock = field(default_factory=WriterLock)
    held: duckdb.DuckDBPyConnection | None = None
    """The connection that keeps the database open while this process serves it."""
    cache: QueryCache = field(default_factory=QueryCache)
    failed_writes: FailedWrites = field(default_factory=FailedWrites)


_shared: WeakValueDictionary[Path, SharedState] = WeakValueDictionary()
_sharing = threading.Lock()


def shared(path: Path) -> SharedState:
    """Return the state of a database, which lasts as long as someone refers to it."""
    with _sharing:
        return _shared.setdefault(path, SharedState())


@contextmanager
def explaining_disk_errors(path: Path) -> Iterator[None]:
    """Turn a write that fails in the block into a StoreError."""
    try:
        yield
    except DISK_ERRORS as error:
        raise StoreError(
            f"Could not write to {path}, so the step was rolled back: {error}"
        ) from error


@contextmanager
def _explaining_lack_of_memory() -> Iterator[None]:
    try:
        yield
    except (MemoryError, duckdb.Error, pl.exceptions.PolarsError) as error:
        # While a result streams, polars passes DuckDB's error on as one of its own.
        if isinstance(error, MemoryError) or "Out of Memory Error" in str(error):
            raise OutOfMemoryError from error
        raise


class _Stream:
    """Hands DuckDB a polars frame through the Arrow C interface, which needs no pyarrow."""

    def __init__(self, frame: pl.DataFrame) -> None:
        # DuckDB refuses a column with no type, and casts null text to whatever it needs.
        self.frame = frame.cast({pl.Null: pl.String}) if pl.Null in frame.dtypes else frame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.frame.__arrow_c_stream__()


class FileConnection:
    """A DuckDB connection to a heliofit database, for use by one thread.

    In `read` and `execute`, a keyword argument that is a polars frame is visible to the SQL as a
    table of that name. Any other is bound to the parameter `$name`.
    """

    def __init__(self, connection: duckdb.DuckDBPyConnection, path: Path) -> None:
        self.duckdb, self.path = connection, path
        self._shared = shared(path)
        self.writer = self._shared.writer
        self.caching = False
        """Whether reads are cached, as they are inside `frozen` in a service."""
        self._generation = 0
        self._in_transaction = False
        self._written = 0  # bytes of frames since the last commit
        connection.execute("set enable_progress_bar = false")

    @classmethod
    def open(cls, path: Path, *, write: bool) -> Self:
        """Connect to the database that this process serves, or else open its file."""
        if not (held := shared(path).held):
            return cls.open_file(path, write=write)
        try:
            return cls(held.cursor(), path)
        except duckdb.Error as error:
            raise StoreError(f"The service is reopening {path}. {error}") from error

    @classmethod
    def open_file(cls, path: Path, *, write: bool) -> Self:
        """Open the file and upgrade it. Raises HeldError if another process has it."""
        if not write and not path.exists():
            raise StoreError(
                f"There is no database at {path}. `heliofit load FILE` creates one; "
                "--db or HELIOFIT_DB names another."
            )
        # Looking read-only first leaves a foreign or newer file exactly as it was.
        for writable in (False, True) if path.exists() else (True,):
            with ExitStack() as stack:
                opened = stack.enter_context(closing(cls(connect(path, write=writable), path)))
                current = schema.is_current(opened.duckdb, path)
                if writable and not current:
                    with opened.transaction():
                        schema.upgrade(opened.duckdb)
                if writable or (current and not write):
                    stack.pop_all()
                    break
        return opened

    @classmethod
    def in_memory(cls, path: Path) -> Self:
        """Make an empty database in memory, to stand in for a file that does not exist."""
        connection = duckdb.connect(config=CONFIG | {"enable_external_access": False})
        connection.execute("set global TimeZone = 'UTC'")
        schema.upgrade(connection)
        return cls(connection, path)

    def writer_is_free(self, patience: float) -> bool:
        """Return whether a write could start now, or after at most `patience` seconds."""
        if free := self.writer.acquire(patience):
            self.writer.release()
        return free

    def writer_holder(self) -> str | None:
        """Return the name of the job or command that is writing now, if one is."""
        return self.writer.holder

    def release_cache(self) -> None:
        """Give back the memory of cached blocks. A service keeps them for its readers."""
        if not self._shared.held:
            with suppress(duckdb.OutOfMemoryException):
                self.duckdb.execute("set memory_limit = '64MB'").fetchall()
            self.duckdb.execute("reset memory_limit").fetchall()

    def close(self) -> None:
        self.duckdb.close()

    def read(self, sql: str, /, **arguments: object) -> pl.DataFrame:
        """Return the result of a query that changes nothing."""

        def rows() -> pl.DataFrame:
            with self._bound(arguments) as parameters:
                return pl.DataFrame(self.duckdb.sql(sql, params=parameters))

        cache = self._shared.cache
        return cache.result(self._generation, sql, arguments, rows) if self.caching else rows()

    def execute(self, sql: str, /, **arguments: object) -> None:
        """Run a statement that changes the database. Outside a transaction it commits at once."""
        commit = nullcontext() if self._in_transaction else self._shared.cache.changing()
        frames = (value for value in arguments.values() if isinstance(value, pl.DataFrame))
        self._written += sum(int(frame.estimated_size()) for frame in frames)
        with self._noting_failure(), commit, self._bound(arguments) as parameters:
            self.duckdb.execute(sql, parameters).fetchall()

    def sandboxed(self, sql: str, limits: SqlSettings) -> pl.DataFrame:
        """Return the result of a user's query, which can only read. Call it inside `frozen`."""
        from . import sandbox

        return sandbox.run(self.duckdb, sql, limits, self.path if self._shared.held else None)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Commit everything in the block, or nothing."""
        with explaining_disk_errors(self.path), _explaining_lack_of_memory(), self.writer:
            self.duckdb.begin()
            self._in_transaction, self._written = True, 0
            try:
                yield
                with self._noting_failure(), self._shared.cache.changing():
                    self.duckdb.commit()
            except BaseException:
                with suppress(duckdb.Error):  # a failed commit has rolled back already
                    self.duckdb.rollback()
                raise
            finally:
                self._in_transaction = False
            if self._written:
                self._shared.failed_writes.try_again()

    @contextmanager
    def _noting_failure(self) -> Iterator[None]:
        """Remember for `/health` how large a write was, if the disk refuses it."""
        try:
            yield
        except DISK_ERRORS:
            if self._shared.held:
                self._shared.failed_writes.note(self.path.parent, self._written + self._log_size())
            raise

    def _log_size(self) -> int:
        with suppress(OSError):
            return self.path.with_name(f"{self.path.name}.wal").stat().st_size
        return 0

    @contextmanager
    def frozen(self) -> Iterator[None]:
        """Let every query in the block see the same state, and none of them write."""
        generation = self._shared.cache.generation
        self.duckdb.execute("begin transaction read only")
        try:
            # DuckDB fixes what a transaction sees at its first read.
            self.duckdb.execute("from kept.format").fetchall()
            if generation is not None and generation == self._shared.cache.generation:
                self.caching, self._generation = bool(self._shared.held), generation
            with _explaining_lack_of_memory():
                yield
        except DISK_ERRORS as error:
            raise StoreError(f"Could not read {self.path}: {error}") from error
        finally:
            self.caching = False
            with suppress(duckdb.Error):
                self.duckdb.rollback()

    @contextmanager
    def _bound(self, arguments: Mapping[str, object]) -> Iterator[dict[str, object]]:
        self.writer.note_work()
        streams = {k: _Stream(v) for k, v in arguments.items() if isinstance(v, pl.DataFrame)}
        for name, stream in streams.items():
            self.duckdb.register(name, stream)
        try:
            with _explaining_lack_of_memory():
                yield {k: v for k, v in arguments.items() if k not in streams}
        finally:
            for name, stream in streams.items():
                stream.frame = pl.DataFrame()  # DuckDB holds the stream until its transaction ends
                with suppress(duckdb.Error):  # an aborted transaction drops them itself
                    self.duckdb.unregister(name)
