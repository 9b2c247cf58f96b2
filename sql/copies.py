"""Copies of a database: an exact one to restore from, and one that older clients can open."""

from pathlib import Path

import duckdb
import polars as pl

from ..solar.errors import StoreError
from .connect import open_duckdb
from .file_connection import DISK_ERRORS, explaining_disk_errors
from .store import Store

_CHUNK = 500_000  # rows
_OLDEST_CLIENT = "v1.0.0"
_NESTED = ("list", "array", "struct", "map")


def _quoted(text: str, mark: str = "'") -> str:
    return mark + text.replace(mark, mark * 2) + mark


def copy_tables(source: Store, target: Store) -> int:
    """Replace the target's rows with the source's, check them, and return their number.

    The caller keeps the source frozen and the target in a transaction. Rows are copied, and not
    the file, which the serving process may not open and which changes while it is read.
    """
    return sum(_copy_table(source, target, table) for table in _tables(source))


def _tables(store: Store) -> list[str]:
    names = store.read("select table_name from duckdb_tables() where schema_name = 'kept'")
    return [f"kept.{name}" for name in names["table_name"]]


def _fingerprint(store: Store, table: str) -> tuple[int, str]:
    count, total = store.read(f"select count(*), sum(hash(t))::text from {table} as t").row(0)
    return count, total


def require_intact(store: Store) -> None:
    """Read every row, so that DuckDB compares every block with its checksum."""
    try:
        for table in _tables(store):
            _fingerprint(store, table)
    except (duckdb.Error, pl.exceptions.PolarsError) as error:
        raise StoreError(f"{store.path} is damaged. Use another backup. {error}") from error


def copy_rows(source: Store, target: Store, table: str) -> None:
    """Replace the rows of one of the target's tables with those of the frozen source."""
    target.execute(f"delete from {table}")
    last = source.value(f"select coalesce(max(rowid), -1) from {table}")
    for start in range(0, last + 1, _CHUNK):
        rows = source.read(f"from {table} where rowid between {start} and {start + _CHUNK - 1}")
        target.insert(table, rows)


def _copy_table(source: Store, target: Store, table: str) -> int:
    copy_rows(source, target, table)
    expected = _fingerprint(source, table)
    if _fingerprint(target, table) != expected:
        raise StoreError(f"The copy of {table} differs from {source.path}, and was discarded.")
    return expected[0]


def write_copy(source: Store, path: Path) -> int:
    """Write the frozen source as a new database, and return its number of rows."""
    with Store.open(path, write=True) as target:
        with target.transaction():
            rows = copy_tables(source, target)
        with explaining_disk_errors(target.path):
            target.execute("checkpoint")  # closing would do so too, but keep quiet if it failed
    return rows


def write_snapshot(copy: Path, path: Path) -> int:
    """Write each public view of a private copy as a table, and return their number.

    A view kept as a view would need the client to know every function in it.
    """
    try:
        with open_duckdb(copy) as connection:
            connection.execute("set enable_progress_bar = false; set TimeZone = 'UTC'")
            views = connection.execute(
                "select view_name, comment from duckdb_views()"
                " where not internal and schema_name = 'main'"
            ).fetchall()
            connection.execute(
                f"attach {_quoted(str(path))} as published (storage_version '{_OLDEST_CLIENT}')"
            )
            for view, comment in views:
                name = _quoted(view, '"')
                columns = _portable_columns(connection.view(view))
                connection.execute(f"create table published.{name} as select {columns} from {name}")
                connection.execute(f"comment on table published.{name} is {_quoted(comment or '')}")
            connection.execute("checkpoint published")
    except DISK_ERRORS as error:
        raise StoreError(f"Could not write the snapshot: {error}") from error
    return len(views)


def _portable_columns(view: duckdb.DuckDBPyRelation) -> str:
    """Return a select list that gives lists as JSON, since DuckDB 1.0 cannot read some of them."""
    names = (_quoted(name, '"') for name in view.columns)
    return ", ".join(
        f"to_json({name})::text as {name}" if kind.id in _NESTED else name
        for name, kind in zip(names, view.types, strict=True)
    )
