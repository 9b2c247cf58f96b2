"""Takes out of force the drift events and champions whose measurements an undo has removed.

The drift and refit jobs cannot: they see only stations with a position, and defer to verdicts.
"""

from collections.abc import Sequence

from ...sql.record import register
from ...sql.store import Store, query
from ..drift.stored_events import EventWriter, StoredEvent, read_events
from ..refit import history
from ..runs import Context, Run, counted

_RETIRED = "The load that brought its measurements was undone."


def retract(context: Context, run: Run, stations: Sequence[str]) -> list[str]:
    """Do it for these stations, inside the undo's transaction. Returns what to tell the user."""
    remarks = []
    if events := _withdraw_events(context.store, run, stations):
        remarks.append(f"Withdrew {counted(len(events), 'drift event')}.")
    if resolved := [f"{e.event_id} at {e.station}" for e in events if e.decided_by == "operator"]:
        remarks.append(
            f"The resolution of event {register.some(resolved)} no longer holds: if you load the "
            "same readings again, resolve it again."
        )
    if champions := _retire_champions(context, run, stations):
        remarks.append(f"Retired {counted(champions, 'champion')}.")
    return remarks


def _withdraw_events(store: Store, run: Run, stations: Sequence[str]) -> list[StoredEvent]:
    """Even a confirmed fault goes, or it would spoil the mended values that are loaded next."""
    unfounded = store.read(
        "select event_id, station from kept.drift_events as event"
        " where station in $stations and status <> 'false_alarm' and not exists ("
        "  from kept.daily where station = event.station and global_radiation is not null"
        "  and date between onset and coalesce(ended_on, date))",
        stations=list(stations),
    )
    stored, writer = read_events(store), EventWriter(store, run)
    events = [
        next(event for event in stored[station] if event.event_id == event_id)
        for event_id, station in unfounded.sort("event_id").iter_rows()
    ]
    for event in events:
        writer.withdraw(event, "The load that brought its days was undone.")
    writer.write()
    return events


def _retire_champions(context: Context, run: Run, stations: Sequence[str]) -> int:
    store = context.store
    unfounded = store.read(query("undo/unfounded_champions"), stations=list(stations))
    if unfounded.height:
        retired = [history.Decision(name, "retired", _RETIRED) for name in unfounded["input_set"]]
        rows = history.as_rows(history.Decision, retired).hstack(unfounded.drop("input_set"))
        history.write_decisions(context, run, rows.with_columns(backfilled=False))
    return unfounded.height
