"""Keeps the pooled champions of stations with no usable pyranometer up to date."""

from collections.abc import Collection, Iterator, Mapping
from datetime import date

from ...sql.store import query
from .. import workers
from ..data import register
from ..runs import Context
from .history import FitFrames
from .pooling import Pool, PooledBatch, find_pools, pool_batch
from .tasks import RefitTask, drift_spans, read_records, standings


def pooled_orders(
    context: Context, changed: Mapping[str, date], asked: Collection[str] = ()
) -> list[tuple[RefitTask, Pool]]:
    """Orders for the ungauged stations whose pool changed or was refitted since their last fit.

    `changed` has stations' first changed days, and `asked` those to refit whatever their state.
    """
    store, settings = context.store, context.settings.refit
    rows = store.read(query("refit/ungauged_stations"))
    if rows.is_empty():
        return []
    sites = register.sites(store, rows["station"].to_list())
    pools = find_pools(store, sites, set(rows.filter("has_sunshine")["station"]), settings)
    newest = store.read(
        "select c.station, max(refit_id), max(c.period_end) from current_models as c"
        " join kept.fits using (fit_id)"
        " where c.resolution = 'daily' and basis = 'station' group by all"
    )
    refits = {name: (refit_id, end or date.max) for name, refit_id, end in newest.iter_rows()}
    standing = standings(store, list(sites), "daily")
    orders = []
    for name, _, refit_id, period_end, pooled_from in rows.iter_rows():
        pool = pools.get(name, ())
        members = [member for member, _ in pool]
        if not members and not standing[name].borrowed:
            continue
        end = max((refits[member][1] for member in members), default=period_end)
        if name in asked:
            reason = "asked for"
        elif refit_id is None:
            reason = "first fit"
        elif name in changed and changed[name] <= (period_end or date.max):
            reason = "its own record or place changed"
        elif members != (pooled_from or members):
            reason = "its pool of neighbours changed"
        elif any(refits[member][0] > refit_id for member in members):
            reason = "its neighbours were refitted"
        else:
            continue
        orders.append(
            (RefitTask(name, sites[name], "pooled", reason, end, standing=standing[name]), pool)
        )
    return orders


def pool_all(context: Context, orders: list[tuple[RefitTask, Pool]]) -> Iterator[FitFrames]:
    """Carry the orders out, in batches that share their neighbours."""
    store, sites = context.store, register.sites(context.store)
    by_name = {order.station: (order, pool) for order, pool in orders}
    groups = workers.batches(context, register.by_place(list(by_name), sites))
    spans = drift_spans(store)

    def batch(names: Collection[str]) -> PooledBatch:
        chosen = [by_name[name] for name in names]
        needed = sorted({*names, *(member for _, pool in chosen for member, _ in pool)})
        records = read_records(store, {name: sites[name] for name in needed}, "daily")
        their_spans = {name: spans[name] for name in needed if name in spans}
        return PooledBatch(chosen, records, their_spans, context.settings.refit)

    return workers.map_batches(context, "Pooling", pool_batch, map(batch, groups), len(groups))
