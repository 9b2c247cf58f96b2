"""The stored drift events: which are settled, and how fresh findings amend the others."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import polars as pl

from ...solar.drift.events import Event
from ...sql.store import Store
from ..data import changes
from ..runs import Run
from .scan import Found

_EPOCH = date(1970, 1, 1)
_SAME_EVENT = 45  # days by which two accounts of one event may miss each other
_NOTES = {
    "open": "Detected.",
    "ended": "The station came back to its former level.",
    "new_normal": "Left open until it became the new normal.",
}


def day_number(day: date) -> int:
    return (day - _EPOCH).days


def as_day(number: int | None) -> date | None:
    return None if number is None else _EPOCH + timedelta(days=number)


@dataclass(frozen=True)
class StoredEvent:
    """A stored event, and who closed it: an operator, the timeout, or revised data."""

    event: Event
    decided_by: str | None


def read_events(store: Store) -> dict[str, list[StoredEvent]]:
    rows = store.read(
        "select station, decided_by, onset, detected_on, shift_percent / 100, shift_error / 100,"
        " shape, status, ended_on, settled_on, event_id from kept.drift_events order by onset"
    )
    cases = defaultdict(list)
    for station, decided_by, *fields in rows.with_columns(pl.col(pl.Date).cast(int)).iter_rows():
        cases[station].append(StoredEvent(Event(*fields), decided_by))
    return cases


def reopen(
    cases: Sequence[StoredEvent], changed: int
) -> tuple[int, list[Event], list[StoredEvent]]:
    """The day to scan from, the events that stand, and those that the scan may amend.

    An event stands if an operator ruled on it, or if it was settled before anything changed.
    """
    since, given, loose = changed, [], []
    for case in sorted(cases, key=lambda case: -case.event.detected):
        event = case.event
        if case.decided_by == "revision":
            loose.append(case)
        elif case.decided_by == "operator" or (event.settled is not None and event.settled < since):
            given.append(event)
        else:
            loose.append(case)
            since = min(since, event.detected)
    return since, given, loose


def _is_same(old: Event, new: Event) -> bool:
    def last(event: Event) -> int:
        return event.ended if event.ended is not None else event.detected

    overlap = min(last(old), last(new)) - max(old.onset, new.onset)
    return old.shift * new.shift > 0 and overlap >= -_SAME_EVENT


class EventWriter:
    """Gathers a run's amendments, and writes them in one go."""

    def __init__(self, store: Store, run: Run) -> None:
        self._store, self._run = store, run
        self._next_id = store.next_id("kept.drift_events", "event_id")
        self._rows: list[dict[str, object]] = []
        self._notes: list[tuple[int | None, str, str]] = []
        self._spans: list[tuple[str, date, date]] = []
        self.counts: Counter[str] = Counter()

    def amend(self, station: str, loose: Sequence[StoredEvent], found: Sequence[Found]) -> None:
        """Match findings to the station's unsettled events, so that none is entered twice."""
        pairs = sorted(
            (abs(case.event.onset - finding.event.onset), new, old)
            for new, finding in enumerate(found)
            for old, case in enumerate(loose)
            if _is_same(case.event, finding.event)
        )
        matched: dict[int, int] = {}
        for _, new, old in pairs:
            if new not in matched and old not in matched.values():
                matched[new] = old
        for new, finding in enumerate(found):
            self._enter(station, loose[matched[new]].event if new in matched else None, finding)
        for case in (case for old, case in enumerate(loose) if old not in matched.values()):
            if case.decided_by != "revision":
                self._withdraw(station, case.event)

    def _enter(self, station: str, old: Event | None, finding: Found) -> None:
        event = replace(finding.event, event_id=old.event_id if old else self._next_id)
        self._next_id += old is None
        self.counts["new"] += old is None
        if event == old:
            return
        self._rows.append(
            {
                "event_id": event.event_id,
                "station": station,
                "shape": event.shape,
                "onset": as_day(event.onset),
                "detected_on": as_day(event.detected),
                "ended_on": as_day(event.ended),
                "settled_on": as_day(event.settled),
                "shift_percent": 100 * event.shift,
                "shift_error": 100 * event.error,
                "suspect": finding.suspect,
                "evidence": finding.evidence,
                "status": event.status,
                "decided_by": "timeout" if event.status == "new_normal" else None,
            }
        )
        if old is None or old.status != event.status:
            self.note(event.event_id, event.status, _NOTES[event.status])
            self.counts[event.status] += old is not None
        if old is None or (old.status, old.onset, old.ended) != (
            event.status,
            event.onset,
            event.ended,
        ):
            self.touch(station, event, *filter(None, [old]))

    def _withdraw(self, station: str, event: Event) -> None:
        self._store.execute(
            "update kept.drift_events set status = 'false_alarm', decided_by = 'revision',"
            " settled_on = coalesce(settled_on, detected_on) where event_id = $id",
            id=event.event_id,
        )
        self.note(event.event_id, "false_alarm", "The data changed, and no longer shows it.")
        self.counts["withdrawn"] += 1
        self.touch(station, event)

    def repair(self, station: str, fault: Event) -> None:
        """End a confirmed fault, now that the station has recovered."""
        self._store.execute(
            "update kept.drift_events set ended_on = $ended, settled_on = $settled"
            " where event_id = $id",
            ended=as_day(fault.ended),
            settled=as_day(fault.settled),
            id=fault.event_id,
        )
        self.note(fault.event_id, "fault", _NOTES["ended"])
        self.counts["ended"] += 1
        self.touch(station, replace(fault, ended=None))

    def note(self, event_id: int | None, status: str, text: str) -> None:
        self._notes.append((event_id, status, text))

    def touch(self, station: str, *versions: Event) -> None:
        """Log the days whose part in training or in the cleaned record these versions alter."""
        for event in versions:
            first = None if event.status == "new_normal" else as_day(event.onset)
            self._spans.append((station, first or date.min, as_day(event.ended) or date.max))

    def write(self) -> None:
        store, run_id = self._store, self._run.run_id
        if self._rows:
            rows = pl.DataFrame(self._rows, infer_schema_length=None).with_columns(run_id=run_id)
            store.execute(
                "delete from kept.drift_events where event_id in $ids",
                ids=rows["event_id"].to_list(),
            )
            store.insert("kept.drift_events", rows)
        notes = pl.DataFrame(self._notes, ["event_id", "status", "note"], orient="row")
        store.insert("kept.drift_history", notes.with_columns(run_id=run_id))
        spans = pl.DataFrame(self._spans, ["station", "first_date", "last_date"], orient="row")
        changes.record(store, spans.with_columns(resolution=pl.lit("daily")), "drift")
