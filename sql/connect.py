"""Opens a DuckDB file, and says plainly why when it cannot."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import duckdb

from ..solar.errors import LockedError, StoreError
from . import schema

CONFIG: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
}
_HEADERS = 3 * 4096  # bytes with which every DuckDB file begins
# The first is DuckDB's wording on Linux and macOS, and the others are what it says on Windows.
_HELD = re.compile(r"Could not set lock|already open in|being used by another process")


class ServiceStoppedError(StoreError):
    """The service ended, fell silent or took its lock back before it answered a call."""


class HeldError(LockedError):
    """Another process has the database. `holder` is its id, where DuckDB tells it."""

    def __init__(self, path: Path, holder: int | None) -> None:
        super().__init__(
            f"{path} is in use by {f'process {holder}' if holder else 'another connection'}, and "
            "DuckDB admits one writer at a time. Wait for it to finish, or close it."
        )
        self.holder = holder


def link_file(database: Path) -> Path:
    """Return the file in which a running service tells commands how to reach it."""
    return database.with_name(f"{database.name}.link")


def _is_held(path: Path, error: duckdb.Error) -> bool:
    if isinstance(error, duckdb.ConnectionException) or _HELD.search(str(error)):
        return True
    # Windows gives its reason in the user's language, and may not name another user's process.
    return os.name == "nt" and "Cannot open file" in str(error) and link_file(path).exists()


def open_duckdb(path: Path, *, read_only: bool = False) -> duckdb.DuckDBPyConnection:
    """Open a file as a database, with a folder beside it for work that outgrows the memory."""
    # The prefix keeps a CSV file from opening. DuckDB would put it in the folder's name too.
    config = CONFIG | {"temp_directory": f"{path}.tmp"}
    return duckdb.connect(f"duckdb:{path}", read_only=read_only, config=config)


def connect(path: Path, *, write: bool) -> duckdb.DuckDBPyConnection:
    """Return a connection that can reach no other file. Raises HeldError if it is locked out."""
    if path.is_dir() or not path.parent.is_dir():
        cause = "is a folder" if path.is_dir() else "is in a folder that does not exist"
        raise StoreError(f"The database path {path} {cause}. Name a file with --db.")
    new = not path.exists()
    try:
        connection = None
        if not write:
            with suppress(duckdb.ConnectionException):  # this process has it open to write
                connection = open_duckdb(path, read_only=True)
        connection = connection or open_duckdb(path)
    except duckdb.Error as error:
        if _is_held(path, error):
            holder = re.search(r"PID (\d+)", str(error))
            raise HeldError(path, int(holder[1]) if holder else None) from error
        if new and write:
            with suppress(OSError):  # a stub would be refused for ever as another program's file
                if path.stat().st_size < _HEADERS:
                    path.unlink()
            raise StoreError(f"Cannot create {path}: {error}") from error
        if "not a valid DuckDB database" in str(error):
            raise StoreError(schema.not_ours(path)) from error
        raise StoreError(f"Cannot open {path}: {error}") from error
    # Data goes in and out as frames, so DuckDB never needs another file or the network.
    connection.execute("set enable_external_access = false; set global TimeZone = 'UTC'")
    return connection
