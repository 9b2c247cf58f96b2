"""The fill job: estimates for the gaps in the cleaned record, stored beside it."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import get_args

import polars as pl

from ..quality.filling import hours
from ..quality.filling.neighbours import RESIDUAL_DAYS
from ..quality.inspection import inside
from ..solar.site import Site
from ..solar.variables import RADIATION, Resolution
from ..sql.store import Store, query
from . import changes, fill_days, record, stations
from . import windows as spans
from .runs import Context, Run, counted, describe, recorded

JOB = "fill"
Filler = Callable[[pl.DataFrame], list[pl.DataFrame]]
"""Gives the fills within a tile's windows."""

_HOURLY_CONTEXT = hours.WINDOW // 24
_KEY = ["station", "date", "variable"]


def fill(context: Context, again: Sequence[str] = (), *, climatology: bool = False) -> Run:
    """Fill the gaps around what has changed, and all those of the stations in `again`.

    With `climatology`, the stations in `again` get it whatever the settings say.
    """
    store, settings = context.store, context.settings.fill
    register = store.read("select station from kept.stations")["station"]
    checksum = spans.checksum(settings)
    pending = changes.pending(store, JOB, get_args(changes.Cause))
    unsettled = spans.unsettled(store, JOB, dict.fromkeys(register, checksum))
    whole = spans.everything(
        sorted({*again, *pending.filter(cause="station")["station"], *unsettled})
    )
    if pending.is_empty() and whole.is_empty():
        return Run(JOB, "Nothing new to fill.")
    seasonal = set(register if settings.climatology else again if climatology else ())

    def changed(resolution: Resolution) -> pl.DataFrame:
        return pl.concat([whole, pending.filter(resolution=resolution).select(*spans.COLUMNS)])

    with recorded(context, JOB) as run:
        sites = stations.sites(store)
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
    reach = spans.merged(spans.widened(changed, 2, 2), gap=2 * _HOURLY_CONTEXT)
    plan = spans.batches(context, spans.clipped(reach, extents), sites, per_day=24)
    return _refill(context, "hourly", reach, plan, partial(_hourly_fills, context, sites), run)


def _hourly_fills(
    context: Context, sites: dict[str, Site], tile: pl.DataFrame
) -> list[pl.DataFrame]:
    located = [n for n in spans.names(tile) if n in sites and sites[n].longitude is not None]
    period = spans.span(spans.widened(tile, _HOURLY_CONTEXT, _HOURLY_CONTEXT))
    rows = record.read(
        context.store, "hourly", located, *period, grade="cleaned", variables=[RADIATION]
    )
    found = (
        hours.fill(one, sites[str(name)], context.settings.fill.short_gap_hours).with_columns(
            station=pl.lit(name), date=pl.col("time").dt.date(), variable=pl.lit(RADIATION)
        )
        for (name,), one in rows.group_by("station")
        if one[RADIATION].count()
    )
    return [inside(one, tile) for one in found]


def _fill_days(
    context: Context, sites: dict[str, Site], changed: pl.DataFrame, seasonal: set[str], run: Run
) -> Counter[tuple[str, str]]:
    store, settings = context.store, context.settings.fill
    extents = spans.extents(store, "daily")

    def among(rows: pl.DataFrame) -> dict[str, Site]:
        return {name: sites[name] for name in sorted(rows["station"]) if name in sites}

    measuring = among(extents.filter("radiation"))
    nearby = stations.nearest(among(extents), measuring, settings.neighbours, settings.neighbour_km)
    changed = spans.merged(changed)
    days = max(RESIDUAL_DAYS, settings.short_gap_days, settings.input_gap_days) + 1
    reach = spans.widened(pl.concat([changed, spans.of_dependants(changed, nearby)]), days, days)
    reach = store.read(query("across_holes"), windows=spans.merged(reach, gap=90))
    reach = spans.merged(reach)
    network = fill_days.Network(sites, extents, nearby, seasonal)
    hourly = set(store.read("select distinct station from kept.fills where time is not null")[:, 0])

    def filler(tile: pl.DataFrame) -> list[pl.DataFrame]:
        found = fill_days.fills(context, network, tile)
        if names := [name for name in spans.names(tile) if name in hourly]:
            first, last = spans.span(spans.widened(tile, 1, 1))
            totals = store.read(
                query("days_from_filled_hours"),
                stations=names, first=first, last=last, most=settings.short_gap_hours,
            )  # fmt: skip
            return [inside(totals, tile), *(f.join(totals, on=_KEY, how="anti") for f in found)]
        return found

    plan = spans.batches(context, spans.clipped(reach, extents), sites)
    return _refill(context, "daily", reach, plan, filler, run)


def _refill(
    context: Context,
    resolution: Resolution,
    reach: pl.DataFrame,
    plan: list[list[pl.DataFrame]],
    filler: Filler,
    run: Run,
) -> Counter[tuple[str, str]]:
    """Replace the fills within `reach`, and count the new ones by variable and source."""
    store, counts = context.store, Counter[tuple[str, str]]()
    _delete(store, resolution, reach)
    for done, tiles in enumerate(plan, 1):
        found = [part for tile in tiles for part in _isolated(filler, tile, run)]
        if found:
            rows = pl.concat(found, how="diagonal_relaxed").sort(_KEY)
            store.insert(
                "kept.fills", rows.with_columns(resolution=pl.lit(resolution), run_id=run.run_id)
            )
            tally = rows.group_by("variable", "source").len().rows()
            counts.update({(variable, source): count for variable, source, count in tally})
        context.progress(f"Filling {resolution} gaps", done, len(plan))
    return counts


def _delete(store: Store, resolution: Resolution, windows: pl.DataFrame) -> None:
    store.execute(
        "delete from kept.fills as f using windows as w where resolution = $resolution"
        " and f.station = w.station and f.date between w.first_date and w.last_date",
        windows=windows,
        resolution=resolution,
    )


def _isolated(filler: Filler, tile: pl.DataFrame, run: Run) -> Iterator[pl.DataFrame]:
    """Fill a tile. If that fails, halve it until the station at fault stands alone."""
    try:
        yield from filler(tile)
    except Exception as error:
        if tile.height == 1:
            run.failures[tile["station"][0]] = describe(error)
            return
        for half in (tile[: tile.height // 2], tile[tile.height // 2 :]):
            yield from _isolated(filler, half, run)


def _summary(by_day: Counter[tuple[str, str]], by_hour: Counter[tuple[str, str]]) -> str:
    days = {source: n for (variable, source), n in by_day.most_common() if variable == RADIATION}
    sources = ", ".join(f"{count:,} by {name.replace('_', ' ')}" for name, count in days.items())
    others, hourly = by_day.total() - sum(days.values()), by_hour[RADIATION, "interpolation"]
    parts = [
        f"{counted(sum(days.values()), 'day')} of radiation ({sources})" if days else "",
        counted(hourly, "hour") if hourly else "",
        f"{counted(others, 'value')} of other variables" if others else "",
    ]
    return f"Filled {', '.join(filter(None, parts))}." if any(parts) else "Found no gap to fill."
