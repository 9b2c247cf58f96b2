"""What the service does by itself: the inbox, updates, scheduled jobs and alerts."""

import logging
from contextlib import suppress
from datetime import UTC, date, datetime
from functools import partial
from pathlib import Path

from ...jobs.runs import Context, Run
from ...jobs.schedule import named_jobs
from ...jobs.schedule.alerts import Alert, Kind, Outbox
from ...jobs.schedule.inbox import Inbox
from ...jobs.schedule.scheduler import Scheduler
from ...jobs.schedule.timetable import ScheduleEntry
from ...jobs.settings import Settings, cron
from ...readers.options import Profile
from ...solar.errors import HeliofitError, StoreError
from ...sql.atomic_files import beside
from ...sql.file_connection import shared
from ...sql.record import changes
from ...sql.store import Store, query
from ..api import Heliofit
from ..queries.drift.silence import network_clock, silent
from .errors import names_an_option
from .uploads import require_loaded

_OPTIONS = " The inbox takes such options from the file that the setting inbox.profile names."
_log = logging.getLogger(__name__)


class BackgroundJobs:
    """Runs the inbox, the schedule and the alerts, in a process that holds the database."""

    def __init__(self, database: Path, settings: Settings) -> None:
        self.database, self.settings = database, settings
        folder = beside(database, settings.inbox.folder, "-inbox")
        self.inbox = Inbox(folder, database, settings.inbox.settle_seconds)
        self._profile = None
        if settings.inbox.profile:
            self._profile = beside(database, settings.inbox.profile, "")
            Profile.of(self._profile)  # a bad one stops the start, rather than failing every file
        with Store.open(database, write=True) as store:
            self.outbox = Outbox(store, settings)
        self.scheduler = Scheduler(
            database,
            settings,
            timed={job: partial(named_jobs.run, name=job) for job in cron.JOBS},
            polled={"inbox": self._empty_inbox, "update": self._update},
            on_failure=self._report_failure,
        )
        self._updated_to = 0
        self._stalled = False
        self._searched_at: tuple[int, date] | None = None

    def api(self, trigger: str) -> Heliofit:
        """Return an API for work in this process, which stops when the service does."""
        progress = self.scheduler.progress
        return Heliofit(self.database, settings=self.settings, progress=progress, trigger=trigger)

    def start(self) -> None:
        self.scheduler.start(poller=self._look_out)

    def _empty_inbox(self, _: Context) -> list[Run]:
        for file in self.inbox.settled():
            if self.scheduler.stopping:
                break
            filed = self.inbox.take(file, self._load)
            if filed and filed.reason:
                message = _as_text(f"{filed.name} was moved to failed. {filed.reason}")
                _log.warning("%s", message)
                self._raise("file_failed", message)
        return []

    def _load(self, file: Path) -> None:
        results = self.api("inbox").load(file, name=_as_text(file.name), profile=self._profile)
        try:
            require_loaded(results)
        except HeliofitError as error:
            hint = _OPTIONS if names_an_option(str(error)) else ""
            raise HeliofitError(f"{error}{hint}") from None
        for name, message in results.select("file", "message").iter_rows():
            _log.info("The inbox loaded %s. %s", name, message or "")

    def _update(self, context: Context) -> list[Run]:
        """Check, fit and fill what is new, whoever loaded it."""
        if changes.revision(context.store) == self._updated_to:
            return []
        with context.store.writer:
            runs = named_jobs.run(context, "update")
            self._updated_to = changes.revision(context.store)
        return runs

    def _report_failure(self, entry: ScheduleEntry) -> None:
        self._raise("job_failed", f"{entry.job} failed, and will be retried: {entry.last_error}")

    def _raise(self, kind: Kind, message: str) -> None:
        self.outbox.add(Alert(f"{kind}:{datetime.now(UTC).isoformat()}", kind, None, message))

    def _look_out(self) -> None:
        self._report_stall()
        self._send_alerts()

    def _report_stall(self) -> None:
        """Log and alert once when jobs become overdue, or a writer gets stuck."""
        overdue, stuck = self.scheduler.overdue, self.scheduler.stuck
        if (overdue or stuck) and not self._stalled:
            limit, holder = self.settings.server.stall_seconds, shared(self.database).writer.holder
            what = f"Overdue: {', '.join(overdue)}" if overdue else "No progress in writing"
            message = f"{what}, for over {limit:g} s."
            message += f" The database is held by {holder}." if holder else ""
            _log.warning("%s", message)
            self._raise("stalled", message)
        self._stalled = bool(overdue or stuck)

    def _send_alerts(self) -> None:
        if not self.settings.alerts.webhook:
            return
        # What is queued already may be the news that the store is broken.
        with suppress(StoreError):
            self._find_alerts()
        self.outbox.deliver()
        with suppress(StoreError), Store.open(self.database, write=True) as store:
            if store.writer_is_free(0):  # waiting would hold up the alert about a stuck writer
                self.outbox.save(store)

    def _find_alerts(self) -> None:
        """Look after each drift run and each new day, but not while files are still coming in."""
        with Store.open(self.database, write=False) as store, store.frozen():
            drift_runs = (
                "select count(*) from job_runs where job = 'drift' and status = 'succeeded'"
            )
            state = (store.value(drift_runs), date.today())
            if state == self._searched_at or self.inbox.waiting:
                return
            context = Context(store, self.settings)
            newest_day = network_clock(context).newest_day
            events = store.read(query("drift/events_to_alert"), newest_day=newest_day)
            silences = list(silent(context, ()))
        for number, station, onset, shift, suspect in events.iter_rows():
            message = (
                f"{station}: radiation has been {shift:+.1f}% off what was expected from {onset}. "
                f"Drift event {number}; suspect: {suspect.replace('_', ' ')}."
            )
            self.outbox.add(Alert(f"drift:{number}:{station}", "drift", station, message))
        for station, severity, message, _, since, *_ in silences:
            if severity != "info":  # a station that closed long ago is only noted in the report
                self.outbox.add(
                    Alert(f"silent:{since}:{station}", "silent", station, f"{station}: {message}")
                )
        self._searched_at = state


def _as_text(name: str) -> str:
    """Return text in which the bytes of a file name that are not UTF-8 have been replaced."""
    return name.encode(errors="surrogateescape").decode(errors="replace")
