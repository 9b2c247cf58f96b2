"""The row that every section of the drift report is made of."""

from datetime import date
from typing import Literal, NamedTuple

Severity = Literal["critical", "warning", "info", "ok"]


class Visit(NamedTuple):
    """What is wrong and what to do, in a few words each."""

    problem: str
    action: str
    confidence: float | None = None
    confirmed: bool = False


class ReportRow(NamedTuple):
    """One thing that the report says of a station. It has a `visit` if it belongs on that list."""

    station: str
    severity: Severity
    message: str
    value: float
    since: date | None
    event_id: int | None = None
    visit: Visit | None = None
    command: str = ""
    """A sentence on the command that would help, which the dashboard leaves to its forms."""
