"""The drift job: holds new measurements against expectations, and keeps the events."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from ...solar.drift.events import Rules
from ...solar.site import Site
from ...sql.store import query
from .. import workers
from ..data import changes, register
from ..data.changes import Cause
from ..runs import Context, Run, counted, recorded
from . import expectations, scan
from .stored_events import EventWriter, day_number, read_events, reopen

JOB = "drift"
_CAUSES: tuple[Cause, ...] = ("load", "undo", "station", "check", "override")
_SCANNED_AT_ONCE = 4  # batches' worth of stations, so that few neighbours are read twice
_EARLIEST = -700_000  # a day number before any record


def drift(context: Context, *, force: bool = False) -> Run:
    """Look for drift where days have changed or, with `force`, in every whole record."""
    store = context.store
    pending = changes.pending(store, JOB, _CAUSES).filter(resolution="daily")
    changed = dict(pending.group_by("station").agg(pl.col("first_date").min()).iter_rows())
    if force:
        changed = dict.fromkeys(
            store.read("select station from kept.record_ends")["station"], date.min
        )
    sites = register.sites(store, changed)
    if not sites:
        return Run(JOB, "No new days to look at.")
    with recorded(context, JOB) as run:
        expectations.update(context, run, sites, changed)
        sound = {name: site for name, site in sites.items() if name not in run.failures}
        book = _scan(context, run, sound, {name: day_number(changed[name]) - 1 for name in sound})
        book.write()
        changes.mark_done(store, JOB, set(sites) - set(run.failures))
        run.summary = _summary(context, book, len(sites))
    return run


def _scan(
    context: Context, run: Run, sites: dict[str, Site], changed: dict[str, int]
) -> EventWriter:
    store, settings = context.store, context.settings.drift
    rules = Rules(settings.threshold, settings.least_shift_percent / 100, settings.new_normal_days)
    watched = store.read("select distinct station from kept.drift_references")["station"].to_list()
    others = register.sites(store, watched)
    around = register.nearest(sites, others, settings.neighbours, settings.radius_km)
    ends = store.read("select station, last_day from kept.record_ends").drop_nulls()
    newest = dict(ends.iter_rows())
    cases, book = read_events(store), EventWriter(store, run)
    plans = {name: reopen(cases[name], changed[name]) for name in sites}

    def batch(names: Sequence[str]) -> scan.ScanBatch:
        watches = [
            scan.Watch(
                name,
                plans[name][0],
                day_number(newest.get(name, date.min)),
                [neighbour for neighbour, _ in around[name]],
                plans[name][1],
            )
            for name in names
        ]
        first = scan.first_days(watches)
        wanted = pl.DataFrame({"station": list(first), "first_date": list(first.values())})
        wanted = wanted.with_columns(pl.col("first_date").clip(_EARLIEST).cast(pl.Date))
        rows = store.read(
            query("drift/expectations_since"), wanted=wanted, earliest=wanted["first_date"].min()
        )
        return scan.ScanBatch(watches, register.in_order(rows, "date"), rules)

    groups = workers.batches(context, register.by_place(list(sites), sites), _SCANNED_AT_ONCE)
    tasks = map(batch, groups)
    for result in workers.map_batches(context, "Scanning", scan.scan_batch, tasks, len(groups)):
        run.failures.update(result.failures)
        for station, found in result.found.items():
            book.amend(station, plans[station][2], found)
        for station, fault in result.repaired:
            book.repair(station, fault)
    return book


def _summary(context: Context, book: EventWriter, stations: int) -> str:
    still_open = context.store.value("select count(*) from kept.drift_events where status = 'open'")
    words = {"ended": "ended", "new_normal": "became the new normal", "withdrawn": "withdrawn"}
    parts = [
        f"{counted(book.counts['new'], 'new event')} at {counted(stations, 'station')}",
        *(f"{book.counts[key]:,} {text}" for key, text in words.items() if book.counts[key]),
        f"{still_open:,} open",
    ]
    return "; ".join(parts) + (
        ". See `heliofit drift`." if book.counts["new"] or still_open else "."
    )
