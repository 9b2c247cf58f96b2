"""The calendar of refits. Periods follow the data, never the wall clock."""

from calendar import monthrange
from datetime import date, timedelta

_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_DAY = timedelta(days=1)


def start_of(day: date, period: str) -> date:
    if period == "week":
        return day - timedelta(days=day.weekday())
    return date(day.year, day.month - (day.month - 1) % _MONTHS[period], 1)


def end_of(day: date, period: str) -> date:
    start = start_of(day, period)
    if period == "week":
        return start + timedelta(days=6)
    month = start.month + _MONTHS[period] - 1
    return date(start.year, month, monthrange(start.year, month)[1])


def last_complete(day: date, period: str) -> date:
    """The end of the last period that a record up to `day` completes."""
    return day if day == end_of(day, period) else start_of(day, period) - _DAY
