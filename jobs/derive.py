"""Works days out from hours."""

import polars as pl

from ..sql.store import Store


def derive_days(store: Store, spans: pl.DataFrame) -> None:
    """Bring the days within `station, first_date, last_date` spans in line with their hours."""
