"""The refit job: fits whatever is due, or whatever a user asks for, and keeps the history."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from ...solar.fitting.training import LEAST_DAYS
from ...sql.store import query
from .. import workers
from ..data import changes, register
from ..runs import Context, Run, counted, recorded
from . import history, plan, pooling, requests, ungauged
from .station import RefitBatch, refit_batch
from .tasks import RefitTask, read_records

JOB = "refit"


@dataclass
class _Tally:
    """Writes a run's ledgers, and sums them up in a sentence."""

    context: Context
    run: Run
    stations: set[str] = field(default_factory=set)
    counts: Counter[str] = field(default_factory=Counter)
    skipped: dict[str, str] = field(default_factory=dict)

    def write(self, results: Iterable[history.FitFrames]) -> None:
        for pages in results:
            history.write(self.context, self.run, pages)
            fitted = pages.refits.filter(pl.col("refit_id").is_in(pages.fits["refit_id"].implode()))
            self.stations.update(fitted["station"])
            self.counts["fits"] += pages.fits.height
            self.counts["pooled"] += int((fitted["kind"] == "pooled").sum())
            self.counts["replaced"] += int((pages.decisions["decision"] == "replaced").sum())
            self.counts["skipped"] += pages.skipped.height
            self.skipped.update(pages.skipped.select("model", "reason").head(1).iter_rows())

    def close(self) -> None:
        log_new_champions(self.context, self.run)
        counts = self.counts
        parts = [f"{counted(counts['fits'], 'fit')} at {counted(len(self.stations), 'station')}"]
        if counts["pooled"]:
            parts.append(f"{counts['pooled']:,} of them pooled from neighbours")
        if counts["replaced"]:
            parts.append(f"{counted(counts['replaced'], 'champion')} replaced")
        if counts["skipped"]:
            parts.append(f"{counts['skipped']:,} skipped (see the view skipped_fits)")
        if self.run.failures:
            parts.append(f"{len(self.run.failures):,} failed (see the view station_failures)")
        self.run.summary = "; ".join(parts) + "."
        if self.skipped and not counts["fits"]:
            model, reason = next(iter(self.skipped.items()))
            self.run.summary += f" {model}: {reason}."


def log_new_champions(context: Context, run: Run) -> None:
    """Log the days that a run's decisions give another model, so that they are filled again."""
    spans = context.store.read(query("refit/days_with_new_champions"), run_id=run.run_id)
    changes.record(context.store, spans, "refit")


def _carry_out(context: Context, orders: Sequence[RefitTask]) -> Iterator[history.FitFrames]:
    if not orders:
        return iter(())
    by_name = {order.station: order for order in orders}
    # A replay makes hundreds of refits of a station, so each is a batch by itself.
    replay = bool(orders[0].backfill)
    groups = [[name] for name in by_name] if replay else workers.batches(context, list(by_name))

    def batch(names: Sequence[str]) -> RefitBatch:
        chosen = [by_name[name] for name in names]
        sites = {order.station: order.site for order in chosen}
        records = read_records(context.store, sites, chosen[0].resolution)
        return RefitBatch(chosen, records, context.settings.refit)

    return workers.map_batches(context, "Refitting", refit_batch, map(batch, groups), len(groups))


def refit(context: Context, *, first_fits_only: bool = False) -> Run:
    """Refit the stations that are due; with `first_fits_only`, those that have no fit yet."""
    store = context.store
    pending = changes.pending(store, JOB, plan.CAUSES)
    if first_fits_only:
        fitted = store.read(
            "select distinct station from kept.champions where resolution <> 'hourly'"
        )
        pending = pending.join(fitted, on="station", how="anti")
    registered = store.read("select station from kept.stations")
    names = pending.join(registered, on="station")["station"].unique().to_list()
    sites = register.sites(store, names)
    note = requests.unplaced(names, sites)
    # A station that has lost its place or left the register may still be in others' pools.
    if not sites and not (pending.height and ungauged.pooled_orders(context, {})):
        return Run(JOB, "No refit is due: nothing is new." + note)
    tables = register.sites(store, pending.filter(resolution="monthly")["station"].to_list())
    daily = plan.daily_orders(context, sites, pending)
    monthly = plan.monthly_orders(context, tables, "its monthly means changed") if tables else []
    changed = dict(pending.group_by("station").agg(pl.col("first_date").min()).iter_rows())
    if not (daily or monthly or ungauged.pooled_orders(context, changed)):
        with store.transaction():
            changes.mark_done(store, JOB, list(sites))
        period = context.settings.refit.period
        if not set(sites) <= set(store.read("select distinct station from kept.refits")["station"]):
            note += f" A station's first fit needs {LEAST_DAYS} days of radiation, or neighbours."
        return Run(
            JOB, f"No refit is due: no {period} was completed, and no fitted day changed." + note
        )
    with recorded(context, JOB) as run:
        tally = _Tally(context, run)
        tally.write(_carry_out(context, daily))
        tally.write(_carry_out(context, monthly))
        tally.write(ungauged.pool_all(context, ungauged.pooled_orders(context, changed)))
        tally.close()
        changes.mark_done(store, JOB, set(sites) - set(run.failures))
        run.summary += note
    return run


def refit_now(context: Context, stations: Sequence[str]) -> Run:
    """Refit these stations, or all, as the schedule would, whether or not they are due."""
    sites = requests.chosen_sites(context, stations)
    with recorded(context, JOB) as run:
        tally = _Tally(context, run)
        tally.write(_carry_out(context, plan.daily_orders(context, sites, None)))
        tally.write(_carry_out(context, plan.monthly_orders(context, sites, "asked for")))
        tally.write(ungauged.pool_all(context, ungauged.pooled_orders(context, {}, sites)))
        tally.close()
        changes.mark_done(context.store, JOB, set(sites) - set(run.failures))
    return run


def backfill(context: Context, stations: Sequence[str], first: date, last: date) -> Run:
    """Replay the schedule over the archive, each refit seeing only the data up to its period."""
    sites = requests.chosen_sites(context, stations)
    orders = plan.backfill_orders(context, sites, first, last)
    if not orders:
        return Run(JOB, "Nothing to backfill: every period with a year behind it has its refit.")
    with recorded(context, JOB) as run:
        tally = _Tally(context, run)
        tally.write(_carry_out(context, orders))
        tally.close()
        live = {order.station for order in orders if order.end in order.backfill}
        changes.mark_done(context.store, JOB, live - set(run.failures))
    return run


def refit_as_asked(context: Context, orders: Sequence[RefitTask], *, pool: bool = False) -> Run:
    """Carry out `requests.orders`; with `pool`, as one fit to all their stations."""
    with recorded(context, JOB) as run:
        tally = _Tally(context, run)
        if pool:
            records = requests.group_records(context, orders)
            tally.write([pooling.group_pages(orders, records, context.settings.refit)])
        else:
            for resolution in dict.fromkeys(order.resolution for order in orders):
                tally.write(_carry_out(context, [o for o in orders if o.resolution == resolution]))
        tally.close()
    return run
