"""Keeps the pooled champions up to date at stations with no year of radiation of their own."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from datetime import date

from ...solar.daily.table import FitResolution
from ...sql.record import register
from ...sql.record.extents import DailyExtent
from ...sql.store import query
from .. import periods, workers
from ..incremental import Step
from ..runs import Context
from . import plan, pooled_fits
from .drifted import drift_spans
from .history import FitFrames
from .pooled_fits import PooledBatch, PooledTask, find_pools, pool_batch
from .tasks import new_tasks, record_reader

_STEPS = {
    "daily": Step("refit_pooled", {"daily": plan.CAUSES}),
    "monthly": Step("refit_pooled_monthly", {"daily": plan.CAUSES, "monthly": plan.CAUSES}),
}


def _places(planner: plan.Planner, resolution: FitResolution) -> dict[str, tuple[date, bool]]:
    """Return the last day that each record's pooled fit reads, and whether it has sunshine."""
    if resolution == "monthly":
        rows = planner.context.store.read(query("refit/monthly_records"))
        return {name: (date.max, sunshine) for name, sunshine in rows.iter_rows()}
    period = planner.context.settings.refit.period
    return {
        name: (_end(record, planner.ends.get(name), period), record.has_sunshine)
        for name, record in planner.records.items()
    }


def pooled_tasks(planner: plan.Planner, resolution: FitResolution) -> list[PooledTask]:
    """The pooled refits that are due. Call it once the stations' own refits are stored."""
    store, settings = planner.context.store, planner.context.settings.refit
    own = plan.last_refits(store, "scheduled", resolution)
    places = {
        name: place
        for name, place in _places(planner, resolution).items()
        if name in planner.sites and not (name in own and own[name].calibrated)
    }
    if places and resolution == "monthly":  # a neighbour that has only days serves too
        own = plan.last_refits(store, "scheduled") | own
    sites, ends = {n: planner.sites[n] for n in places}, {n: end for n, (end, _) in places.items()}
    sunny = {name for name, (_, sunshine) in places.items() if sunshine}
    pools = find_pools(store, sites, sunny, settings, resolution)
    members = {name: {other: own[other] for other, _ in pools.get(name, ())} for name in places}
    conditions = {name: (ends[name], pools.get(name), members[name]) for name in places}
    due = plan.reasons(planner.pending(_STEPS[resolution], conditions), ends, {})
    last, tasks = plan.last_refits(store, "pooled", resolution), []
    for task in new_tasks(store, {name: sites[name] for name in due}, "pooled", resolution):
        name = task.station
        if name not in pools and not task.current.pooled:
            continue
        refits = members[name].values()
        if name in planner.forced:
            reason = "asked for"
        elif name not in last:
            reason = "first fit"
        elif any(refit.refit_id > last[name].refit_id for refit in refits):
            reason = "its neighbours were refitted"
        else:
            reason = "its own record or its pool of neighbours changed"
        task = replace(task, reason=reason, end=ends[name])
        member_ends = {other: refit.period_end for other, refit in members[name].items()}
        tasks.append(PooledTask(task, pools.get(name, ()), member_ends))
    return tasks


def _end(record: DailyExtent, own: tuple[date, date] | None, period: str) -> date:
    """Return the last of a station's own days that its pooled fit reads.

    They say which inputs its models may use, and any radiation among them corrects the fit.
    """
    end = periods.fit_end(record.first_day, record.last_day, period, 1)
    closed = periods.closed_year(end, (end - record.first_day).days + 1)
    return max(closed, own[1]) if closed and own else closed or end


def carry_out(context: Context, tasks: Sequence[PooledTask]) -> Iterator[FitFrames]:
    """Fit pools of one resolution, in batches that share their neighbours."""
    store, sites = context.store, register.sites(context.store)
    by_name = {task.refit.station: task for task in tasks}
    groups = workers.batches(context, register.by_place(list(by_name), sites))
    drifted, resolution = drift_spans(store), tasks[0].refit.resolution
    read = record_reader(
        store, {*by_name, *(name for task in tasks for name in task.ends)}, resolution
    )

    def batch(names: Collection[str]) -> PooledBatch:
        chosen = [by_name[name] for name in names]
        needed = sorted({*names, *(member for task in chosen for member in task.ends)})
        records = read({name: sites[name] for name in needed})
        their_spans = {name: drifted[name] for name in needed if name in drifted}
        fits = pooled_fits.read_fits(
            store, {member for task in chosen for member in task.ends}, None, resolution
        )
        return PooledBatch(chosen, records, their_spans, fits, context.settings.refit)

    return workers.map_batches(context, "Pooling", pool_batch, map(batch, groups), len(groups))
