"""A read needs no token on the service's own machine, so its work is bounded."""

import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import pytest
from serving import IDLE, client, eventually, served

from heliofit.service.server import read_limits
from heliofit.sql.record import editions

PATH = "/api/v1/stations"


@pytest.fixture(scope="module")
def http(tmp_path_factory):
    db = tmp_path_factory.mktemp("reads") / "served.duckdb"
    limit = {"max_read_seconds": 4}
    with served(db, server=limit, **IDLE) as (service, _), client(service.url) as anonymous:
        yield anonymous


@pytest.fixture
def endless(monkeypatch):
    """Makes the list of stations query until it is stopped. Gives each thread's queries."""
    counts = {}

    def stations(store, *_):
        while True:
            store.value("select 1")
            counts[threading.get_ident()] = counts.get(threading.get_ident(), 0) + 1
            time.sleep(0.05)

    monkeypatch.setattr(editions, "stations", stations)
    return counts


def test_few_slow_requests_work_at_once_and_all_end_in_time(http, endless, monkeypatch):
    monkeypatch.setattr(read_limits, "_QUICK", 0)
    with ThreadPoolExecutor(5) as callers:
        answers = [callers.submit(http.get, PATH) for _ in range(5)]
        eventually(lambda: len(endless) >= 3 and min(endless.values()) > 3)
        assert len(endless) == 3
        monkeypatch.setattr(read_limits, "_QUICK", 60)
        assert http.get("/api/v1/editions").status_code == 200
    for answer in answers:
        assert answer.result().status_code == 422
        assert "server.max_read_seconds" in answer.result().json()["error"]["message"]


def test_work_ends_when_the_caller_leaves(http, endless):
    address = urlsplit(str(http.base_url))
    with socket.create_connection((address.hostname, address.port)) as caller:
        caller.sendall(f"GET {PATH} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
        eventually(lambda: endless)
    eventually(lambda: 'stations",status="400"' in http.get("/metrics").text, 30)
