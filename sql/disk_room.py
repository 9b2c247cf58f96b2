"""Tells whether a disk has room for real work, and not only for a few bytes."""

import os
import shutil
from pathlib import Path
from tempfile import TemporaryFile

LEAST = 4_000_000
"""The bytes below which a disk counts as full."""
_MOST = 64_000_000  # bytes; one vast file that failed must not condemn a disk that is half empty
_BLOCK = 1_000_000


def is_full(folder: Path) -> bool:
    """Return whether the folder's disk has next to no room left, or cannot be reached."""
    try:
        return shutil.disk_usage(folder).free < LEAST
    except OSError:
        return True


def _takes(folder: Path, size: int) -> bool:
    """Return whether a file of this size can be written. Free space alone does not show a quota."""
    try:
        if shutil.disk_usage(folder).free < size:
            return False
        block = os.urandom(_BLOCK)  # zeros take no room on a disk that compresses
        with TemporaryFile(dir=folder, prefix=".heliofit-probe-") as file:
            for _ in range(-(-size // _BLOCK)):
                file.write(block)
    except OSError:
        return False
    return True


class FailedWrites:
    """The folders in which a write has failed, each until a write of that size fits again."""

    def __init__(self) -> None:
        self._sizes: dict[Path, int] = {}

    def __bool__(self) -> bool:
        return bool(self._sizes)

    def note(self, folder: Path, size: int) -> None:
        """Remember that `size` bytes did not fit into a folder."""
        self._sizes[folder] = max(self._sizes.get(folder, 0), min(size, _MOST) + LEAST)

    def try_again(self) -> None:
        """Write a file of each size that failed, and forget the folders that take it."""
        for folder, size in self._sizes.copy().items():
            if _takes(folder, size):
                self._sizes.pop(folder, None)
