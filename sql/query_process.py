"""Runs a user's query in a process of its own, which is killed if it passes a limit.

This is the service's side. `query_worker.py` is the process.
"""

import json
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO

import polars as pl
import psutil

from ..solar.errors import HeliofitError, StoreError
from .settings import SqlSettings

RESULT, REFUSAL = "result.arrow", "refusal.txt"
"""The files, in the process's private folder, of which it writes one."""

_WORKER = f"{__package__}.query_worker"
_LEAST_TIME_TO_START = 120.0  # seconds
_WATCH_EVERY = 0.01  # seconds


def run(database: Path, text: str, limits: SqlSettings) -> pl.DataFrame:
    """Return the result of an inspected query on a database that this process serves."""
    with TemporaryDirectory(prefix="heliofit-query-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        request = {"database": str(database), "folder": name, "text": text, "limits": vars(limits)}
        command = [
            sys.executable,
            "-P",
            "-m",
            _WORKER,
        ]  # -P imports nothing from the current folder
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
            assert process.stdin
            assert process.stdout
            try:
                process.stdin.write(json.dumps(request).encode() + b"\n")
                process.stdin.flush()
                _watch(process, process.stdout, limits)
            finally:
                process.kill()
        if (folder / REFUSAL).exists():
            raise HeliofitError((folder / REFUSAL).read_text(encoding="utf-8"))
        if process.returncode:
            raise HeliofitError(
                "The query's process ended without an answer, perhaps for lack of memory or of "
                "room in the temporary folder. The service is unharmed. Narrow the query."
            )
        with (folder / RESULT).open("rb") as result:
            return pl.read_ipc_stream(result)


def _watch(process: "subprocess.Popen[bytes]", output: IO[bytes], limits: SqlSettings) -> None:
    """Return when the process has ended, or raise when it passes a limit."""
    patience = max(limits.max_seconds, _LEAST_TIME_TO_START)
    timer = threading.Timer(patience, process.kill)
    timer.start()
    ready = output.readline()
    late = timer.finished.is_set()
    timer.cancel()
    if late:
        raise StoreError(
            f"The query's tables could not be copied in {patience:g} s. Raise sql.max_seconds."
        )
    deadline = time.monotonic() + limits.max_seconds
    with suppress(psutil.NoSuchProcess):
        if ready:  # it names itself, since on Windows `process` may be only a launcher
            pid, at_start = map(int, ready.split())
            worker, ceiling = psutil.Process(pid), at_start + limits.max_memory_mb * 1e6
            while process.poll() is None:
                if time.monotonic() > deadline:
                    raise limits.out_of_time()
                if worker.memory_info().rss > ceiling:
                    raise limits.out_of_memory()
                time.sleep(_WATCH_EVERY)
    with suppress(subprocess.TimeoutExpired):
        process.wait(patience)
