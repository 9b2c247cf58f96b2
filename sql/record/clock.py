"""The network's clock: the day to which silence is counted, and which no stray date can move."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta

from ..store import Store, query
from .extents import DailyExtent, daily_extents

_FEW = 31  # days; one month's sheet may bear the wrong year
_WEEK = 7


@dataclass(frozen=True)
class NetworkClock:
    """What day it is for the network, and how far each record reaches by then."""

    newest_day: date
    """The newest day that a record has reached without a leap."""
    now: date
    """Today if the newest days arrived while they were new, and else `newest_day`."""
    horizon: date
    """The last day that can be believed."""
    extents: Mapping[str, DailyExtent]
    """The daily records, without their days after the horizon."""
    ahead: Mapping[str, date]
    """The last day of each record that goes beyond the horizon."""


def read(store: Store, silent_days: int) -> NetworkClock:
    """Return the clock. An archive's stops at its newest day, and a live feed's goes on."""
    extents, today = daily_extents(store), datetime.now(UTC).date()
    newest = _newest_day(store, extents) if extents else today
    live = store.value(query("record/feed_was_live"), day=newest, limit=silent_days)
    now = max(today, newest) if live else newest
    horizon = now + timedelta(silent_days)
    ahead = {name: end.last_day for name, end in extents.items() if end.last_day > horizon}
    believed = {name: end for name, end in extents.items() if name not in ahead}
    if ahead:
        ends = store.read(query("record/ends_by"), stations=list(ahead), day=horizon)
        for name, last_day, last_measured in ends.iter_rows():
            believed[name] = replace(extents[name], last_day=last_day, last_measured=last_measured)
    return NetworkClock(newest, now, horizon, believed, ahead)


def _newest_day(store: Store, extents: Mapping[str, DailyExtent]) -> date:
    """Return the newest day that is no stray, or that two stations' weeks of strays bear out."""
    last = max(end.last_day for end in extents.values())

    def steady_ends(stations: list[str]) -> list[tuple[date | None, int, str]]:
        rows = store.read(query("record/steady_ends"), stations=stations, few=_FEW)
        return rows.select("steady_end", "strays", "station").rows()

    # One record usually settles it, so the others are read only if they reach further.
    first = min(name for name, end in extents.items() if end.last_day == last)
    ((reached, _, _),) = steady_ends([first])
    if reached and reached >= last:
        return last
    ends = steady_ends([n for n, end in extents.items() if end.last_day > (reached or date.min)])
    resumed = sorted(extents[name].last_day for _, strays, name in ends if strays >= _WEEK)
    days = [*(day for day, _, _ in ends if day), *resumed[:-1]]
    return min(max(days, default=last), last)
