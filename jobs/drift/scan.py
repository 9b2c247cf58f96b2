"""Looks for events in a batch of stations' expectations, as a pure function."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from ...solar.drift import events
from ...solar.drift.events import Event, Rules
from ...solar.drift.evidence import Evidence, Ratios
from ...solar.drift.suspects import Suspect, suspect
from ..data.series import spans_of
from ..runs import describe

_FIRST_YEAR = 365  # is expected from its own fit, so it raises no alarms


@dataclass(frozen=True)
class Watch:
    """One station to scan from the day number `since`."""

    station: str
    since: int
    today: int
    neighbours: Sequence[str]
    given: Sequence[Event]


@dataclass(frozen=True)
class ScanBatch:
    watches: Sequence[Watch]
    expectations: pl.DataFrame
    """Of the stations and their neighbours, sorted by station and date."""
    rules: Rules


@dataclass(frozen=True)
class Found:
    event: Event
    suspect: Suspect
    evidence: str


@dataclass
class Result:
    found: dict[str, list[Found]] = field(default_factory=dict)
    repaired: list[tuple[str, Event]] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)


class _Tracks:
    """Each station's ratios: the main ones, and those by temperature alone."""

    def __init__(self, rows: pl.DataFrame) -> None:
        self._spans = spans_of(rows)
        columns = rows.select(
            pl.col("date").cast(pl.Int64),
            pl.col("measured") / pl.coalesce("by_sunshine", "by_temperature"),
            pl.coalesce("sunshine_scatter", "temperature_scatter"),
            (pl.col("measured") / pl.col("by_temperature")).alias("witness"),
            "temperature_scatter",
            pl.col("by_sunshine").is_not_null(),
        )
        self._days, *self._columns, self._by_sunshine = (column.to_numpy() for column in columns)

    def ratios(self, station: str, witness: bool = False) -> Ratios:
        span = self._spans.get(station, slice(0, 0))
        ratio, scatter = self._columns[2:] if witness else self._columns[:2]
        return Ratios(self._days[span], ratio[span], scatter[span])

    def evidence(self, watch: Watch, witness: bool = False) -> Evidence:
        own = self.ratios(watch.station, witness)
        return Evidence(own.days, own, lambda: [self.ratios(n, witness) for n in watch.neighbours])

    def by_sunshine(self, station: str, start: int, stop: int) -> bool:
        return bool(np.mean(self._by_sunshine[self._spans[station]][start:stop]) >= 0.5)


def _scan(tracks: _Tracks, watch: Watch, rules: Rules) -> tuple[list[Found], Sequence[Event]]:
    main = tracks.evidence(watch)
    if not len(main.days):
        return [], []
    since = max(watch.since, int(main.days[0]) + _FIRST_YEAR)
    findings, repaired = events.walk(main, watch.given, since, watch.today, rules)
    found = []
    for finding in findings:
        # Each event is judged with the faults before it, but not itself, left out.
        main, witness = tracks.evidence(watch), tracks.evidence(watch, witness=True)
        for event in (*watch.given, *(other.event for other in findings)):
            if event.ended is not None and event.ended < finding.event.onset:
                start, stop = np.searchsorted(main.days, [event.onset, event.ended + 1]).tolist()
                main.forget(start, stop)
                witness.forget(start, stop)
        spans = finding.spans
        by_sunshine = tracks.by_sunshine(watch.station, spans.start[0], spans.stop[0])
        found.append(Found(finding.event, *suspect(main, witness, spans, by_sunshine)))
    return found, repaired


def scan_batch(batch: ScanBatch) -> Result:
    tracks, result = _Tracks(batch.expectations), Result()
    for watch in batch.watches:
        try:
            result.found[watch.station], repaired = _scan(tracks, watch, batch.rules)
            result.repaired += [(watch.station, event) for event in repaired]
        except Exception as error:
            result.failures[watch.station] = describe(error)
    return result


def first_days(watches: Sequence[Watch]) -> Mapping[str, int]:
    """For every station that a scan looks at, the first day number that it needs."""
    needed: dict[str, int] = {}
    for watch in watches:
        unrepaired = (e.onset for e in watch.given if e.status == "fault" and e.ended is None)
        first = min([watch.since, *unrepaired]) - events.LOOK_BACK
        for name in (watch.station, *watch.neighbours):
            needed[name] = min(first, needed.get(name, first))
    return needed
