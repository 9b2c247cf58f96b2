"""The format version, and the migrations and views that bring a database up to it."""

import re
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path

import duckdb

from ..solar.daily import input_sets
from ..solar.errors import StoreError
from ..solar.variables import (
    BITS,
    CLEAREST,
    DULLEST,
    EVERY_DAY,
    FRACTION,
    LONGEST_GAP_DAYS,
    MOST_MISSING_DAYS,
)

_HERE = Path(__file__).parent
MIGRATIONS = sorted((_HERE / "migrations").glob("*.sql"))
VIEWS = sorted((_HERE / "views").glob("*.sql"))
_READ_FORMAT = "select version, views_checksum from kept.format"


def _number(migration: Path) -> int:
    return int(migration.name.partition("_")[0])


FORMAT_VERSION = _number(MIGRATIONS[-1])


def not_ours(path: Path) -> str:
    return f"{path} is not a heliofit database, and was left untouched. Name another with --db."


@cache
def _views() -> str:
    """Return the views' SQL, with the rules that they share with Python filled in."""
    shared = {
        "names_of_set_bits": ", ".join(f"if(bits & {b} > 0, '{n}', null)" for n, b in BITS.items()),
        # Variables newer than format 7 come last, so that no column moves.
        "added_variables": ", ".join(name for name, bit in BITS.items() if bit > BITS[FRACTION]),
        "input_sets": list(input_sets.ORDER),
        "dullest": DULLEST,
        "clearest": CLEAREST,
        "every_day": list(EVERY_DAY),
        "most_missing_days": MOST_MISSING_DAYS,
        "longest_gap_days": LONGEST_GAP_DAYS,
    }
    sql = "\n".join(path.read_text(encoding="utf-8") for path in VIEWS)
    return re.sub(r"\{(\w+)\}", lambda name: str(shared[name[1]]), sql)


def _own_format() -> tuple[int, int]:
    return FORMAT_VERSION, zlib.crc32(_views().encode())


def _stored_format(connection: duckdb.DuckDBPyConnection) -> tuple[int, int] | None:
    marked = "from duckdb_tables() where schema_name = 'kept' and table_name = 'format'"
    if not connection.execute(marked).fetchall():
        return None
    rows = connection.execute(_READ_FORMAT).fetchall()
    return (rows[0][0], rows[0][1]) if rows else None


def is_current(connection: duckdb.DuckDBPyConnection, path: Path) -> bool:
    """Return whether the database needs no upgrade. Refuse one that is foreign or too new."""
    with suppress(duckdb.Error):  # the usual case needs no search of the catalogue
        if connection.execute(_READ_FORMAT).fetchall() == [_own_format()]:
            return True
    stored = _stored_format(connection)
    if stored is None:
        if connection.execute("from information_schema.tables limit 1").fetchall():
            raise StoreError(not_ours(path))
        return False
    if stored[0] > FORMAT_VERSION:
        raise StoreError(
            f"{path} has format {stored[0]}, and this heliofit reads up to {FORMAT_VERSION}. "
            "It was left untouched. Upgrade heliofit to open it."
        )
    return stored == _own_format()


def upgrade(connection: duckdb.DuckDBPyConnection) -> None:
    """Apply the missing migrations and rewrite the views. The caller holds a transaction."""
    version, _ = _stored_format(connection) or (0, 0)
    for migration in MIGRATIONS:
        if _number(migration) > version:
            connection.execute(migration.read_text(encoding="utf-8"))
    connection.execute(_views())
    connection.execute("delete from kept.format")
    connection.execute("insert into kept.format values (?, ?)", _own_format())
