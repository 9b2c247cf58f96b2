"""Reads cron lines as cron does, which differs from APScheduler's own reading."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from apscheduler.triggers.base import BaseTrigger
from apscheduler.triggers.combining import OrTrigger
from apscheduler.triggers.cron import CronTrigger

from .serving import ScheduleSettings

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
_DAY, _MINUTE = timedelta(days=1), timedelta(minutes=1)


class _InZone(BaseTrigger):  # type: ignore[misc]
    """Fires when a zone's clocks show a time that `clock`, a trigger in UTC, matches.

    APScheduler steps by days of 24 hours, so in a zone with daylight saving it loses some days and
    repeats others. Here a time that the clocks skip comes as much later as they jump. A time that
    they repeat comes once, unless the line runs `every_hour`.
    """

    def __init__(self, clock: BaseTrigger, zone: ZoneInfo, *, every_hour: bool) -> None:
        self._clock, self._zone, self._every_hour = clock, zone, every_hour

    def get_next_fire_time(self, previous: datetime | None, now: datetime) -> datetime | None:
        """Return the first time after `previous`, or without one from `now` on, in UTC."""
        start = previous.astimezone(UTC) + timedelta(seconds=1) if previous else now.astimezone(UTC)
        shown, first = start + min(self._offsets_near(start)), None
        while shown := self._clock.get_next_fire_time(None, shown):
            # Around a change of the clocks, a later reading can be an earlier instant.
            if first and shown - max(self._offsets_near(first)) > first:
                break
            for instant in self._instants(shown):
                if instant >= start:
                    first = min(instant, first or instant)
            shown += _MINUTE
        return first

    def _offsets_near(self, instant: datetime) -> list[timedelta]:
        near = ((instant + step).astimezone(self._zone) for step in (-_DAY, _DAY))
        return [time.utcoffset() or timedelta() for time in near]

    def _instants(self, shown: datetime) -> list[datetime]:
        one, other = (shown.replace(tzinfo=self._zone, fold=n).astimezone(UTC) for n in (0, 1))
        return [one, other] if other > one and self._every_hour else [one]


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


def spelt_out(line: str) -> str:
    """Return a cron line with its five fields, if it is a shorthand such as `@daily`."""
    return _SHORTHANDS.get(line.strip(), line)


def trigger(line: str, zone: ZoneInfo) -> BaseTrigger:
    """Return the APScheduler trigger for one cron line."""
    parts = spelt_out(line).split()
    if len(parts) != 5:
        raise ValueError("it needs five fields: minute, hour, day, month and weekday")
    minute, hour, day, month, weekday = parts
    days = {"day": day, "day_of_week": _weekday_names(weekday)}
    shared = {"minute": minute, "hour": hour, "month": month, "timezone": UTC}
    if day.startswith("*") or weekday.startswith("*"):
        found = CronTrigger(**shared, **days)
    else:  # where both are restricted, cron takes a day that matches either
        found = OrTrigger([CronTrigger(**shared, **{name: text}) for name, text in days.items()])
    if found.get_next_fire_time(None, datetime.now(UTC)) is None:
        raise ValueError("that day never comes")
    return _InZone(found, zone, every_hour=hour in ("*", "*/1", "0-23"))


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
