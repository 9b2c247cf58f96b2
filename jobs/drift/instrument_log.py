"""Adds entries to the instrument log, and takes them back."""

import polars as pl

from ...solar.errors import NotFoundError
from ...sql.record import register
from ..runs import Context, Run, counted, recorded

_KEY = ["station", "date", "action"]


def add(context: Context, entries: pl.DataFrame) -> Run:
    """Store `station, date, action, note` rows. One that is already in the log is left as it is."""
    store = context.store
    register.require(store, entries["station"].unique(maintain_order=True).to_list())
    with recorded(context, "instruments") as run:
        new = entries.unique(_KEY, keep="first", maintain_order=True).join(
            store.read("from instrument_log"), on=_KEY, how="anti", maintain_order="left"
        )
        first_id = store.next_id("kept.instrument_log", "entry_id")
        rows = new.with_row_index("entry_id", first_id).with_columns(run_id=run.run_id)
        store.insert("kept.instrument_log", rows)
        known, stations = entries.height - new.height, new["station"].n_unique()
        run.summary = (
            f"Logged {counted(new.height, 'visit')} at {counted(stations, 'station')}"
            f"{f'; {known:,} were already there' if known else ''}."
        )
    return run


def remove(context: Context, entry_id: int) -> Run:
    """Take an entry out of the log."""
    store = context.store
    found = store.read("from instrument_log where entry_id = $id", id=entry_id)
    if found.is_empty():
        raise NotFoundError(
            f"The instrument log has no entry {entry_id}. `heliofit instruments list` shows it."
        )
    with recorded(context, "instruments") as run:
        store.execute(
            "update kept.instrument_log set removed_by = $run where entry_id = $id",
            run=run.run_id,
            id=entry_id,
        )
        station, day, action = found.select(_KEY).row(0)
        run.summary = f"Removed the {action} at {station} on {day} from the instrument log."
    return run
