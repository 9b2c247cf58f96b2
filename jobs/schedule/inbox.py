"""Takes files from a folder once they are complete, and files each under done or failed."""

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

Loader = Callable[[Path], None]
"""Stores a file's contents, or raises the reason why not."""

_UNFINISHED = (".part", ".partial", ".filepart", ".crdownload", ".tmp", "~")
_LONGEST_STEM = 150  # bytes; leaves room in a file name for a time stamp and the reason's ending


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
        folder.mkdir(parents=True, exist_ok=True)

    @property
    def waiting(self) -> int:
        """The number of files at the last look."""
        return len(self._seen)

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
        ready = [file for file, (_, since) in seen.items() if now - since > self._settle_seconds]
        return sorted(ready, key=lambda file: (seen[file][0][0], file.name))

    def take(self, file: Path, load: Loader) -> FiledAs | None:
        """Load a settled file and move it. One that changes meanwhile stays for another turn.

        So does one that the store cannot take, since that is not the file's fault.
        """
        state = self._seen[file][0]
        if _state(file) != state:
            return None
        reason = None
        try:
            if os.path.samestat(file.lstat(), self._database.stat()):
                raise HeliofitError("This is a hard link to the database itself.")
            load(file)
        except StoreError:
            raise
        except Exception as error:
            reason = describe(error)
        if _state(file) != state:
            return None
        target = self._free_place("failed" if reason else "done", file)
        if reason:
            note = target.with_name(f"{target.name}.reason.txt")
            note.unlink(missing_ok=True)  # so as not to write through a link
            note.write_text(f"{reason}\n", encoding="utf-8", errors="replace")
        file.rename(target)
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
