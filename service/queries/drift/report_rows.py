"""The row that every section of the drift report is made of."""

from datetime import date
from typing import Literal, NamedTuple

Severity = Literal["critical", "warning", "info", "ok"]


class ReportRow(NamedTuple):
    station: str
    severity: Severity
    message: str
    value: float
    since: date
    event_id: int | None = None
