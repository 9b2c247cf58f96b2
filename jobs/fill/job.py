"""The fill job: estimates for the gaps in the cleaned record, stored beside it."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import get_args

import polars as pl

from ...quality.filling.neighbours import RESIDUAL_DAYS
from ...solar.site import Site
from ...solar.variables import RADIATION, Resolution
from ...sql.store import Store, query
from .. import workers
from ..data import changes, register, spans
from ..runs import Context, Run, counted, describe, recorded
from . import daily, hourly

JOB = "fill"
Sample = daily.DailyInput | hourly.HourlyInput


def fill(context: Context, again: Sequence[str] = (), *, climatology: bool = False) -> Run:
    """Fill the gaps around what has changed, and all those of the stations in `again`.

    With `climatology`, the stations in `again` get it whatever the settings say.
    """
    store, settings = context.store, context.settings.fill
    names = store.read("select station from kept.stations")["station"]
    checksum = spans.checksum(settings)
    pending = changes.pending(store, JOB, get_args(changes.Cause))
    unsettled = spans.unsettled(store, JOB, dict.fromkeys(names, checksum))
    whole = spans.everything(
        sorted({*again, *pending.filter(cause="station")["station"], *unsettled})
    )
    if pending.is_empty() and whole.is_empty():
        return Run(JOB, "Nothing new to fill.")
    seasonal = set(names if settings.climatology else again if climatology else ())

    def changed(resolution: Resolution) -> pl.DataFrame:
        return pl.concat([whole, pending.filter(resolution=resolution).select(*spans.COLUMNS)])

    with recorded(context, JOB) as run:
        sites = register.sites(store)
        by_hour = _fill_hours(context, sites, changed("hourly"), run)
        days = pl.concat([changed("daily"), changed("hourly")])
        by_day = _fill_days(context, sites, days, seasonal, run)
        done = {*pending["station"], *whole["station"]} - set(run.failures)
        changes.mark_done(store, JOB, done)
        spans.settle(store, JOB, dict.fromkeys(done, checksum))
        run.summary = _summary(by_day, by_hour)
    return run


def _fill_hours(
    context: Context, sites: dict[str, Site], changed: pl.DataFrame, run: Run
) -> Counter[tuple[str, str]]:
    if changed.is_empty():
        return Counter()
    extents = spans.extents(context.store, "hourly")
    reach = spans.merged(spans.widened(changed, 2, 2), gap=2 * hourly.CONTEXT)
    plan = spans.batches(context, spans.clipped(reach, extents), sites, per_day=24)
    return _refill(context, "hourly", reach, plan, partial(hourly.read, context, sites), run)


def _fill_days(
    context: Context, sites: dict[str, Site], changed: pl.DataFrame, seasonal: set[str], run: Run
) -> Counter[tuple[str, str]]:
    store, settings = context.store, context.settings.fill
    extents = spans.extents(store, "daily")

    def among(rows: pl.DataFrame) -> dict[str, Site]:
        return {name: sites[name] for name in sorted(rows["station"]) if name in sites}

    measuring = among(extents.filter("radiation"))
    nearby = register.nearest(among(extents), measuring, settings.neighbours, settings.neighbour_km)
    changed = spans.merged(changed)
    days = max(RESIDUAL_DAYS, settings.short_gap_days, settings.input_gap_days) + 1
    reach = spans.widened(pl.concat([changed, spans.of_dependants(changed, nearby)]), days, days)
    reach = store.read(query("fill/across_holes"), windows=spans.merged(reach, gap=90))
    reach = spans.merged(reach)
    by_hour = store.read("select distinct station from kept.fills where time is not null")
    network = daily.Network(sites, extents, nearby, seasonal, set(by_hour["station"]))
    # Each day is read twice: cleaned for the models, and trusted for the neighbours.
    plan = spans.batches(context, spans.clipped(reach, extents), sites, per_day=2)
    return _refill(context, "daily", reach, plan, partial(daily.read, context, network), run)


def _refill(
    context: Context,
    resolution: Resolution,
    reach: pl.DataFrame,
    plan: list[list[pl.DataFrame]],
    read: Callable[[pl.DataFrame], Sample],
    run: Run,
) -> Counter[tuple[str, str]]:
    """Replace the fills within `reach`, and count the new ones by variable and source."""
    store, counts = context.store, Counter[tuple[str, str]]()
    _delete(store, resolution, reach)
    tasks = ([read(tile) for tile in tiles] for tiles in plan)
    name = f"Filling {resolution} gaps"
    for found, failures in workers.map_batches(context, name, _fill_batch, tasks, len(plan)):
        run.failures |= failures
        if found:
            rows = pl.concat(found, how="diagonal_relaxed").sort(daily.KEY)
            store.insert(
                "kept.fills", rows.with_columns(resolution=pl.lit(resolution), run_id=run.run_id)
            )
            tally = rows.group_by("variable", "source").len().rows()
            counts.update({(variable, source): count for variable, source, count in tally})
    return counts


def _delete(store: Store, resolution: Resolution, windows: pl.DataFrame) -> None:
    store.execute(
        "delete from kept.fills as f using windows as w where resolution = $resolution"
        " and f.station = w.station and f.date between w.first_date and w.last_date",
        windows=windows,
        resolution=resolution,
    )


def _fill_batch(samples: Sequence[Sample]) -> tuple[list[pl.DataFrame], dict[str, str]]:
    failures: dict[str, str] = {}
    return [part for one in samples for part in _isolated(one, one.tile, failures)], failures


def _isolated(
    sample: Sample, windows: pl.DataFrame, failures: dict[str, str]
) -> Iterator[pl.DataFrame]:
    """Fill these windows. If that fails, halve them until the station at fault stands alone."""
    try:
        yield from sample.fills(windows)
    except Exception as error:
        if windows.height == 1:
            failures[windows["station"][0]] = describe(error)
            return
        for half in (windows[: windows.height // 2], windows[windows.height // 2 :]):
            yield from _isolated(sample, half, failures)


def _summary(by_day: Counter[tuple[str, str]], by_hour: Counter[tuple[str, str]]) -> str:
    days = {source: n for (variable, source), n in by_day.most_common() if variable == RADIATION}
    sources = ", ".join(f"{count:,} by {name.replace('_', ' ')}" for name, count in days.items())
    others, hours = by_day.total() - sum(days.values()), by_hour[RADIATION, "interpolation"]
    parts = [
        f"{counted(sum(days.values()), 'day')} of radiation ({sources})" if days else "",
        counted(hours, "hour") if hours else "",
        f"{counted(others, 'value')} of other variables" if others else "",
    ]
    return f"Filled {', '.join(filter(None, parts))}." if any(parts) else "Found no gap to fill."
