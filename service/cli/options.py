"""The options that commands share, and the display of progress."""

import os
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...solar.errors import HeliofitError
from ..formats import FormatName
from ..parameters import FROM, STATIONS, TO

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID


def _in_a_folder(file: Path | None) -> Path | None:
    """Refuse a file that has nowhere to go, before the work is done."""
    if file and not file.parent.is_dir():
        raise HeliofitError(
            f"Cannot write {file}: there is no folder {file.parent}. Make it first."
        )
    return file


Database = Annotated[
    Path | None,
    typer.Option("--db", help="The database. Default: HELIOFIT_DB, else heliofit.duckdb."),
]
Format = Annotated[
    FormatName | None,
    typer.Option("--format", help="Default: by the ending of --output, else table."),
]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", callback=_in_a_folder, help="Write to this file.")
]
Stations = Annotated[list[str] | None, STATIONS]
From = Annotated[str | None, FROM]
To = Annotated[str | None, TO]


_LOG_EVERY = 5.0  # seconds


class Display:
    """Shows progress on stderr: bars in a terminal, and an occasional line in a log."""

    def __init__(self, stack: ExitStack) -> None:
        self._stack = stack
        self._bars: Progress | None = None
        self._tasks: dict[str, TaskID] = {}
        self._last_line = time.monotonic()
        self._logged = False
        stack.push(self._close_log)

    def __call__(self, task: str, done: int, total: int) -> None:
        if sys.stderr.isatty():
            self._draw(task, done, total)
        elif time.monotonic() - self._last_line > _LOG_EVERY:
            self._last_line, self._logged = time.monotonic(), True
            print(f"{task}: {done:,} of {total:,}" if done else f"{task} ...", file=sys.stderr)

    def _close_log(self, failure: type[BaseException] | None, *_: object) -> None:
        """Say that the work is done, since a log that ends at `11 of 13` reads as broken off."""
        if self._logged and failure is None:
            print("Done.", file=sys.stderr)

    def _draw(self, task: str, done: int, total: int) -> None:
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        if self._bars is None:
            bars = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
            self._bars = self._stack.enter_context(bars)
        if task not in self._tasks:
            self._tasks[task] = self._bars.add_task(escape(task))
        self._bars.update(self._tasks[task], completed=done, total=total)


def choose_database(db: Path | None) -> None:
    """Let a --db that stands before a command hold for that command."""
    if db:
        os.environ["HELIOFIT_DB"] = str(db)
