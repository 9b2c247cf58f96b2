"""Bounds the work of requests that only read, since `limit` cuts a result and not its making.

Between its queries, a request ends if its caller has left or its time is up. Only a few requests
that prove to be slow go on at once. The others wait, and quick ones never do.
"""

import asyncio
import threading
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from fastapi import Request
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from ...jobs.settings.serving import ServerSettings
from ...sql.store import read_check

_QUICK = 2.0  # s
_SLOW_AT_ONCE, _MOST_WAITING = 3, 16  # a waiting request holds one of the server's 40 threads


@asynccontextmanager
async def watching_caller(request: Request) -> AsyncIterator[Callable[[], None]]:
    """Give a function that raises once the caller has left. Any body must have been read."""
    left = threading.Event()

    async def listen() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass
        left.set()

    def require_caller() -> None:
        if left.is_set():
            raise ClientDisconnect

    listener = asyncio.create_task(listen())
    try:
        yield require_caller
    finally:
        listener.cancel()


class _Places:
    """The places of the slow requests, and of those that wait for one."""

    def __init__(self) -> None:
        self.working = threading.Semaphore(_SLOW_AT_ONCE)
        self.waiting = threading.Semaphore(_MOST_WAITING)


class _Claim:
    """One request's claim on the service."""

    def __init__(self, places: _Places, seconds: float, require_caller: Callable[[], None]) -> None:
        self._places, self._seconds, self._require_caller = places, seconds, require_caller
        self._began, self._placed = time.monotonic(), False

    def check(self) -> None:
        """Return once the request may make its next query, or raise."""
        self._require_wanted()
        if self._placed or time.monotonic() - self._began < _QUICK:
            return
        if not self._places.waiting.acquire(blocking=False):
            raise HTTPException(
                503, "The service is busy with slow requests.", {"Retry-After": "30"}
            )
        try:
            while not self._places.working.acquire(timeout=0.2):
                self._require_wanted()
            self._placed = True
        finally:
            self._places.waiting.release()

    def _require_wanted(self) -> None:
        self._require_caller()
        if time.monotonic() - self._began > self._seconds:
            raise HTTPException(
                422,
                f"The request took over {self._seconds:g} s. Ask for fewer stations or a shorter "
                "period, use the command, or raise server.max_read_seconds.",
            )

    def end(self) -> None:
        if self._placed:
            self._places.working.release()


def dependency(settings: ServerSettings) -> Callable[[Request], AsyncIterator[None]]:
    """Return a dependency that holds every GET request of its routes to these limits."""
    places = _Places()

    async def limited(request: Request) -> AsyncIterator[None]:
        if request.method != "GET":
            yield
            return
        async with watching_caller(request) as require_caller:
            claim = _Claim(places, settings.max_read_seconds, require_caller)
            read_check.set(claim.check)
            try:
                yield
            finally:
                read_check.set(None)
                claim.end()

    return limited
