"""Reads cron lines as cron does, which differs from APScheduler's own reading."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from apscheduler.triggers.base import BaseTrigger
from apscheduler.triggers.combining import OrTrigger
from apscheduler.triggers.cron import CronTrigger

from ..settings.service import ScheduleSettings

JOBS = ("drift", "refit", "snapshot", "backup")
"""The jobs that have a cron line, in the order in which they catch up."""

_WEEKDAYS = ("sun", "mon", "tue", "wed", "thu", "fri", "sat")
_SHORTHANDS = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
    "@yearly": "0 0 1 1 *",
}


def triggers(schedule: ScheduleSettings) -> dict[str, BaseTrigger]:
    """Return each enabled job's trigger. Raises ValueError for a bad cron line or time zone."""
    try:
        zone = ZoneInfo(schedule.time_zone)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(
            f"time_zone {schedule.time_zone!r} is unknown. Use a name such as Europe/Zurich."
        ) from None
    found = {}
    for job in JOBS:
        if line := getattr(schedule, job).strip():
            try:
                found[job] = trigger(line, zone)
            except ValueError as error:
                raise ValueError(f"{job} = {line!r} is not a usable cron line: {error}") from None
    return found


def trigger(line: str, zone: ZoneInfo) -> BaseTrigger:
    """Return the APScheduler trigger for one cron line."""
    parts = _SHORTHANDS.get(line, line).split()
    if len(parts) != 5:
        raise ValueError("it needs five fields: minute, hour, day, month and weekday")
    minute, hour, day, month, weekday = parts
    days = {"day": day, "day_of_week": _weekday_names(weekday)}
    shared = {"minute": minute, "hour": hour, "month": month, "timezone": zone}
    if day.startswith("*") or weekday.startswith("*"):
        found = CronTrigger(**shared, **days)
    else:  # where both are restricted, cron takes a day that matches either
        found = OrTrigger([CronTrigger(**shared, **{name: text}) for name, text in days.items()])
    if found.get_next_fire_time(None, datetime.now(UTC)) is None:
        raise ValueError("that day never comes")
    return found


def _weekday_names(field: str) -> str:
    """Return the field with names for numbers, since 0 is Sunday to cron but not to APScheduler."""
    names = []
    for part in field.lower().split(","):
        span, _, step = part.partition("/")
        first, dash, last = ("0-6" if span == "*" else span).partition("-")
        start = _weekday_number(first)
        end = _weekday_number(last) if dash else 6 if step else start
        numbers = range(start, (end or (7 if start else 0)) + 1, int(step or 1))
        if not numbers:
            raise ValueError(f"the weekdays {part} run backwards")
        names += [_WEEKDAYS[number % 7] for number in numbers]
    return ",".join(dict.fromkeys(names))


def _weekday_number(text: str) -> int:
    if text in _WEEKDAYS:
        return _WEEKDAYS.index(text)
    if text.isdecimal() and int(text) <= 7:
        return int(text)
    raise ValueError(f"the weekday {text!r} is neither 0 to 7 nor sun to sat")
