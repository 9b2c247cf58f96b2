"""Fits models to a table, and scores them on rows that they were not fitted to."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from .. import metrics
from ..daily import intervals
from ..daily.catalogue import SEASONAL
from ..daily.model import Equation, Model, Season, in_season
from ..daily.on_world import WorldModel
from ..daily.table import Table
from ..geometry import Floats
from . import priors
from .autocorrelation import Kernel
from .families import Family, families
from .folds import Scheme, Window
from .plausibility import objections
from .priors import Prior
from .solvers import Sample
from .training import Plan, Training, Unfit
from .validation import ChosenFits, Validation, clip_to_h0

_EPOCH = date(1970, 1, 1)
Seasons = tuple[Season, ...]


@dataclass(frozen=True, eq=False)
class Fit:
    """An equation, with where it came from and how good it is."""

    equation: Equation
    std_errors: Floats
    robust_std_errors: Floats
    condition_number: float | None
    window: Window
    scheme: Scheme
    first_day: date
    rows: int
    prior_rows: int
    training_scores: Floats
    held_out_scores: Floats
    """Both sets of scores are in the order of `metrics.NAMES`, with NaN where undefined."""
    objection: str | None
    """Why the fit is not physically plausible, or None if it is."""
    clear_day_shift: float | None = None
    mean_range: float | None = None
    """For a fit on the world model, what `priors.Neighbour` says of these two."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """A model's fit for the whole year, or its pair for summer and winter."""

    name: str
    fits: tuple[Fit, ...]
    held_out: Floats
    """For each row of the table, the estimate made without it, or NaN."""

    @property
    def model(self) -> Model:
        return self.fits[0].equation.model

    @property
    def objection(self) -> str | None:
        return next((fit.objection for fit in self.fits if fit.objection), None)


@dataclass(frozen=True)
class FittedModels:
    """The models that were fitted, and the reason why each of the others was skipped."""

    candidates: dict[str, Candidate] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)


def fit_models(
    models: Iterable[Model], training: Training, *, seasons: bool | Collection[str] = True
) -> FittedModels:
    """Fit each model for the year, and for summer and winter apart where it has that option.

    `seasons` may be False, or name the models that get the pair.
    """
    fitted = FittedModels()
    groups: dict[Plan, list[Model]] = {}
    paired = set()
    for model in map(training.adapted, models):
        if model.seasonal and (seasons if isinstance(seasons, bool) else model.name in seasons):
            paired.add(model)
        try:
            groups.setdefault(training.plan(model), []).append(model)
        except Unfit as reason:
            fitted.skipped[model.name] = str(reason)
            if model in paired:
                fitted.skipped[model.name + SEASONAL] = str(reason)
    for plan, group in groups.items():
        _fit_group(group, training, plan, ("year",), fitted)
        if seasonal := [model for model in group if model in paired]:
            _fit_group(seasonal, training, plan, ("summer", "winter"), fitted)
    return fitted


def _fit_group(
    models: list[Model], training: Training, plan: Plan, seasons: Seasons, fitted: FittedModels
) -> None:
    """Fit models that train on the very same rows, and so share most of the work."""
    kinds = families(tuple(models))
    ordered = [model for family in kinds for model in family]
    held_out = np.full((len(models), training.table.size), np.nan)
    try:
        parts = [_fit_season(kinds, training, plan, season, held_out) for season in seasons]
    except Unfit as reason:
        parts = [[str(reason)] * len(models)]
    for model in models:
        name, row = model.name + (SEASONAL if len(seasons) > 1 else ""), ordered.index(model)
        results = [part[row] for part in parts]
        if reasons := [result for result in results if isinstance(result, str)]:
            fitted.skipped[name] = reasons[0]
        else:
            fits = tuple(result for result in results if isinstance(result, Fit))
            fitted.candidates[name] = Candidate(name, fits, held_out[row])


def _fit_season(
    kinds: list[Family], training: Training, plan: Plan, season: Season, held_out: Floats
) -> list[Fit | str]:
    """Return each model's fit or why it has none, and write its estimates into `held_out`."""
    rows, folds = plan.rows, plan.folds
    if season != "year":
        inside = in_season(training.table, season)
        rows, folds = rows & inside, folds.keeping(inside[rows])
    table, measured = training.table.take(rows), training.target[rows]
    training.require_rows(table.size - plan.prior, season)
    sample = Sample(table, measured, folds, Kernel(table))
    validation = Validation(sample, plan.prior, training.windows)
    chosen = validation.choose_window(kinds, training.prior)
    held_out[:, np.flatnonzero(rows)[validation.tested]] = chosen.held_out
    fits = list(_assess([model for one in kinds for model in one], season, validation, chosen))
    for i, fit in enumerate(fits):
        if isinstance(fit, Fit) and isinstance(model := fit.equation.model, WorldModel):
            errors = measured[validation.tested] - chosen.held_out[i]
            expected = training.prior(model).interval(table.size)
            interval = intervals.on_world(errors, model.scatter(validation.test_table), expected)
            shift = priors.clear_day_shift(
                table[model.reading.column("value")], chosen.fitted[i] / table["h0"]
            )
            equation, usual = replace(fit.equation, interval=interval), priors.mean_range(table)
            fits[i] = replace(fit, equation=equation, clear_day_shift=shift, mean_range=usual)
    return fits


def from_prior(model: WorldModel, prior: Prior, table: Table) -> Candidate:
    """The fit at a station that has too few days of its own to learn from."""
    errors = np.sqrt(prior.share) * np.linalg.norm(priors.spread(model), axis=1)
    equation = Equation(model, prior.mean, interval=prior.interval())
    scores = np.full(len(metrics.NAMES), np.nan)
    fit = Fit(equation, errors, errors, None, "long", "none", date.min, 0, 0, scores, scores, None)
    return Candidate(model.name, (fit,), np.full(table.size, np.nan))


def _assess(
    models: Sequence[Model], season: Season, validation: Validation, chosen: ChosenFits
) -> Iterator[Fit | str]:
    table, measured = validation.sample.table, validation.sample.measured
    tested = measured[validation.tested]
    objected = objections(models, chosen.fitted, table)
    training_scores = _scores_from(clip_to_h0(chosen.fitted, table), measured, chosen.starts)
    held_out_scores = metrics.score_rows(chosen.held_out, tested)
    spreads = intervals.calibrate(chosen.held_out, tested, validation.test_table)
    starts = chosen.starts.tolist()
    first_days = {s: _EPOCH + timedelta(days=table["day_number"][s:].min()) for s in set(starts)}
    for i, model in enumerate(models):
        final, start = chosen.coefficients[i], starts[i]
        if table.size - start < len(model.terms) + 2 and not isinstance(model, WorldModel):
            yield f"too few rows: {table.size - start} for {len(model.terms)} coefficients"
        elif isinstance(final, str):
            yield final
        else:
            yield Fit(
                Equation(model, final.values, season, spreads[i]),
                final.std_errors,
                final.robust_std_errors,
                final.condition_number,
                chosen.windows[i],
                validation.sample.folds.scheme,
                first_days[start],
                table.size - start,
                validation.prior,
                training_scores[i],
                held_out_scores[i],
                objected[i],
            )


def _scores_from(estimates: Floats, measured: Floats, starts: NDArray[np.intp]) -> Floats:
    if starts.min() == starts.max():
        return metrics.score_rows(estimates[:, starts[0] :], measured[starts[0] :])
    scores = np.empty((len(estimates), len(metrics.NAMES)))
    for start in set(starts.tolist()):
        members = starts == start
        scores[members] = metrics.score_rows(estimates[members, start:], measured[start:])
    return scores
