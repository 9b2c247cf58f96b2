"""Fits models to a table, and scores them on rows that they were not fitted to."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from . import folds as folding
from . import intervals, metrics, solvers
from .catalogue import SEASONAL
from .folds import Folds, Scheme, Window, Windows
from .geometry import Floats
from .model import Equation, Model, Season, in_season
from .plausibility import objections
from .table import Mask, Table
from .training import Training, Unfit

_EPOCH = date(1970, 1, 1)


@dataclass(frozen=True, eq=False)
class Fit:
    """An equation, with where it came from and how good it is."""

    equation: Equation
    std_errors: Floats
    condition_number: float | None
    window: Window
    scheme: Scheme
    first_day: date
    rows: int
    prior_rows: int
    training_scores: Floats
    held_out_scores: Floats
    """Both in the order of `metrics.NAMES`, NaN where undefined."""
    objection: str | None
    """Why it is not physically plausible, if it is not."""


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
class Outcome:
    """The candidates, and for each name that has none the reason."""

    candidates: dict[str, Candidate] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)


def fit_models(
    models: Iterable[Model], training: Training, *, seasons: bool | Collection[str] = True
) -> Outcome:
    """Fit each model for the year, and for summer and winter apart where it has that option.

    `seasons` may be False, or name the models that get the pair.
    """
    outcome = Outcome()
    plans: dict[object, tuple[Mask, Folds, int] | str] = {}
    groups: dict[object, tuple[list[Model], tuple[Mask, Folds, int]]] = {}
    for model in map(training.adapted, models):
        alone = model.ridge or model.form == "bristow_campbell"
        needs = model if alone else (model.inputs, "theta" in model.columns)
        if needs not in plans:
            try:
                plans[needs] = training.plan(model)
            except Unfit as reason:
                plans[needs] = str(reason)
        if isinstance(plan := plans[needs], str):
            outcome.skipped[model.name] = plan
            if _wants_seasons(model, seasons):
                outcome.skipped[model.name + SEASONAL] = plan
        else:
            # Models that train on the very same rows share their Gram matrices.
            key = model if alone else plan[0].tobytes()
            groups.setdefault(key, ([], plan))[0].append(model)
    for group, plan in groups.values():
        _fit_group(group, training, plan, ("year",), outcome)
        if seasonal := [model for model in group if _wants_seasons(model, seasons)]:
            _fit_group(seasonal, training, plan, ("summer", "winter"), outcome)
    return outcome


def _wants_seasons(model: Model, seasons: bool | Collection[str]) -> bool:
    return model.seasonal and (seasons if isinstance(seasons, bool) else model.name in seasons)


def _fit_group(
    models: list[Model],
    training: Training,
    plan: tuple[Mask, Folds, int],
    seasons: tuple[Season, ...],
    outcome: Outcome,
) -> None:
    held_out = np.full((len(models), training.table.size), np.nan)
    try:
        parts = [list(_fit_season(models, training, *plan, part, held_out)) for part in seasons]
    except Unfit as reason:
        parts = [[str(reason)] * len(models)]
    for model, estimates, *results in zip(models, held_out, *parts, strict=True):
        name = model.name + (SEASONAL if len(seasons) > 1 else "")
        if reasons := [result for result in results if isinstance(result, str)]:
            outcome.skipped[name] = reasons[0]
        else:
            outcome.candidates[name] = Candidate(name, tuple(results), estimates)


def _solve(
    models: Sequence[Model], table: Table, measured: Floats, folds: Folds, windows: Windows | None
) -> solvers.Solution:
    if models[0].form == "bristow_campbell":
        return solvers.bristow_campbell(table, measured, folds)
    solution = solvers.linear(models, table, measured, folds)
    if models[0].ridge and windows:
        return solvers.with_recent_level(solution, table, measured, folds, windows.level_half_life)
    return solution


def _fit_season(
    models: Sequence[Model],
    training: Training,
    rows: Mask,
    folds: Folds,
    prior: int,
    season: Season,
    held_out: Floats,
) -> Iterator[Fit | str]:
    """Each model's fit, or why it has none. Writes the held-out estimates into `held_out`."""
    if season != "year":
        inside = in_season(training.table, season)
        rows, folds = rows & inside, folds.keeping(inside[rows])
    table, measured = training.table.take(rows), training.target[rows]
    training.require_rows(table.size - prior, season)
    solution = _solve(models, table, measured, folds, training.windows)
    scales = table.design([model.scale for model in models])

    # A fold is scored only if enough rows are left to train on.
    counts = folds.rows[0]
    spans = [slice(*folds.edges[block : block + 2]) for block in folds.tested]
    scored = [(fold, s) for fold, s in enumerate(spans) if counts[fold] > 2 and s.stop > s.start]
    if not scored:
        raise Unfit("too few rows to hold any out")
    tested: slice | NDArray[np.intp] = slice(scored[0][1].start, scored[-1][1].stop)
    if any(before.stop < after.start for (_, before), (_, after) in pairwise(scored)):
        tested = np.concatenate([np.arange(span.start, span.stop) for _, span in scored])
    ratios = [solution.ratios(solution.parameters[:, fold], span) for fold, span in scored]
    test_table = table.take(tested)
    trials = _served(np.concatenate(ratios, axis=-1) * scales[:, tested], test_table)
    chosen = _choose_windows(trials, measured[tested], training.windows)
    estimates = trials[chosen, np.arange(len(models))]
    held_out[:, np.flatnonzero(rows)[tested]] = estimates

    final = solution.parameters[chosen, -1, np.arange(len(models))]
    raw = solution.ratios(final, slice(None)) * scales
    starts = _first_rows(folds, solution.windows, prior)[chosen]
    faults = objections(models, raw, table)
    training_scores = _scores_from(_served(raw, table), measured, starts)
    held_out_scores = metrics.score_rows(estimates, measured[tested])
    spreads = intervals.calibrate(estimates, measured[tested], test_table)
    first_days = {
        start: _EPOCH + timedelta(days=table["day_number"][start:].min())
        for start in set(starts.tolist())
    }
    for i, (model, result) in enumerate(zip(models, solution.finish(chosen), strict=True)):
        start = int(starts[i])
        if table.size - start < len(model.terms) + 2:
            yield f"too few rows: {table.size - start} for {len(model.terms)} coefficients"
        elif isinstance(result, str):
            yield result
        else:
            yield Fit(
                Equation(model, result.coefficients, season, spreads[i]),
                result.std_errors,
                result.condition_number,
                solution.windows[chosen[i]],
                folds.scheme,
                first_days[start],
                table.size - start,
                prior,
                training_scores[i],
                held_out_scores[i],
                faults[i],
            )


def _served(estimates: Floats, table: Table) -> Floats:
    """The estimates held between 0 and H0, in place."""
    return np.minimum(np.maximum(estimates, 0, out=estimates), table["h0"], out=estimates)


def _choose_windows(trials: Floats, measured: Floats, windows: Windows | None) -> NDArray[np.intp]:
    errors = trials - measured
    rmse = np.sqrt(np.einsum("wmi,wmi->wm", errors, errors))
    rmse[0] *= 1 - (windows.margin if windows else 0)
    return np.asarray(np.argmin(rmse, axis=0))


def _first_rows(folds: folding.Folds, windows: Sequence[Window], prior: int) -> NDArray[np.intp]:
    """The first row that each window trains on, the prior's apart."""
    firsts = folds.edges[np.argmax(folds.weights[:, -1] > 0, axis=1)]
    return np.maximum(np.resize(firsts, len(windows)), prior)


def _scores_from(estimates: Floats, measured: Floats, starts: NDArray[np.intp]) -> Floats:
    if starts.min() == starts.max():
        return metrics.score_rows(estimates[:, starts[0] :], measured[starts[0] :])
    scores = np.empty((len(estimates), len(metrics.NAMES)))
    for start in set(starts.tolist()):
        members = starts == start
        scores[members] = metrics.score_rows(estimates[members, start:], measured[start:])
    return scores
