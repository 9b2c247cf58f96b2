"""Keeps the stored flags in step with checks and verdicts, writing only what differs."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

import polars as pl

from ...solar.variables import Resolution
from ...sql.record import changes, spans
from ...sql.store import Store, query
from ..rows.derive import derive_days
from ..runs import Run

OPERATOR = "operator"
_IDENTITY = ["station", "date", "time", "variable", "check_name", "severity", "value"]
_WITHIN = (
    "as f semi join within as w on f.station = w.station"
    " and f.date between w.first_date and w.last_date where resolution = $resolution"
)


def replace(
    store: Store,
    resolution: Resolution,
    within: pl.DataFrame,
    checks: Collection[str],
    found: pl.DataFrame,
    run_id: int | None,
) -> None:
    """Make `found` the flags of these checks within the spans."""
    old = store.read(
        f"select rowid as id, {', '.join(_IDENTITY)} from kept.flags {_WITHIN}"
        " and check_name in $checks",
        within=within,
        resolution=resolution,
        checks=list(checks),
    )
    gone = old.join(found, on=_IDENTITY, how="anti", nulls_equal=True).select("id")
    if gone.height:
        store.execute("delete from kept.flags where rowid in (from gone)", gone=gone)
    new = found.join(old, on=_IDENTITY, how="anti", nulls_equal=True).unique(_IDENTITY)
    new = new.sort("station", "date", "time", "variable", "check_name")
    store.insert("kept.flags", new.with_columns(resolution=pl.lit(resolution), run_id=run_id))


@contextmanager
def logged(
    store: Store, resolution: Resolution, within: pl.DataFrame, run: Run, cause: changes.Cause
) -> Iterator[list[str]]:
    """After the block has changed flags or verdicts within the spans, log what that altered.

    The list that it gives then holds the severity of each value that is newly flagged.
    """
    worst = "select station, date, time, variable, min(severity) as severity"
    sql = f"{worst} from kept.flags_in_force {_WITHIN} group by all"
    before, new = store.read(sql, within=within, resolution=resolution), list[str]()
    yield new
    _apply_rejections(store, resolution, within, run.run_id)
    after = store.read(sql, within=within, resolution=resolution)
    new.extend(after.join(before, on=after.columns, how="anti", nulls_equal=True)["severity"])
    differing = pl.concat([before, after]).unique(keep="none")
    altered = spans.of_days(differing).with_columns(resolution=pl.lit(resolution))
    changes.record(store, altered, cause)
    if resolution == "hourly":
        derive_days(store, altered, cause)


def values(
    store: Store, resolution: Resolution, variable: str, within: pl.DataFrame
) -> pl.DataFrame:
    """`station, date, time, variable, value` of a variable's stored values within the spans."""
    hourly = resolution == "hourly"
    period = "time::date as date, time" if hourly else "date, null::timestamptz as time"
    return store.read(
        f"from (select station, {period}, $variable as variable, {variable} as value"
        f" from kept.{resolution} where {variable} is not null) as f"
        " semi join within as w on f.station = w.station"
        " and f.date between w.first_date and w.last_date",
        variable=variable,
        within=within,
    )


def _apply_rejections(
    store: Store, resolution: Resolution, within: pl.DataFrame, run_id: int | None
) -> None:
    """Flag the values within the spans that operators' rejections cover."""
    rejections = store.read(
        "select station, first_date, last_date, variable from kept.verdicts"
        " where resolution = $resolution and verdict = 'rejected' and station in $stations",
        resolution=resolution,
        stations=spans.names(within),
    )
    if rejections.is_empty():
        return
    covered = pl.concat(
        values(store, resolution, str(variable), spans.clipped(within, group))
        for (variable,), group in rejections.group_by("variable")
    )
    found = store.read(query("check/rejected_values"), covered=covered, resolution=resolution)
    replace(store, resolution, within, [OPERATOR], found, run_id)
