"""Keeps an agency's flag on a bad value for as long as that value is the stored one."""

from collections.abc import Sequence

import polars as pl

from ...solar.variables import BITS, Resolution
from ...sql.store import Store, query
from ..rows import stored_rows

_CELL = ("station", "time", "variable")


def note(
    store: Store, load_id: int, resolution: Resolution, rows: pl.DataFrame, names: Sequence[str]
) -> None:
    """Log the values that an agency flags, and unflagged ones that an earlier load had flagged."""
    given = pl.concat(
        rows.select(
            "station",
            time=stored_rows.instant(),
            variable=pl.lit(name),
            value=name,
            marked=(pl.col("agency_flags") & BITS[name]) != 0,
        )
        for name in names
    ).drop_nulls("value")
    known = store.read(
        "select distinct station, time, variable from kept.marks where resolution = $resolution",
        resolution=resolution,
    )
    lifted = given.filter(~pl.col("marked")).join(
        stored_rows.in_utc(known, "time"), on=_CELL, how="semi"
    )
    entries = pl.concat([given.filter("marked"), lifted])
    store.insert("kept.marks", entries.with_columns(load_id=load_id, resolution=pl.lit(resolution)))


def update_flags(store: Store, resolution: Resolution, run_id: int | None) -> pl.DataFrame:
    """Bring the `agency_mark` flags in line with the log, and return the spans that changed."""
    ours = "kept.flags where check_name = 'agency_mark' and resolution = $resolution"
    cell = "station, coalesce(time, date::timestamptz) as time, variable, value"
    standing = store.read(f"select {cell} from {ours}", resolution=resolution)
    if standing.is_empty() and not store.value("select count(*) from kept.marks"):
        return stored_rows.concat()
    wanted = store.read(
        stored_rows.table_query("load/standing_marks", resolution), resolution=resolution
    )
    gone = standing.join(wanted, on=wanted.columns, how="anti")
    new = wanted.join(standing, on=wanted.columns, how="anti")
    if gone.height:
        store.execute(query("load/drop_agency_flags"), resolution=resolution, gone=gone)
    flags = new.with_columns(
        date=stored_rows.period_of("daily"),
        time=pl.when(resolution == "hourly").then("time"),
        resolution=pl.lit(resolution),
        check_name=pl.lit("agency_mark"),
        severity=pl.lit("rejected"),
        run_id=run_id,
    )
    store.insert("kept.flags", flags)
    changed = pl.concat([gone, new]).select("station", period=stored_rows.period_of(resolution))
    return stored_rows.spans_of(changed, resolution)
