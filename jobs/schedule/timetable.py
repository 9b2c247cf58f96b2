"""When each scheduled job is due, kept in the store so that downtime loses no run."""

from dataclasses import astuple, dataclass, fields, replace
from datetime import UTC, datetime, timedelta
from typing import Self

import polars as pl
from apscheduler.triggers.base import BaseTrigger

from ...sql.store import Store
from ..settings import cron
from ..settings.serving import ScheduleSettings

_TIME = pl.Datetime("us", "UTC")
_TYPES = (pl.String(), pl.String(), pl.String(), _TIME, _TIME, pl.Int32(), pl.String())


@dataclass(frozen=True)
class ScheduleEntry:
    """One job's place in the timetable."""

    job: str
    cron: str
    time_zone: str
    next_run: datetime
    last_run: datetime | None = None
    failures: int = 0
    last_error: str | None = None

    def after_run(self, error: str | None, due: datetime, schedule: ScheduleSettings) -> Self:
        """Return the entry as it stands after a run. `due` is the next run's ordinary time."""
        now = datetime.now(UTC)
        failures = self.failures + 1 if error else 0
        if error:
            retry = now + timedelta(seconds=schedule.wait_after(failures))
            due = min(retry, due) if self.cron else retry
        return replace(self, next_run=due, last_run=now, failures=failures, last_error=error)


def next_time(trigger: BaseTrigger) -> datetime:
    """Return the trigger's first time after now, in UTC."""
    time: datetime = trigger.get_next_fire_time(None, datetime.now(UTC))
    return time.astimezone(UTC)


def read(store: Store, schedule: ScheduleSettings) -> list[ScheduleEntry]:
    """Return an entry for each cron line. An overdue one stays so, even if its line changed."""
    rows = store.read("from kept.schedule").iter_rows(named=True)
    stored = {row["job"]: ScheduleEntry(**row) for row in rows}
    entries = []
    for job, trigger in cron.triggers(schedule).items():
        entry = ScheduleEntry(job, getattr(schedule, job), schedule.time_zone, next_time(trigger))
        if old := stored.get(job):
            owed = old.failures > 0 or old.next_run <= datetime.now(UTC)
            due = min(old.next_run, entry.next_run) if owed else entry.next_run
            entry = replace(old, cron=entry.cron, time_zone=entry.time_zone, next_run=due)
        elif job == "snapshot":  # from the first start on, it is other tools' only way in
            entry = replace(entry, next_run=datetime.now(UTC))
        entries.append(entry)
    return entries


def save(store: Store, entries: list[ScheduleEntry]) -> None:
    """Replace the timetable. A later last run, made on request, is kept."""
    with store.transaction():
        stored = dict(store.read("select job, last_run from kept.schedule").iter_rows())
        latest = [
            replace(e, last_run=max(filter(None, (e.last_run, stored.get(e.job))), default=None))
            for e in entries
        ]
        store.execute("delete from kept.schedule")
        store.insert("kept.schedule", table(latest))


def note_run(store: Store, schedule: ScheduleSettings, job: str) -> None:
    """Record that a job has just run on request, which does not move its next run."""
    for entry in read(store, schedule):
        if entry.job == job:
            with store.transaction():
                store.execute("delete from kept.schedule where job = $job", job=job)
                store.insert("kept.schedule", table([replace(entry, last_run=datetime.now(UTC))]))


def table(entries: list[ScheduleEntry]) -> pl.DataFrame:
    schema = dict(zip((field.name for field in fields(ScheduleEntry)), _TYPES, strict=True))
    return pl.DataFrame([astuple(entry) for entry in entries], schema=schema, orient="row")
