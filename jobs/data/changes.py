"""The change log, from which each job learns what is new since it last ran."""

from collections.abc import Collection
from typing import Literal

import polars as pl

from ...sql.store import Store, query

Cause = Literal["load", "undo", "station", "check", "override", "drift", "refit"]
"""What made a change: new or revised values, a reversed load, new coordinates, changed flags, an
operator's verdict on values, a drift event, or a change of the models in use."""


def revision(store: Store) -> int:
    """The newest data revision."""
    return store.next_id("kept.changes", "revision") - 1


def record(store: Store, spans: pl.DataFrame, cause: Cause) -> None:
    """Log `station, resolution, first_date, last_date` rows as one new revision."""
    if spans.height:
        rows = spans.select("station", "resolution", "first_date", "last_date").with_columns(
            revision=pl.lit(revision(store) + 1), cause=pl.lit(cause)
        )
        store.insert("kept.changes", rows)


def pending(store: Store, job: str, causes: Collection[Cause]) -> pl.DataFrame:
    """The logged changes with one of these causes that a job has yet to deal with."""
    return store.read(query("pending_changes"), job=job).filter(pl.col("cause").is_in(list(causes)))


def mark_done(store: Store, job: str, stations: Collection[str]) -> None:
    """Note that a job has dealt with everything logged so far for these stations."""
    done = pl.DataFrame({"station": list(stations)}, schema={"station": pl.String})
    store.execute(
        "delete from kept.progress where job = $job and station in (from done)", job=job, done=done
    )
    store.insert("kept.progress", done.with_columns(job=pl.lit(job), revision=revision(store)))
