"""Walks through a station's record as time did, opening and closing drift events.

Whether a day raises an alarm depends only on the days up to it, so an archive and a live feed
give the same events.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from .evidence import Evidence, Index, Spans

Status = Literal["open", "ended", "fault", "new_normal", "false_alarm"]

_STEP_WINDOWS = np.array([10, 20, 30, 45, 65, 90, 180])[:, None]
_YEAR = 365
_BASELINE, _LEAST_BASELINE = 2 * _YEAR, 90
_RAMP_GAPS = np.array([_YEAR // 2, _YEAR, 2 * _YEAR])[:, None]
"""A ramp sets the last year against an earlier one, this many days apart."""
_RAMP_ERROR = 1.1  # years far apart differ more by nature
_CAUTION = (50 / np.arange(51).clip(1)) ** (1 / 3)
"""By length, what a short span's threshold is multiplied by: a few odd days can carry it."""
_OWN_SHARE = 0.6  # of the threshold, which a station must reach without its neighbours' help
_RECOVERED, _RECOVERY_SIGMAS, _SEASON = 0.4, 3.0, 90
_REFINE = 45  # days after detection during which the onset may still move
LOOK_BACK = 5 * _YEAR
"""The rows before a day that its verdict can depend on."""


@dataclass(frozen=True)
class Rules:
    sigmas: float = 3.4
    least_shift: float = 0.03
    patience: int = 270
    """Days after detection at which an open event becomes the new normal; 0 for never."""


@dataclass(frozen=True)
class Event:
    """Days are day numbers, and `shift` is a share."""

    onset: int
    detected: int
    shift: float
    error: float
    shape: Literal["step", "ramp"] = "step"
    status: Status = "open"
    ended: int | None = None
    settled: int | None = None
    event_id: int | None = None
    """Set on an event that is taken as given."""


@dataclass(frozen=True)
class Finding:
    """An event, and the rows from which its size was measured."""

    event: Event
    spans: Spans


class _Walk:
    def __init__(self, evidence: Evidence, rules: Rules, today: int) -> None:
        self.evidence, self.rules, self.today = evidence, rules, today
        self.days = evidence.days
        self.regime = 0
        """The first row that a baseline may use."""
        self.floor = 0
        """The first row on which a new event may start."""
        self.dismissed: Event | None = None

    def row(self, day: int) -> int:
        return int(np.searchsorted(self.days, day))

    def _baseline(self, stop: Index | int, length: int = _BASELINE) -> tuple[Index, Index]:
        return np.maximum(np.subtract(stop, length), self.regime), np.maximum(stop, self.regime)

    def _alarm(self, spans: Spans) -> int | None:
        """The position in `spans` of the strongest alarm on the first day that has one."""
        raw, error = self.evidence.alone(spans)
        caution = _CAUTION.take(spans.stop - spans.start, mode="clip")
        threshold = self.rules.sigmas * np.where(
            spans.base_stop < spans.start, _RAMP_ERROR, caution
        )
        possible = np.abs(raw) >= _OWN_SHARE * threshold * error
        if not possible.any():
            return None
        found = self.evidence.shifts(spans.take(possible), spells=True)
        strength = np.sign(found.raw) * found.shift / found.error
        alarms = (strength >= threshold[possible]) & (np.abs(found.shift) >= self.rules.least_shift)
        if not alarms.any():
            return None
        positions = np.flatnonzero(possible)[alarms]
        return int(positions[np.lexsort((-strength[alarms], spans.stop[positions]))[0]])

    def first_alarm(self, first: int, limit: int) -> Spans | None:
        """The earliest alarm on the rows from `first` to before `limit`."""
        stops = np.arange(first, limit) + 1
        starts = stops - _STEP_WINDOWS
        steps = Spans.of(*self._baseline(starts), starts, stops)
        steps = steps.take(
            (steps.start >= self.floor) & (steps.start >= self.regime + _LEAST_BASELINE)
        )
        ramps = Spans.of(*self._baseline(stops - _YEAR - _RAMP_GAPS, _YEAR), stops - _YEAR, stops)
        whole = ramps.base_stop - ramps.base_start == _YEAR
        ramps = ramps.take(whole & (ramps.start >= self.floor))
        alarms = [
            spans.take(np.arange(len(spans.stop)) == position)
            for spans in (steps, ramps)
            if (position := self._alarm(spans)) is not None
        ]
        return min(alarms, key=lambda spans: spans.stop[0], default=None)

    def _onset(self, alarm: Spans, stop: int) -> tuple[int, Literal["step", "ramp"]]:
        """The row at which a step, or for a slow alarm a ramp, best explains the rows to `stop`."""
        slow = alarm.base_stop[0] < alarm.start[0]
        earliest = alarm.base_start[0] if slow else alarm.start[0] - 120
        first = int(max(earliest, self.floor, self.regime + _LEAST_BASELINE // 2))
        base = alarm.base_start[0], alarm.base_stop[0]
        sign = np.sign(self.evidence.alone(alarm)[0][0])
        weight = self.evidence.weight[first:stop][::-1]
        excess = weight * sign * self.evidence.excess(base, slice(first, stop))[::-1]
        count, total = np.cumsum(weight) + 1e-9, np.cumsum(excess)
        # Summing twice weights each day by its distance from the onset, as a ramp does.
        scores = [total / np.sqrt(count)]
        if slow:
            distance = np.cumsum(count)
            scores.append(np.cumsum(total) / np.sqrt(2 * np.cumsum(distance) - distance))
        candidates = np.array(scores)[:, ::-1][:, : alarm.stop[0] - first]
        shape, offset = np.unravel_index(np.argmax(candidates), candidates.shape)
        return first + int(offset), "ramp" if shape else "step"

    def _recovery(
        self, onset: int, detected: int, limit: int, sign: float
    ) -> tuple[int, int] | None:
        """The last affected row and the row on which the return to the baseline was plain."""
        stops = np.arange(detected + 1, limit) + 1
        base = self._baseline(onset)
        recent = Spans.of(*base, stops - _STEP_WINDOWS, stops)
        recent = recent.take(recent.start >= max(onset + 5, detected - _STEP_WINDOWS[0, 0]))
        if not len(recent.stop):
            return None
        now = self.evidence.shifts(recent)
        since = np.maximum(onset, np.minimum(recent.start, detected) - _YEAR)
        before = self.evidence.shifts(Spans.of(*base, since, recent.start))
        during, left = sign * before.shift, sign * now.shift
        # An alarm picks a span that chance has flattered, so a short lull proves little.
        doubt = np.hypot(now.error, before.error * (recent.stop - recent.start < _SEASON))
        back = (left <= _RECOVERED * during) & (left <= 2 * now.error)
        back &= during - left >= _RECOVERY_SIGMAS * doubt
        if not back.any():
            return None
        best = np.flatnonzero(back)[np.argmin(recent.stop[back])]
        stop = int(recent.stop[best])
        excess = sign * self.evidence.excess(base, slice(onset, stop)) - during[best] / 2
        last = onset + int(np.argmax(np.cumsum(self.evidence.weight[onset:stop] * excess)))
        return last, stop - 1

    def _measured(self, event: Event, onset: int, stop: int) -> Finding:
        start = max(onset, stop - _YEAR) if event.shape == "ramp" else onset
        spans = Spans.of(*self._baseline(onset), start, stop)
        found = self.evidence.shifts(spans)
        if not np.isfinite(found.shift[0]):
            return Finding(event, spans)
        return Finding(
            replace(event, shift=float(found.shift[0]), error=float(found.error[0])), spans
        )

    def _deadline(self, detected: int) -> int | None:
        """The day on which an event becomes the new normal, if its record has got that far."""
        # A pyranometer that was taken away must not leave its fault behind as the normal.
        witnessed = detected + self.rules.patience // 3
        if not self.rules.patience or witnessed >= len(self.days):
            return None
        day = int(max(self.days[detected] + self.rules.patience, self.days[witnessed]))
        return day if day <= self.today else None

    def follow(self, alarm: Spans, limit: int) -> Finding:
        """The event that an alarm opens, as it stands on the row before `limit`."""
        detected, found = int(alarm.stop[0]) - 1, self.evidence.shifts(alarm)
        deadline = self._deadline(detected)
        horizon = limit if deadline is None else min(limit, self.row(deadline + 1))
        onset, shape = self._onset(alarm, detected + 1)
        recovery = self._recovery(onset, detected, horizon, np.sign(found.shift[0]))
        stop = horizon if recovery is None else recovery[0] + 1
        if stop > detected + 1:
            onset, shape = self._onset(alarm, min(stop, detected + 1 + _REFINE))
        event = Event(
            int(self.days[onset]),
            int(self.days[detected]),
            float(found.shift[0]),
            float(found.error[0]),
            shape,
        )
        if recovery is not None:
            ended, settled = (int(self.days[row]) for row in recovery)
            event = replace(event, status="ended", ended=ended, settled=settled)
        elif deadline is not None and self.row(deadline) <= limit:
            event = replace(event, status="new_normal", settled=deadline)
        elif limit < len(self.days):  # an event that an operator ruled on takes over
            last = int(self.days[limit - 1])
            event = replace(event, status="ended", ended=last, settled=last)
        return self._measured(event, onset, stop)

    def await_repair(self, fault: Event) -> Event:
        """A fault that an operator confirmed, with its end if the station has since recovered."""
        onset, detected = self.row(fault.onset), self.row(fault.detected)
        recovery = self._recovery(onset, detected, len(self.days), np.sign(fault.shift))
        if recovery is None:
            return fault
        return replace(
            fault, ended=int(self.days[recovery[0]]), settled=int(self.days[recovery[1]])
        )

    def undoes_false_alarm(self, event: Event) -> bool:
        """Whether this is only the return from a shift that an operator dismissed."""
        before, self.dismissed = self.dismissed, None
        return (
            before is not None
            and event.onset - before.detected <= _YEAR
            and abs((1 + before.shift) * (1 + event.shift) - 1) < abs(before.shift) / 2
        )

    def pass_over(self, event: Event) -> int:
        """Take a settled event into account, and return the row from which to look for the next."""
        onset, resume = self.row(event.onset), self.row((event.settled or event.detected) + 1)
        if event.ended is not None:
            self.floor = self.row(event.ended + 1)
            self.evidence.forget(onset, self.floor)
        elif event.status in ("new_normal", "false_alarm"):
            self.regime = max(onset, resume - _YEAR) if event.shape == "ramp" else onset
            self.floor = self.regime
            self.dismissed = event if event.status == "false_alarm" else None
        else:
            return len(self.days)
        return max(resume, self.floor)


def walk(
    evidence: Evidence, given: Sequence[Event], since: int, today: int, rules: Rules
) -> tuple[list[Finding], list[Event]]:
    """The events detected from the day `since` on, and the given faults that have now ended.

    `given` are events that are settled or that an operator ruled on; `today` is the station's
    newest day with any data.
    """
    path = _Walk(evidence, rules, today)
    findings, repaired = [], []
    cursor = path.row(since)
    for known in (*sorted(given, key=lambda event: event.onset), None):
        limit = len(path.days) if known is None else path.row(known.onset)
        while cursor < limit and (alarm := path.first_alarm(cursor, limit)):
            finding = path.follow(alarm, limit)
            if path.undoes_false_alarm(finding.event):
                back = replace(finding.event, status="new_normal", ended=None, settled=None)
                cursor = path.pass_over(back)
            else:
                findings.append(finding)
                cursor = path.pass_over(finding.event)
        if known is not None:
            if known.status == "fault" and known.ended is None:
                known = path.await_repair(known)
                repaired += [known] if known.ended is not None else []
            cursor = max(path.row(since), path.pass_over(known))
    return findings, repaired
