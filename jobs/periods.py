"""The calendar of refits. Periods follow the data, never the wall clock."""

from calendar import monthrange
from datetime import date, timedelta

from ..sql.record.extents import DailyExtent

_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_DAY = timedelta(days=1)
_LONG_RECORD = 1000  # days, which three years reach even with some gaps


def start_of(day: date, period: str) -> date:
    """The first day of the week, month, quarter or year that holds a day."""
    if period == "week":
        return day - timedelta(days=day.weekday())
    return date(day.year, day.month - (day.month - 1) % _MONTHS[period], 1)


def end_of(day: date, period: str) -> date:
    """The last day of the week, month, quarter or year that holds a day."""
    start = start_of(day, period)
    if period == "week":
        return start + timedelta(days=6)
    month = start.month + _MONTHS[period] - 1
    return date(start.year, month, monthrange(start.year, month)[1])


def last_complete(day: date, period: str) -> date:
    """The end of the last period that a record up to `day` completes."""
    return day if day == end_of(day, period) else start_of(day, period) - _DAY


def fit_end(first: date, last: date, period: str, least_days: int) -> date:
    """The day up to which a record from `first` to `last` is fitted.

    That is the end of its last complete period. While that would leave under `least_days`, it is
    the end of its last complete month, or else its last day.
    """
    ends = (last_complete(last, length) for length in (period, "month"))
    return next((end for end in ends if (end - first).days + 1 >= least_days), last)


def closed_year(last: date, days: int) -> date | None:
    """Return the end of the last complete year of a record that has so many days, up to `last`.

    A record that is short by then has none: it still learns much from every month.
    """
    if last.year == date.min.year:
        return None
    end = last_complete(last, "year")
    return end if days - (last - end).days >= _LONG_RECORD else None


def training_end(record: DailyExtent) -> date | None:
    """Return `closed_year` for a station's radiation, which may have stopped before its record."""
    if record.last_measured is None:
        return None
    last = min(record.last_day, end_of(record.last_measured, "year"))
    return closed_year(last, record.measured_days + (last - record.last_measured).days)
