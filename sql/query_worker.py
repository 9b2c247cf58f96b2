"""The process in which `query_process` runs a user's query.

It cannot open the served file. So it makes an empty database in memory, with every view, and fills
the tables that the query can reach through the link.
"""

import json
import os
import re
import sys
import threading
from contextlib import closing, suppress
from pathlib import Path

import duckdb
import psutil

from ..solar.errors import HeliofitError, StoreError
from . import copies, query_process, sandbox, schema
from .connect import CONFIG
from .file_connection import FileConnection
from .served.client import join
from .settings import SqlSettings
from .store import Store, query

_MEMORY_FOR_TABLES = "500MB"  # what does not fit goes to the private folder
_STRING = re.compile(r"'[^']*'")


def _words(sql: str) -> set[str]:
    return set(re.findall(r"\w+", sql.lower()))


def _tables_in_reach(store: Store, text: str) -> list[str]:
    """Return every table whose name is in the query, or in a view or macro that it leads to."""
    objects = store.read(query("service/definitions")).rows()
    words = _words(text)
    while True:
        used = (sql for name, sql in objects if name in words and sql)
        if not (more := _words(_STRING.sub("", " ".join(used))) - words):
            return [f"kept.{name}" for name, sql in objects if name in words and not sql]
        words |= more


def _private_copy(database: Path, folder: Path, text: str) -> FileConnection:
    config = CONFIG | {"temp_directory": str(folder / "spill"), "memory_limit": _MEMORY_FOR_TABLES}
    connection = duckdb.connect(config=config)
    connection.execute("set enable_external_access = false; set global TimeZone = 'UTC'")
    schema.upgrade(connection)
    copy = FileConnection(connection, folder)
    if not (linked := join(database)):
        raise StoreError("The service did not answer the query's process.")
    with closing(linked), linked.frozen():
        for table in _tables_in_reach(target := Store(copy), text):
            copies.copy_rows(Store(linked), target, table)
    connection.execute("reset memory_limit").fetchall()
    return copy


def _end_with_the_service() -> None:
    os.read(0, 1)  # the pipe closes when the service ends, however it does
    os._exit(1)


def main() -> None:
    """Read a request from stdin, and leave its result or its refusal in the private folder."""
    request = json.loads(sys.stdin.buffer.readline())
    folder, text = Path(request["folder"]), request["text"]
    with suppress(OSError):  # if Linux runs out of memory, it is to kill this and not the service
        Path("/proc/self/oom_score_adj").write_text("1000")
    try:
        copy = _private_copy(Path(request["database"]), folder, text)
        # Only now, since on Windows a pending read of stdin can block the loading of a library.
        threading.Thread(target=_end_with_the_service, daemon=True).start()
        with copy.frozen():
            print(os.getpid(), psutil.Process().memory_info().rss, flush=True)
            rows = sandbox.fetch(copy.duckdb, text, SqlSettings(**request["limits"]))
        rows.write_ipc_stream(folder / query_process.RESULT)
    except (HeliofitError, duckdb.Error) as error:
        (folder / query_process.REFUSAL).write_text(str(error), encoding="utf-8")
    os._exit(0)  # freeing a large result would only take time


if __name__ == "__main__":
    main()
