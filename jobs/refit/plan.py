"""Works out which stations are due for a refit, and up to which day."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import polars as pl

from ...solar.fitting.folds import YEAR
from ...solar.fitting.training import LEAST_DAYS
from ...solar.site import Site
from ...sql.store import Store, query
from ..data.changes import Cause
from ..data.register import as_frame
from ..runs import Context
from . import periods
from .tasks import RefitTask, drift_spans, standings

CAUSES: dict[Cause, str] = {
    "load": "data in its window was revised",
    "undo": "a load in its window was undone",
    "station": "its coordinates changed",
    "check": "data in its window was flagged",
    "override": "an operator ruled on data in its window",
    "drift": "a drift event changed the days that train",
}
Change = tuple[date, date, Cause]
_LEAST_NEW = timedelta(days=7)  # a period that the first fit has all but covered is not new
_FIRST_BACKFILL_DAYS = 200
_FIRST_BACKFILL = timedelta(days=364)  # a replay starts once there is a year to learn from


@dataclass(frozen=True)
class State:
    """A station's record, and the period of its last scheduled refit."""

    station: str
    last_day: date | None
    first_measured: date | None
    last_measured: date | None
    measured_days: int
    period_start: date | None
    period_end: date | None
    surveyed: date | None
    row_count: int

    def has_room(self, long_window_years: int) -> bool:
        """Whether earlier days, had there been any, would have trained too."""
        return self.row_count < long_window_years * YEAR

    def last_complete(self, period: str) -> date | None:
        """The end of the last complete period, or of the one in which the radiation stops."""
        if not (self.last_day and self.last_measured):
            return None
        return min(
            periods.last_complete(self.last_day, period), periods.end_of(self.last_measured, period)
        )

    def due_end(self, period: str) -> date | None:
        """The last day of the next fit. A first fit waits for no period, and takes every day."""
        complete = self.last_complete(period)
        if not (complete and self.period_end and self.last_measured):
            return self.last_measured or self.period_end
        return max(complete, min(self.period_end, self.last_measured))


def states(store: Store, stations: Sequence[str]) -> list[State]:
    rows = store.read(query("refit/refit_state"), wanted=as_frame(stations))
    return [State(*row) for row in rows.iter_rows()]


def _why_due(
    state: State, end: date | None, held: bool, changed: Sequence[Change], years: int
) -> str | None:
    if state.period_end is None:
        return "first fit" if state.measured_days >= LEAST_DAYS else None
    if end and end - state.period_end >= _LEAST_NEW and not held:
        return "a new period is complete"
    start = None if state.has_room(years) else state.period_start
    for first, last, cause in changed:
        if first <= state.period_end and last >= (start or date.min):
            return CAUSES[cause]
    return None


def daily_orders(
    context: Context, sites: dict[str, Site], pending: pl.DataFrame | None
) -> list[RefitTask]:
    """Orders for those of the sites that are due, or for all if there is no log to go by."""
    store, period = context.store, context.settings.refit.period
    spans, standing = drift_spans(store), standings(store, list(sites), "daily")
    years = context.settings.refit.long_window_years
    changed: dict[str, list[Change]] = defaultdict(list)
    if pending is not None:
        log = pending.filter(resolution="daily")
        for row in log.select("station", "first_date", "last_date", "cause").iter_rows():
            changed[row[0]].append(row[1:])
    orders = []
    for state in states(store, list(sites)):
        name, end = state.station, state.due_end(period)
        held = bool(standing[name].models) and any(s.holds_champion for s in spans.get(name, ()))
        reason = (
            "asked for" if pending is None else _why_due(state, end, held, changed[name], years)
        )
        if reason and end:
            order = RefitTask(name, sites[name], "scheduled", reason, end, standing=standing[name])
            # A record that has doubled deserves a fresh look at every model.
            doubled = state.has_room(years) and state.measured_days > 2 * state.row_count + YEAR
            surveyed = None if pending is None or doubled else state.surveyed
            orders.append(replace(order, surveyed=surveyed, spans=spans.get(name, ())))
    return orders


def monthly_orders(context: Context, sites: dict[str, Site], reason: str) -> list[RefitTask]:
    """Orders for those of the sites that have loaded monthly means of radiation, or had."""
    store = context.store
    measured = store.read(
        "select distinct station from kept.monthly where global_radiation is not null"
    )
    standing, spans = standings(store, list(sites), "monthly"), drift_spans(store)
    gauged = set(measured["station"])
    return [
        RefitTask(
            name,
            site,
            "scheduled",
            reason,
            resolution="monthly",
            standing=standing[name],
            spans=spans.get(name, ()),
        )
        for name, site in sites.items()
        if name in gauged or standing[name].models
    ]


def backfill_orders(
    context: Context, sites: dict[str, Site], first: date, last: date
) -> list[RefitTask]:
    """Orders that replay the periods from `first` to `last` that have no refit yet."""
    store, period = context.store, context.settings.refit.period
    done = store.read(
        "select station, period_end from kept.refits"
        " where resolution = 'daily' and kind in ('scheduled', 'backfill')"
    )
    refitted, spans = set(done.iter_rows()), drift_spans(store)
    current = standings(store, list(sites), "daily")
    measured = store.read(
        query("refit/measured_periods"),
        wanted=as_frame(sites),
        period=period,
        least=_FIRST_BACKFILL_DAYS,
    )
    starts = dict(measured.group_by("station").agg("start").iter_rows())
    orders = []
    for state in states(store, list(sites)):
        name, end = state.station, state.last_complete(period)
        if end is None or state.first_measured is None:
            continue
        start = max(first, state.first_measured + _FIRST_BACKFILL)
        stop = min(last, state.period_end or end)
        ends = (periods.end_of(day, period) for day in starts.get(name, ()))
        wanted = (day for day in ends if start <= day <= stop)
        if missing := tuple(day for day in wanted if (name, day) not in refitted):
            order = RefitTask(
                name, sites[name], "backfill", "replay of the schedule", backfill=missing
            )
            # At a station with no champions, the replay's last step is its first scheduled refit.
            live = not (state.period_end or current[name].models or current[name].borrowed)
            orders.append(replace(order, end=end if live else date.max, spans=spans.get(name, ())))
    return orders
