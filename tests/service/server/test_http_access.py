"""Who may read and write over HTTP, and how much they may send."""

import asyncio
import stat

import pytest
from serving import IDLE, client, served
from starlette.responses import PlainTextResponse

from heliofit.jobs.settings.serving import ServerSettings
from heliofit.service import HeliofitError
from heliofit.service.server.access import Gate, read_token, token_file

QUERY = {"query": "select 1"}


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    db = tmp_path_factory.mktemp("access") / "test.duckdb"
    server = {"allowed_hosts": ("solar.example",), "max_upload_mb": 0.01}
    with served(db, server=server, **IDLE) as (service, _):
        yield service


@pytest.fixture
def stranger(service):
    with client(service.url) as http:
        yield http


@pytest.fixture
def holder(service):
    with client(service.url, service.token) as http:
        yield http


def test_every_post_but_predictions_needs_the_token(stranger):
    paths = stranger.get("/openapi.json").json()["paths"]
    posts = {path for path, methods in paths.items() if "post" in methods}
    assert len(posts) >= 6
    for path in posts - {"/api/v1/predictions"}:
        for headers in ({}, {"Authorization": "Bearer wrong"}, {"Authorization": b"Basic \xe9"}):
            answer = stranger.post(path, json=QUERY, headers=headers)
            assert (answer.status_code, answer.json()["error"]["status"]) == (401, 401), path


@pytest.mark.parametrize(
    ("headers", "without_token", "with_token"),
    [
        ({}, 200, 200),
        ({"Host": "localhost:1"}, 200, 200),
        ({"Host": "[::1]:1"}, 200, 200),
        ({"Host": "Solar.Example"}, 401, 200),
        ({"X-Forwarded-For": "client"}, 401, 200),
        ({"Host": "other.example"}, 400, 400),
        ({"Host": "localhost.other.example"}, 400, 400),
    ],
)
def test_reads_are_free_only_on_this_machine(stranger, holder, headers, without_token, with_token):
    assert stranger.get("/api/v1/stations", headers=headers).status_code == without_token
    assert holder.get("/api/v1/stations", headers=headers).status_code == with_token


@pytest.mark.parametrize(("public", "read"), [(False, 401), (True, 200)])
def test_on_another_address_reads_need_the_token_unless_public(public, read):
    """The gate is called directly, so that nothing listens beyond loopback."""

    async def status(method, path):
        sent = []

        async def send(message):
            sent.append(message)

        gate = Gate(PlainTextResponse(""), ServerSettings("0.0.0.0", public_reads=public), "t" * 20)
        headers = [(b"host", b"localhost")]
        await gate({"type": "http", "method": method, "path": path, "headers": headers}, None, send)
        return sent[0]["status"]

    requests = [("GET", "/"), ("GET", "/metrics"), ("GET", "/health"), ("POST", "/api/v1/sql")]
    assert [asyncio.run(status(*request)) for request in requests] == [read, read, 200, 401]


def test_browser_is_asked_for_the_token_and_other_sites_cannot_use_it(service, stranger):
    asked = stranger.post("/api/v1/sql", headers={"Accept": "text/html"})
    assert asked.headers["WWW-Authenticate"].startswith("Basic")

    def status(**headers):
        auth = ("anyone", service.token)
        return stranger.post("/api/v1/sql", json=QUERY, auth=auth, headers=headers).status_code

    assert status() == status(origin=service.url) == 200
    assert status(origin="http://other.example") == status(origin="null") == 403
    assert status(**{"sec-fetch-site": "same-site"}) == 403


def test_upload_limit_holds_with_and_without_a_stated_length(holder):
    text = b"station,date,sunshine\n" + b"A,2020-01-01,1\n" * 1000
    for content in (text, iter([text[:9000], text[9000:]])):
        answer = holder.post("/api/v1/loads", content=content)
        assert answer.status_code == 413
        assert "max_upload_mb" in answer.json()["error"]["message"]
    assert holder.get("/api/v1/loads").json()["total"] == 0


def test_token_is_private_lasting_and_not_trivial(db):
    token = read_token(db)
    assert stat.S_IMODE(token_file(db).stat().st_mode) == 0o600
    assert read_token(db) == token
    token_file(db).write_text("\n")
    with pytest.raises(HeliofitError, match="16 or more"):
        read_token(db)
