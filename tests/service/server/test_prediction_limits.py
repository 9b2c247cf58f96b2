"""`POST predictions` needs no token, so its cost is bounded."""

import gzip
import io
import socket
from datetime import date, timedelta
from urllib.parse import urlsplit

import polars as pl
import pytest
from serving import IDLE, client, eventually, rows, served

from heliofit.service.queries import input_rows

LIMITS = {"max_prediction_rows": 2400, "max_prediction_positions": 50, "max_prediction_mb": 1}
HERE = "?latitude=47&longitude=8"


@pytest.fixture(scope="module")
def http(tmp_path_factory):
    db = tmp_path_factory.mktemp("limits") / "served.duckdb"
    with served(db, server=LIMITS, **IDLE) as (service, _), client(service.url) as anonymous:
        yield anonymous


def days(count):
    dates = [date(2000, 1, 1) + timedelta(n) for n in range(count)]
    return pl.DataFrame({"date": dates, "sunshine": 5.0})


def positions(count):
    return days(count).with_columns(latitude=pl.int_range(count) / 10, longitude=8.0)


def parquet(frame):
    frame.write_parquet(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("query", "body", "setting"),
    [
        (HERE, days(2401).write_csv(), "rows"),
        (HERE, days(9000).write_json(), "rows"),
        (HERE, "date,sunshine\n" + "not,read\n" * 9000, "rows"),
        (HERE, parquet(days(9000)), "rows"),
        (f"{HERE}&resolution=hourly", days(101).write_csv(), "rows"),
        (HERE, gzip.compress(b"date,sunshine\n" + b"2020-01-01,5\n" * 200_000), "mb"),
        ("", positions(51).write_csv(), "positions"),
    ],
    ids=["rows", "JSON", "unread lines", "Parquet", "hours", "gzip", "positions"],
)
def test_request_past_a_limit_is_refused_and_the_limit_named(http, query, body, setting):
    answer = http.post(f"/api/v1/predictions{query}", content=body)
    assert answer.status_code == 413
    assert f"server.max_prediction_{setting}" in answer.json()["error"]["message"]


@pytest.mark.parametrize(
    ("query", "frame"), [(HERE, days(2400)), (f"{HERE}&resolution=hourly", days(100))]
)
def test_request_at_a_limit_is_answered(http, query, frame):
    answer = rows(http.post(f"/api/v1/predictions{query}", content=frame.write_csv()))
    assert len(answer) == pytest.approx(2400, abs=1)  # solar days are not all 24 hours long


def test_work_ends_when_the_caller_leaves(http, monkeypatch):
    body, address, done = positions(50).write_csv(), urlsplit(str(http.base_url)), []
    screened = input_rows._screened

    def leaving(*arguments):
        done.append(caller.close())
        return screened(*arguments)

    monkeypatch.setattr(input_rows, "_screened", leaving)
    with socket.create_connection((address.hostname, address.port)) as caller:
        head = "POST /api/v1/predictions HTTP/1.1\r\nHost: localhost\r\nContent-Length"
        caller.sendall(f"{head}: {len(body)}\r\n\r\n{body}".encode())
        eventually(lambda: 'predictions",status="400"' in http.get("/metrics").text, 60)
    assert 0 < len(done) < 50
