"""The drift job: holds new measurements against expectations, and keeps the events."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from ...quality.day_grid import Nearby
from ...solar.drift.events import Rules
from ...solar.site import Site
from ...sql.store import query
from .. import incremental, workers
from ..data import register, spans
from ..incremental import Dependencies, Step
from ..runs import Context, Run, counted
from . import expectations, scan
from .stored_events import EventWriter, day_number, read_events, reopen

_STEP = Step("drift", {"daily": ("load", "undo", "station", "check", "override")})
_SCANNED_AT_ONCE = 4  # batches' worth of stations, so that few neighbours are read twice
_EARLIEST = -700_000  # a day number before any record


def drift(context: Context, *, force: bool = False) -> Run:
    """Look for drift where days have changed or, with `force`, in every whole record."""
    store, settings = context.store, context.settings.drift
    with incremental.drive(context, "drift") as driver:
        measuring = spans.extents(store, "daily").filter("radiation")["station"].to_list()
        sites = register.sites(store, measuring)
        around = register.nearest(sites, sites, settings.neighbours, settings.radius_km)
        stations = {name: Dependencies((settings, sites[name]), around[name]) for name in sites}
        pending = driver.pending(_STEP, stations, forced=sites if force else ())
        pending = spans.among(pending, list(sites))
        if pending.is_empty():
            driver.run.summary = "No new days to look at."
            return driver.run
        run, own = driver.start(), _first_days(pending.filter("own"))
        expectations.update(context, run, {name: sites[name] for name in own}, own)
        changed = {n: day for n, day in _first_days(pending).items() if n not in run.failures}
        book = _scan(context, run, sites, around, changed)
        book.write()
        run.summary = _summary(context, book, pending["station"].n_unique())
    return run


def _first_days(pending: pl.DataFrame) -> dict[str, date]:
    return dict(pending.group_by("station").agg(pl.min("first_date")).sort("station").iter_rows())


def _scan(
    context: Context, run: Run, sites: dict[str, Site], around: Nearby, changed: dict[str, date]
) -> EventWriter:
    store, settings = context.store, context.settings.drift
    rules = Rules(settings.threshold, settings.least_shift_percent / 100, settings.new_normal_days)
    ends = store.read("select station, last_day from kept.record_ends").drop_nulls()
    newest = dict(ends.iter_rows())
    cases, book = read_events(store), EventWriter(store, run)
    # A day's expectation looks at the day after it.
    plans = {name: reopen(cases[name], day_number(day) - 1) for name, day in changed.items()}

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

    groups = workers.batches(context, register.by_place(list(changed), sites), _SCANNED_AT_ONCE)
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
