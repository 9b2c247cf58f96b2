"""Works out which stations are due for a refit of their own, and up to which day.

A fit sees no day after its period's end, and that end follows from the record alone. So a station
is due when the end moves, or when something on or before it changes.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta

import polars as pl

from ...solar.daily.table import FitResolution
from ...solar.fitting.training import LEAST_DAYS
from ...solar.site import Site
from ...solar.world.weights import LATEST
from ...sql.record import register
from ...sql.record.changes import Cause
from ...sql.record.extents import DailyExtent, daily_extents, extents_of
from ...sql.store import Store, query
from .. import periods
from ..incremental import Dependencies, Driver, Reason, Step
from ..runs import Context
from .history import Kind
from .station import CONTENDERS
from .tasks import CurrentChampions, RefitTask, current_champions, new_tasks

CAUSES: tuple[Cause, ...] = ("load", "undo", "station", "check", "override", "drift")
_REASONS: dict[Reason, str] = {
    "forced": "asked for",
    "first": "first fit",
    "station": "its coordinates changed",
    "undo": "a load in its window was undone",
    "load": "data in its window was revised",
    "override": "an operator ruled on data in its window",
    "drift": "a drift event changed the days that train",
    "check": "data in its window was flagged",
    "conditions": "its settings, position or period changed",
}
"""The reason that `refits` gives for each cause. Of several causes, the first here is named."""
_DAILY = Step("refit", {"daily": CAUSES})
_MONTHLY = Step("refit_monthly", {"daily": CAUSES, "monthly": CAUSES})
_FIRST_BACKFILL_DAYS = 200
_FIRST_BACKFILL = timedelta(days=364)  # a replay starts once there is a year to learn from


def fit_end(record: DailyExtent, period: str) -> date | None:
    """Return the last day of a station's own fit, or None if it has too little radiation for one.

    While the last complete period would leave it too few days, the fit runs up to the last
    complete month, or else to the newest day.
    """
    if not (record.first_measured and record.last_measured and record.measured_days >= LEAST_DAYS):
        return None
    last = min(record.last_day, periods.end_of(record.last_measured, period))
    return periods.fit_end(record.first_measured, last, period, LEAST_DAYS)


@dataclass(frozen=True)
class LastRefit:
    """A station's newest refit of one kind."""

    refit_id: int
    period_end: date
    calibrated: bool
    catalogue_end: date | None
    """The end of the last period for which the whole catalogue was fitted."""


def last_refits(store: Store, kind: Kind) -> dict[str, LastRefit]:
    """Each station's newest daily refit of this kind."""
    rows = store.read(query("refit/last_refits"), kind=kind)
    return {station: LastRefit(*refit) for station, *refit in rows.iter_rows()}


def reasons(
    pending: pl.DataFrame, ends: Mapping[str, date], last_ends: Mapping[str, date]
) -> dict[str, str]:
    """Why each station is due, given the pending days, and where its next and last fits end."""
    causes: dict[str, set[Reason]] = {}
    for station, first, cause in pending.select("station", "first_date", "cause").iter_rows():
        if station in ends and first <= ends[station]:
            causes.setdefault(station, set()).add(cause)
    found = {}
    for station in sorted(causes):
        cause = next(cause for cause in _REASONS if cause in causes[station])
        later = cause != "forced" and ends[station] > last_ends.get(station, date.max)
        found[station] = "a new period is complete" if later else _REASONS[cause]
    return found


@dataclass(frozen=True)
class Planner:
    """Asks the driver what is pending, and turns that into tasks."""

    context: Context
    driver: Driver
    sites: dict[str, Site]
    records: dict[str, DailyExtent]
    forced: Collection[str] = ()
    only: Collection[str] | None = None

    def pending(self, step: Step, conditions: Mapping[str, object]) -> pl.DataFrame:
        """The pending days of the stations whose conditions are given."""
        settings = repr(self.context.settings.refit), LATEST
        stations = {n: Dependencies((settings, self.sites[n], c)) for n, c in conditions.items()}
        return self.driver.pending(step, stations, forced=self.forced, only=self.only)

    def daily(self, again: Collection[str] = ()) -> list[RefitTask]:
        """The daily refits that are due, or else those of the stations in `again`."""
        store, period = self.context.store, self.context.settings.refit.period
        last = last_refits(store, "scheduled")
        found = {name: fit_end(record, period) for name, record in self.records.items()}
        ends = {name: end for name, end in found.items() if end and name in self.sites}
        current = current_champions(store, list(self.sites), "daily")
        if again:
            why = {name: "its neighbours give no model any more" for name in again if name in ends}
        else:
            # A pinned model that is no contender is fitted only while it is pinned.
            pending = self.pending(
                _DAILY, {n: (e, {current[n].pinned} - {None, *CONTENDERS}) for n, e in ends.items()}
            )
            last_ends = {name: refit.period_end for name, refit in last.items()}
            # A station that has lost its radiation gets a last refit, which retires its champions.
            ends = {name: end for name, end in last_ends.items() if name in self.sites} | ends
            why = reasons(pending, ends, last_ends)
        whole = {
            name: refit.catalogue_end for name, refit in last.items() if name not in self.forced
        }
        return [
            replace(task, end=ends[task.station], catalogue_end=whole.get(task.station))
            for task in self._tasks("daily", why)
        ]

    def monthly(self) -> list[RefitTask]:
        """The refits that are due at stations with loaded monthly means of radiation."""
        measuring = extents_of(self.context.store, "monthly").filter("radiation")["station"]
        closed = {n: periods.last_complete(r.last_day, "month") for n, r in self.records.items()}
        pending = self.pending(_MONTHLY, {n: closed.get(n) for n in measuring if n in self.sites})
        changed = pending.select("station", "resolution", "first_date").sort("station")
        why = {
            name: "asked for" if name in self.forced else "its monthly means changed"
            for name, resolution, first in changed.iter_rows()
            if name in self.sites and (resolution != "daily" or first <= closed.get(name, date.max))
        }
        return self._tasks("monthly", why)

    def _tasks(self, resolution: FitResolution, why: Mapping[str, str]) -> list[RefitTask]:
        sites = {name: self.sites[name] for name in why}
        tasks = new_tasks(self.context.store, sites, "scheduled", resolution)
        return [replace(task, reason=why[task.station]) for task in tasks]


def backfill_tasks(
    context: Context, sites: dict[str, Site], first: date, last: date
) -> list[RefitTask]:
    """Tasks that replay the periods from `first` to `last` that precede the fit in use."""
    store, period = context.store, context.settings.refit.period
    done = store.read(
        "select station, period_end from kept.refits"
        " where resolution = 'daily' and kind in ('scheduled', 'backfill')"
    )
    refitted = set(done.iter_rows())
    records, in_use = daily_extents(store), last_refits(store, "scheduled")
    measured = store.read(
        query("refit/measured_periods"),
        wanted=register.as_frame(sites),
        period=period,
        least=_FIRST_BACKFILL_DAYS,
    )
    starts = dict(measured.group_by("station").agg("start").iter_rows())
    found = []
    for task in new_tasks(
        store, {n: s for n, s in sites.items() if n in in_use and n in starts}, "backfill"
    ):
        name = task.station
        start = max(first, (records[name].first_measured or first) + _FIRST_BACKFILL)
        ends = (periods.end_of(day, period) for day in starts[name])
        wanted = (day for day in ends if start <= day <= min(last, in_use[name].period_end))
        if missing := tuple(day for day in wanted if (name, day) not in refitted):
            task = replace(task, reason="replay of the schedule", current=CurrentChampions())
            found.append(replace(task, backfill=missing))
    return found
