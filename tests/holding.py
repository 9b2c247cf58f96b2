"""Keeps the tests' databases open between calls, as the service does with its own.

Creating a database costs ten times what opening one does, and opening one ten times what a short
query does. A test of creating, opening or closing takes the bare path `db`, and none of these.
"""

import shutil
import tempfile
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from heliofit.sql.connect import connect
from heliofit.sql.store import Store

_open = {}


@cache
def _blank():
    with tempfile.TemporaryDirectory() as folder:
        Store.open(db := Path(folder, "blank.duckdb"), write=True).close()
        return db.read_bytes()


def created(db):
    """The path, where there is now a database."""
    if not db.exists():
        db.write_bytes(_blank())
    return db


def kept_open(db):
    """The path of a database that stays open until its test or its fixture's module ends."""
    if (db := db.resolve()) not in _open:
        _open[db] = connect(created(db), write=True)
        _open[db].execute("set threads = 1")  # the other cores run other tests
    return db


def let_go(db):
    """Close a database that was kept open, so that another process or a service can have it."""
    if connection := _open.pop(db.resolve(), None):
        connection.close()


def copied(source, target):
    """The path of a copy, which is kept open. `target` may be a folder."""
    _open[kept_open(source)].execute("checkpoint")
    return kept_open(Path(shutil.copy(source, target)))


@contextmanager
def closing_afterwards():
    """Let go of the databases that the block keeps open."""
    before = set(_open)
    yield
    for db in set(_open) - before:
        _open[db].execute("pragma disable_checkpoint_on_shutdown")  # its log keeps every write
        let_go(db)
