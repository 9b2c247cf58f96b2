"""Runs the service's jobs on APScheduler: one at a time, caught up after downtime, and retried."""

import logging
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.base import BaseTrigger
from apscheduler.triggers.interval import IntervalTrigger

from ...solar.errors import HeliofitError, StoreError
from ...sql.file_connection import shared
from ...sql.served import holder
from ...sql.store import Store
from ...sql.writer_lock import writer_name
from ..runs import Context, describe, mark_interrupted
from ..settings import Settings, cron
from . import timetable
from .named_jobs import Work
from .timetable import ScheduleEntry

_LONGEST_SILENCE = 60.0  # seconds without a heartbeat
_log = logging.getLogger(__name__)


class Stopping(BaseException):
    """Raised inside a job to roll it back. No job's own error handling catches it."""


class Scheduler:
    """Runs `timed` jobs by their cron lines, and `polled` ones in order every few seconds."""

    def __init__(
        self,
        database: Path,
        settings: Settings,
        *,
        timed: Mapping[str, Work],
        polled: Mapping[str, Work],
        on_failure: Callable[[ScheduleEntry], None],
    ) -> None:
        self._database, self._settings, self._on_failure = database, settings, on_failure
        self._work = {**polled, **timed}
        self._poll = IntervalTrigger(seconds=settings.inbox.poll_seconds, timezone=UTC)
        self._triggers: dict[str, BaseTrigger] = dict.fromkeys(polled, self._poll)
        self._triggers |= cron.triggers(settings.schedule)
        self._scheduler = BackgroundScheduler(
            timezone=UTC,
            executors={"default": ThreadPoolExecutor(1), "pollers": ThreadPoolExecutor(2)},
            job_defaults={"coalesce": True, "misfire_grace_time": None},
        )
        self._planning = threading.Lock()
        self._heartbeat = time.monotonic()
        self._beat_at = self._awake_since = datetime.now(UTC)
        self._writer = shared(database).writer
        self._deadline: float | None = None
        self.entries = {job: ScheduleEntry(job, "", "", datetime.now(UTC)) for job in polled}
        self.running: str | None = None

    def start(self, poller: Callable[[], None]) -> None:
        """Start the jobs, and `poller`, which is polled too but waits for none of them."""
        with Store.open(self._database, write=True) as store:
            self.entries |= {s.job: s for s in timetable.read(store, self._settings.schedule)}
            with suppress(StoreError), store.transaction():  # on a full disk, still serve reads
                mark_interrupted(store)
        self._save()
        now = datetime.now(UTC)
        for place, (job, entry) in enumerate(self.entries.items()):
            # However many runs were missed, one is made now, in the jobs' order.
            due = max(entry.next_run, now + timedelta(microseconds=place))
            trigger = self._triggers[job]
            self._scheduler.add_job(self._attempt, trigger, [job], id=job, next_run_time=due)
        for task in (self._beat, poller):
            self._scheduler.add_job(task, self._poll, executor="pollers")
        # It would warn of every poll that it skips while a long job runs.
        logging.getLogger("apscheduler").setLevel(logging.ERROR)
        self._scheduler.start()

    def stop(self) -> None:
        """Start nothing more, and wait for the running job to finish or, in time, to roll back."""
        with self._planning:
            self._deadline = time.monotonic() + self._settings.server.shutdown_seconds
        self._scheduler.shutdown()

    @property
    def time_left(self) -> float:
        """The seconds that work still has, once the scheduler is stopping."""
        return max((self._deadline or 0.0) - time.monotonic(), 0.0)

    @property
    def stopping(self) -> bool:
        return self._deadline is not None

    @property
    def alive(self) -> bool:
        return not self.stopping and time.monotonic() - self._heartbeat < self._longest_silence

    @property
    def _longest_silence(self) -> float:
        return _LONGEST_SILENCE + self._settings.inbox.poll_seconds

    @property
    def overdue(self) -> list[str]:
        """The jobs that have been due for `stall_seconds`, and have not finished."""
        now = datetime.now(UTC)
        limit = now - timedelta(seconds=self._settings.server.stall_seconds)
        if self._awake_since > limit or self._has_slept(now):
            return []
        return [job for job, entry in self.entries.items() if entry.next_run < limit]

    def _has_slept(self, now: datetime) -> bool:
        return (now - self._beat_at).total_seconds() > self._longest_silence

    @property
    def stuck(self) -> bool:
        """Whether a job or command holds the writer's lock, and has long made no progress."""
        return self._writer.idle_seconds > self._settings.server.stall_seconds

    def progress(self, task: str, done: int, total: int) -> None:
        """Take a job's report of progress, and stop the job if the service's time is up."""
        self._writer.note_work()
        if self.stopping and not self.time_left:
            raise Stopping("the service was stopped")

    def _beat(self) -> None:
        now = datetime.now(UTC)
        if self._has_slept(now):  # what fell due while a laptop was closed is not late
            self._awake_since = now
        self._heartbeat, self._beat_at = time.monotonic(), now
        writer_name.set("the service")
        holder.reopen_if_broken(self._database)
        if self._writer.holder is None:
            self._close_abandoned_runs()

    def _close_abandoned_runs(self) -> None:
        """Mark the run of a command that was killed, or that lost its lock, as interrupted."""
        with suppress(StoreError), Store.open(self._database, write=True) as store:
            with store.frozen():
                abandoned = store.value("select count(*) from job_runs where status = 'running'")
            if abandoned and self._writer.acquire(0):
                try:
                    with store.transaction():
                        mark_interrupted(store)
                finally:
                    self._writer.release()

    def _attempt(self, job: str) -> None:
        entry = self.entries[job]
        if (entry.cron or entry.failures) and datetime.now(UTC) < entry.next_run:
            return  # it is backing off, or a retry has just done the work
        self.running = job
        writer_name.set(f"the service's {job} job")
        try:
            if not self.stopping:
                self._note(job, self._run(job))
        except Stopping:
            _log.warning("%s was rolled back, and will run again at the next start", job)
        finally:
            self.running = None

    def _run(self, job: str) -> str | None:
        """Do the work, and return the reason if it fails."""
        entry = self.entries[job]
        trigger = "retry" if entry.failures else "schedule" if entry.cron else job
        try:
            with Store.open(self._database, write=True) as store:
                runs = self._work[job](Context(store, self._settings, self.progress, trigger))
        except Exception as error:
            expected = isinstance(error, HeliofitError | OSError)
            _log.error("%s failed: %s", job, describe(error), exc_info=not expected)
            return describe(error)
        for run in runs:
            if run.run_id:
                _log.info("%s: %s", run.job, run.summary)
        return None

    def _note(self, job: str, error: str | None) -> None:
        due = timetable.next_time(self._triggers[job])
        entry = self.entries[job] = self.entries[job].after_run(error, due, self._settings.schedule)
        if entry.failures == 1:
            self._on_failure(entry)
        if entry.cron:
            self._save()
        if entry.failures:
            self._plan_retry(entry)

    def _plan_retry(self, entry: ScheduleEntry) -> None:
        """Schedule a retry as a job of its own, since APScheduler skips one that is running.

        A listener could not do this: APScheduler may call it while holding the lock on its jobs.
        """
        with self._planning:  # shutdown waits for this thread with the lock that it would need
            if not self.stopping:
                self._scheduler.add_job(self._attempt, "date", [entry.job], run_date=entry.next_run)

    def _save(self) -> None:
        entries = [entry for entry in self.entries.values() if entry.cron]
        try:
            with Store.open(self._database, write=True) as store:
                timetable.save(store, entries)
        except Exception as error:  # the timetable in memory goes on, and is saved next time
            _log.error("Could not save the timetable: %s", describe(error))
