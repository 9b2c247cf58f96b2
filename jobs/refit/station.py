"""The refit of a batch of stations, as a pure function of their records."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache

import numpy as np

from ...solar.daily import catalogue
from ...solar.daily.extended import EXTENDED
from ...solar.daily.input_sets import PINNED
from ...solar.daily.on_world import ON_WORLD, WorldModel
from ...solar.daily.prediction import Predictor, Series, Stack
from ...solar.fitting import selection
from ...solar.fitting.assessment import Fit
from ...solar.fitting.candidates import FittedModels, fit_models
from ...solar.fitting.level_evidence import MonthlySums, monthly_sums
from ...solar.fitting.selection import Choice
from ...solar.fitting.training import Training
from ...solar.geometry import Dates
from ...solar.variables import RADIATION
from ...sql.record.series import LONG_TERM_END
from .. import periods
from ..settings.pipeline import RefitSettings
from .drifted import awaiting_data
from .history import Decision, FitFrames, FitLog, FitRecord, Refit
from .tasks import (
    CurrentChampions,
    Records,
    RefitTask,
    period_on_record,
    period_rows,
    training,
    window_start,
)

OF_MONTHLY_CHAMPIONS = date.min
"""The `shape_end` of the level's evidence from monthly means, which each monthly refit replaces."""
_ON_WORLD = tuple(model.name for model in ON_WORLD)
_CLASSIC = ("angstrom_prescott", "supit_van_kappel", "hargreaves", "humidity_linear")
LOCAL_MODELS = (*(model.name for model in EXTENDED), *_CLASSIC, "bristow_campbell")
"""The models that know nothing but the days that they are fitted to, and that a pool gets."""
CONTENDERS = (*_ON_WORLD, *_CLASSIC)
"""The models that every refit fits and chooses its champions from, in order of preference.

The rest of the catalogue is fitted once a year, for its history, and may wait until it is asked
for. It does not compete: the extended models won only by a hair, and then lost again.
"""


@dataclass(frozen=True)
class RefitBatch:
    """Some stations' tasks, with their records."""

    tasks: Sequence[RefitTask]
    records: Records
    settings: RefitSettings


def refit_batch(batch: RefitBatch) -> FitFrames:
    """Carry out each task. A station that fails leaves nothing but its error."""
    log, records = FitLog(), batch.records.split()
    for task in batch.tasks:
        with log.isolating(task.station):
            _replay(log, task, *records[task.station], batch.settings)
    return log.to_frames()


def _replay(
    log: FitLog, task: RefitTask, days: Series, months: Series, settings: RefitSettings
) -> None:
    """Refit a station once, or for each period of a backfill."""
    if not task.backfill:
        _refit(log, task, days, months, settings)
    for end in task.backfill:
        then = replace(task, end=end)
        task = replace(task, current=_refit(log, then, days, months, settings))
        if catalogue_due(then, settings):
            task = replace(task, catalogue_end=end)


def catalogue_due(task: RefitTask, settings: RefitSettings) -> bool:
    """Return whether the task is to fit every model, and not just the contenders."""
    if task.models or task.catalogue_waits:
        return False
    since = task.catalogue_end
    return since is None or (task.end - since).days >= settings.whole_catalogue_days


def fit_named(names: Sequence[str], rules: Training) -> FittedModels:
    """Fit these models; `name:seasonal` asks for the summer and winter pair."""
    variants = [catalogue.find_variant(name) for name in names]
    return fit_models(
        dict.fromkeys(model for model, _ in variants),
        rules,
        seasons={model.name for model, seasonal in variants if seasonal},
    )


def whole_catalogue() -> list[str]:
    """The name of every model, with its seasonal pair where it has one."""
    models = catalogue.MODELS.values()
    return [m.name + catalogue.SEASONAL * m.seasonal for m in models]


def _refit(
    log: FitLog, task: RefitTask, days: Series, months: Series, settings: RefitSettings
) -> CurrentChampions:
    if task.kind != "manual" and len(days.dates):
        closed = periods.last_complete(days.dates[-1].item(), "month")
        days = days.between(date.min, task.end if task.resolution == "daily" else closed)
    current, task = (
        task.current,
        replace(task, spans=awaiting_data(days.between(date.min, task.end), task.spans)),
    )
    rows = period_rows(task, days, months)
    rules = training(task, rows, settings)
    if task.based_on:
        _rest_of_catalogue(log, task, rules)
        return current
    whole = catalogue_due(task, settings)
    routine = [*(whole_catalogue() if whole else CONTENDERS), *filter(None, [current.pinned])]
    fitted = fit_named(task.models or routine, rules)
    choices = _contest(task, fitted, rules, settings)
    daily = task.resolution == "daily"
    if task.kind == "manual":
        # A user's own refit is an experiment, which only fills a vacancy. Means of the daily
        # estimates leave none: they are better than a monthly fit, and stay up to date.
        taken = current.models | current.pooled if daily else not len(months.dates)
        choices = [c for c in choices if not taken and c.input_set not in current.models]
    calibrated = bool(choices) and rules.covers_the_year(rules.usable)
    if not calibrated:  # its neighbours know the other seasons better
        choices = [choice for choice in choices if choice.input_set not in current.pooled]

    first, last = period_on_record(task, _dates_used(task, rules, days))
    log.begin(Refit(task.station, task.resolution, task.kind, last, whole, task.reason, calibrated))
    if whole or task.models:
        log.skip(fitted.skipped)
    monthly = {*_CLASSIC, current.pinned, *(choice.winner.name for choice in choices)}
    ids = {
        name: [log.add(_dated(task, fit, first, carry=name in monthly)) for fit in candidate.fits]
        for name, candidate in fitted.candidates.items()
    }
    if calibrated and task.kind == "scheduled":
        shape_end = task.end if daily else OF_MONTHLY_CHAMPIONS
        log.observe(task.station, shape_end, _level_evidence(rows, rules, choices, settings))
    chosen = {choice.input_set: choice.winner.name for choice in choices}
    if task.kind != "manual":
        before = current.models | current.pooled if calibrated else current.models
        for input_set in sorted(before.keys() - chosen.keys()):
            log.decide(Decision(input_set, "retired", "No plausible model of its own remains."))
        choices += refitted_pin(current, fitted) if calibrated or not current.pooled else []
    for choice in choices:
        log.decide(as_decision(choice, ids[choice.winner.name], current))
    return replace(current, models=chosen)


def _rest_of_catalogue(log: FitLog, task: RefitTask, rules: Training) -> None:
    fitted = fit_named([name for name in whole_catalogue() if name not in CONTENDERS], rules)
    log.begin(
        Refit(task.station, "daily", task.kind, task.end, True, task.reason, based_on=task.based_on)
    )
    log.skip(fitted.skipped)
    for name, candidate in fitted.candidates.items():
        for fit in () if name in (*CONTENDERS, task.current.pinned) else candidate.fits:
            log.add(_dated(task, fit, None, carry=False))


def _level_evidence(
    days: Series, rules: Training, choices: Sequence[Choice], settings: RefitSettings
) -> Iterator[MonthlySums]:
    """Return the new champions' sums over the whole record."""
    formula = settings.declination
    champions = [
        Predictor(
            # An interval would take as long to work out as the estimate.
            replace(c.winner.fits[0].equation, interval=None),
            c.winner.name,
            "station",
            None,
            formula,
            input_set=c.input_set,
        )
        for c in choices
    ]
    table = rules.table
    if table.resolution == "daily" and (start := window_start(days, settings)):
        older = np.arange(table.size) < start
        table = table.with_world_of(days.table("daily", formula, older), older)
    dated = days.dates > np.datetime64(LONG_TERM_END)
    stack = Stack([days], table.resolution, dated, {formula: table})
    return (sums for _, sums in monthly_sums(stack, [champions], formula))


def _dated(task: RefitTask, fit: Fit, first: date | None, *, carry: bool) -> FitRecord:
    """Return the fit's record. A daily one ends on its last training day, unless a user chose."""
    record = as_record(fit, first)
    if task.resolution == "monthly" and fit.equation.model.is_wide and fit.last_day:
        dated = fit.last_day > LONG_TERM_END
        return record._replace(last_day=periods.end_of(fit.last_day, "month")) if dated else record
    if task.resolution != "daily" or task.start:
        return record
    carry &= task.kind != "manual" and fit.equation.season == "year" and not fit.objection
    if carry and fit.gram is not None and fit.equation.model.form == "linear":
        carried = np.concatenate([fit.training_sums, fit.held_out_sums, fit.gram.ravel()])
        record = record._replace(carried=carried)
    return record._replace(last_day=fit.last_day)


def _dates_used(task: RefitTask, rules: Training, days: Series) -> Dates:
    if task.resolution != "day_of_year":
        return rules.table.dates[rules.usable]
    within = days.between(task.start or date.min, task.end)
    return within.dates[~np.isnan(within.column(RADIATION))]


def refitted_pin(current: CurrentChampions, fitted: FittedModels) -> list[Choice]:
    """The pinned model with its new coefficients, if there is one and it could be fitted."""
    pinned = fitted.candidates.get(current.pinned or "")
    return [Choice(PINNED, pinned, "Pinned by an operator, and refitted.")] if pinned else []


def _contest(
    task: RefitTask, fitted: FittedModels, rules: Training, settings: RefitSettings
) -> list[Choice]:
    if task.resolution == "day_of_year":
        return []
    candidates = fitted.candidates
    if not task.models:
        # Held-out days say nothing of the seasons that they lack. The world model knows those.
        seasoned = cache(lambda needs: rules.covers_the_year(rules.usable & rules.table.has(needs)))
        candidates = {
            name: candidates[name]
            for name in CONTENDERS
            if name in candidates and (name in _ON_WORLD or seasoned(candidates[name].model.inputs))
        }
    margin = settings.margin_percent / 100
    return selection.choose(candidates, rules.table[RADIATION], CONTENDERS, margin)


def as_record(
    fit: Fit, period_start: date | None = None, pooled_from: Sequence[str] | None = None
) -> FitRecord:
    """A fit in the form in which it is stored."""
    equation, model = fit.equation, fit.equation.model
    return FitRecord(
        model=equation.model.name,
        period_start=period_start or (fit.first_day if fit.first_day > LONG_TERM_END else None),
        row_count=fit.rows,
        terms=equation.model.terms,
        coefficients=equation.coefficients,
        std_errors=fit.std_errors,
        robust_std_errors=fit.robust_std_errors,
        training_scores=fit.training_sums if fit.rows else None,
        held_out_scores=fit.held_out_sums if fit.rows else None,
        interval_shape=equation.interval,
        season=equation.season,
        training_window=fit.window,
        validation=fit.scheme,
        prior_row_count=fit.prior_rows,
        pooled_from=pooled_from,
        condition_number=fit.condition_number,
        objection=fit.objection,
        world_version=model.world_inputs.version if isinstance(model, WorldModel) else None,
        clear_day_shift=fit.clear_day_shift,
        mean_range=fit.mean_range,
        on_sunshine=model.is_wide and "sunshine" in model.required,
    )


def as_decision(choice: Choice, fit_ids: Sequence[int], current: CurrentChampions) -> Decision:
    """A choice in the form in which it is stored."""
    return Decision(
        choice.input_set,
        current.decision(choice.input_set, choice.winner.name),
        choice.reason,
        choice.winner.name,
        fit_ids,
        choice.days,
        choice.rmse,
        choice.rival,
        choice.rival_rmse,
    )
