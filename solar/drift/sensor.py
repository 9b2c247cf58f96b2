"""Judges one station's pyranometer: first by its own witnesses, and then with its neighbours.

A neighbour testifies from its own witnesses alone, so no station depends on its neighbours'
neighbours. The result depends on the evidence and on operators' decisions, and on nothing else.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from . import anomalies, dating, dekads, events, factors, levels, spans
from .anomalies import Testimony
from .dating import Change
from .events import Event
from .levels import Levels, Ruling, Thresholds
from .spans import LevelSpan
from .witnesses import Evidence, ExpectedDays

_LEAST_REMAINDER = 60  # days of an event that must lie outside the spans that were ruled on
_NEVER = 10**7  # a day number


@dataclass(frozen=True, eq=False)
class Sensor:
    """A station's levels by its own witnesses, and what it can tell its neighbours."""

    evidence: Evidence
    alone: Levels
    testimony: Testimony
    resolutions: Sequence[Ruling]
    visits: Sequence[int]


@dataclass(frozen=True)
class Assessment:
    """The judgement of a station's record, with its dates still those of whole dekads."""

    events: Sequence[Event]
    ruled: Mapping[Ruling, int | None]
    """The last day of each fault and false alarm that an operator has ruled on."""
    changes: Sequence[Change]
    """The changes of level at which those events start and end."""
    visits: Sequence[int]

    def windows(self, newest: int) -> list[tuple[int, int]]:
        """Return the spans of days that `finish` needs, in a record that ends on this day."""
        steps = (event for event in self.events if event.shape == "step")
        return [
            *((change.first, change.last) for change in self.changes),
            *((event.onset, event.ended or newest) for event in steps),
        ]


def by_own_witnesses(
    evidence: Evidence,
    thresholds: Thresholds,
    resolutions: Sequence[Ruling] = (),
    visits: Sequence[int] = (),
    level_error: float = 0.0,
) -> Sensor | None:
    """The first judgement of a station, or None if it has too little evidence to be watched.

    `visits` are the day numbers in its instrument log. `level_error` is the world model's.
    """
    if np.count_nonzero(evidence.weight.any(0)) < anomalies.LEAST_DEKADS:
        return None
    own = anomalies.of(evidence, level_error)
    found = levels.estimate(own, thresholds, resolutions, visits)
    track, lengths = found.track, np.diff(found.edges)
    right, sound = np.full((2, own.value.shape[1]), np.nan)
    right[track.columns] = np.repeat(found.right, lengths)
    gain = own.combined[0] - right
    sound[track.columns] = np.repeat(np.where(spans.signs(found), np.nan, 0), lengths)
    for fault in (r for r in resolutions if r.status == "fault"):
        end = _last_day(found, spans.of(found, thresholds), fault)
        confirmed = track.columns[track.position(fault.onset) : track.position((end or _NEVER) + 1)]
        sound[confirmed] = gain[confirmed] = np.nan
    value = np.where((own.weight > 0) & ~own.flagged, own.value - right + sound, np.nan)
    testimony = Testimony(own.first, value, gain, found.offset)
    return Sensor(evidence, found, testimony, resolutions, visits)


def _last_day(found: Levels, record: Sequence[LevelSpan], ruled: Ruling) -> int | None:
    """The end that an operator gave an event, or else the one that the evidence shows."""
    if ruled.ended is not None:
        return ruled.ended
    position = min(found.track.position(max(ruled.detected - 10, ruled.onset)), found.edges[-1] - 1)
    level = int(np.searchsorted(found.edges, position, side="right")) - 1
    span = next(span for span in record if level < span.stop)
    if span.sign * ruled.shift <= 0:
        # The evidence alone would not call it a fault, so it ends when half of it is undone.
        undone = (found.sizes.level[level] - found.sizes.level[level:]) / (ruled.shift or np.inf)
        back = np.flatnonzero(undone >= 0.5)
        span = LevelSpan(level, level + int(back[0]) if len(back) else len(found.right), 0)
    end = events.dates(found, span)[1]
    return None if end is None else max(end, ruled.onset)


def _outside(event: Event, ruled: Sequence[tuple[int, int]], newest: int) -> list[Event]:
    """Return the parts of an event that lie outside the spans that operators have ruled on."""
    whole = event.onset, event.ended or _NEVER
    pieces = [whole]
    for first, last in ruled:
        pieces = [
            piece
            for start, end in pieces
            for piece in ((start, min(end, first - 1)), (max(start, last + 1), end))
            if piece[0] <= piece[1]
        ]
    if pieces == [whole]:
        return [event]
    return [
        replace(
            event,
            onset=start,
            detected=max(event.detected, start),
            ended=None if end == _NEVER else end,
        )
        for start, end in pieces
        if min(end, newest) - start >= _LEAST_REMAINDER
    ]


def with_neighbours(
    sensor: Sensor, neighbours: Sequence[Testimony], thresholds: Thresholds
) -> Levels:
    """A station's levels, given what its neighbours' own witnesses say of them."""
    if not neighbours:
        return sensor.alone
    offsets = [other.offset for other in neighbours if np.isfinite(other.offset)]
    shared = anomalies.with_neighbours(sensor.alone.track.anomalies, neighbours)
    return levels.estimate(shared, thresholds, sensor.resolutions, sensor.visits, offsets)


def assess(sensor: Sensor, found: Levels, thresholds: Thresholds) -> Assessment:
    """The events that a station's levels show. `finish` completes them."""
    record = spans.of(found, thresholds)
    lengths = np.diff(found.edges[[0, *(span.stop for span in record)]])
    sound = np.repeat([not span.sign for span in record], lengths)
    described = (
        events.describe(found, span, sensor.alone, sound, thresholds)
        for span in record
        if span.sign
    )
    faults = [event for event in described if event]
    ruled = {r: _last_day(found, record, r) for r in sensor.resolutions if r.status != "new_normal"}
    days = {day for event in faults for day in (event.onset, event.ended)} | set(ruled.values())
    cuts = found.edges[1:-1]
    afters, befores = dekads.first_day([found.track.dekad[cuts], found.track.dekad[cuts - 1] + 1])
    changes = [
        dating.change(sensor.evidence, found, index + 1)
        for index in range(len(cuts))
        if {afters[index], befores[index] - 1} & days
    ]
    return Assessment(faults, ruled, changes, sensor.visits)


def finish(
    found: Assessment, days: ExpectedDays | None, first: int, newest: int
) -> tuple[list[Event], dict[int, int | None]]:
    """The events that no operator has ruled on, and the ends of those ruled on while open, by id.

    `days` must hold the assessment's `windows`. `first` and `newest` are the ends of the
    station's radiation record.
    """
    dated = [(change, dating.days_of(change, days, found.visits)) for change in found.changes]
    ends: dict[int | None, int] = {change.before: last for change, (last, _) in dated}
    onsets = {change.after: onset for change, (_, onset) in dated}
    ruled = {
        r: r.ended or (end and max(ends.get(end, end), r.onset)) for r, end in found.ruled.items()
    }
    taken = [(r.onset, end or _NEVER) for r, end in ruled.items()]
    left = []
    for event in found.events:
        onset = onsets.get(event.onset, first)  # no change precedes the record's first level
        detected = max(min(event.detected, newest), onset)
        event = replace(event, onset=onset, ended=ends.get(event.ended), detected=detected)
        if event.shape == "step" and days and not factors.fits_one_factor(event, days):
            event = replace(event, shape="uneven")
        left += _outside(event, taken, newest)
    return left, {r.event_id: end for r, end in ruled.items() if r.ended is None}
