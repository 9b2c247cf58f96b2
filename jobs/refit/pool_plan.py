"""Keeps the pooled champions up to date at stations with no year of radiation of their own."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from datetime import date

from ...sql.record import register
from ...sql.record.extents import DailyExtent
from .. import periods, workers
from ..incremental import Step
from ..runs import Context
from . import plan, pooled_fits
from .drifted import drift_spans
from .history import FitFrames
from .pooled_fits import PooledBatch, PooledTask, find_pools, pool_batch
from .tasks import new_tasks, record_reader

_STEP = Step("refit_pooled", {"daily": plan.CAUSES})


def pooled_tasks(planner: plan.Planner) -> list[PooledTask]:
    """The pooled refits that are due. Call it once the stations' own refits are stored."""
    store, settings = planner.context.store, planner.context.settings.refit
    own = plan.last_refits(store, "scheduled")
    records = {
        name: record
        for name, record in planner.records.items()
        if name in planner.sites and not (name in own and own[name].calibrated)
    }
    sites = {name: planner.sites[name] for name in records}
    pools = find_pools(store, sites, {n for n, r in records.items() if r.has_sunshine}, settings)
    members = {name: {other: own[other] for other, _ in pools.get(name, ())} for name in records}
    ends = {
        name: _end(record, planner.ends.get(name), settings.period)
        for name, record in records.items()
    }
    pending = planner.pending(_STEP, {n: (ends[n], pools.get(n), members[n]) for n in records})
    due = plan.reasons(pending, ends, {})
    last, tasks = plan.last_refits(store, "pooled"), []
    for task in new_tasks(store, {name: sites[name] for name in due}, "pooled"):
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
    """Fit the pools, in batches that share their neighbours."""
    store, sites = context.store, register.sites(context.store)
    by_name = {task.refit.station: task for task in tasks}
    groups = workers.batches(context, register.by_place(list(by_name), sites))
    drifted = drift_spans(store)
    read = record_reader(
        store, {*by_name, *(name for task in tasks for name in task.ends)}, "daily"
    )

    def batch(names: Collection[str]) -> PooledBatch:
        chosen = [by_name[name] for name in names]
        needed = sorted({*names, *(member for task in chosen for member in task.ends)})
        records = read({name: sites[name] for name in needed})
        their_spans = {name: drifted[name] for name in needed if name in drifted}
        fits = pooled_fits.read_fits(store, {member for task in chosen for member in task.ends})
        return PooledBatch(chosen, records, their_spans, fits, context.settings.refit)

    return workers.map_batches(context, "Pooling", pool_batch, map(batch, groups), len(groups))
