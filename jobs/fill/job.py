"""The fill job: estimates for the gaps in the cleaned record, stored beside it."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import get_args

import polars as pl

from ...solar.site import Site
from ...solar.variables import RADIATION, Resolution
from ...solar.world.weights import LATEST
from ...sql.record import changes, estimates, register, spans
from ...sql.record.extents import extents_of
from ...sql.store import query
from .. import blocks, incremental, workers
from ..incremental import Dependencies, Driver, Step
from ..runs import Context, Run, counted
from . import daily, hourly, inputs, monthly
from .inputs import GapReader

_ANY = get_args(changes.Cause)
_HOURS = Step("fill_hourly", {"hourly": _ANY})
_DAYS = Step("fill", {"daily": _ANY, "hourly": _ANY})
_MONTHS = Step("fill_monthly", {"daily": _ANY, "monthly": _ANY})
_Input = daily.DailyInput | hourly.HourlyInput | monthly.MonthlyInput
_Counts = Counter[tuple[str, str]]
"""New fills by variable and source."""


def fill(context: Context, again: Sequence[str] = (), *, climatology: bool = False) -> Run:
    """Fill the gaps around what has changed, and all those of the stations in `again`.

    With `climatology`, the stations in `again` get it whatever the settings say.
    """
    with incremental.drive(context, "fill") as driver:
        sites = register.sites(context.store)
        by_hour = _fill_hours(context, driver, sites, again)
        seasonal = sites if context.settings.fill.climatology else again if climatology else ()
        by_day = _fill_days(context, driver, inputs.read_network(context, sites, seasonal), again)
        by_month = _fill_months(context, driver, sites, again)
        run = driver.run
        run.summary = "Nothing new to fill."
        if run.run_id:
            alone = context.store.read(query("fill/first_world_fills"), run_id=run.run_id)
            run.summary = f"{_summary(by_day, by_hour, by_month)} {estimates.advice(alone)}".strip()
    return run


def _fill_hours(
    context: Context, driver: Driver, sites: dict[str, Site], again: Sequence[str]
) -> _Counts:
    extents, longest = extents_of(context.store, "hourly"), context.settings.fill.short_gap_hours
    stations = {name: Dependencies((longest, sites.get(name))) for name in extents["station"]}
    pending = driver.pending(_HOURS, stations, forced=again)
    if pending.is_empty():
        return Counter()
    days = hourly.CONTEXT + 1
    affected = spans.merged(spans.widened(pending, days, days), gap=2 * days)
    batches = blocks.batches(context, spans.clipped(affected, extents), sites, rows_per_day=24)
    read = partial(hourly.read, context, sites)
    return _refill(context, driver.start(), "hourly", extents, batches, read)


def _fill_days(
    context: Context, driver: Driver, network: inputs.FilledNetwork, again: Sequence[str]
) -> _Counts:
    store, settings, extents = context.store, context.settings.fill, network.extents
    stations = {
        name: Dependencies(
            (settings, LATEST, network.sites.get(name), end), network.nearby.get(name, ())
        )
        for name, end in extents.select("station", "trained_to").iter_rows()
    }
    pending = driver.pending(_DAYS, stations, forced=again)
    if pending.is_empty():
        return Counter()
    changed = store.read(query("fill/across_holes"), windows=spans.merged(pending))
    affected = pl.concat(
        [inputs.affected(store, network, changed, settings), inputs.retrained(network, pending)]
    )
    stored = spans.clipped(spans.merged(affected, gap=90), extents)
    run, reader = driver.start(), GapReader(context, network, stored)
    with_gaps = pl.col("station").is_in(reader.stations)
    # A station with no gap may still hold the fills of one that has been closed.
    store.execute(query("fill/drop_fills"), done=stored.filter(~with_gaps), resolution="daily")
    batches = blocks.batches(context, stored.filter(with_gaps), network.sites, least_rows=750)
    return _refill(context, run, "daily", extents, batches, reader.read)


def _fill_months(
    context: Context, driver: Driver, sites: dict[str, Site], again: Sequence[str]
) -> _Counts:
    """Fill each pending station's whole record of months again, which costs little."""
    names = spans.names(extents_of(context.store, "monthly"))
    nearby, evidence = monthly.find_neighbours(context, {n: sites[n] for n in names if n in sites})
    stations = {
        name: Dependencies(
            (context.settings.fill, LATEST, sites.get(name), [evidence[n] for n, _ in near]), near
        )
        for name in names
        for near in [nearby.get(name, ())]
    }
    due = spans.names(driver.pending(_MONTHS, stations, forced=again))
    if not due:
        return Counter()
    batches = [[spans.everything(group)] for group in workers.batches(context, sorted(due))]
    read = partial(monthly.read, context, nearby)
    return _refill(context, driver.start(), "monthly", spans.everything(names), batches, read)


def _refill(
    context: Context,
    run: Run,
    resolution: Resolution,
    extents: pl.DataFrame,
    batches: list[list[pl.DataFrame]],
    read: Callable[[pl.DataFrame], _Input],
) -> _Counts:
    """Replace the fills in the batches' spans. A station that fails keeps those that it has."""
    store, counts = context.store, _Counts()
    store.execute(query("fill/drop_orphan_fills"), resolution=resolution, extents=extents)
    tasks = ([read(block) for block in batch] for batch in batches)
    name = f"Filling {resolution} gaps"
    results = workers.map_batches(context, name, _fill_batch, tasks, len(batches))
    for (found, failures), batch in zip(results, batches, strict=True):
        run.failures |= failures
        done = pl.concat(batch).filter(~pl.col("station").is_in(list(failures)))
        store.execute(query("fill/drop_fills"), done=done, resolution=resolution)
        if found:
            rows = pl.concat(found, how="diagonal_relaxed").sort(daily.KEY)
            rows = rows.filter(~pl.col("station").is_in(list(failures)))
            store.insert(
                "kept.fills", rows.with_columns(resolution=pl.lit(resolution), run_id=run.run_id)
            )
            tally = rows.group_by("variable", "source").len().rows()
            counts.update({(variable, source): count for variable, source, count in tally})
    return counts


def _fill_batch(batch: Sequence[_Input]) -> tuple[list[pl.DataFrame], dict[str, str]]:
    found: list[pl.DataFrame] = []
    failures: dict[str, str] = {}
    for one in batch:
        fills, failed = workers.isolating(one.fills, spans.names(one.block))
        found, failures = found + fills, failures | failed
    return found, failures


def _of_radiation(counts: _Counts, period: str) -> str:
    found = {source: n for (variable, source), n in counts.most_common() if variable == RADIATION}
    sources = ", ".join(f"{count:,} by {name.replace('_', ' ')}" for name, count in found.items())
    return f"{counted(sum(found.values()), period)} of radiation ({sources})" if found else ""


def _summary(by_day: _Counts, by_hour: _Counts, by_month: _Counts) -> str:
    others = sum(count for (variable, _), count in by_day.items() if variable != RADIATION)
    hours = by_hour[RADIATION, "interpolation"]
    parts = [
        _of_radiation(by_day, "day"),
        _of_radiation(by_month, "month"),
        counted(hours, "hour") if hours else "",
        f"{counted(others, 'value')} of other variables" if others else "",
    ]
    return f"Filled {', '.join(filter(None, parts))}." if any(parts) else "Found no gap to fill."
