"""Starts and stops the service."""

import logging
import math
import os
import signal
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import uvicorn

from ...jobs.settings import Settings
from ...jobs.settings.serving import ServerSettings
from ...solar.errors import HeliofitError, StoreError
from ...sql.served.holder import hold_open
from ...sql.store import Store
from . import access, app
from .background import BackgroundJobs

_TIME_TO_ROLL_BACK = 15.0  # seconds
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Service:
    """A running service."""

    url: str
    token: str
    background: BackgroundJobs
    thread: threading.Thread


@contextmanager
def running(database: Path, settings: Settings) -> Iterator[Service]:
    """Serve from background threads until the block ends."""
    database = database.resolve()
    limits = settings.server.quiet_seconds, settings.server.wait_seconds
    with _listen(settings.server) as listener, hold_open(database, *limits):
        background, token = BackgroundJobs(database, settings), access.read_token(database)
        config = uvicorn.Config(
            app.build(background, token),
            lifespan="off",
            ws="none",
            log_config=None,
            access_log=False,
            server_header=False,
            timeout_graceful_shutdown=math.ceil(settings.server.shutdown_seconds) + 1,
        )
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        host, port = listener.getsockname()[:2]
        url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
        background.start()
        thread.start()
        try:
            yield Service(url, token, background, thread)
        finally:
            server.should_exit = True
            background.scheduler.stop()
            thread.join()
            # A command that is writing through the service gets its time to finish too.
            with suppress(StoreError), Store.open(database, write=True) as store:
                store.writer_is_free(background.scheduler.time_left)


def serve(database: Path, settings: Settings) -> None:
    """Run until SIGTERM or Ctrl-C. Call it from the main thread."""
    _start_logging()
    signals: list[int] = []
    with running(database, settings) as service:
        # Windows sends no SIGTERM. Its service managers send Ctrl-C, or Ctrl-Break.
        for kind in (signal.SIGTERM, signal.SIGINT, getattr(signal, "SIGBREAK", signal.SIGINT)):
            signal.signal(kind, lambda number, _: signals.append(number))
        _log.info("Serving %s at %s", database, service.url)
        _log.info("The inbox is %s", service.background.inbox.folder)
        _log.info("The token is in %s", access.token_file(database))
        while not signals and service.thread.is_alive():
            time.sleep(0.1)
        _log.info("Stopping. Ctrl-C does so at once.")
        signal.signal(signal.SIGINT, lambda *_: _give_up())
        timer = threading.Timer(settings.server.shutdown_seconds + _TIME_TO_ROLL_BACK, _give_up)
        timer.daemon = True
        timer.start()
    if not signals:
        raise HeliofitError("The HTTP server ended by itself. The log above has the reason.")
    _log.info("Stopped")


def _give_up() -> None:
    _log.warning("Stopping at once. Work that was not committed is rolled back.")
    os._exit(1)


def _listen(settings: ServerSettings) -> socket.socket:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        listener = socket.create_server((settings.host, settings.port), family=family, backlog=512)
    except (OSError, TypeError) as error:
        reason = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise HeliofitError(
            f"Cannot listen on {settings.host}, port {settings.port}: {reason}. "
            "Choose another with --host or --port."
        ) from error
    # Connections inherit this. Without it a response's body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


class _OneLine(logging.Formatter):
    """Keeps each record on one line, so that a file name or a station id cannot forge another."""

    converter = staticmethod(time.gmtime)

    def formatMessage(self, record: logging.LogRecord) -> str:
        line = super().formatMessage(record)
        return "".join(letter if letter.isprintable() else " " for letter in line)


def _start_logging() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_OneLine("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%SZ"))
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.getLogger("heliofit").setLevel(logging.INFO)
