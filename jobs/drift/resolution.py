"""Operators' decisions: the resolution of one event, and the treatment of all the others."""

from dataclasses import replace
from datetime import date, timedelta
from typing import Literal, cast, get_args

import polars as pl

from ...solar.drift.levels import Status
from ...solar.errors import HeliofitError, NotFoundError
from ..runs import Context, Run, counted, recorded
from . import treatment
from .job import drift
from .stored_events import EventWriter, StoredEvent, read_events

Verdict = Literal["fault", "new_normal", "false_alarm"]
NO_REASON = "Resolved by an operator."
_OUTCOMES = {
    "reject": "its days leave the cleaned record, and are filled",
    "rescale": "its days do not train, and the cleaned record multiplies them by {factor}",
    "new_normal": "the models are refitted from its onset",
    "false_alarm": "its days train again",
}


def resolve(
    context: Context,
    event_id: int,
    verdict: str,
    *,
    rescale: bool = False,
    factor: float | None = None,
    onset: date | None = None,
    until: date | None = None,
    open_ended: bool = False,
    reason: str = "",
) -> Run:
    """Resolve an event, or change its resolution. Later runs of the job abide by it.

    The event keeps its last day, unless `until` gives one or `open_ended` clears it.
    """
    store, status, given = context.store, verdict.replace("-", "_"), factor is not None
    if status not in get_args(Verdict):
        raise HeliofitError(f"The verdict is fault, new_normal or false_alarm, not {verdict!r}.")
    if status != "fault" and (rescale or given or until):
        raise HeliofitError("--rescale, --factor and --until go with the verdict `fault`.")
    if until and open_ended:
        raise HeliofitError("Give --until or --open-ended, not both.")
    for what, day in (("onset", onset), ("last day", until)):
        if day and day > date.today() + timedelta(1):  # it is tomorrow already somewhere
            raise HeliofitError(f"The {what}, {day}, lies in the future. Mend the date.")
    if factor is not None and not 0.1 <= factor <= 10:
        raise HeliofitError(f"The factor is {factor:g}, and must lie from 0.1 to 10.")
    known = {event.event_id: event for events in read_events(store).values() for event in events}
    if (old := known.get(event_id)) is None:
        raise NotFoundError(
            f"There is no drift event {event_id}. `heliofit drift events` lists them."
        )
    onset = onset or old.onset
    cleared = open_ended and not old.resolved_open  # an end that the evidence gave stays
    ended = None if status == "new_normal" or cleared else until or old.ended_on
    if ended is not None and ended < onset:
        raise HeliofitError(f"The event would end on {ended}, before its onset.")
    factor = _own_factor(old) if rescale and not given else factor
    newest = store.value("select max(date) from kept.daily where station = $id", id=old.station)
    new = replace(
        old,
        status=cast(Status, status),
        onset=onset,
        ended_on=ended,
        settled_on=newest if cleared else until or old.settled_on or newest,
        treatment=("rescale" if factor else "reject") if status == "fault" else None,
        factor=factor,
        factor_given=given,
        decided_by="operator",
        resolved_open=ended is None or (old.resolved_open and not until),
    )
    with recorded(context, "resolve") as run:
        writer = EventWriter(store, run)
        writer.save(old, new, reason or NO_REASON)
        writer.write()
        source = "as given" if given else "which undoes the estimated shift"
        outcome = _OUTCOMES[new.treatment or status].format(factor=f"{factor or 1:g}, {source}")
        span = f"from {onset} to {ended}" if ended else f"from {onset}"
        run.summary = f"Event {event_id} at {old.station}, {span}, is a {status.replace('_', ' ')}"
        run.summary += f": {outcome}."
    drift(context)  # a resolution bears on the station's other events, and on its neighbours'
    return run


def _own_factor(event: StoredEvent) -> float:
    if not treatment.has_factor(event.shape, event.suspect):
        reasons = {"ramp": "is a ramp", "uneven": "is uneven"}
        why = reasons.get(event.shape, "points at the sunshine recorder")
        raise HeliofitError(
            f"Event {event.event_id} {why}, so its size is no factor for the readings. Give "
            "--factor, or leave out --rescale to reject the span."
        )
    return round(100 / (100 + event.shift_percent), 4)


def treat(context: Context, choice: str, confidence: float, reason: str) -> Run:
    """Choose what is done, from now on, to every unresolved event of at least this confidence."""
    if choice not in treatment.CHOICES:
        raise HeliofitError(f"The treatment is correct, refill or none, not {choice!r}.")
    if not 0 <= confidence <= 1:
        raise HeliofitError(
            f"The confidence is {confidence:g}, and must lie from 0 to 1, as 0.9 does."
        )
    store = context.store
    with recorded(context, "treat") as run:
        row = {"treatment": choice, "confidence": float(confidence), "reason": reason}
        store.insert("kept.drift_treatments", pl.DataFrame(row | {"run_id": run.run_id}))
        run.summary = (
            "Unresolved events stay as measured."
            if choice == "none"
            else f"Unresolved events with a confidence of {confidence:g} or more are {choice}ed."
        )
    drift(context)
    events = store.read("from drift_events where status in ('open', 'ended')")
    done, doubted = events["treatment"].to_list(), events["suspect"].is_in(treatment.IN_DOUBT).sum()
    why = (
        f"In {doubted:,} of those the air may be the cause, so they need `heliofit drift resolve`. "
    )
    why *= bool(doubted) and choice != "none"
    return replace(
        run,
        summary=f"{run.summary} Of {counted(len(done), 'event')}, "
        f"{done.count('rescale'):,} are now corrected, {done.count('reject'):,} refilled and "
        f"{done.count(None):,} left as measured. {why}"
        "`heliofit run` brings the fills up to date.",
    )
