"""The lock that lets one job or command write at a time, and knows which one has it."""

import logging
import threading
import time
from contextvars import ContextVar

from ..solar.errors import LockedError

writer_name: ContextVar[str] = ContextVar("writer_name", default="another thread")
"""What others are told of the current thread while it holds the lock."""

_SILENT_WAIT = 60.0  # seconds
_log = logging.getLogger(__name__)


def waited_too_long(holder: str | None, seconds: float) -> LockedError:
    """Return the error of a writer that gives up."""
    return LockedError(
        f"Gave up after waiting {seconds:g} s for {holder or 'other writers'} to finish, and "
        "changed nothing. Try again later, or raise server.wait_seconds."
    )


class WriterLock:
    """A lock that its thread may take again. As a context manager, it waits `patience` seconds."""

    def __init__(self) -> None:
        self.patience = 3600.0
        self.holder: str | None = None
        self._lock = threading.RLock()
        self._depth = self._thread = 0
        self._worked_at = 0.0

    @property
    def idle_seconds(self) -> float:
        """The time since the holder last ran a statement or reported progress; 0 with no holder."""
        return time.monotonic() - self._worked_at if self.holder else 0.0

    def note_work(self) -> None:
        """Note that the current thread is getting on, if it is the holder."""
        if self._thread == threading.get_ident():
            self._worked_at = time.monotonic()

    def acquire(self, patience: float) -> bool:
        """Wait at most `patience` seconds for the lock, and return whether it was taken."""
        if not self._lock.acquire(timeout=patience):
            return False
        self._depth += 1
        self._thread, self._worked_at = threading.get_ident(), time.monotonic()
        self.holder = writer_name.get()
        return True

    def release(self) -> None:
        self._depth -= 1
        if not self._depth:
            self.holder, self._thread = None, 0
        self._lock.release()

    def __enter__(self) -> None:
        if self.acquire(min(self.patience, _SILENT_WAIT)):
            return
        _log.warning("Writes by %s are waiting for %s", writer_name.get(), self.holder)
        if not self.acquire(max(self.patience - _SILENT_WAIT, 0)):
            raise waited_too_long(self.holder, self.patience)

    def __exit__(self, *_: object) -> None:
        self.release()
