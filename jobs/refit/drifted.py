"""What drift events do to the days that train a station's models."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ...solar.daily.prediction import Series
from ...solar.fitting.training import LEAST_DAYS
from ...solar.geometry import Floats
from ...solar.variables import RADIATION
from ...sql.store import Store


@dataclass(frozen=True)
class DriftSpan:
    """A drift event, as far as it bears on training."""

    onset: date
    ended_on: date | None
    status: str
    shift_percent: float
    undecided: bool = False
    """Whether the event is neither resolved nor treated, so that its days stay as measured."""

    def reopened(self) -> "DriftSpan":
        return replace(self, status="open", ended_on=None)


def drift_spans(store: Store) -> dict[str, tuple[DriftSpan, ...]]:
    """Each station's drift events, in order of onset."""
    rows = store.read(
        "select station, onset, ended_on, status, shift_percent,"
        " decided_by is null and treatment is null as undecided"
        " from kept.drift_events where status <> 'false_alarm'"
        # A new normal that format 13 found by itself changes no data.
        " and decided_by is distinct from 'evidence' order by onset"
    )
    spans: dict[str, tuple[DriftSpan, ...]] = {}
    for station, *event in rows.iter_rows():
        spans[station] = (*spans.get(station, ()), DriftSpan(*event))
    return spans


def without_drifted(days: Series, spans: Sequence[DriftSpan]) -> Series:
    """The days with no radiation wherever a sensor was, or still is, off."""
    radiation = days.column(RADIATION).copy()
    for span in spans:
        if span.status != "new_normal":
            first, last = np.datetime64(span.onset), np.datetime64(span.ended_on or date.max)
            radiation[(days.dates >= first) & (days.dates <= last)] = np.nan
    return replace(days, values=days.values | {RADIATION: radiation})


def levels(days: Series, spans: Sequence[DriftSpan]) -> Floats | None:
    """Return the factor that brings each day before the last new normal to that normal's level."""
    factors = None
    for span in spans:
        if span.status == "new_normal":
            factors = np.full(len(days.dates), np.nan) if factors is None else factors
            earlier = days.dates < np.datetime64(span.onset)
            step = 1 + span.shift_percent / 100
            factors[earlier] = step * np.nan_to_num(factors[earlier], nan=1)
    return factors


def awaiting_data(days: Series, spans: Sequence[DriftSpan]) -> tuple[DriftSpan, ...]:
    """The spans, with any new normal that has too few days to be fitted still counted as open."""

    def ready(span: DriftSpan) -> bool:
        since = days.between(span.onset, date.max).column(RADIATION)
        return span.status != "new_normal" or int(np.sum(~np.isnan(since))) >= LEAST_DAYS

    return tuple(span if ready(span) else span.reopened() for span in spans)
