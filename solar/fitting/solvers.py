"""Solves a family of models that share their rows, for every window and fold."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..daily.model import Curve, Model
from ..daily.on_world import WorldModel
from ..daily.table import Table
from ..geometry import Floats
from . import leastsquares
from .autocorrelation import Kernel
from .bayesian import Posterior
from .folds import YEAR, Folds, Window, Windows
from .gram import GramLayout, Systems, layout_of
from .priors import Prior

_LEAST_RATIO = 0.005  # stands in for a day of no radiation under a logarithm
_LEVEL_PRIOR_DAYS = 10  # pulls a level that rests on few days back towards 1

Family = tuple[Model, ...]


@dataclass(frozen=True, eq=False)
class Coefficients:
    """One model's coefficients from the final fit, which holds no rows out."""

    values: Floats
    std_errors: Floats
    robust_std_errors: Floats
    """These allow for autocorrelation, where `std_errors` take the rows to be independent."""
    condition_number: float | None


@dataclass(frozen=True, eq=False)
class Solution:
    """A family's fits. `parameters` runs by window, fold (the final fit last), model and column."""

    windows: tuple[Window, ...]
    parameters: Floats
    estimates: Callable[[Floats, slice], Floats]
    """Takes parameters (…, model, column) and rows, and returns unclipped radiation [MJ/m²]."""
    finish: Callable[[NDArray[np.intp]], list[Coefficients | str]]
    """Takes each model's chosen window, and returns its coefficients or why it has none."""


@lru_cache(maxsize=256)
def families(models: Family) -> list[Family]:
    """Sort models into families, each of which shares one design matrix.

    The classic linear models are one family. A ridge model joins a wider one that has all its
    columns, since a Gram matrix of unrelated wide models would cost more than it saves.
    """
    classic = [model for model in models if not model.is_wide and not model.curve]
    ridge: list[list[Model]] = []
    for model in sorted((m for m in models if m.ridge), key=lambda m: -len(m.columns)):
        own = set(model.columns)
        hosts = (f for f in ridge if f[0].ridge == model.ridge and own.issubset(f[0].columns))
        if host := next(hosts, None):
            host.append(model)
        else:
            ridge.append([model])
    # Those of one scale and form lie together, and are turned into radiation in one step.
    classic.sort(key=lambda model: (model.scale, model.form))
    apart = [[model] for model in models if model.curve or isinstance(model, WorldModel)]
    return [tuple(family) for family in (classic, *apart, *ridge) if family]


def solve(
    family: Family,
    table: Table,
    measured: Floats,
    folds: Folds,
    windows: Windows | None,
    prior: Callable[[WorldModel], Prior],
) -> Solution:
    """Fit a family to the `measured` radiation of a table's rows, in every window and fold."""
    if curve := family[0].curve:
        return _solve_curve(family[0], curve, table, measured, folds)
    if isinstance(model := family[0], WorldModel):
        solution = _solve_on_world(Posterior(model, table, measured, folds, prior(model)), folds)
    else:
        solver = _Linear(layout_of(family), table, measured, folds)
        solution = Solution(folds.windows, solver.parameters, solver.estimates, solver.finish)
    # Scaling a short record's fit to its level would undo the prior's caution.
    if windows and (model.ridge or (model.is_wide and folds.scheme == "forward")):
        return _with_recent_level(solution, measured, folds, windows.level_half_life)
    return solution


def _solve_on_world(posterior: Posterior, folds: Folds) -> Solution:
    def finish(windows: NDArray[np.intp]) -> list[Coefficients | str]:
        values = posterior.parameters[windows[0], -1, 0]
        return [_checked(values, *posterior.std_errors(int(windows[0])), None)]

    def estimates(parameters: Floats, rows: slice) -> Floats:
        return np.asarray(parameters @ posterior.design[:, rows])

    return Solution(folds.windows, posterior.parameters, estimates, finish)


def _checked(
    coefficients: Floats, errors: Floats, robust: Floats, condition: float | None
) -> Coefficients | str:
    if condition is not None and not condition < leastsquares.WORST_CONDITION:
        return "singular design: its terms are constant or collinear on these rows"
    if not math.isfinite(coefficients @ errors):
        return "the solution is not finite"
    return Coefficients(coefficients, errors, robust, condition)


class _Linear:
    """Linear models, and exponential ones on logarithms, as slices of shared Gram matrices."""

    def __init__(self, layout: GramLayout, table: Table, measured: Floats, folds: Folds):
        self.layout, self.table, self.rows = layout, table, folds.rows
        width = len(layout.columns)
        # A ridge model's rows are weighted by H0², so that it minimises the error in MJ/m².
        weight = "h0" if layout.ridge else "1"
        matrix = table.design([*layout.columns, *["1"] * len(layout.targets)], weight)
        for row, target in zip(matrix[width:], layout.targets, strict=True):
            ratio = measured / table[target.scale]
            row *= np.log(np.maximum(ratio, _LEAST_RATIO)) if target.logarithmic else ratio
        self.design, self.targets = matrix[:width], matrix[width:]
        self.weights = folds.final_weights
        grams = leastsquares.block_grams(matrix, folds.edges)
        self.grams = (folds.weights @ grams.reshape(len(grams), -1)).reshape(
            *folds.weights.shape[:2], *grams.shape[1:]
        )
        self.parameters = np.zeros((*self.grams.shape[:2], layout.count, width))
        self.finals = [self._solve(systems) for systems in layout.systems]

    def _solve(self, systems: Systems) -> tuple[Floats, ...]:
        """Fill in `parameters`, and return the final fits' equations and solutions by window."""
        normal, right = systems.take(self.grams)
        solved = leastsquares.penalised(normal, self.rows[..., None], self.layout.ridge)
        values = np.asarray(np.linalg.solve(solved, right[..., None])[..., 0], dtype=np.float64)
        systems.put(self.parameters, values)
        return normal[:, -1], solved[:, -1], right[:, -1], values[:, -1]

    def estimates(self, parameters: Floats, rows: slice) -> Floats:
        flat = parameters.reshape(-1, len(self.design)) @ self.design[:, rows]
        values: Floats = flat.reshape(*parameters.shape[:-1], -1)
        if self.layout.ridge:  # its design is multiplied by H0 already
            return values
        for target in self.layout.targets:
            part = values[..., target.models, :]
            if target.logarithmic:
                np.exp(np.minimum(part, 9, out=part), out=part)
            part *= self.table[target.scale][rows]
        return values

    def finish(self, windows: NDArray[np.intp]) -> list[Coefficients | str]:
        finals: dict[int, Coefficients | str] = {}
        fitted = self.parameters[windows, -1, np.arange(len(windows))] @ self.design
        residuals = (self.targets[self.layout.target_of] - fitted) * self.weights[windows]
        kernel = Kernel(self.table)
        scores = kernel.scores(self.design, residuals)
        for systems, parts in zip(self.layout.systems, self.finals, strict=True):
            window, each = windows[systems.members], np.arange(len(systems.members))
            normal, solved, right, values = (part[window, each] for part in parts)
            explained = np.vecdot(values, 2 * right - np.matvec(normal, values))
            squares = self.grams[window, -1, systems.targets, systems.targets] - explained
            rows = self.rows[window, -1] + systems.spare
            errors = leastsquares.standard_errors(normal, solved, squares, rows)
            influences = np.linalg.inv(solved) @ systems.own(scores)
            robust = kernel.errors(influences, rows - systems.spare, len(right[0]) - systems.spare)
            conditions: Sequence[float | None] = [None] * len(each)
            if not self.layout.ridge:
                conditions = leastsquares.condition_number(normal).tolist()
                values[systems.logs, 0] = np.exp(np.minimum(values[systems.logs, 0], 700))
                errors[systems.logs, 0] *= values[systems.logs, 0]
                robust[systems.logs, 0] *= values[systems.logs, 0]
            for i, (member, size) in enumerate(systems.sizes.items()):
                own = values[i, :size], errors[i, :size], robust[i, :size]
                finals[member] = _checked(*own, conditions[i])
        return [finals[member] for member in range(self.layout.count)]


def _with_recent_level(
    solution: Solution, measured: Floats, folds: Folds, half_life: float
) -> Solution:
    """Add a window to linear models: the long fit, scaled to match the latest months.

    A sensor's calibration and the haze wander faster than the shape of the relation does.
    """
    long, added = solution.parameters[0], len(solution.windows)
    ends = (*folds.edges[folds.tested].tolist(), len(measured))
    first, fading, evenly = _level_weights(ends, half_life)
    estimates = solution.estimates(long, slice(first, None))
    squares = estimates * estimates
    prior = _LEVEL_PRIOR_DAYS * np.matvec(squares, evenly) + 1e-12
    levels = (np.matvec(estimates, fading * measured[first:]) + prior) / (
        np.matvec(squares, fading) + prior
    )

    def finish(windows: NDArray[np.intp]) -> list[Coefficients | str]:
        finals = solution.finish(windows % added)
        for i in np.flatnonzero(windows == added):
            if not isinstance(final := finals[i], str):
                level = levels[-1, i]
                errors = final.std_errors * level, final.robust_std_errors * level
                finals[i] = Coefficients(final.values * level, *errors, None)
        return finals

    parameters = np.concatenate([solution.parameters, [long * levels[..., None]]])
    return Solution((*solution.windows, "recent_level"), parameters, solution.estimates, finish)


@lru_cache(maxsize=16)
def _level_weights(ends: tuple[int, ...], half_life: float) -> tuple[int, Floats, Floats]:
    """The first row that counts, and fading and even weights on the rows before each end."""
    memory = int(6 * half_life * YEAR)
    first = max(min(ends) - memory, 0)
    fading, evenly = np.zeros((2, len(ends), ends[-1] - first))
    weights = np.exp2(np.arange(-memory, 0) / (half_life * YEAR))
    for fold, end in enumerate(ends):
        if count := min(end, memory):
            rows = slice(end - count - first, end - first)
            fading[fold, rows], evenly[fold, rows] = weights[-count:], 1 / count
    return first, fading, evenly


def _solve_curve(
    model: Model, curve: Curve, table: Table, measured: Floats, folds: Folds
) -> Solution:
    """Fit a non-linear model. If it has one column, rows of equal value are merged, for speed."""
    columns, group = table.design(model.columns), np.arange(table.size)
    if len(columns) == 1:
        distinct, group = np.unique(columns[0].round(9), return_inverse=True)
        columns = distinct[None]
    blocks, size = len(folds.edges) - 1, columns.shape[1]
    cell = np.repeat(np.arange(blocks), np.diff(folds.edges)) * size + group
    scale = table[model.scale]
    ratio = measured / scale
    weights = folds.weights.reshape(-1, blocks)
    counts, sums, squares = (
        weights @ np.bincount(cell, part, blocks * size).reshape(blocks, -1)
        for part in (table["1"], ratio, ratio**2)
    )
    means = sums / np.maximum(counts, 1e-300)
    theta, normal, converged = leastsquares.fit_curve(curve, columns, counts, means)

    def curves(parameters: Floats) -> Floats:
        return curve.function(*columns, *np.moveaxis(parameters, -1, 0)[..., None])

    def finish(windows: NDArray[np.intp]) -> list[Coefficients | str]:
        final = (int(windows[0]) + 1) * folds.weights.shape[1] - 1
        if not converged[final]:
            return ["no convergence in 100 iterations"]
        fitted = curves(theta[final])
        residual = np.sum(squares[final] - 2 * fitted * sums[final] + fitted**2 * counts[final])
        rows = folds.rows[windows[0], -1, ...]
        solved = leastsquares.penalised(normal[final], rows, 0)
        errors = leastsquares.standard_errors(normal[final], solved, np.asarray(residual), rows)
        slopes = leastsquares.derivatives(curve, columns, theta[final][:, None, None])[0]
        residuals = (ratio - fitted[group]) * folds.final_weights[windows]
        kernel = Kernel(table)
        influences = np.linalg.inv(solved) @ kernel.scores(slopes[:, group], residuals)[0]
        robust = kernel.errors(influences, rows, len(slopes))
        condition = float(leastsquares.condition_number(normal[final]))
        return [_checked(theta[final], errors, robust, condition)]

    return Solution(
        folds.windows,
        theta.reshape(*folds.weights.shape[:2], 1, -1),
        lambda parameters, rows: curves(parameters).take(group[rows], -1) * scale[rows],
        finish,
    )
