"""Turns a user's request for a refit or a comparison into tasks."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal, get_args

from ...solar.daily import catalogue
from ...solar.daily.presets import PRESETS
from ...solar.daily.table import FitResolution
from ...solar.errors import HeliofitError
from ...solar.site import Site
from ...sql.record import register
from ...sql.record.extents import daily_extents
from ...sql.store import Store
from ..runs import Context
from .tasks import Records, RefitTask, new_tasks, read_records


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
        """Whether the request is for something other than the schedule's own refits."""
        particular = self.models or self.period or self.pool
        return not self.backfill and bool(particular or self.resolution not in (None, "daily"))


def stations_with_data(store: Store) -> list[str]:
    """The registered stations that a load has brought rows for."""
    logged = "select station from kept.stations semi join kept.changes using (station) order by all"
    return store.read(logged)["station"].to_list()


def unplaced(stations: Collection[str], sites: Collection[str]) -> str:
    """A sentence on those of the stations that have no site, or nothing."""
    names = register.some(sorted(set(stations) - set(sites)))
    return f" No latitude yet for {names}: add it with `heliofit stations import`." if names else ""


def chosen_sites(context: Context, stations: Sequence[str]) -> dict[str, Site]:
    """The named stations, or all that have data. Refuses one that cannot be placed."""
    store = context.store
    register.require(store, stations)
    names = stations or stations_with_data(store)
    sites = register.sites(store, names)
    if not sites or len(sites) < len(stations):
        missing = unplaced(names, sites)
        raise HeliofitError(
            missing.strip() or "There is no data yet. Add some with `heliofit load`."
        )
    return sites


def as_tasks(context: Context, request: Request) -> list[RefitTask]:
    """The tasks for a request. With no resolution, a station that has no days gets `monthly`."""
    store, sites = context.store, chosen_sites(context, request.stations)
    resolution, period = request.resolution, request.period
    assert resolution != "hourly"
    models = tuple(map(catalogue.proper_name, request.models))
    start, end = period or (None, date.max)
    days, tasks = daily_extents(store), []
    chosen = {name: resolution or ("daily" if name in days else "monthly") for name in sites}
    for each in dict.fromkeys(chosen.values()):
        for task in new_tasks(
            store, {n: sites[n] for n in sites if chosen[n] == each}, "manual", each
        ):
            routine = not (models or period or task.station in days)
            task = replace(task, kind="scheduled") if routine else task
            tasks.append(replace(task, start=start, end=end, models=models))
    return tasks


def group_records(context: Context, tasks: Sequence[RefitTask]) -> Records:
    """The records of a group of stations that is to be pooled."""
    if len(tasks) < 2 or len({task.resolution for task in tasks}) > 1:
        raise HeliofitError(
            "Pooling needs two or more stations at one resolution. Repeat --station, and name "
            "the --resolution."
        )
    sites = {task.station: task.site for task in tasks}
    return read_records(context.store, sites, tasks[0].resolution)
