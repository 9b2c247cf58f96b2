"""Fits models to a table, and scores them on rows that they were not fitted to."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import date
from itertools import chain

import numpy as np

from .. import metrics
from ..daily.catalogue import SEASONAL
from ..daily.model import Equation, Model, Season, in_season
from ..daily.on_world import WorldModel
from ..daily.table import Table
from ..geometry import Floats
from . import priors
from .assessment import Fit, assess
from .autocorrelation import Kernel
from .families import Family, families
from .priors import Prior
from .solvers import Sample
from .training import Plan, Training, Unfit
from .validation import Validation

Seasons = tuple[Season, ...]


@dataclass(frozen=True, eq=False)
class Candidate:
    """A model's fit for the whole year, or its pair for summer and winter."""

    name: str
    fits: tuple[Fit, ...]
    held_out: Floats
    """For each row of the table, the estimate [MJ/m²] of a fit that did not see it, or NaN."""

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
    ordered = {model: row for row, model in enumerate(chain(*kinds))}
    held_out = np.full((len(models), training.table.size), np.nan)
    try:
        parts = [_fit_season(kinds, training, plan, season, held_out) for season in seasons]
    except Unfit as reason:
        parts = [[str(reason)] * len(models)]
    for model in models:
        name, row = model.name + (SEASONAL if len(seasons) > 1 else ""), ordered[model]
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
    held_out[:, rows.nonzero()[0][validation.tested]] = chosen.held_out
    return list(assess([*chain(*kinds)], season, validation, chosen, training.prior))


def from_prior(model: WorldModel, prior: Prior, table: Table) -> Candidate:
    """The fit at a station that has too few days of its own to learn from."""
    errors = np.sqrt(prior.share) * np.linalg.norm(priors.spread(model), axis=1)
    interval = np.append(prior.remoteness**0.5, prior.interval(model, table))
    equation = Equation(model, prior.mean, interval=interval)
    sums = np.zeros(metrics.SUMS)
    fit = Fit(equation, errors, errors, None, "long", "none", date.min, 0, 0, sums, sums, None)
    return Candidate(model.name, (fit,), np.full(table.size, np.nan))
