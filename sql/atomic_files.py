"""The files that live beside a database, and how to write any file whole or not at all."""

import errno
import os
import shutil
import stat
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_SCRATCH = ".heliofit-partial-"
_STALE = 86400  # seconds; in a container, the same process id comes back at each start
_PAUSES = (0.05, 0.2, 0.5)  # seconds; a virus scanner holds a new file for a moment


def beside(database: Path, configured: str, ending: str) -> Path:
    """Return the configured path from the database's folder, or else one named after the file."""
    return database.parent / Path(configured or database.stem + ending).expanduser()


@contextmanager
def scratch(folder: Path, *, secret: bool = False) -> Iterator[Path]:
    """Make a folder for the block, and clear those that killed processes left behind.

    It is private, except on Windows, where a file that is moved out of a private folder stays
    private. There only the folder for a `secret` is.
    """
    for left in folder.glob(f"{_SCRATCH}*"):
        import psutil

        owner = left.name.removeprefix(_SCRATCH).partition("-")[0]
        with suppress(OSError, ValueError):
            if not psutil.pid_exists(int(owner)) or time.time() - left.stat().st_mtime > _STALE:
                _remove_folder(left)
    place = folder / f"{_SCRATCH}{os.getpid()}-{os.urandom(4).hex()}"
    place.mkdir(0o700 if secret or os.name == "posix" else 0o777)
    try:
        yield place
    finally:
        _remove_folder(place)


def remove(file: Path) -> None:
    """Delete a file, even a read-only one, which Windows refuses at first."""
    try:
        file.unlink()
    except PermissionError:
        file.chmod(file.stat().st_mode | stat.S_IWUSR)
        file.unlink()


def _remove_folder(folder: Path) -> None:
    with suppress(OSError):
        for file in folder.iterdir() if not folder.is_symlink() else ():
            if file.is_file():
                remove(file)
    shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def replacing(target: Path, mode: int | None = None, *, secret: bool = False) -> Iterator[Path]:
    """Give a path to write in the block. That file then replaces the target in one step.

    It gets the permissions `mode`, if given. An OSError names the target, and not the draft.
    """
    try:
        with scratch(target.parent, secret=secret) as folder:
            draft = folder / "draft"
            yield draft
            _flush(draft, os.O_RDWR)  # Windows flushes only what is open to write
            if mode is not None:
                with suppress(PermissionError):  # some disks, such as FAT ones, have no permissions
                    draft.chmod(stat.S_IMODE(mode))
            _move_over(draft, target)
    except OSError as error:
        reason = f"Could not write the file, so nothing was changed ({error.strerror or error})"
        raise OSError(error.errno, reason, str(target)) from error
    with suppress(OSError):  # Windows and some network disks cannot flush a folder
        _flush(target.parent, os.O_RDONLY)


def _move_over(draft: Path, target: Path) -> None:
    """Rename the draft. Windows refuses if the target is read-only, or open in any program."""
    try:
        draft.replace(target)
        return
    except PermissionError:
        former = target.stat().st_mode if target.exists() else None
    if former is not None:
        target.chmod(former | stat.S_IWUSR)
    for pause in _PAUSES:
        with suppress(PermissionError):
            draft.replace(target)
            return
        time.sleep(pause)
    if former is not None:
        target.chmod(former)
    raise PermissionError(errno.EACCES, "another program has it open; close it there")


def _flush(path: Path, access: int) -> None:
    descriptor = os.open(path, access)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def write_output(target: Path, content: Callable[[], bytes]) -> None:
    """Write what `content` returns to a file that a user named, whole or not at all.

    A file that is replaced keeps its permissions, and a link is followed. A pipe or a device,
    such as /dev/stdout, cannot be replaced and is simply written to.
    """
    former = target.stat() if target.exists() else None
    if former and (not stat.S_ISREG(former.st_mode) or _is_a_standard_stream(former)):
        target.write_bytes(content())
        return
    if former and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, "The file is read-only", str(target))
    file = target.resolve() if target.is_symlink() else target
    with replacing(file, former.st_mode if former else None) as draft:
        draft.write_bytes(content())
        if former and hasattr(os, "chown"):
            for owner in ((-1, former.st_gid), (former.st_uid, -1)):
                with suppress(OSError):
                    os.chown(draft, *owner)


def _is_a_standard_stream(file: os.stat_result) -> bool:
    with suppress(OSError):
        return any(os.path.samestat(file, os.fstat(stream)) for stream in (1, 2))
    return False


def write_private(target: Path, text: str) -> None:
    """Write a file that only its owner can read."""
    with replacing(target, 0o600, secret=True) as draft:
        draft.write_text(text, encoding="utf-8")
