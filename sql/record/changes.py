"""The change log: which days of which stations changed in each data revision, and why."""

from typing import Literal

import polars as pl

from ..store import Store

Cause = Literal["load", "undo", "station", "check", "override", "drift", "refit", "level"]
"""What made a change: new or revised values, a reversed load, new coordinates, changed flags, an
operator's verdict on values, a drift event, a change of the models in use, or of their level."""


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
