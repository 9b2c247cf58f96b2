"""The files that live beside a database, and how to write one so that a crash leaves no half."""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

_SCRATCH = ".heliofit-partial-"
_STALE = 86400  # seconds; in a container, the same process id comes back at each start


def beside(database: Path, configured: str, ending: str) -> Path:
    """Return the configured path from the database's folder, or else one named after the file."""
    return database.parent / Path(configured or database.stem + ending).expanduser()


@contextmanager
def scratch(folder: Path) -> Iterator[Path]:
    """Make a private folder for the block, and clear those that killed processes left behind."""
    import psutil

    for left in folder.glob(f"{_SCRATCH}*"):
        owner = left.name.removeprefix(_SCRATCH).partition("-")[0]
        with suppress(OSError, ValueError):
            if not psutil.pid_exists(int(owner)) or time.time() - left.stat().st_mtime > _STALE:
                shutil.rmtree(left)
    with TemporaryDirectory(prefix=f"{_SCRATCH}{os.getpid()}-", dir=folder) as name:
        yield Path(name)


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Give a path to write in the block. That file then replaces the target in one step."""
    with scratch(target.parent) as folder:
        draft = folder / "draft"
        yield draft
        _flush(draft)
        draft.replace(target)
    _flush(target.parent)


def _flush(path: Path) -> None:
    if os.name == "posix":
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def write_private(target: Path, text: str) -> None:
    """Write a file that only its owner can read."""
    with replacing(target) as draft:
        draft.write_text(text, encoding="utf-8")
        draft.chmod(0o600)
