"""Works out which stations are due for a refit of their own, and up to which day.

A fit sees no day after its period's end, and that end follows from the record alone. So a station
is due when the end moves, or when something on or before it changes. A long record's models are
chosen and fitted up to its last complete year, and `updates` carries them through the months since.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from itertools import pairwise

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
from .drifted import DriftSpan, drift_spans
from .history import Kind
from .station import CONTENDERS
from .tasks import CurrentChampions, RefitTask, new_tasks, pinned_models
from .updates import Update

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
_UPDATES = Step("refit_updates", {"daily": CAUSES})
_MONTHLY = Step("refit_monthly", {"daily": CAUSES, "monthly": CAUSES})
_REST = "the rest of the catalogue"
_UNPOOLED = "its neighbours give no model any more"
_REPLAY = "replay of the schedule"
_FIRST_BACKFILL_DAYS = 200
_FIRST_BACKFILL = timedelta(days=364)  # a replay starts once there is a year to learn from


def fit_ends(
    record: DailyExtent, spans: Sequence[DriftSpan], period: str
) -> tuple[date, date] | None:
    """Return the last day of a station's own refit, and that of its newest update.

    The two are the same for a short record, and one with too little radiation has neither. While
    the last complete period would leave too few days, the fit runs up to the last complete month,
    or else to the newest day.
    """
    first, last, days = record.first_measured, record.last_measured, record.measured_days
    if not (first and last and days >= LEAST_DAYS):
        return None
    for span in spans:
        if span.status == "new_normal" and span.onset <= last:  # the record starts anew
            days = min(days, (last - span.onset).days)
        elif span.onset <= last:
            days -= (min(span.ended_on or last, last) - span.onset).days + 1
            last = last if span.ended_on else max(span.onset - timedelta(days=1), first)
    newest = min(record.last_day, periods.end_of(last, period))
    end = periods.fit_end(first, newest, period, LEAST_DAYS)
    closed = periods.training_end(replace(record, last_measured=last, measured_days=days))
    return closed or end, end


@dataclass(frozen=True)
class LastRefit:
    """A station's newest refit of one kind."""

    refit_id: int
    period_end: date
    calibrated: bool
    catalogue_end: date | None
    """The end of the last period for which the whole catalogue was fitted."""


def last_refits(store: Store, kind: Kind, resolution: str = "daily") -> dict[str, LastRefit]:
    """Each station's newest refit of this kind."""
    rows = store.read(query("refit/last_refits"), kind=kind, resolution=resolution)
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
    thorough: bool = False
    """Whether the whole catalogue is fitted where it is due, however large the network."""

    @cached_property
    def ends(self) -> dict[str, tuple[date, date]]:
        """The `fit_ends` of each station that has a position and enough radiation."""
        spans, period = drift_spans(self.context.store), self.context.settings.refit.period
        placed = ((name, record) for name, record in self.records.items() if name in self.sites)
        return {n: e for n, record in placed if (e := fit_ends(record, spans.get(n, ()), period))}

    def pending(self, step: Step, conditions: Mapping[str, object]) -> pl.DataFrame:
        """The pending days of the stations whose conditions are given."""
        settings = repr(self.context.settings.refit), LATEST
        stations = {n: Dependencies((settings, self.sites[n], c)) for n, c in conditions.items()}
        return self.driver.pending(step, stations, forced=self.forced, only=self.only)

    def daily(self, again: Collection[str] = ()) -> list[RefitTask]:
        """The daily refits that are due, or else those of the stations in `again`."""
        store, ends = self.context.store, {name: end for name, (end, _) in self.ends.items()}
        last = last_refits(store, "scheduled")
        pins = pinned_models(store)
        if again:
            why = {name: _UNPOOLED for name in again if name in ends}
        else:
            # A pinned model that is no contender is fitted only while it is pinned.
            pending = self.pending(
                _DAILY, {n: (e, {pins.get(n)} - {None, *CONTENDERS}) for n, e in ends.items()}
            )
            last_ends = {name: refit.period_end for name, refit in last.items()}
            # A station that has lost its radiation gets a last refit, which retires its champions.
            ends = {name: end for name, end in last_ends.items() if name in self.sites} | ends
            why = reasons(pending, ends, last_ends)
        whole = {
            name: refit.catalogue_end for name, refit in last.items() if name not in self.forced
        }
        tasks = [
            replace(task, end=ends[task.station], catalogue_end=whole.get(task.station))
            for task in self._tasks("daily", why)
        ]
        settings = self.context.settings.refit
        if self.thorough or self.forced or len(self.sites) <= settings.catalogue_stations:
            return tasks
        return [replace(task, catalogue_waits=True) for task in tasks]

    def updates(self) -> list[Update]:
        """Return the updates that are due. Call it once the stations' own refits are stored."""
        store, yearly = self.context.store, last_refits(self.context.store, "scheduled")
        ends = {
            n: e
            for n, (closed, e) in self.ends.items()
            if n in yearly and yearly[n].period_end == closed
        }
        pending = self.pending(_UPDATES, {n: (end, yearly[n].refit_id) for n, end in ends.items()})
        if pending.is_empty():
            return []
        done = dict(store.read(query("refit/last_updates")).iter_rows())
        known = {name: done.get(yearly[name].refit_id, yearly[name].period_end) for name in ends}
        found = []
        for name, reason in reasons(pending, ends, known).items():
            refit, end = yearly[name], ends[name]
            if end > refit.period_end or refit.refit_id in done:
                known_to = known[name] if end > known[name] else date.min
                found.append(
                    Update(
                        name, "scheduled", reason, refit.refit_id, refit.period_end, end, known_to
                    )
                )
        return found

    def monthly(self, again: Collection[str] = ()) -> list[RefitTask]:
        """The refits that are due at stations with loaded monthly means, and any radiation."""
        by_day = [name for name, record in self.records.items() if record.measured_days]
        loaded = extents_of(self.context.store, "monthly")
        measuring = loaded.filter(pl.col("radiation") | pl.col("station").is_in(by_day))["station"]
        if again:
            return self._tasks("monthly", {n: _UNPOOLED for n in measuring if n in again})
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


def catalogue_tasks(context: Context, stations: Collection[str] = ()) -> list[RefitTask]:
    """Return a task for each of these stations, or of all, whose rest of the catalogue waits."""
    store, days = context.store, timedelta(days=context.settings.refit.whole_catalogue_days)
    waiting = {
        name: refit
        for name, refit in last_refits(store, "scheduled").items()
        if (not stations or name in stations)
        and (refit.catalogue_end is None or refit.period_end - refit.catalogue_end >= days)
    }
    return [
        replace(
            task,
            reason=_REST,
            end=(last := waiting[task.station]).period_end,
            based_on=last.refit_id,
        )
        for task in new_tasks(store, register.sites(store, waiting), "scheduled")
    ]


class Replay:
    """The refits and updates of the periods from `first` to `last` that the history lacks."""

    def __init__(self, context: Context, sites: dict[str, Site], first: date, last: date) -> None:
        self._store, period = context.store, context.settings.refit.period
        records, spans = daily_extents(self._store), drift_spans(self._store)
        fitted = last_refits(self._store, "scheduled")
        self._sites = {name: site for name, site in sites.items() if name in fitted}
        self._ends: dict[str, list[tuple[date, date]]] = {name: [] for name in self._sites}
        for name, last_measured, days in self._store.read(
            query("refit/measured_periods"),
            wanted=register.as_frame(self._sites), period=period, least=_FIRST_BACKFILL_DAYS,
        ).iter_rows():  # fmt: skip
            record, end = records[name], periods.end_of(last_measured, period)
            start = max(first, (record.first_measured or first) + _FIRST_BACKFILL)
            then = replace(record, last_day=end, last_measured=last_measured, measured_days=days)
            ends = fit_ends(then, spans.get(name, ()), period)
            if ends and start <= end <= min(last, record.last_day):
                self._ends[name].append(ends)

    def _refits(self) -> dict[tuple[str, date], int]:
        rows = self._store.read(
            "select station, period_end, max(refit_id) from kept.refits"
            " where resolution = 'daily' and kind in ('scheduled', 'backfill') group by all"
        )
        return {(station, end): refit_id for station, end, refit_id in rows.iter_rows()}

    def tasks(self) -> list[RefitTask]:
        """Return a task for each station that lacks any of its refits."""
        done, found = self._refits(), []
        for task in new_tasks(self._store, self._sites, "backfill"):
            ends = sorted({closed for closed, _ in self._ends[task.station]})
            if missing := tuple(day for day in ends if (task.station, day) not in done):
                found.append(
                    replace(task, reason=_REPLAY, current=CurrentChampions(), backfill=missing)
                )
        return found

    def updates(self) -> list[Update]:
        """Return the updates that are lacking. Call it once the `tasks` are carried out."""
        done, found = self._refits(), []
        for name, ends in self._ends.items():
            for (_, before), (closed, end) in pairwise(
                [(date.min, date.min), *dict.fromkeys(ends)]
            ):
                if end > closed and (name, end) not in done and (name, closed) in done:
                    since = done[name, closed], closed, end, max(before, closed)
                    found.append(Update(name, "backfill", _REPLAY, *since))
        return found
