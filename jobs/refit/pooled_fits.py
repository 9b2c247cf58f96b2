"""Models pooled over several stations: for a place with no year of radiation, or a user's group.

Such a place's champions build on the world model, with its neighbours' fits as a prior. The
extended and classic models are fitted to its neighbours' days, so that it has those too.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ...solar.daily import intervals, table
from ...solar.daily.on_world import ON_WORLD
from ...solar.daily.prediction import Series
from ...solar.daily.table import FitResolution, Table
from ...solar.fitting import priors, selection
from ...solar.fitting.assessment import Fit
from ...solar.fitting.candidates import Candidate, FittedModels, fit_models, from_prior
from ...solar.fitting.folds import YEAR
from ...solar.fitting.priors import NeighbourFit
from ...solar.fitting.training import Training
from ...solar.site import Site
from ...solar.variables import INPUTS, RADIATION
from ...solar.world.weights import LATEST
from ...sql.record import register, series
from ...sql.store import Store, query
from ..settings.pipeline import RefitSettings
from .drifted import DriftSpan, awaiting_data, without_drifted
from .history import Decision, FitFrames, FitLog, Refit
from .station import (
    CONTENDERS,
    LOCAL_MODELS,
    as_decision,
    as_record,
    fit_named,
    refitted_pin,
    whole_catalogue,
)
from .tasks import Records, RefitTask, period_on_record, period_rows, training

POOL_YEARS = 6
_FLAT_WITHIN = 100.0  # km; beyond it, a neighbour's weight falls off with distance
_BETWEEN_STATIONS = 0.05  # of the estimate: widens an interval that no second station could test
Pool = Sequence[tuple[str, float]]
"""Stations, each with its distance [km]."""
NeighboursFits = Mapping[str, Mapping[str, NeighbourFit]]
"""The neighbours' fits, by station and then by model."""


@dataclass(frozen=True)
class PooledFit:
    """A fit on the world model, and the neighbours whose fits were its prior."""

    candidate: Candidate
    pooled_from: Sequence[str]


def _prior_resolutions(resolution: FitResolution) -> list[FitResolution]:
    """Return the resolutions whose fits can be a prior at this one. A later one goes first."""
    return ["daily", "monthly"] if resolution == "monthly" else ["daily"]


def read_fits(
    store: Store,
    stations: Collection[str],
    as_of: date | None = None,
    resolution: FitResolution = "daily",
) -> NeighboursFits:
    """These stations' fits on the world model: today's, or those of a date."""
    sites, asked = register.sites(store, stations), {"version": LATEST, "as_of": as_of}
    found: dict[str, dict[str, NeighbourFit]] = {station: {} for station in stations}
    for one in _prior_resolutions(resolution):
        rows = store.read(
            query("refit/neighbours_fits"), stations=sorted(stations), resolution=one, **asked
        )
        for station, model, values, count, *facts in rows.iter_rows():
            days = count * (table.DAYS_PER_MEAN if one == "monthly" else 1)
            found[station][model] = NeighbourFit(sites[station], np.array(values), days, *facts)
    return found


def fit_on_world(
    site: Site, rules: Training, own_range: float | None, pool: Sequence[str], fits: NeighboursFits
) -> dict[str, PooledFit]:
    """Each model on the world model whose inputs the place has, and that a neighbour has fitted.

    The neighbours' fits are the prior, and the place's own radiation, if any, is the evidence.
    """
    members = {
        model: names
        for model in ON_WORLD
        if (names := [name for name in pool if model.name in fits[name]])
        and model.has_inputs(rules.table).any()
    }
    expected = {
        model.name: priors.from_neighbours(
            model, site, own_range, [fits[name][model.name] for name in names]
        )
        for model, names in members.items()
    }
    own = fit_models(members, replace(rules, priors=expected)).candidates
    found = {}
    for model, names in members.items():
        candidate = own.get(model.name)
        if not candidate or candidate.objection:
            candidate = from_prior(model, expected[model.name], rules.table)
        found[model.name] = PooledFit(candidate, names)
    return found


@dataclass(frozen=True)
class PooledTask:
    """A station's pooled refit, with its pool and the day up to which each member is used."""

    refit: RefitTask
    pool: Pool
    ends: Mapping[str, date]


@dataclass(frozen=True)
class PooledBatch:
    """Some stations' pooled refits, with the records and drift events of all the members."""

    tasks: Sequence[PooledTask]
    records: Records
    spans: Mapping[str, Sequence[DriftSpan]]
    fits: NeighboursFits
    settings: RefitSettings


def find_pools(
    store: Store,
    places: dict[str, Site],
    with_sunshine: Collection[str],
    settings: RefitSettings,
    resolution: FitResolution = "daily",
) -> dict[str, Pool]:
    """The nearest calibrated stations; for a place with sunshine, those that record it too."""
    if not places:
        return {}
    calibrated = store.read(
        query("refit/calibrated_stations"), resolutions=_prior_resolutions(resolution)
    )

    def nearest(wanted: dict[str, Site], among: Collection[str]) -> dict[str, Pool]:
        candidates = register.sites(store, among)
        found = register.nearest(
            wanted, candidates, settings.pool_stations, settings.pool_radius_km
        )
        return {name: pool for name, pool in found.items() if pool}

    sunny = {name: site for name, site in places.items() if name in with_sunshine}
    sunshine_stations = calibrated.filter("sunshine")["station"].to_list()
    return nearest(places, calibrated["station"].to_list()) | nearest(sunny, sunshine_stations)


def member_table(
    days: Series, spans: Sequence[DriftSpan], end: date, settings: RefitSettings
) -> Table:
    """A neighbour's last years of sound radiation up to `end`."""
    days = without_drifted(days, spans).between(date.min, end)
    whole = days.table("daily", settings.declination)
    return whole.take(np.flatnonzero(whole.has([RADIATION]))[-POOL_YEARS * YEAR :])


def _member_table(
    task: RefitTask,
    days: Series,
    months: Series,
    spans: Sequence[DriftSpan],
    end: date,
    settings: RefitSettings,
) -> Table:
    """Return a neighbour's `member_table`, or its last years of monthly means for such a task."""
    if task.resolution == "daily":
        return member_table(days, spans, end, settings)
    rules = training(task, period_rows(replace(task, spans=tuple(spans)), days, months), settings)
    return rules.table.take(slice(None) if rules.shape_rows is None else rules.shape_rows)


def irregular(days: Series) -> tuple[frozenset[str], frozenset[str]]:
    """The inputs that a place never has, and those that it has on few of its latest days."""
    known = {name: ~np.isnan(days.values[name]) for name in INPUTS if name in days.values}
    lately = {name: int(column[-YEAR:].sum()) for name, column in known.items()}
    most = max(lately.values(), default=0)
    never = frozenset(name for name in INPUTS if name not in known or not known[name].any())
    return never, frozenset(name for name in INPUTS if 2 * lately.get(name, 0) <= most)


def fit_pool(
    members: Sequence[Table], pool: Pool, own: Series, models: Sequence[str]
) -> FittedModels:
    """Fit models to the neighbours' days, and score them by leaving each neighbour out in turn."""
    weights = np.array([min(1.0, _FLAT_WITHIN / max(km, 1.0)) for _, km in pool])
    lacking, seldom = irregular(own)
    rules = Training(
        table.pooled(members),
        member_weights=weights / weights.max(),
        lacking=lacking,
        seldom=seldom,
    )
    fitted = fit_named(models, rules)
    candidates = {name: _cautious(candidate) for name, candidate in fitted.candidates.items()}
    return FittedModels(candidates, fitted.skipped)


def _cautious(candidate: Candidate) -> Candidate:
    def widened(fit: Fit) -> Fit:
        if fit.scheme == "leave_station_out" or fit.equation.interval is None:
            return fit
        wider = intervals.widened(fit.equation.interval, _BETWEEN_STATIONS)
        return fit._replace(equation=replace(fit.equation, interval=wider))

    return replace(candidate, fits=tuple(map(widened, candidate.fits)))


def pool_batch(batch: PooledBatch) -> FitFrames:
    """Give each ungauged station champions from its neighbours."""
    log, records, settings = FitLog(), batch.records.split(), batch.settings
    for task in batch.tasks:
        station = task.refit.station
        with log.isolating(station):
            members = [
                _member_table(task.refit, *records[name], batch.spans.get(name, ()), end, settings)
                for name, end in task.ends.items()
            ]
            days, months = records[station]
            days = days.between(date.min, task.refit.end)
            refit = replace(task.refit, spans=awaiting_data(days, task.refit.spans))
            _enter_pooled(
                log, replace(task, refit=refit), members, period_rows(refit, days, months), batch
            )
    return log.to_frames()


def _enter_pooled(
    log: FitLog, task: PooledTask, members: Sequence[Table], own: Series, batch: PooledBatch
) -> None:
    refit, current, names = task.refit, task.refit.current, list(task.ends)
    rules = training(refit, own, batch.settings)
    on_world = fit_on_world(own.site, rules, priors.mean_range(rules.table), names, batch.fits)
    candidates = {name: fit.candidate for name, fit in on_world.items()}
    with_own = any(candidate.fits[0].rows for candidate in candidates.values())
    own_end = period_on_record(refit, rules.table.dates[rules.usable])[1] or date.min
    end = max([*task.ends.values(), *[own_end] * with_own], default=own_end)
    dated = end if end > series.LONG_TERM_END else None
    log.begin(Refit(refit.station, refit.resolution, "pooled", dated, False, refit.reason))
    choices = selection.by_preference(
        candidates, lambda name: _reason(on_world[name], refit.resolution)
    )
    if members:
        others = {*filter(None, [current.pinned])} - {*CONTENDERS, *LOCAL_MODELS}
        candidates |= fit_pool(members, task.pool, own, [*LOCAL_MODELS, *others]).candidates
    ids = {
        name: [
            log.add(as_record(fit, None, on_world[name].pooled_from if name in on_world else names))
            for fit in candidate.fits
        ]
        for name, candidate in candidates.items()
    }
    for choice in [*choices, *refitted_pin(current, FittedModels(candidates))]:
        log.decide(as_decision(choice, ids[choice.winner.name], current))
    for input_set in sorted({*current.pooled} - {choice.input_set for choice in choices}):
        log.decide(Decision(input_set, "retired", "Its neighbours give no model any more."))


def _reason(fit: PooledFit, resolution: str) -> str:
    rows, unit = fit.candidate.fits[0].rows, "months" if resolution == "monthly" else "days"
    own = f", and then by {rows:,} {unit} of its own" if rows else ""
    return f"The world model, corrected by the fits of {', '.join(fit.pooled_from)}{own}."


def fit_group(
    tasks: Sequence[RefitTask], records: Records, settings: RefitSettings
) -> tuple[FittedModels, Training]:
    """One fit of each model to a user's group of stations, over the whole of the period."""
    split = records.split()
    members = []
    for task in tasks:
        rows = period_rows(task, *split[task.station])
        if task.resolution == "daily":
            first, last = np.datetime64(task.start or date.min), np.datetime64(task.end)
            inside = (rows.dates >= first) & (rows.dates <= last)
            members.append(rows.table("daily", settings.declination).take(inside))
        else:
            members.append(rows.table(task.resolution, settings.declination))
    rules = Training(table.pooled(members), member_weights=np.ones(len(members)))
    return fit_named(tasks[0].models or whole_catalogue(), rules), rules


def group_frames(
    tasks: Sequence[RefitTask], records: Records, settings: RefitSettings
) -> FitFrames:
    """The group's fits, entered for each of its stations."""
    fitted, rules = fit_group(tasks, records, settings)
    log, names = FitLog(), [task.station for task in tasks]
    first, last = period_on_record(tasks[0], rules.table.dates[rules.usable])
    for task in tasks:
        log.begin(Refit(task.station, task.resolution, "manual", last, False, task.reason))
        log.skip(fitted.skipped)
        for candidate in fitted.candidates.values():
            for fit in candidate.fits:
                log.add(as_record(fit, first, names))
    return log.to_frames()
