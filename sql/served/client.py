"""Runs a store's statements in the service that holds the database."""

import os
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any, cast

import duckdb
import polars as pl

from ...solar import errors
from .. import connect, schema
from ..connect import ServiceStoppedError
from ..file_connection import explaining_disk_errors
from ..settings import SqlSettings
from . import protocol

_GREETING_PATIENCE = 10.0  # seconds
_LONGEST_NAME = 80
_SAFE = "Each step is either complete or rolled back, so it is safe to run it again."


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
    if link := _greet(address, _GREETING_PATIENCE):
        try:
            protocol.send(link, {"name": _own_name(), "pid": os.getpid()})
            return LinkedConnection(link, path, address, protocol.receive(link)["quiet_seconds"])
        except OSError:
            link.close()
    return None


def _greet(address: protocol.Address, patience: float) -> socket.socket | None:
    """Return a socket on which the service has proved itself, or None if it does not."""
    link = socket.socket()
    with suppress(OSError):
        link.settimeout(patience)
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        link.connect((protocol.LOOPBACK, address.port))
        link.sendall(address.password.encode())
        if protocol.exactly(link, len(address.reply)) == address.reply.encode():
            return link
    link.close()
    return None


def _own_name() -> str:
    """Return how others are told of this process. A script's arguments may be secret."""
    program = Path(sys.argv[0] if sys.argv else "").name
    words = sys.argv[1:] if program.startswith("heliofit") else []
    command = " ".join(["python" if program in ("", "-c") else program, *words])
    return f"`{command[:_LONGEST_NAME]}` (process {os.getpid()})"


class LinkedConnection:
    """Has the methods of `FileConnection`, and runs each of them in the service.

    If this process ends, or is interrupted during a call, the service rolls its work back. It
    does so too if the process is suspended, which it notices by the want of signs of life.
    """

    caching = False

    def __init__(
        self, link: socket.socket, path: Path, address: protocol.Address, quiet_seconds: float
    ) -> None:
        self._link, self.path, self._address = link, path, address
        self._quiet_seconds = quiet_seconds
        self._peer = protocol.Peer(link, quiet_seconds, self._require_service)
        self._sending, self._beating = threading.Lock(), False

    @property
    def writer(self) -> AbstractContextManager[object]:
        return self._block("writer")

    def writer_is_free(self, patience: float) -> bool:
        return bool(self._call("wait", patience=patience))

    def writer_holder(self) -> str | None:
        return cast(str | None, self._call("holder"))

    def release_cache(self) -> None:
        """Do nothing, since the service keeps its cache for its readers."""

    def close(self) -> None:
        self._link.close()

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
            with self._showing_life():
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

    @contextmanager
    def _showing_life(self) -> Iterator[None]:
        """Tell the service from a thread that this process is alive, however long it computes."""
        if self._beating:
            yield
            return
        ended = threading.Event()

        def beat() -> None:
            with suppress(OSError, ServiceStoppedError):
                while not ended.wait(self._quiet_seconds / protocol.BEATS):
                    self._send({"action": "beat"})

        threading.Thread(target=beat, daemon=True).start()
        self._beating = True
        try:
            yield
        finally:
            self._beating = False
            ended.set()

    def _require_service(self) -> None:
        """Go on waiting for a long statement only if the service still greets a new caller."""
        if not (link := _greet(self._address, self._quiet_seconds)):
            raise ServiceStoppedError(
                f"The service that holds {self.path} (process {self._address.pid}) has not "
                f"answered for {self._quiet_seconds:g} s. Resume or restart it. {_SAFE}"
            )
        link.close()

    def _send(self, message: dict[str, object]) -> None:
        with self._sending:
            protocol.send(self._peer, message)

    def _call(self, action: str, **details: object) -> Any:
        try:
            self._send({"action": action, **details})
            answer = protocol.receive(self._peer)
        except OSError as error:
            self.close()
            raise ServiceStoppedError(
                f"The service that held {self.path} stopped during this call. {_SAFE}"
            ) from error
        except BaseException:
            self.close()  # its answer would be taken for the next call's
            raise
        if "error" in answer:
            kinds = (getattr(module, answer["error"], None) for module in (errors, connect, duckdb))
            raise next(filter(None, kinds), RuntimeError)(answer["message"])
        return answer["result"]
