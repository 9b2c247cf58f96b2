"""Decides who may make a request, before any of its body is read."""

import base64
import hmac
import ipaddress
import secrets
import socket
from pathlib import Path
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ...jobs.settings.serving import ServerSettings
from ...solar.errors import HeliofitError
from ...sql.atomic_files import write_private
from ...sql.writer_lock import writer_name
from .errors import refusal

_SHORTEST_TOKEN = 16
_POSTS_THAT_ONLY_READ = {"/api/v1/predictions"}
_PROXY_HEADERS = ("forwarded", "x-forwarded-for", "x-forwarded-host", "x-real-ip")


def token_file(database: Path) -> Path:
    return database.with_name(f"{database.name}.token")


def read_token(database: Path) -> str:
    """Return the service's token, and make one at the first start."""
    file = token_file(database)
    if not file.exists():
        write_private(file, f"{secrets.token_urlsafe(32)}\n")
    if file.stat().st_mode & 0o077:
        file.chmod(0o600)
    token = file.read_text(encoding="utf-8", errors="replace").strip()
    if len(token) < _SHORTEST_TOKEN or not token.isascii():
        raise HeliofitError(
            f"The token in {file} must be {_SHORTEST_TOKEN} or more ASCII characters. "
            "Delete the file to have a new one made."
        )
    return token


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def _is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host == "localhost"


def _host_name(authority: str) -> str:
    try:
        return (urlsplit(f"//{authority}").hostname or "").rstrip(".")
    except ValueError:
        return ""


def _offered_token(headers: Headers) -> bytes:
    """Return the bearer token, or the basic authentication password that a browser asks for."""
    scheme, _, value = headers.get("authorization", "").partition(" ")
    if scheme.lower() != "basic":
        return value.strip().encode() if scheme.lower() == "bearer" else b""
    try:
        return base64.b64decode(value).partition(b":")[2]
    except ValueError:
        return b""


def _is_cross_site(headers: Headers) -> bool:
    """Return whether another site's page sent this. A browser would add the password to it."""
    if site := headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = headers.get("origin")
    return origin is not None and origin.partition("://")[2] != headers.get("host")


class Gate:
    """Middleware that checks the Host header, the token and the size of every request."""

    def __init__(self, app: ASGIApp, settings: ServerSettings, token: str) -> None:
        self._app, self._settings, self._token = app, settings, token.encode()
        self._most_bytes = settings.max_upload_mb * 1e6
        self._names = {"localhost", *map(_host_name, (settings.host, *settings.allowed_hosts))}
        if not _is_loopback(settings.host):
            self._names.add(socket.gethostname().lower())
        self._names.discard("")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.setdefault("X-Content-Type-Options", "nosniff")
                headers.setdefault("X-Frame-Options", "DENY")
            await send(message)

        try:
            self._admit(scope, Headers(scope=scope))
        except HTTPException as error:
            await refusal(error, scope)(scope, receive, send_guarded)
        else:
            writer_name.set("a request to the service")
            await self._app(scope, self._counting(receive), send_guarded)

    def _admit(self, scope: Scope, headers: Headers) -> None:
        # A page can point a name of its own at this address, but cannot do so with an IP address.
        host = _host_name(headers.get("host", ""))
        if host not in self._names and not _address(host):
            raise HTTPException(400, f"The host {host!r} is not in server.allowed_hosts.")
        safe = scope["method"] in ("GET", "HEAD")
        reads = safe or scope["path"] in _POSTS_THAT_ONLY_READ
        free = reads and (scope["path"] == "/health" or self._reads_freely(host, headers))
        if not free and not hmac.compare_digest(_offered_token(headers), self._token):
            browser = "text/html" in headers.get("accept", "") or "sec-fetch-site" in headers
            raise HTTPException(
                401,
                "This needs the token from the .token file beside the database. Send it as "
                "`Authorization: Bearer TOKEN`; in a browser, give it as the password.",
                {"WWW-Authenticate": f'{"Basic" if browser else "Bearer"} realm="heliofit"'},
            )
        if not safe and _is_cross_site(headers):
            raise HTTPException(403, "A page on another site may not post to this service.")
        if (length := headers.get("content-length", "")).isdecimal():
            self._check_size(int(length))

    def _reads_freely(self, host: str, headers: Headers) -> bool:
        """Return whether a read needs no token. A caller behind a proxy does not count as local."""
        proxied = any(name in headers for name in _PROXY_HEADERS)
        local = _is_loopback(self._settings.host) and _is_loopback(host) and not proxied
        return local or self._settings.public_reads

    def _check_size(self, size: int) -> None:
        if size > self._most_bytes:
            raise HTTPException(
                413,
                f"The request is larger than {self._settings.max_upload_mb:g} MB. Split the file, "
                "put it in the inbox, or raise server.max_upload_mb.",
            )

    def _counting(self, receive: Receive) -> Receive:
        """Wrap `receive` to limit the size of a chunked body, which states no length beforehand."""
        size = 0

        async def counted() -> Message:
            nonlocal size
            message = await receive()
            size += len(message.get("body", b""))
            self._check_size(size)
            return message

        return counted
