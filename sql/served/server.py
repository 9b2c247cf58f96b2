"""Runs the statements of other processes, with one connection and thread for each."""

import hmac
import json
import logging
import os
import secrets
import socket
import socketserver
import stat
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

from ...solar.errors import StoreError
from ..atomic_files import write_private
from ..connect import ServiceStoppedError
from ..file_connection import FileConnection
from ..settings import SqlSettings
from ..writer_lock import writer_name
from . import protocol

_GREETING_PATIENCE = 5.0  # seconds
_log = logging.getLogger(__name__)


class _Abandoned(Exception):
    """The caller's block ended in an error, or the caller has gone."""


class _Server(socketserver.ThreadingTCPServer):
    daemon_threads = True
    request_queue_size = 128

    def __init__(self, database: Path, quiet_seconds: float) -> None:
        super().__init__((protocol.LOOPBACK, 0), _Caller)
        self.database, self.quiet_seconds = database, quiet_seconds
        password, reply = secrets.token_hex(32), secrets.token_hex(32)
        self.address = protocol.Address(
            os.getpid(), self.server_address[1], password, reply, protocol.layout()
        )
        self.peers: set[socket.socket] = set()


class _Caller(socketserver.BaseRequestHandler):
    server: _Server

    def handle(self) -> None:
        self._blocks: list[AbstractContextManager[object]] = []
        self._rolled_back = False
        self.server.peers.add(self.request)
        try:
            with suppress(OSError, StoreError):
                if self._is_known():
                    self._serve()
        finally:
            self.server.peers.discard(self.request)

    def _is_known(self) -> bool:
        password = self.server.address.password.encode()
        self.request.settimeout(_GREETING_PATIENCE)
        self.request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return hmac.compare_digest(protocol.exactly(self.request, len(password)), password)

    def _serve(self) -> None:
        with closing(FileConnection.open(self.server.database, write=True)) as connection:
            self.request.sendall(self.server.address.reply.encode())
            peer = protocol.Peer(self.request, self.server.quiet_seconds, self._on_quiet)
            caller = protocol.receive(peer)
            writer_name.set(caller["name"])
            self._pid = caller["pid"]
            protocol.send(peer, {"quiet_seconds": self.server.quiet_seconds})
            try:
                while True:
                    if (message := protocol.receive(peer))["action"] != "beat":
                        protocol.send(peer, self._answer(connection, message))
            finally:
                while self._blocks:
                    self._abandon()

    def _on_quiet(self) -> None:
        """Take back what a suspended caller holds. The link stays, to tell it when it wakes."""
        if not self._blocks or self._is_computing():
            return
        _log.warning(
            "%s has been quiet for %g s, so its lock was taken back and its work rolled back",
            writer_name.get(),
            self.server.quiet_seconds,
        )
        self._rolled_back = True
        while self._blocks:
            self._abandon()

    def _is_computing(self) -> bool:
        """Return whether the caller uses the processor. One long call into C can stop its beats."""
        with suppress(psutil.Error):
            process = psutil.Process(self._pid)
            # In another container, the same id is another process.
            if any(tuple(c.laddr) == self.client_address for c in process.net_connections("tcp4")):
                before = process.cpu_times()[:2]
                time.sleep(self.server.quiet_seconds / protocol.BEATS)
                return process.cpu_times()[:2] != before
        return False

    def _answer(self, connection: FileConnection, message: dict[str, Any]) -> dict[str, object]:
        try:
            return {"result": self._do(connection, message)}
        except Exception as error:
            return {"error": type(error).__name__, "message": str(error)}

    def _do(self, connection: FileConnection, message: dict[str, Any]) -> object:
        if self._rolled_back:
            raise ServiceStoppedError(
                f"This command was suspended for over {self.server.quiet_seconds:g} s, so the "
                "service took its lock back and rolled its last step back. Run it again."
            )
        match message:
            case {"action": "read" | "execute" as name, "sql": sql, "arguments": arguments}:
                return getattr(connection, name)(sql, **arguments)
            case {"action": "sandboxed", "sql": sql, "limits": limits}:
                return connection.sandboxed(sql, SqlSettings(**limits))
            case {"action": "wait", "patience": patience}:
                return connection.writer_is_free(patience)
            case {"action": "holder"}:
                return connection.writer_holder()
            case {"action": "enter", "name": "writer" | "transaction" | "frozen" as name}:
                block = connection.writer if name == "writer" else getattr(connection, name)()
                block.__enter__()
                self._blocks.append(block)
            case {"action": "leave"}:
                self._blocks.pop().__exit__(None, None, None)
            case _:
                self._abandon()
        return None

    def _abandon(self) -> None:
        self._blocks.pop().__exit__(_Abandoned, _Abandoned(), None)


@contextmanager
def serve_connections(database: Path, quiet_seconds: float) -> Iterator[None]:
    """Answer other processes until the block ends. This process must hold the database."""
    file = protocol.Address.file(database)
    with _Server(database, quiet_seconds) as server:
        threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        try:
            write_private(file, json.dumps(vars(server.address)))
            _share_with_writers(file, database.stat())
            yield
        finally:
            with suppress(OSError):  # on Windows, a command may be reading it
                file.unlink()
            server.shutdown()
            for peer in list(server.peers):
                with suppress(OSError):
                    peer.shutdown(socket.SHUT_RDWR)


def _share_with_writers(file: Path, database: os.stat_result) -> None:
    """Let a group that may write the database read the address file, and so use the service."""
    if os.name == "posix" and database.st_mode & stat.S_IWGRP:
        with suppress(PermissionError):
            os.chown(file, -1, database.st_gid)
            file.chmod(0o640)
