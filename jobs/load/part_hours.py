"""Keeps the readings of hours that a file covers only in part, until another brings the rest."""

from collections import Counter

import polars as pl

from ...readers.options import HOUR
from ...solar.variables import VARIABLES
from ...sql.store import Store
from ..rows import aggregate, stored_rows
from ..rows.stored_rows import KEY


def as_hours(store: Store, load_id: int, rows: pl.DataFrame, counts: Counter[str]) -> pl.DataFrame:
    """Return timed rows as hours, and add what became of their readings to `counts`."""
    short = pl.col("seconds") < HOUR
    readings = rows.filter(short).with_columns(hour=aggregate.end_of_hour())
    whole = rows.filter(~short).drop("seconds")
    if readings.is_empty():
        return whole
    hour = pl.col("hour")
    at_edge = (hour == hour.min().over("station")) | (hour == hour.max().over("station"))
    partial = readings.filter(at_edge, pl.col("seconds").sum().over("station", "hour") < HOUR)
    earlier = _earlier(store, partial)
    names = [name for name in VARIABLES if name in rows.columns]
    new = partial.join(earlier, on=[*KEY, *names], how="anti", nulls_equal=True)
    store.insert(
        "kept.part_hours", new.select("station", "seconds", *names, time="period", load_id=load_id)
    )
    earlier = earlier.select(*KEY, "seconds", *names).join(readings, on=KEY, how="anti")
    places = store.read("select station, latitude, longitude from kept.stations")
    made = aggregate.from_readings(pl.concat([readings, earlier], how="diagonal"), places)
    counts.update(readings=readings.height, deferred=new.height, hours=made.height)
    counts["short"] += readings.n_unique(["station", "hour"]) - made.height
    # Where a logger changed its step, an hour's last reading can look like a whole hour.
    whole = whole.join(made, on=KEY, how="anti")
    return pl.concat([whole, made], how="diagonal").sort(KEY)


def _earlier(store: Store, partial: pl.DataFrame) -> pl.DataFrame:
    found = store.read(
        "select parts.* rename (time as period) from kept.part_hours as parts"
        " join wanted using (station) where time > hour - interval 1 hour and time <= hour",
        wanted=partial.select("station", "hour").unique(),
    )
    newest = stored_rows.in_utc(found, "period").sort("load_id").group_by(KEY)
    return newest.agg(pl.all().drop_nulls().last())
