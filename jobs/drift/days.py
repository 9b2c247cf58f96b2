"""Converts between dates and the day numbers that the science works with."""

from datetime import date, timedelta

_EPOCH = date(1970, 1, 1)


def day_number(day: date) -> int:
    """The days since 1 January 1970."""
    return (day - _EPOCH).days


def as_date(number: int) -> date:
    """The date of a day number."""
    return _EPOCH + timedelta(days=int(number))


def as_end(number: int | None) -> date | None:
    """The date of an event's end, which may not have come yet."""
    return None if number is None else as_date(number)
