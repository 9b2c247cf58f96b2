"""Merges freshly found events into the stored ones, so that ids and history last.

Hindsight may revise, merge or withdraw any event that no operator has resolved.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from datetime import date

import polars as pl

from ...solar.drift.events import Event
from ...solar.drift.levels import Ruling, Status
from ...sql.record import changes
from ...sql.store import Store
from ..runs import Run
from .days import as_date, as_end, day_number
from .treatment import Treatment

_SAME_EVENT = 45  # days by which two accounts of one event may miss each other
_NOTABLE_DAYS, _NOTABLE_SHIFT = 15, 5.0  # a smaller revision is not worth a line of history
_NOTES = {
    "open": "The station is off its right level.",
    "ended": "The station came back to its right level, or went on to another fault.",
}


@dataclass(frozen=True)
class StoredEvent:
    """A row of `kept.drift_events`."""

    event_id: int
    station: str
    shape: str
    onset: date
    detected_on: date
    ended_on: date | None
    settled_on: date | None
    shift_percent: float
    shift_error: float
    confidence: float | None
    suspect: str
    evidence: str
    status: Status
    treatment: str | None = None
    factor: float | None = None
    decided_by: str | None = None
    """`operator`, or `revision` if it was withdrawn. Format 13 has new normals by `evidence`."""
    resolved_open: bool = False
    factor_given: bool = False
    factor_error: float | None = None

    def with_factor_error(self) -> "StoredEvent":
        """Return the event with the standard error of its factor by its evidence, as a share.

        It is rounded up to a half per cent, since a finer one would change with every new dekad.
        """
        share = math.ceil(200 * self.shift_error / max(100 + self.shift_percent, 1)) / 200
        return replace(self, factor_error=share if self.factor else None)

    def as_resolution(self) -> Ruling:
        """Return the operator's ruling on the event, without an end that only the evidence gave."""
        ended = None if self.resolved_open or not self.ended_on else day_number(self.ended_on)
        onset, detected = day_number(self.onset), day_number(self.detected_on)
        return Ruling(self.event_id, self.status, onset, ended, detected, self.shift_percent / 100)

    @property
    def account(self) -> str:
        """The event's size and dates in words, such as `-12% from 2019-05-01 on`."""
        end = f"to {self.ended_on}" if self.ended_on else "on"
        return f"{self.shift_percent:+.0f}% from {self.onset} {end}"

    @property
    def effect(self) -> tuple[object, ...]:
        """All that decides its part in training and in the cleaned record, but for its dates."""
        status = "open" if self.status == "ended" else self.status
        normal = self.onset if status == "new_normal" else None  # it rescales all earlier days
        return status, normal, self.suspect, self.treatment, self.factor


def read_events(store: Store) -> dict[str, list[StoredEvent]]:
    """Each station's stored events, in order of onset."""
    names = ", ".join(field.name for field in fields(StoredEvent))
    found = defaultdict(list)
    for row in store.read(f"select {names} from kept.drift_events order by onset, event_id").rows():
        found[row[1]].append(StoredEvent(*row))
    return found


def _as_stored(station: str, event: Event, treatment: Treatment) -> StoredEvent:
    ended = as_end(event.ended)
    return StoredEvent(
        0,
        station,
        event.shape,
        as_date(event.onset),
        as_date(event.detected),
        ended,
        ended,
        round(100 * event.shift, 2),
        round(100 * event.error, 2),
        round(event.confidence, 3),
        event.suspect,
        event.evidence,
        event.status,
        *treatment.of(event),
    )


def _overlap(old: StoredEvent, new: StoredEvent) -> int | None:
    """The days that two accounts share, or None if they cannot be of one event."""
    if old.shift_percent * new.shift_percent <= 0:
        return None
    last = min(old.ended_on or date.max, new.ended_on or date.max)
    days = (last - max(old.onset, new.onset)).days
    return days if days >= -_SAME_EVENT else None


def _is_notable(old: StoredEvent, new: StoredEvent) -> bool:
    moves = (old.onset - new.onset, (old.ended_on or date.max) - (new.ended_on or date.max))
    resized = abs(old.shift_percent - new.shift_percent) > _NOTABLE_SHIFT
    return resized or max(abs(move.days) for move in moves) > _NOTABLE_DAYS


class EventWriter:
    """Gathers a run's changes to events, and writes them in one go."""

    def __init__(self, store: Store, run: Run) -> None:
        self._store, self._run = store, run
        self._next_id = store.next_id("kept.drift_events", "event_id")
        self._rows: list[StoredEvent] = []
        self._notes: list[tuple[int, str, str]] = []
        self._spans: list[tuple[str, date, date]] = []
        self.counts: Counter[str] = Counter()

    def merge(
        self,
        station: str,
        stored: Sequence[StoredEvent],
        found: Sequence[Event],
        treatment: Treatment,
        judged_to: date,
    ) -> None:
        """Make the station's unresolved events those that were `found`.

        `judged_to` is the last day that earlier runs had seen: no new event was detected before it.
        """
        olds = [event for event in stored if event.decided_by not in ("operator", "evidence")]
        news = [_as_stored(station, event, treatment) for event in found]
        pairs = sorted(
            (old.decided_by == "revision", -days, old.event_id, index)
            for index, new in enumerate(news)
            for old in olds
            if (days := _overlap(old, new)) is not None
        )
        left, matched = {old.event_id: old for old in olds}, {}
        for _, _, event_id, index in pairs:
            if index not in matched and event_id in left:
                matched[index] = left.pop(event_id)
        ids = [self._enter(matched.get(i), new, judged_to) for i, new in enumerate(news)]
        for old in (old for old in left.values() if old.decided_by != "revision"):
            into = next((ids[i] for *_, event_id, i in pairs if event_id == old.event_id), None)
            why = f"Merged into event {into}." if into else "The evidence no longer shows it."
            self.withdraw(old, why)

    def _enter(self, old: StoredEvent | None, new: StoredEvent, judged_to: date) -> int:
        if old is None:
            new = replace(new, event_id=self._next_id, detected_on=max(new.detected_on, judged_to))
            self._next_id += 1
            self.counts["new"] += 1
            self.save(None, new, f"Detected: {new.account}.")
            return new.event_id
        detected = old.detected_on if old.detected_on >= new.onset else new.detected_on
        new, notes = replace(new, event_id=old.event_id, detected_on=detected), []
        if old.status != new.status:
            self.counts[new.status] += 1
            notes.append(_NOTES[new.status])
        if _is_notable(old, replace(new, ended_on=old.ended_on) if notes else new):
            self.counts["revised"] += 1
            notes.append(f"Revised to {new.account}; it was {old.account}.")
        if old.treatment != new.treatment:
            done = {"reject": "are refilled", "rescale": "are corrected", None: "stay as measured"}
            notes.append(f"Its days {done[new.treatment]}.")
        self.save(old, new, " ".join(notes))
        return new.event_id

    def withdraw(self, event: StoredEvent, why: str) -> None:
        """Take an event out of force. It stays on record as a false alarm."""
        gone = replace(event, status="false_alarm", decided_by="revision", resolved_open=False)
        gone = replace(gone, treatment=None, factor=None, factor_given=False)
        self.counts["withdrawn"] += 1
        self.save(event, replace(gone, settled_on=event.settled_on or event.detected_on), why)

    def end_resolved(self, stored: Sequence[StoredEvent], ends: Mapping[int, int | None]) -> None:
        """Give the events that were resolved while open the ends that the evidence now shows."""
        for old in (event for event in stored if event.event_id in ends):
            new = replace(old, ended_on=as_end(ends[old.event_id]))
            self.counts["ended"] += old.status == "fault" and bool(new.ended_on) > bool(
                old.ended_on
            )
            note = f"It ended on {new.ended_on}." if new.ended_on else "It has not ended after all."
            self.save(old, new, note if _is_notable(old, new) else "")

    def save(self, old: StoredEvent | None, new: StoredEvent, note: str) -> None:
        """Store a version of an event, with a line of history if there is a `note`."""
        new = new.with_factor_error()
        if note:
            self._notes.append((new.event_id, new.status, note))
        if old != new:
            self._rows.append(new)
        if old and old.effect == new.effect:
            ends = old.ended_on or date.max, new.ended_on or date.max
            for one, other in ((old.onset, new.onset), ends):
                if one != other:
                    self._spans.append((new.station, min(one, other), max(one, other)))
        else:
            for event in filter(None, (old, new)):
                first = date.min if event.status == "new_normal" else event.onset
                self._spans.append((event.station, first, event.ended_on or date.max))

    def write(self) -> None:
        """Write the events and their history, and log the days that they changed."""
        store, run_id = self._store, self._run.run_id
        if self._rows:
            rows = pl.DataFrame(map(asdict, self._rows), infer_schema_length=None)
            ids = rows["event_id"].to_list()
            store.execute("delete from kept.drift_events where event_id in $ids", ids=ids)
            store.insert("kept.drift_events", rows.with_columns(run_id=run_id))
        notes = pl.DataFrame(self._notes, ["event_id", "status", "note"], orient="row")
        store.insert("kept.drift_history", notes.with_columns(run_id=run_id))
        spans = pl.DataFrame(self._spans, ["station", "first_date", "last_date"], orient="row")
        changes.record(store, spans.with_columns(resolution=pl.lit("daily")), "drift")
