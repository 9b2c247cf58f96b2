"""A store whose statements run in the service that holds the database."""

import socket
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from ...solar import errors
from .. import schema
from ..settings import SqlSettings
from ..store import ServiceStoppedError, Store, layout, shared
from . import protocol

_GREETING_PATIENCE = 10.0  # seconds


def join(path: Path, holder: int | None = None) -> Store | None:
    """A store linked to the service that holds `path`, or None if none answers."""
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
    if address.layout != layout():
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
            return LinkedStore(peer, path)
    peer.close()
    return None


class LinkedStore(Store):
    """If this process ends, or is interrupted in mid-call, the service rolls its work back."""

    def __init__(self, peer: socket.socket, path: Path) -> None:
        self._peer = peer
        self.path = path
        self._shared = shared(path)

    @property
    def writer(self) -> AbstractContextManager[object]:
        return self._block("writer")

    def writer_is_free(self, patience: float) -> bool:
        return bool(self._call("wait", patience=patience))

    def release_cache(self) -> None:
        """The cache is the service's."""

    def another(self) -> Store:
        return Store.open(self.path, write=True)

    def close(self) -> None:
        self._peer.close()

    def read(self, sql: str, /, **arguments: object) -> pl.DataFrame:
        rows: pl.DataFrame = self._call("read", sql=sql, arguments=arguments)
        return rows

    def execute(self, sql: str, /, **arguments: object) -> None:
        self._call("execute", sql=sql, arguments=arguments)

    def sandboxed(self, sql: str, limits: SqlSettings) -> pl.DataFrame:
        rows: pl.DataFrame = self._call("sandboxed", sql=sql, limits=asdict(limits))
        return rows

    @contextmanager
    def _atomic(self) -> Iterator[None]:
        with self._block("transaction"):
            yield

    @contextmanager
    def frozen(self) -> Iterator[None]:
        with self._block("frozen"):
            yield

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
