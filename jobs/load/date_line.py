"""Gives stations near the date line the calendar of their own clock.

Elsewhere the longitude says which day an hour belongs to. There the line bends around islands, so
the longitude may be a whole day out.
"""

import polars as pl

from ...sql.store import Store
from ..data import register
from . import registration

_HALF_A_DAY = 12  # h


def follow_clocks(store: Store, offsets: pl.DataFrame) -> list[str]:
    """Register a file's `station, utc_offset` where the register has none, and return a remark."""
    if offsets.is_empty():
        return []
    open_ = store.read("select station, longitude from kept.stations where utc_offset is null")
    offset = pl.col("utc_offset")
    across = (offset - pl.col("longitude") / 15).abs() > _HALF_A_DAY
    near = offsets.join(open_, on="station").filter((offset >= _HALF_A_DAY) | across)
    if near.is_empty():
        return []
    store.execute(
        "update kept.stations set utc_offset = near.utc_offset from near"
        " where stations.station = near.station",
        near=near,
    )
    stations = near["station"].sort().to_list()
    registration.note_moves(store, stations)
    return [f"Near the date line, the days of {register.some(stations)} follow the file's clock."]
