"""An operator's verdict on a drift event."""

from dataclasses import replace
from datetime import date
from typing import Literal, get_args

import polars as pl

from ...solar.errors import HeliofitError, NotFoundError
from ..data import changes
from ..runs import Context, Run, recorded
from .job import drift
from .stored_events import EventWriter, as_day, day_number, read_events

Verdict = Literal["fault", "new_normal", "false_alarm"]
_OUTCOMES = {
    "reject": "its days leave the cleaned record, and are filled",
    "rescale": "its days are multiplied by {factor:.3f} in the cleaned record, and do not train",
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
    reason: str = "",
) -> Run:
    """Rule on an event, or change an earlier ruling. Later runs of the job abide by it."""
    store, status = context.store, verdict.replace("-", "_")
    rescale = rescale or factor is not None
    if status not in get_args(Verdict):
        raise HeliofitError(f"The verdict is fault, new_normal or false_alarm, not {verdict!r}.")
    if status != "fault" and (rescale or until):
        raise HeliofitError("--rescale, --factor and --until go with the verdict `fault`.")
    if factor is not None and not 0.1 <= factor <= 10:
        raise HeliofitError(f"The factor is {factor:g}, and must lie from 0.1 to 10.")
    known = {
        c.event.event_id: (s, c.event) for s, cases in read_events(store).items() for c in cases
    }
    if event_id not in known:
        raise NotFoundError(
            f"There is no drift event {event_id}. `heliofit drift events` lists them."
        )
    station, old = known[event_id]
    ended = None if status == "new_normal" else day_number(until) if until else old.ended
    new = replace(old, status=status, onset=day_number(onset) if onset else old.onset, ended=ended)  # type: ignore[arg-type]
    if ended is not None and ended < new.onset:
        raise HeliofitError(f"The event would end on {as_day(ended)}, before its onset.")
    if rescale and factor is None:
        factor = _own_factor(context, event_id, old.shift, old.shape)
    treatment = ("rescale" if rescale else "reject") if status == "fault" else None
    with recorded(context, "resolve") as run:
        store.execute(
            "update kept.drift_events as e set status = $status, treatment = $treatment,"
            " factor = $factor, onset = $onset, ended_on = $ended, decided_by = 'operator',"
            " settled_on = coalesce($until, settled_on,"
            " (select max(date) from kept.daily as d where d.station = e.station))"
            " where event_id = $id",
            status=status,
            treatment=treatment,
            factor=factor,
            onset=as_day(new.onset),
            ended=as_day(ended),
            until=until,
            id=event_id,
        )
        book = EventWriter(store, run)
        book.note(event_id, status, reason or "Resolved by an operator.")
        book.touch(station, old, new)
        book.write()
        outcome = _OUTCOMES[treatment or status].format(factor=factor)
        run.summary = (
            f"Event {event_id} at {station}, from {as_day(new.onset)}"
            f"{f' to {as_day(ended)}' if ended else ''}, "
            f"is a {status.replace('_', ' ')}: {outcome}."
        )
        if status == "fault" and ended is None:
            span = {"station": station, "resolution": "daily", "first_date": as_day(new.onset)}
            changes.record(
                store, pl.DataFrame(span).with_columns(last_date="first_date"), "override"
            )
    if status == "fault" and ended is None:
        drift(context)  # finds the fault's end, if the record already holds it
    return run


def _own_factor(context: Context, event_id: int, shift: float, shape: str) -> float:
    suspect = context.store.value(
        "select suspect from kept.drift_events where event_id = $id", id=event_id
    )
    if shape == "ramp" or suspect == "sunshine_recorder":
        why = "is a ramp" if shape == "ramp" else "points at the sunshine recorder"
        raise HeliofitError(
            f"Event {event_id} {why}, so its size is no factor for the readings. Give --factor, "
            "or leave out --rescale to reject the span."
        )
    return round(1 / (1 + shift), 4)
