"""What both ends of the link agree on: how to find each other, and how a message is written."""

import io
import json
import socket
import struct
import zlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cache, partial
from pathlib import Path
from typing import Any, Self, TypeVar

import polars as pl

from .. import schema
from ..connect import link_file

LOOPBACK = "127.0.0.1"
Result = TypeVar("Result")

BEATS = 6
"""The number of signs of life that a caller gives in `server.quiet_seconds`."""
_LENGTH = struct.Struct("!Q")


@cache
def layout() -> str:
    """Return a checksum that differs between installations whose tables or views differ."""
    files = (*schema.MIGRATIONS, *schema.VIEWS)
    return f"{zlib.crc32(b''.join(file.read_bytes() for file in files)):08x}"


@dataclass(frozen=True)
class Address:
    """The contents of the file `DATABASE.link`, which only those who may write can read."""

    pid: int
    port: int
    password: str
    """Proves the caller to the service."""
    reply: str
    """Proves the service to the caller, since after a crash anything may have taken the port."""
    layout: str
    """The service's format and views, which the caller's must match."""

    file = staticmethod(link_file)

    @classmethod
    def read(cls, database: Path) -> Self | None:
        try:
            return cls(**json.loads(cls.file(database).read_bytes()))
        except (FileNotFoundError, ValueError, TypeError):
            return None


class Peer:
    """The other end of a link. Whenever it has been quiet for `seconds`, `on_quiet` is called.

    That may raise to end the wait. The time is counted in turns, and not by the clock, which runs
    on while a laptop is closed and both ends sleep.
    """

    def __init__(self, link: socket.socket, seconds: float, on_quiet: Callable[[], None]) -> None:
        self._link, self._on_quiet = link, on_quiet
        link.settimeout(seconds / BEATS)

    def recv(self, size: int) -> bytes:
        return self._patiently(lambda: self._link.recv(size))

    def sendall(self, data: bytes) -> None:
        rest = memoryview(data)
        while rest:
            rest = rest[self._patiently(partial(self._link.send, rest)) :]

    def _patiently(self, call: Callable[[], Result]) -> Result:
        while True:
            for _ in range(BEATS):
                with suppress(TimeoutError):
                    return call()
            self._on_quiet()


def exactly(peer: socket.socket | Peer, size: int) -> bytes:
    """Return the next `size` bytes. Raises ConnectionError if the other end has gone."""
    parts = io.BytesIO()
    while missing := size - parts.tell():
        if not parts.write(peer.recv(min(missing, 1 << 20))):
            raise ConnectionError("the connection was closed")
    return parts.getvalue()


def _receive_part(peer: socket.socket | Peer) -> bytes:
    return exactly(peer, *_LENGTH.unpack(exactly(peer, _LENGTH.size)))


def send(peer: socket.socket | Peer, message: Mapping[str, Any]) -> None:
    """Write a message as JSON, followed by its frames and bytes. Frames go as Arrow IPC."""
    attached: list[bytes] = []

    def tagged(value: Any) -> Any:
        if isinstance(value, pl.DataFrame):
            attached.append(value.write_ipc_stream(None).getvalue())
            return {"$frame": None}
        if isinstance(value, bytes):
            attached.append(value)
            return {"$bytes": None}
        if isinstance(value, date):
            return {"$time" if isinstance(value, datetime) else "$date": value.isoformat()}
        if isinstance(value, timedelta):
            return {"$seconds": value.total_seconds()}
        return value.to_list() if isinstance(value, pl.Series) else value.tolist()  # NumPy

    for part in (json.dumps(message, default=tagged).encode(), *attached):
        peer.sendall(_LENGTH.pack(len(part)) + part)


def receive(peer: socket.socket | Peer) -> Any:
    """Read what `send` wrote."""

    def untagged(item: dict[str, Any]) -> Any:
        match item:
            case {"$frame": _}:
                return pl.read_ipc_stream(_receive_part(peer))
            case {"$bytes": _}:
                return _receive_part(peer)
            case {"$date": text}:
                return date.fromisoformat(text)
            case {"$time": text}:
                return datetime.fromisoformat(text)
            case {"$seconds": seconds}:
                return timedelta(seconds=seconds)
        return item

    return json.loads(_receive_part(peer), object_hook=untagged)
