"""What a worker is told to fit, and how a station's record becomes training data."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from ...solar import means
from ...solar.daily.input_sets import PINNED
from ...solar.daily.prediction import Series
from ...solar.daily.table import FitResolution, Mask
from ...solar.fitting.folds import Windows
from ...solar.fitting.training import Training
from ...solar.geometry import Dates
from ...solar.site import Site
from ...solar.variables import RADIATION
from ...sql.record import champions, measurements, series
from ...sql.store import Store
from .. import periods
from ..settings.pipeline import RefitSettings
from .drifted import DriftSpan, drift_spans, levels, without_drifted
from .history import Kind


@dataclass
class CurrentChampions:
    """A station's champions at one resolution."""

    models: dict[str, str] = field(default_factory=dict)
    """The champions that were fitted to the station's own days, by input set."""
    pooled: dict[str, str] = field(default_factory=dict)
    """The champions that were pooled from its neighbours, by input set."""
    pinned: str | None = None
    """A pinned model that is to be refitted: not a preset, nor one fit in particular."""

    def decision(self, input_set: str, model: str) -> str:
        """What `champion_history` calls the choice of this model for a set."""
        if input_set == PINNED:
            return "pinned"
        before = (self.models | self.pooled).get(input_set)
        return "first" if before is None else "kept" if before == model else "replaced"


@dataclass(frozen=True)
class RefitTask:
    """One station's refit for the period up to `end`, or with `backfill` for several in turn."""

    station: str
    site: Site
    kind: Kind
    resolution: FitResolution
    current: CurrentChampions
    spans: tuple[DriftSpan, ...]
    reason: str = "asked for"
    end: date = date.max
    start: date | None = None
    """The first day to fit. If it is given, no training window shortens the period."""
    models: tuple[str, ...] = ()
    """The models that a user asked for; none means the catalogue or the contenders."""
    catalogue_end: date | None = None
    """The end of the last period for which the whole catalogue was fitted; None to fit it now."""
    backfill: tuple[date, ...] = ()
    catalogue_waits: bool = False
    """Whether only the contenders are fitted, even if the whole catalogue is due."""
    based_on: int | None = None
    """A refit that left the rest of the catalogue waiting, which is then all that is fitted."""


@dataclass(frozen=True)
class Records:
    """The trusted days and loaded monthly means of some stations."""

    days: measurements.Record
    months: measurements.Record
    sites: dict[str, Site]

    def split(self) -> dict[str, tuple[Series, Series]]:
        days, months = series.placed(self.days, self.sites), series.placed(self.months, self.sites)
        return {name: (days[name], months[name]) for name in self.sites}


def record_reader(
    store: Store, among: Collection[str], resolution: FitResolution
) -> Callable[[dict[str, Site]], Records]:
    """A function that reads what some of these stations' fits of a resolution need."""
    days = measurements.Reader(store, "daily", "trusted", among)
    months = measurements.Reader(store, "monthly", "trusted", among)

    def read(sites: dict[str, Site]) -> Records:
        names = list(sites)
        return Records(
            days.rows(names), months.rows(names) if resolution == "monthly" else {}, sites
        )

    return read


def read_records(store: Store, sites: dict[str, Site], resolution: FitResolution) -> Records:
    """Read the records that these stations' fits of a resolution need."""
    return record_reader(store, sites, resolution)(sites)


def pinned_models(store: Store, resolution: str = "daily") -> dict[str, str]:
    """Return each station's pinned model that is to be refitted: no preset, nor one frozen fit."""
    rows = store.read(
        "select station, model from kept.in_force where resolution = $resolution"
        " and input_set = 'pinned' and decision = 'pinned' and len(fit_ids) > 0",
        resolution=resolution,
    )
    return dict(rows.iter_rows())


def current_champions(
    store: Store, stations: Sequence[str], resolution: str
) -> dict[str, CurrentChampions]:
    """Return the champions that each of these stations has in use."""
    if not stations:
        return {}
    rows, pins = champions.in_force(store, stations, resolution), pinned_models(store, resolution)
    pooled = set(store.read("select fit_id from kept.fits where pooled_from is not null")["fit_id"])
    found = {station: CurrentChampions(pinned=pins.get(station)) for station in stations}
    for station, input_set, model, fit_ids, _ in rows.remove(input_set=PINNED).iter_rows():
        now = found[station]
        (now.pooled if pooled.intersection(fit_ids) else now.models)[input_set] = model
    return found


def new_tasks(
    store: Store, sites: dict[str, Site], kind: Kind, resolution: FitResolution = "daily"
) -> list[RefitTask]:
    """A task for each station's whole record, with its champions and its drift events."""
    current, spans = current_champions(store, list(sites), resolution), drift_spans(store)
    return [
        RefitTask(name, site, kind, resolution, current[name], spans.get(name, ()))
        for name, site in sites.items()
    ]


def period_on_record(task: RefitTask, dates: Dates) -> tuple[date | None, date | None]:
    """The period to store for fits to rows of these dates. No start means each fit's own."""
    first = None if task.start == date.min else task.start
    if not len(dates) or dates.max().item() <= series.LONG_TERM_END:
        return first, None if task.end == date.max else task.end
    newest = dates.max()
    if task.resolution == "monthly":
        newest = (newest.astype("datetime64[M]") + 1).astype("datetime64[D]") - 1
    if task.resolution == "day_of_year":
        first = first or dates.min().item()
    return first, newest.item() if task.end == date.max else task.end


def period_rows(task: RefitTask, days: Series, months: Series) -> Series:
    """The task's rows at its resolution. Daily rows keep the days around the period."""
    days = without_drifted(days, task.spans)
    first = task.start or date.min
    if task.resolution == "daily":
        return days
    if task.resolution == "monthly":
        return series.monthly(days, without_drifted(months, task.spans)).between(first, task.end)
    days = days.between(first, task.end)
    # Inputs are averaged over the same days as the radiation that they are to explain.
    days = days.take(~np.isnan(days.column(RADIATION)))
    return Series(*means.by_day_of_year(days.dates, days.values), days.site)


def window_start(days: Series, settings: RefitSettings) -> int:
    """Return the first row of the month in which the long window starts.

    The world model is the dearest column, so a refit works it out only from there on.
    """
    measured = np.flatnonzero(~np.isnan(days.column(RADIATION)))
    older = measured[: -366 * settings.long_window_years]
    month = days.dates[older[-1:]].astype("datetime64[M]").astype("datetime64[D]")
    return int(days.dates.searchsorted(month).max(initial=0))


def _shape_months(months: Series, settings: RefitSettings) -> Mask:
    """Return the months of the long window. In a long record, it ends with a complete year."""
    measured = np.flatnonzero(~np.isnan(months.column(RADIATION)))
    if len(measured):
        last = periods.end_of(months.dates[measured[-1]].item(), "month")
        closed = periods.closed_year(last, 30 * len(measured)) or last
        measured = measured[months.dates[measured] <= np.datetime64(closed)]
    return np.isin(np.arange(len(months.dates)), measured[-12 * settings.long_window_years :])


def training(task: RefitTask, rows: Series, settings: RefitSettings) -> Training:
    """The rules for learning from `period_rows`."""
    if task.resolution != "daily":
        routine = task.resolution == "monthly" and task.kind != "manual"
        shape_rows = _shape_months(rows, settings) if routine else None
        return Training(rows.table(task.resolution, settings.declination), shape_rows=shape_rows)
    allowed = rows.dates <= np.datetime64(task.end)
    if task.start:
        table = rows.table("daily", settings.declination)
        return Training(table, allowed & (rows.dates >= np.datetime64(task.start)))
    newest = np.arange(len(allowed)) >= window_start(rows.between(date.min, task.end), settings)
    table = rows.table("daily", settings.declination, newest)
    half_lives = settings.half_life_years, settings.level_half_life_years
    lengths = settings.long_window_years, settings.short_window_years
    windows = Windows(*lengths, *half_lives, settings.margin_percent / 100)
    return Training(table, allowed, windows, levels(rows, task.spans))
