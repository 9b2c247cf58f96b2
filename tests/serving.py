"""Helpers for the tests that need a running service or a webhook."""

import json
import os
import re
import subprocess
import threading
import time
from contextlib import contextmanager
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
from holding import created, let_go

from heliofit.jobs.settings import Settings
from heliofit.service.server.process import running
from support import COMMAND

QUICK = {
    "server": {"port": 0},
    "inbox": {"poll_seconds": 0.1, "settle_seconds": 0.15},
    "schedule": {"drift": "", "refit": "", "snapshot": "", "backup": "", "retry_seconds": 0.2},
    "compute": {"workers": 1},
}
IDLE = {"inbox": {"poll_seconds": 3600}}
"""The changes for a service that starts no work by itself."""


def _sections(changes):
    return {name: QUICK.get(name, {}) | changes.get(name, {}) for name in QUICK | changes}


def quick_settings(**changes):
    """Settings with a free port, quick polls and no cron lines, changed section by section."""
    defaults = Settings()
    sections = _sections(changes).items()
    return Settings(**{name: replace(getattr(defaults, name), **new) for name, new in sections})


def client(url, token=None):
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    return httpx.Client(base_url=url, headers=headers, trust_env=False, timeout=120)


@contextmanager
def served(db, **changes):
    """The service in this process. Yields it, and an HTTP client that has the token."""
    settings = quick_settings(**changes)
    let_go(db)
    with running(created(db), settings) as service, client(service.url, service.token) as http:
        yield service, http


def launch(db, **changes):
    """Start `heliofit serve` as a process, whose log is beside the database."""
    variables = {
        f"HELIOFIT_{name}_{key}".upper(): str(value)
        for name, section in _sections(changes).items()
        for key, value in section.items()
    }
    let_go(db)
    # Through a pipe, the log is no file of the service's, and outlasts a limit on file size.
    process = subprocess.Popen(
        [COMMAND, "serve", "--db", db],
        env=os.environ | variables,
        cwd=db.parent,
        stderr=subprocess.PIPE,
        text=True,
    )
    process.log = []
    threading.Thread(target=_drain, args=(process,), daemon=True).start()
    return process


def _drain(process):
    with process.stderr:
        for line in process.stderr:
            process.log.append(line)


@contextmanager
def spawned(db, **changes):
    """The service as a process. Yields it, and an HTTP client that has the token."""
    process = launch(db, **changes)

    def address():
        assert process.poll() is None, "".join(process.log)
        return re.search(r" at (http://\S+)", "".join(process.log))

    try:
        url = eventually(address)[1]
        with client(url, db.with_name(f"{db.name}.token").read_text().strip()) as http:
            yield process, http
    finally:
        process.kill()
        process.wait()


def eventually(condition, seconds=120):
    """The condition's first true value. A costly one is asked seldom, to let the work go on."""
    deadline = time.monotonic() + seconds
    while True:
        asked = time.monotonic()
        if value := condition():
            return value
        assert asked < deadline, "it never happened"
        time.sleep(min(0.05 + 3 * (time.monotonic() - asked), 1))


def rows(response):
    assert response.status_code == 200, response.text
    return response.json()["rows"]


def ask(http, query):
    return rows(http.post("/api/v1/sql", json={"query": query}))


class _Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        alert = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.headers = self.headers
        status = self.server.answer(alert)
        (self.server.accepted if status == 200 else self.server.refused).append(alert)
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def log_message(self, *_):
        pass


@contextmanager
def webhook():
    """A receiver on loopback. Its `answer` gives the status for each alert."""
    with HTTPServer(("127.0.0.1", 0), _Receiver) as server:
        server.url = f"http://127.0.0.1:{server.server_port}/hook"
        server.accepted, server.refused, server.answer = [], [], lambda alert: 200
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
