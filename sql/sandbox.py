"""Runs users' SQL so that it can only read, and only so much.

The caller's read-only transaction refuses writes, and the store has switched off files and
extensions. That leaves table functions with side effects, and DuckDB's exception for its own file.
"""

import json
import re
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from ..solar.errors import HeliofitError
from .parse_tree import nodes, step_bytes
from .settings import SqlSettings

_TABLE_FUNCTIONS = {
    *("range", "generate_series", "unnest", "repeat", "json_each", "json_tree"),
    *("duckdb_columns", "duckdb_functions", "duckdb_schemas", "duckdb_tables", "duckdb_types"),
    *("duckdb_views", "pg_timezone_names", "pragma_database_size", "pragma_table_info"),
    "pragma_version",
}
_SIDE_EFFECTS = {"nextval", "setval", "sleep_ms", "write_log", "json_serialize_plan", "pg_sleep"}
# These build one value of a given size in a single step, which no limit can interrupt.
_SIZED = {"range", "generate_series", "repeat", "lpad", "rpad", "list_resize", "array_resize"}
_LARGEST_SIZE = 100_000
_FILE_NAME = re.compile(r"[/\\]|\.(duckdb|d?db|wal|csv|tsv|parquet|json)\b", re.IGNORECASE)
_EXPLAIN = re.compile(r"^\s*explain\s+(analy[sz]e\s+)?", re.IGNORECASE)
_OPEN_PIVOT = re.compile(r'\bpivot\b.*?\bon\s+[\w."]++(?!\s+in\b)', re.IGNORECASE | re.DOTALL)
_MOST_PIVOTS = 20  # that pattern may read the whole query once for each
_NOT_IN_POLARS = re.compile(
    r"\b(INTERVAL|UNION|VARIANT|BIT|BIGNUM|GEOMETRY|MAP|TIME WITH TIME ZONE)\b"
)
_CALENDAR = (-719_162, 2_932_896)  # the years 1 to 9999, in days since 1970
_LONGEST_QUERY = 1_000_000  # characters; its parse tree takes a few hundred times as much
_QUOTE = '"'
_WATCH_EVERY = 0.05  # seconds


def run(
    connection: duckdb.DuckDBPyConnection, text: str, limits: SqlSettings, served: Path | None
) -> pl.DataFrame:
    """Return the result of one query, which runs in the caller's read-only transaction.

    `served` is the database, if this process serves it. A query that might not be stopped in time
    then runs in a process of its own.
    """
    with _explained():
        tree = _inspect(connection, text)
    if served and step_bytes(tree) > limits.max_memory_mb * 1e6:
        from . import query_process

        return query_process.run(served, text, limits)
    with _watched(connection, limits):
        return fetch(connection, text, limits)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except (duckdb.Error, pl.exceptions.PolarsError) as error:
        raise HeliofitError(f"The query failed. {error}") from None


def fetch(connection: duckdb.DuckDBPyConnection, text: str, limits: SqlSettings) -> pl.DataFrame:
    """Return the rows of a query that `run` has inspected. The caller limits time and memory."""
    with _explained():
        rows = _fetch(connection.sql(text).limit(limits.max_rows + 1))
    if rows.height > limits.max_rows:
        raise HeliofitError(
            f"The result has more than {limits.max_rows:,} rows. "
            "Narrow the query, or raise sql.max_rows."
        )
    return rows


def _fetch(result: duckdb.DuckDBPyRelation) -> pl.DataFrame:
    """Return the rows, with the types that polars lacks as text."""
    columns = []
    for place, (name, kind) in enumerate(zip(result.columns, result.types, strict=True), 1):
        cast = "::text" if _NOT_IN_POLARS.search(str(kind)) else ""
        columns.append(f'#{place}{cast} as "{name.replace(_QUOTE, _QUOTE * 2)}"')
    rows = pl.DataFrame(result.project(", ".join(columns)))
    for column in rows:
        if column.dtype in (pl.Date, pl.Datetime):
            days = column.cast(pl.Date).to_physical()
            if not days.is_between(*_CALENDAR).all():
                raise HeliofitError(
                    f"The column {column.name} has a date outside the years 1 to 9999. "
                    "Cast it to text."
                )
    return rows


def _inspect(connection: duckdb.DuckDBPyConnection, text: str) -> Any:
    """Return the query's parse tree, or refuse a query that does more than read."""
    if len(text) > _LONGEST_QUERY:
        raise HeliofitError(f"The query has more than {_LONGEST_QUERY:,} characters. Shorten it.")
    if "\0" in text or text != text.encode(errors="replace").decode():
        raise HeliofitError("The query holds a character that is not text.")
    # DuckDB gives a parse tree only for a SELECT, and for a PIVOT only if it lists its values.
    select = _EXPLAIN.sub("", text)
    if select.lower().count("pivot") <= _MOST_PIVOTS:
        select = _OPEN_PIVOT.sub(r"\g<0> in (0)", select)
    ((answer,),) = connection.execute("select json_serialize_sql(?)", [select]).fetchall()
    try:
        tree = json.loads(answer)
    except RecursionError:
        raise HeliofitError("The query is nested too deeply.") from None
    count = len(connection.extract_statements(text))  # raises for a syntax error, with its place
    if tree["error"] or count != 1:
        raise HeliofitError(
            "SQL here is read-only, and takes one query: SELECT, DESCRIBE, SUMMARIZE, SHOW, "
            "EXPLAIN, or PIVOT on one column or on listed values."
        )
    for node in nodes(tree):
        if complaint := _complaint(node):
            raise HeliofitError(f"SQL here is read-only and limited, so it cannot {complaint}.")
    return tree


def _complaint(node: dict[str, Any]) -> str | None:
    kind = node.get("type")
    if kind == "TABLE_FUNCTION":
        name = str(node["function"].get("function_name")).lower()
        return None if name in _TABLE_FUNCTIONS else f"call {name}"
    if kind == "BASE_TABLE":
        name = ".".join(node["qualified_name"]["path"])
        return f"read the file {name}" if _FILE_NAME.search(name) else None
    if kind == "FUNCTION":
        name = node["function_name"].lower()
        if name in _SIZED and _largest_number(node) > _LARGEST_SIZE:
            return f"build a value of more than {_LARGEST_SIZE:,} items with {name}"
        return f"call {name}" if name in _SIDE_EFFECTS else None
    writes = isinstance(kind, str) and re.match("INSERT|UPDATE|DELETE|MERGE|COPY", kind)
    return "change anything" if writes else None


def _largest_number(call: dict[str, Any]) -> float:
    texts = (str(node["literal"].get("text")) for node in nodes(call) if "literal" in node)
    numbers = (text for text in texts if re.fullmatch(r"\d+(_\d+)*(\.\d*)?([eE]\d+)?", text))
    return max(map(float, numbers), default=0)


@contextmanager
def _watched(connection: duckdb.DuckDBPyConnection, limits: SqlSettings) -> Iterator[None]:
    """Interrupt the block's query once it passes a limit.

    DuckDB's own memory limit is shared with the jobs, and leaves results out.
    """
    finished = threading.Event()
    passed: list[HeliofitError] = []

    def watch() -> None:
        started = time.monotonic()
        if finished.wait(_WATCH_EVERY):
            return
        import psutil

        process = psutil.Process()
        ceiling = process.memory_info().rss + limits.max_memory_mb * 1e6
        while not finished.wait(_WATCH_EVERY):
            if time.monotonic() - started > limits.max_seconds:
                passed.append(limits.out_of_time())
            elif process.memory_info().rss > ceiling:
                passed.append(limits.out_of_memory())
            if passed:
                connection.interrupt()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    except Exception:
        if passed:
            raise passed[0] from None
        raise
    finally:
        finished.set()
        watcher.join()
