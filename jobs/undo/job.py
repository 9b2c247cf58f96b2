"""Reverses a load, leaving the store as if it had never come, and removes empty stations."""

from typing import cast

import polars as pl

from ...solar.errors import HeliofitError, NotFoundError
from ...solar.variables import BITS, MEASURES, Resolution
from ...sql.record import register
from ...sql.record.spans import among
from ...sql.store import Store, query
from ..load import agency_flags, date_line, registration
from ..rows import derive, stored_rows
from ..rows.stored_rows import KEY
from ..runs import Context, Run, counted, recorded
from . import retraction

_CELL = ("station", "time", "variable")


def undo(context: Context, load_id: int) -> str:
    """Take a load's values back, and say what that did. Later loads keep theirs."""
    store = context.store
    resolution = _resolution_of(store, load_id)
    with recorded(context, "undo") as run:
        extents = store.read(stored_rows.table_query("undo/load_extents", resolution), id=load_id)
        changed, rows, inherited = [], 0, 0
        stations = extents["station"].to_list()
        groups = register.in_groups(stations) if stations else []
        for number, group in enumerate(groups):
            context.progress("Undoing", number, len(groups))
            spans = among(extents, group)
            altered, passed_on = _undo_batch(store, load_id, resolution, spans)
            changed.append(stored_rows.spans_of(altered, resolution))
            rows, inherited = rows + altered.height, inherited + passed_on
        store.execute("update kept.revisions set undone = true where load_id = $id", id=load_id)
        for table in ("repeats", "marks", "part_hours"):
            store.execute(f"delete from kept.{table} where load_id = $id", id=load_id)
        flagged = agency_flags.update_flags(store, resolution, run.run_id)
        derive.log_changes(store, [*changed, flagged], "undo")
        date_line.forget_clocks(store, load_id)
        registration.forget(store, load_id, stations)
        store.execute(
            "update kept.loads set status = 'undone', undone_at = now() where load_id = $id",
            id=load_id,
        )
        remarks = [f"Undid load {load_id}: {counted(rows, 'row')} removed or restored."]
        if inherited:
            remarks.append(f"Kept {counted(inherited, 'value')} that later loads also brought.")
        if stations:
            remarks += retraction.retract(context, run, stations)
        run.summary = " ".join(remarks)
    return run.summary


def remove_station(context: Context, station: str) -> Run:
    """Take a station that has no measurements out of the register."""
    store = context.store
    register.require(store, [station])
    held = " union ".join(
        f"select load_id from kept.{table} where station = $station"
        for table in ("daily", "hourly", "monthly", "part_hours")
    )
    if len(loads := store.read(held, station=station)["load_id"]):
        ids = register.some(loads.drop_nulls().sort().cast(pl.String))
        raise HeliofitError(
            f"Station {station!r} has stored measurements, and was kept. First reverse the loads "
            f"that brought them with `heliofit loads undo ID`{f' (ID: {ids})' if ids else ''}."
        )
    with recorded(context, "stations") as run:
        for table in ("stations", "places"):
            store.execute(f"delete from kept.{table} where station = $station", station=station)
        remarks = retraction.retract(context, run, [station])
        run.summary = " ".join([f"Removed {station} from the register.", *remarks])
    return run


def _resolution_of(store: Store, load_id: int) -> Resolution:
    found = store.read(
        "select status, coalesce(resolution, 'daily') from kept.loads where load_id::text = $id",
        id=str(load_id),
    )
    if found.is_empty():
        raise NotFoundError(f"There is no load {load_id}. `heliofit loads` lists them.")
    status, resolution = cast(tuple[str, Resolution], found.row(0))
    if status != "loaded":
        why = "is undone already" if status == "undone" else "stored nothing"
        raise HeliofitError(f"Load {load_id} {why}, so there is nothing to undo.")
    return resolution


def _undo_batch(
    store: Store, load_id: int, resolution: Resolution, spans: pl.DataFrame
) -> tuple[pl.DataFrame, int]:
    """Return the rows that changed, and the number of values that passed to later loads."""
    scope = {"id": load_id, "resolution": resolution}
    rows = stored_rows.stored(store, resolution, spans).with_columns(time=stored_rows.instant())
    log = store.read(query("undo/revisions_within"), spans=spans, **scope)
    repeated = store.read(
        "select distinct station from kept.repeats where load_id > $id", id=load_id
    )
    untouched = (pl.col("load_id") == load_id) & pl.col("revised_by").is_null()
    untouched &= ~pl.col("station").is_in(repeated["station"].implode())
    simple, rows = rows.filter(untouched), rows.filter(~untouched.fill_null(False))
    stored_rows.delete(store, resolution, simple)

    own = _own_values(rows, stored_rows.in_utc(log, "time"), load_id)
    later = store.read(query("undo/later_repeats"), own=own, **scope)
    own = own.join(stored_rows.in_utc(later, "time"), on=_CELL, how="left")
    inherited = own.drop_nulls("later_load").select(
        *_CELL, "old_value", "new_value", load_id="later_load", resolution=pl.lit(resolution)
    )
    store.insert("kept.revisions", inherited)
    own = own.filter(pl.col("later_load").is_null())
    store.execute(
        query("undo/pass_on_old_values"), passed=own.drop_nulls("next_load"), resolution=resolution
    )
    restored = _restore(store, resolution, rows, own.filter(pl.col("next_load").is_null()))

    touched = rows.filter((pl.col("load_id") == load_id) | (pl.col("revised_by") >= load_id))
    stored_rows.update(
        store, resolution, rows.filter(load_id=load_id).select(*KEY, load_id=pl.lit(None, pl.Int32))
    )
    sql = stored_rows.table_query("undo/restore_revised_by", resolution)
    store.execute(sql, touched=touched.select(KEY), **scope)
    return pl.concat([simple.select(KEY), restored]), inherited.height


def _own_values(rows: pl.DataFrame, log: pl.DataFrame, load_id: int) -> pl.DataFrame:
    """Return each value that the load wrote, what it replaced, and the next load to replace it."""
    entries = log.filter(load_id=load_id).drop("load_id")
    later = (
        log.filter(pl.col("load_id") > load_id)
        .sort("load_id")
        .group_by(_CELL)
        .agg(next_load=pl.first("load_id"), found=pl.first("old_value"))
    )
    brought = (
        rows.filter(load_id=load_id)
        .select("station", "time", *(stored_rows.loaded(name).alias(name) for name in MEASURES))
        .unpivot(index=("station", "time"))
        .join(later, on=_CELL, how="left")
        .select(
            *_CELL,
            old_value=pl.lit(None, pl.Float64),
            new_value=pl.when(pl.col("next_load").is_null()).then("value").otherwise("found"),
        )
        .drop_nulls("new_value")
    )
    bits = pl.col("variable").replace_strict(BITS, return_dtype=pl.Int32)
    own = pl.concat([entries, brought]).with_columns(bit=bits)
    return own.join(later.drop("found"), on=_CELL, how="left")


def _restore(
    store: Store, resolution: Resolution, rows: pl.DataFrame, values: pl.DataFrame
) -> pl.DataFrame:
    """Put old values back, and drop the rows that this leaves empty."""
    row = ("station", "time")
    rows = rows.join(values, on=row, how="semi")
    for (name,), group in values.group_by("variable"):
        rows = rows.join(group.select(*row, "old_value", "bit"), on=row, how="left")
        value = pl.when(pl.col("bit").is_null()).then(name).otherwise("old_value")
        rows = rows.with_columns(value.alias(name)).drop("old_value", "bit")
    # Derived sunshine goes too, since its fraction may have; it is derived afresh afterwards.
    rows = rows.with_columns(
        sunshine=stored_rows.loaded("sunshine"), derived=pl.col("derived") & ~BITS["sunshine"]
    )
    empty = pl.all_horizontal(pl.col(*MEASURES).is_null())
    stored_rows.delete(store, resolution, rows.filter(empty))
    stored_rows.update(store, resolution, rows.filter(~empty).select(*KEY, *MEASURES, "derived"))
    return rows.select(KEY)
