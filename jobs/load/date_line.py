"""Gives stations near the date line the calendar of their own clock.

Elsewhere the longitude says which day an hour belongs to. There the line bends around islands, so
the longitude may be a whole day out. The view `kept.day_offsets` holds the rule.
"""

import polars as pl

from ...sql.record import register
from ...sql.store import Store
from . import registration

_FAR = 8  # h; no clock that is nearer to UTC lies on the other side of the date line


def note_clocks(store: Store, load_id: int, offsets: pl.DataFrame) -> list[str]:
    """Store a file's `station, utc_offset`. Return a remark if that moves any station's days."""
    far = offsets.filter(pl.col("utc_offset").abs() >= _FAR) if offsets.height else offsets
    if far.is_empty():
        return []
    before = _day_offsets(store)
    store.insert("kept.clocks", far.with_columns(load_id=load_id))
    moved = register.some(_follow(store, before))
    return [f"Near the date line, the days of {moved} follow the file's clock."] if moved else []


def forget_clocks(store: Store, load_id: int) -> None:
    """Take back the offsets that an undone load stated."""
    before = _day_offsets(store)
    store.execute("delete from kept.clocks where load_id = $id", id=load_id)
    _follow(store, before)


def _day_offsets(store: Store) -> set[tuple[str, float | None]]:
    return set(store.read("select station, utc_offset from kept.day_offsets").iter_rows())


def _follow(store: Store, before: set[tuple[str, float | None]]) -> list[str]:
    """Make the days again at each station whose offset has changed, and return those stations."""
    stations = sorted(station for station, _ in _day_offsets(store) - before)
    registration.note_moves(store, stations)
    return stations
