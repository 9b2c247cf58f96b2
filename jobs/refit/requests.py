"""Turns a user's request for a refit or a comparison into orders."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal, get_args

from ...solar.daily import catalogue
from ...solar.daily.presets import PRESETS
from ...solar.daily.table import FitResolution
from ...solar.errors import HeliofitError
from ...solar.site import Site
from ..data import register
from ..runs import Context
from . import plan
from .tasks import Records, RefitTask, drift_spans, read_records, standings


@dataclass(frozen=True)
class Request:
    """What a user asked to have fitted. One that asks for nothing means whatever is due."""

    stations: Sequence[str] = ()
    models: Sequence[str] = ()
    resolution: FitResolution | Literal["hourly"] | None = None
    period: tuple[date, date] | None = None
    backfill: bool = False
    pool: bool = False
    force: bool = False

    def __post_init__(self) -> None:
        if self.resolution not in (None, "hourly", *get_args(FitResolution)):
            raise HeliofitError(
                f"The resolution is daily, monthly, day_of_year or hourly, not {self.resolution!r}."
            )
        if self.backfill and (self.models or self.pool or self.resolution not in (None, "daily")):
            raise HeliofitError(
                "--backfill replays the daily schedule, and takes only --station, --from and --to."
            )
        if self.resolution == "hourly" and (self.models or self.pool):
            raise HeliofitError("Only one hourly shape is fitted: leave out --model and --pool.")
        for name in self.models:
            if name in PRESETS:
                raise HeliofitError(f"{name} is a preset and needs no fit: give it to `predict`.")
            catalogue.find_variant(name)

    @property
    def is_experiment(self) -> bool:
        """Whether it asks for something other than the schedule's own refits."""
        particular = self.models or self.period or self.pool
        return not self.backfill and bool(particular or self.resolution not in (None, "daily"))


def unplaced(stations: Collection[str], sites: Collection[str]) -> str:
    names = sorted(set(stations) - set(sites))
    if not names:
        return ""
    listed = ", ".join(names[:5]) + (", …" if len(names) > 5 else "")
    return f" No latitude yet for {listed}: add it with `heliofit stations import`."


def chosen_sites(context: Context, stations: Sequence[str]) -> dict[str, Site]:
    """The named stations, or all that have data. Refuses one that cannot be placed."""
    store = context.store
    register.require(store, stations)
    names = stations or store.read("select distinct station from kept.changes")["station"].to_list()
    sites = register.sites(store, names)
    if not sites or len(sites) < len(stations):
        missing = unplaced(names, sites)
        raise HeliofitError(
            missing.strip() or "There is no data yet. Add some with `heliofit load`."
        )
    return sites


def orders(context: Context, request: Request) -> list[RefitTask]:
    """Orders for a request. With no resolution, a station that has no days gets `monthly`."""
    store, sites = context.store, chosen_sites(context, request.stations)
    resolution, period = request.resolution, request.period
    assert resolution != "hourly"
    names = tuple(map(catalogue.proper_name, request.models))
    spans, found = drift_spans(store), []
    states = plan.states(store, list(sites))
    groups: dict[FitResolution, list[plan.State]] = {}
    for state in states:
        groups.setdefault(resolution or ("daily" if state.last_day else "monthly"), []).append(
            state
        )
    for chosen, group in groups.items():
        standing = standings(store, [state.station for state in group], chosen)
        found += [
            RefitTask(
                state.station,
                sites[state.station],
                "manual" if names or period or state.last_day else "scheduled",
                "asked for",
                end=period[1] if period else date.max,
                start=period[0] if period else None,
                resolution=chosen,
                models=names,
                standing=standing[state.station],
                spans=spans.get(state.station, ()),
            )
            for state in group
        ]
    return found


def group_records(context: Context, orders: Sequence[RefitTask]) -> Records:
    """The records of a group of stations that is to be pooled."""
    if len(orders) < 2 or len({order.resolution for order in orders}) > 1:
        raise HeliofitError(
            "Pooling needs two or more stations at one resolution. Repeat --station, and name "
            "the --resolution."
        )
    sites = {order.station: order.site for order in orders}
    return read_records(context.store, sites, orders[0].resolution)
