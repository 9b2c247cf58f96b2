"""Posts alerts to the operator's webhook, again and again until it accepts them."""

import base64
import json
import logging
import time
import urllib.error
import urllib.request
from collections import deque
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from http.client import HTTPException
from typing import Literal
from urllib.parse import unquote_to_bytes, urlsplit

import polars as pl

from ...sql.store import Store
from ..runs import version
from ..settings import Settings

Kind = Literal["drift", "silent", "job_failed", "file_failed", "stalled"]

_TIMEOUT = 10.0  # seconds
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Alert:
    """Something that an operator should hear of once."""

    alert_id: str
    kind: Kind
    station: str | None
    message: str
    raised_at: datetime = field(default_factory=lambda: datetime.now(UTC))
    delivered_at: datetime | None = None
    attempts: int = 0
    last_error: str | None = None

    def payload(self) -> bytes:
        """Return the JSON to post. Chat services show `text`, so their markup is escaped there."""
        shown = self.message.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
        body = {name: getattr(self, name) for name in ("alert_id", "kind", "station", "message")}
        stamp = self.raised_at.isoformat(timespec="seconds")
        return json.dumps(body | {"raised_at": stamp, "text": f"heliofit: {shown}"}).encode()


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """Refuses redirects, which would turn the POST into an empty GET and count as delivered."""

    def redirect_request(self, *_: object, **__: object) -> None:
        return None


def _post(webhook: str, alert: Alert) -> None:
    address = urlsplit(webhook)
    # Chat services refuse urllib's own User-Agent, and urllib takes `user:password@` for a host.
    headers = {"Content-Type": "application/json", "User-Agent": f"heliofit/{version()}"}
    if address.username is not None:
        login = unquote_to_bytes(f"{address.username}:{address.password or ''}")
        headers["Authorization"] = f"Basic {base64.b64encode(login).decode()}"
    url = address._replace(netloc=address.netloc.rpartition("@")[2]).geturl()
    local = address.hostname in ("localhost", "127.0.0.1", "::1")
    proxies = urllib.request.ProxyHandler({} if local else None)
    request = urllib.request.Request(url, alert.payload(), headers)
    urllib.request.build_opener(proxies, _NoRedirects).open(request, timeout=_TIMEOUT).close()


class Outbox:
    """Queues alerts in memory and saves them when it can, since a full disk deserves one too."""

    def __init__(self, store: Store, settings: Settings) -> None:
        self._settings = settings
        self._known = set(store.read("select alert_id from kept.alerts")["alert_id"])
        owed = store.read("from kept.alerts where delivered_at is null order by raised_at")
        self._waiting = deque((0.0, Alert(**row)) for row in owed.iter_rows(named=True))
        self._unsaved: dict[str, Alert] = {}

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    def add(self, alert: Alert) -> None:
        """Queue an alert, unless it was raised before or there is no webhook."""
        if self._settings.alerts.webhook and alert.alert_id not in self._known:
            self._known.add(alert.alert_id)
            self._unsaved[alert.alert_id] = alert
            self._waiting.append((0.0, alert))

    def deliver(self) -> None:
        """Try each alert that is due. A receiver that does not answer ends the round."""
        for _ in range(len(self._waiting) if self._settings.alerts.webhook else 0):
            due, alert = self._waiting.popleft()
            if due > time.monotonic():
                self._waiting.append((due, alert))
            elif not self._try(replace(alert, attempts=alert.attempts + 1)):
                return

    def _try(self, alert: Alert) -> bool:
        """Post one alert, and return whether the receiver answered at all."""
        try:
            _post(self._settings.alerts.webhook, alert)
        except (OSError, HTTPException, ValueError) as error:
            # The address is often a secret, and some errors quote it.
            reason = str(error) if isinstance(error, OSError) else type(error).__name__
            _log.warning("The webhook did not take alert %r: %s", alert.alert_id, reason)
            self._unsaved[alert.alert_id] = alert = replace(alert, last_error=reason)
            wait = self._settings.schedule.wait_after(alert.attempts)
            self._waiting.append((time.monotonic() + wait, alert))
            return isinstance(error, urllib.error.HTTPError)
        self._unsaved[alert.alert_id] = replace(alert, delivered_at=datetime.now(UTC))
        return True

    def save(self, store: Store) -> None:
        """Store what has changed. If the store refuses, it is kept for the next time."""
        if not (changed := list(self._unsaved.values())):
            return
        rows = pl.DataFrame(map(vars, changed), infer_schema_length=None)
        with store.transaction():
            store.execute(
                "delete from kept.alerts where alert_id in (select alert_id from changed)",
                changed=rows,
            )
            store.insert("kept.alerts", rows)
        for alert in changed:
            del self._unsaved[alert.alert_id]
