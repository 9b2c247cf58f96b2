"""The drift job: brings the evidence up to date, and judges the stations that it bears on."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import polars as pl

from ...solar.drift import expectations, sensor
from ...solar.drift.events import Event
from ...solar.drift.levels import Thresholds
from ...solar.site import Site
from ...sql.record import register, spans
from ...sql.record.extents import DailyExtent, daily_extents, whole_extents
from ...sql.store import Store
from .. import incremental, workers
from ..incremental import Dependencies, Driver, Step
from ..runs import Context, Run, counted
from . import evidence, judging, limits, monthly_evidence, treatment
from .days import as_date, day_number
from .judging import Decisions
from .stored_events import EventWriter, StoredEvent, read_events

_EVIDENCE = Step("drift", {"daily": ("load", "undo", "station", "check", "override")})
_EVENTS = Step("drift_events", {})
"""The step that judges stations. It reads no days: the evidence's checksum is a condition."""


@dataclass(frozen=True)
class _WatchedNetwork:
    """The stations that have a position and radiation."""

    sites: dict[str, Site]
    first: dict[str, date]
    """Each station's first day with radiation."""
    newest: dict[str, date]


def drift(context: Context, *, force: bool = False) -> Run:
    """Judge the pyranometers whose evidence has changed or, with `force`, all of them anew."""
    with incremental.drive(context, "drift") as driver:
        by_day = _watched(context.store, daily_extents(context.store))
        waiting = _update_evidence(context, driver, by_day, force)
        network = _watched(context.store, whole_extents(context.store))
        monthly_evidence.update(context, driver, network.sites)
        driver.run.summary = _update_events(context, driver, network) or (
            "No new evidence yet: new days count on the 10th, the 20th and the last of a month."
            if waiting
            else "No new days to look at."
        )
    return driver.run


def _watched(store: Store, ends: Mapping[str, DailyExtent]) -> _WatchedNetwork:
    first = {name: end.first_measured for name, end in ends.items() if end.first_measured}
    newest = {name: ends[name].last_day for name in first}
    return _WatchedNetwork(register.sites(store, first), first, newest)


def _update_evidence(
    context: Context, driver: Driver, network: _WatchedNetwork, force: bool
) -> bool:
    """Redo the evidence of changed days. Returns whether any days had changed."""
    sites = network.sites
    stations = {name: Dependencies((expectations.VERSION, site)) for name, site in sites.items()}
    pending = driver.pending(_EVIDENCE, stations, forced=sites if force else ())
    changed = dict(pending.group_by("station").agg(pl.min("first_date")).sort("station").rows())
    gone = {name: day_number(changed.pop(name)) for name in sorted(changed.keys() - sites.keys())}
    due = evidence.windows(context.store, changed, network.newest)
    if due or gone:
        run = driver.start()
        evidence.remove(context.store, gone)
        evidence.update(context, run, sites, due)
    return bool(changed)


def _decisions(store: Store, stored: Mapping[str, Sequence[StoredEvent]]) -> dict[str, Decisions]:
    log = store.read("select station, list(distinct date) from instrument_log group by station")
    visits, found = dict(log.rows()), defaultdict[str, Decisions](Decisions)
    for name in {*stored, *visits}:
        resolved = (e.as_resolution() for e in stored.get(name, ()) if e.decided_by == "operator")
        found[name] = Decisions(
            tuple(resolved), tuple(sorted(map(day_number, visits.get(name, ()))))
        )
    return found


def _update_events(context: Context, driver: Driver, network: _WatchedNetwork) -> str | None:
    """Judge each station for which anything has changed, there or at a neighbour."""
    store, settings, sites = context.store, context.settings.drift, network.sites
    thresholds = Thresholds(
        settings.threshold, settings.least_shift_percent / 100, settings.new_normal_days
    )
    stored, ends, chosen = read_events(store), evidence.ends(store), treatment.in_force(store)
    for name, (last, mark) in monthly_evidence.ends(store).items():
        of_days = ends.get(name, (last, 0))
        ends[name] = max(last, of_days[0]), mark ^ of_days[1]
    decisions = _decisions(store, stored)
    nearest = register.nearest(sites, sites, settings.neighbours, settings.radius_km)
    around = {name: sorted(other for other, _ in near) for name, near in nearest.items()}
    marks = {n: incremental.checksum((n, sites[n], ends.get(n), decisions[n])) for n in sites}
    stations = {
        name: Dependencies((thresholds, chosen, [marks[n] for n in (name, *around[name])]))
        for name in sites
    }
    due = [
        n for n in spans.names(driver.pending(_EVENTS, stations)) if n not in driver.run.failures
    ]
    if not due:
        return None if driver.run.run_id is None else "No station was judged."
    run = driver.start()

    def batch(names: Sequence[str]) -> judging.JudgingBatch:
        heard = sorted({other for name in names for other in (name, *around[name])})
        said = {name: decisions[name] for name in heard}
        return judging.JudgingBatch(
            {n: around[n] for n in names},
            evidence.read(store, heard),
            said,
            {n: sites[n] for n in heard},
            thresholds,
        )

    placed = register.by_place([name for name in due if name in sites], sites)
    groups = workers.batches(context, placed, workers.LIGHT)
    judged_to = dict(store.read("select station, judged_to from kept.sensors").rows())
    found: dict[str, sensor.Assessment | None] = dict.fromkeys(set(due) - set(sites))
    sensors = []
    for result in workers.map_batches(
        context, "Judging", judging.judge, map(batch, groups), len(groups)
    ):
        run.failures.update(result.failures)
        found |= result.assessments
        sensors.append(result.sensors)
    store.execute(
        "delete from kept.sensors where station in (from done)", done=register.as_frame(found)
    )
    for rows in sensors:
        store.insert("kept.sensors", rows)

    writer, days = EventWriter(store, run), evidence.read_days(store, _windows(found, ends))
    for name, assessment in sorted(found.items()):
        events: Sequence[Event] = ()
        if assessment:
            first = day_number(network.first[name])
            events, repairs = sensor.finish(assessment, days.get(name), first, ends[name][0])
            writer.end_resolved(stored[name], repairs)
        seen = min(judged_to.get(name, date.min), network.newest.get(name, date.min))
        writer.merge(name, stored[name], events, chosen, seen)
    writer.write()
    limits.update(store)
    return _summary(store, writer, len(found))


def _windows(
    found: Mapping[str, sensor.Assessment | None], ends: Mapping[str, tuple[int, int]]
) -> pl.DataFrame:
    """The spans of days from which events are dated, and their factors are tested."""
    rows = [
        (name, as_date(first), as_date(last))
        for name, assessment in found.items()
        for first, last in (assessment.windows(ends[name][0]) if assessment else ())
    ]
    return pl.DataFrame(rows, spans.COLUMNS, orient="row")


def _summary(store: Store, writer: EventWriter, stations: int) -> str:
    still_open = store.value("select count(*) from kept.drift_events where status = 'open'")
    counts = writer.counts
    parts = [
        f"{counted(counts['new'], 'new event')} at {counted(stations, 'station')}",
        *(f"{counts[key]:,} {key}" for key in ("ended", "revised", "withdrawn") if counts[key]),
        f"{still_open:,} open",
    ]
    return "; ".join(parts) + (". See `heliofit drift`." if counts["new"] or still_open else ".")
