"""The load job."""

import polars as pl

from ..solar.variables import VARIABLES
from . import changes
from .runs import Context, recorded


def import_stations(context: Context, rows: pl.DataFrame) -> None:
    store = context.store
    known = ("station", "name", "latitude", "longitude", "altitude", "climate", "network")
    rows = rows.select(name for name in known if name in rows.columns)
    with recorded(context, "stations"):
        store.execute("delete from kept.stations where station in (select station from r)", r=rows)
        store.insert("kept.stations", rows)
        spans = store.read(
            "select station, 'daily' as resolution, min(date) first_date, max(date) last_date"
            " from kept.daily semi join r using (station) group by all",
            r=rows,
        )
        changes.record(store, spans, "station")


def load(context: Context, rows: pl.DataFrame) -> tuple[int, int]:
    store = context.store
    period = "time" if "time" in rows.columns else "date"
    resolution = "hourly" if period == "time" else "daily" if "date" in rows.columns else "monthly"
    if resolution == "monthly":
        rows = rows.with_columns(date=pl.date("year" if "year" in rows.columns else 1, "month", 1))
    if period == "date":
        rows = rows.with_columns(pl.col("date").cast(pl.Date))
    key, names = ["station", period], [name for name in VARIABLES if name in rows.columns]
    rows = rows.select(
        pl.col("station").cast(pl.String), period, pl.col(names).cast(pl.Float64).fill_nan(None)
    )
    with recorded(context, "load") as run:
        matching = f"kept.{resolution} as t where (station, {period}) in (from k)"
        old = store.read(f"from {matching}", k=rows.select(key))
        rows = rows.join(old, on=[*key, *names], how="anti", nulls_equal=True)
        rows = old.join(rows, on=key, how="semi").update(rows, on=key, how="full")
        store.execute(f"delete from {matching}", k=rows.select(key))
        store.insert(f"kept.{resolution}", rows.with_columns(load_id=run.run_id, derived=0))
        store.execute(
            "insert into kept.stations (station) from s except select station from kept.stations",
            s=rows.select("station").unique(),
        )
        day = pl.col(period).cast(pl.Date)
        spans = rows.group_by("station").agg(first_date=day.min(), last_date=day.max())
        changes.record(store, spans.with_columns(resolution=pl.lit(resolution)), "load")
    return run.run_id or 0, rows.height
