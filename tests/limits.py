"""Simulates a small disk, and the rules by which Windows treats files."""

import errno
import os
import stat
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest


@contextmanager
def tmpfs(folder):
    """A disk of 16 MB, mounted on a new folder."""
    folder.mkdir()
    command = ["mount", "-t", "tmpfs", "-o", "size=16m", "none", folder]
    if sys.platform != "linux" or subprocess.run(command, capture_output=True).returncode:
        pytest.skip("needs the right to mount a tmpfs")
    try:
        yield folder
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


@contextmanager
def largest_file(size):
    """Let no file of this process, or of one that it starts, grow past `size` bytes."""
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def _refusal(code, file):
    error = PermissionError(errno.EACCES, "Access is denied", str(file))
    error.winerror = code
    return error


@contextmanager
def windows(open_elsewhere=(), readable=True):
    """Refuse to replace or delete a read-only file, and to move one that is open elsewhere."""

    def require_free(file, code=32):
        if Path(file) in open_elsewhere:
            raise _refusal(code, file)

    def require_writable(file):
        if os.path.lexists(file) and not os.lstat(file).st_mode & stat.S_IWUSR:
            raise _refusal(5, file)

    rules = {
        "replace": lambda file, target: (require_free(target, 5), require_writable(target)),
        "rename": lambda file, target: require_free(file),
        "unlink": lambda file, **_: (require_free(file), require_writable(file)),
        "open": lambda file, *_, **__: readable or require_free(file),
    }

    def ruled(rule, method):
        def call(*args, **options):
            rule(*args, **options)
            return method(*args, **options)

        return call

    with pytest.MonkeyPatch.context() as patch:
        for name, rule in rules.items():
            patch.setattr(Path, name, ruled(rule, getattr(Path, name)))
        yield
