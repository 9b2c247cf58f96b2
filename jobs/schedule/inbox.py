"""Takes files from a folder once they are complete, and files each under done or failed."""

import logging
import os
import stat
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

from ...solar.errors import HeliofitError, StoreError
from ..runs import describe

LoadFile = Callable[[Path], None]
"""Stores a file's contents, or raises the reason why not."""

_UNFINISHED = (".part", ".partial", ".filepart", ".crdownload", ".tmp", "~")
_LONGEST_STEM = 150  # bytes; leaves room in a file name for a time stamp and the reason's ending
_SHARING_VIOLATION = 32  # Windows' code for a file that another program has open
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class FiledAs:
    """Where a file went, and why if it failed."""

    name: str
    moved_to: Path
    reason: str | None


def _state(file: Path) -> tuple[int, int, int] | None:
    """Return a regular file's time, size and inode, or None for anything else."""
    try:
        found = file.lstat()
    except FileNotFoundError:
        return None
    return (found.st_mtime_ns, found.st_size, found.st_ino) if stat.S_ISREG(found.st_mode) else None


class Inbox:
    """A watched folder. It leaves links, folders, hidden files and unfinished downloads alone."""

    def __init__(self, folder: Path, database: Path, settle_seconds: float) -> None:
        if folder.resolve() == database.parent:
            raise HeliofitError(
                f"The inbox {folder} is the database's own folder. Give it a folder to itself."
            )
        self.folder = folder
        self._database = database
        self._settle_seconds = settle_seconds
        self._seen: dict[Path, tuple[tuple[int, int, int], float]] = {}
        self._unmoved: dict[tuple[Path, tuple[int, int, int]], str | None] = {}
        """The files that were read but could not be moved, each with its reason if it failed."""
        folder.mkdir(parents=True, exist_ok=True)

    @property
    def waiting(self) -> int:
        """The number of files at the last look that have yet to be read."""
        return len(self._seen.keys() - {file for file, _ in self._unmoved.copy()})

    def settled(self) -> list[Path]:
        """Return the files that have not changed for a while, oldest first."""
        now, before = time.monotonic(), self._seen
        seen = {}
        for file in self.folder.iterdir():
            passed_over = file.name.startswith((".", "~$")) or file.name.endswith(_UNFINISHED)
            if not passed_over and (state := _state(file)):
                unchanged = file in before and before[file][0] == state
                seen[file] = before[file] if unchanged else (state, now)
        self._seen = seen
        present = {(file, state) for file, (state, _) in seen.items()}
        self._unmoved = {key: why for key, why in self._unmoved.items() if key in present}
        ready = [file for file, (_, since) in seen.items() if now - since > self._settle_seconds]
        return sorted(ready, key=lambda file: (seen[file][0][0], file.name))

    def take(self, file: Path, load: LoadFile) -> FiledAs | None:
        """Load a settled file and move it. One that changes meanwhile stays for another turn.

        So does one that the store cannot take, since that is not the file's fault. Windows cannot
        move a file that another program has open: it is loaded once, and moved when it is closed.
        """
        state = self._seen[file][0]
        if _state(file) != state:
            return None
        if (file, state) in self._unmoved:
            return self._move(file, self._unmoved[file, state])
        if refusal := self._refusal(file):  # on Windows, a file that is being copied in has one
            return self._move(file, refusal)
        reason = None
        try:
            load(file)
        except StoreError:
            raise
        except Exception as error:
            reason = describe(error)
        if _state(file) != state:
            return None
        if not (filed := self._move(file, reason)):
            _log.warning("%s is open in another program, and is moved once it is closed", file.name)
            self._unmoved[file, state] = reason
        return filed

    def _refusal(self, file: Path) -> str | None:
        """Return why the file may not or cannot be read, if there is a reason."""
        if os.path.samestat(file.lstat(), self._database.stat()):
            return "This is a hard link to the database itself."
        try:
            file.open("rb").close()
        except PermissionError as error:
            return f"It cannot be read: {error.strerror}."
        return None

    def _move(self, file: Path, reason: str | None) -> FiledAs | None:
        """Move a file to done, or with a reason to failed. Return None if it is in use."""
        target = self._free_place("failed" if reason else "done", file)
        note = target.with_name(f"{target.name}.reason.txt")
        if reason:
            note.unlink(missing_ok=True)  # so as not to write through a link
            note.write_text(f"{reason}\n", encoding="utf-8", errors="replace")
        try:
            file.rename(target)
        except PermissionError as error:
            if reason:
                note.unlink()
            if getattr(error, "winerror", None) != _SHARING_VIOLATION:
                raise
            return None
        return FiledAs(file.name, target, reason)

    def _free_place(self, subfolder: str, file: Path) -> Path:
        folder = self.folder / subfolder
        folder.mkdir(exist_ok=True)
        stem = os.fsdecode(os.fsencode(file.stem)[:_LONGEST_STEM])
        ending = file.suffix[:12]
        stamp = f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}"
        suffixes = (f".{stamp}-{number}" if number else "" for number in count())
        places = (folder / f"{stem}{suffix}{ending}" for suffix in suffixes)
        return next(place for place in places if not os.path.lexists(place))
