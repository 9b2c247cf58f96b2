"""Runs a store's statements in the service that holds the database."""

import socket
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any, cast

import duckdb
import polars as pl

from ...solar import errors
from .. import schema
from ..connect import ServiceStoppedError
from ..file_connection import explaining_disk_errors
from ..settings import SqlSettings
from . import protocol

_GREETING_PATIENCE = 10.0  # seconds


def join(path: Path, holder: int | None = None) -> "LinkedConnection | None":
    """Return a connection to the service that holds `path`, or None if none answers."""
    try:
        address = protocol.Address.read(path)
    except PermissionError:
        raise errors.LockedError(
            f"`heliofit serve` holds {path}, and only users who may write to that file can go "
            "through it. Run as one of them, or use the snapshot or the HTTP API."
        ) from None
    # A killed service leaves its file behind. Seen from another container, a holder has no id.
    if address is None or (holder and holder != address.pid):
        return None
    if address.layout != protocol.layout():
        raise errors.StoreError(
            f"{path} is served by another version of heliofit than this one, which has format "
            f"{schema.FORMAT_VERSION}. Restart `heliofit serve` with the same version."
        )
    peer = socket.socket()
    with suppress(OSError):
        peer.settimeout(_GREETING_PATIENCE)
        peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        peer.connect((protocol.LOOPBACK, address.port))
        peer.sendall(address.password.encode())
        if protocol.exactly(peer, len(address.reply)) == address.reply.encode():
            peer.settimeout(None)
            return LinkedConnection(peer, path)
    peer.close()
    return None


class LinkedConnection:
    """Has the methods of `FileConnection`, and runs each of them in the service.

    If this process ends, or is interrupted during a call, the service rolls its work back.
    """

    caching = False

    def __init__(self, peer: socket.socket, path: Path) -> None:
        self._peer, self.path = peer, path

    @property
    def writer(self) -> AbstractContextManager[object]:
        return self._block("writer")

    def writer_is_free(self, patience: float) -> bool:
        return bool(self._call("wait", patience=patience))

    def release_cache(self) -> None:
        """Do nothing, since the service keeps its cache for its readers."""

    def close(self) -> None:
        self._peer.close()

    def read(self, sql: str, /, **arguments: object) -> pl.DataFrame:
        return cast(pl.DataFrame, self._call("read", sql=sql, arguments=arguments))

    def execute(self, sql: str, /, **arguments: object) -> None:
        self._call("execute", sql=sql, arguments=arguments)

    def sandboxed(self, sql: str, limits: SqlSettings) -> pl.DataFrame:
        return cast(pl.DataFrame, self._call("sandboxed", sql=sql, limits=vars(limits)))

    @contextmanager
    def transaction(self) -> Iterator[None]:
        with explaining_disk_errors(self.path), self._block("transaction"):
            yield

    def frozen(self) -> AbstractContextManager[None]:
        return self._block("frozen")

    @contextmanager
    def _block(self, name: str) -> Iterator[None]:
        self._call("enter", name=name)
        try:
            yield
        except BaseException:
            with suppress(ServiceStoppedError):
                self._call("abandon")
            raise
        try:
            self._call("leave")
        except ServiceStoppedError:
            if name == "transaction":  # any other block has lost nothing
                raise

    def _call(self, action: str, **details: object) -> Any:
        try:
            protocol.send(self._peer, {"action": action, **details})
            answer = protocol.receive(self._peer)
        except OSError as error:
            self.close()
            raise ServiceStoppedError(
                f"The service that held {self.path} stopped during this call. Each step is either "
                "complete or rolled back, so it is safe to run it again."
            ) from error
        except BaseException:
            self.close()  # its answer would be taken for the next call's
            raise
        if "error" in answer:
            kind = getattr(errors, answer["error"], None) or getattr(duckdb, answer["error"], None)
            raise (kind or RuntimeError)(answer["message"])
        return answer["result"]
