"""Solves a group of models that share their rows, for every window and fold."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from . import leastsquares
from .folds import YEAR, Folds, Window
from .geometry import Floats
from .model import Model
from .table import Table

_LEAST_RATIO = 0.005  # stands in for a day of no radiation under a logarithm
_LEVEL_PRIOR_DAYS = 10  # pulls a level that rests on few days back towards 1


@dataclass(frozen=True, eq=False)
class Solution:
    """Parameters by window, fold (the final fit last), model and position."""

    windows: tuple[Window, ...]
    parameters: Floats
    ratios: Callable[[Floats, slice], Floats]
    """H over each model's scale, from parameters (…, model, position), on some of the rows."""
    finish: Callable[[NDArray[np.intp]], "list[Final | str]"]
    """Each model's final fit in the window chosen for it, or why it has none."""


@dataclass(frozen=True, eq=False)
class Final:
    coefficients: Floats
    std_errors: Floats
    condition_number: float | None


def _checked(coefficients: Floats, errors: Floats, condition: float | None) -> Final | str:
    if condition is not None and not condition < leastsquares.WORST_CONDITION:
        return "singular design: its terms are constant or collinear on these rows"
    if not math.isfinite(coefficients @ errors):
        return "the solution is not finite"
    return Final(coefficients, errors, condition)


class _Linear:
    """Linear models, and exponential ones on logarithms, as slices of shared Gram matrices."""

    def __init__(self, models: Sequence[Model], table: Table, measured: Floats, folds: Folds):
        self.models, self.ridge = models, models[0].ridge
        columns = list(dict.fromkeys(column for model in models for column in model.columns))
        targets = list(dict.fromkeys((model.scale, model.form) for model in models))
        self.width = len(columns)
        # A ridge model's rows are weighted by H0², so that it minimises the error in MJ/m².
        weight = "h0" if self.ridge else "1"
        self.root_weight = table[weight]
        self.matrix = table.design([*columns, *["1"] * len(targets)], weight)
        for row, (scale, form) in zip(self.matrix[self.width :], targets, strict=True):
            ratio = measured / table[scale]
            row *= np.log(np.maximum(ratio, _LEAST_RATIO)) if form == "exponential" else ratio
        grams = leastsquares.block_grams(self.matrix, folds.edges)
        self.grams = (folds.weights @ grams.reshape(len(grams), -1)).reshape(
            *folds.weights.shape[:2], *grams.shape[1:]
        )
        self.rows = folds.rows
        self.exponential = np.array([model.form == "exponential" for model in models])
        position = {column: index for index, column in enumerate(columns)}
        self.places = [np.array([position[column] for column in m.columns]) for m in models]
        self.targets = np.array([self.width + targets.index((m.scale, m.form)) for m in models])
        self.by_size: dict[int, list[int]] = defaultdict(list)
        for index, model in enumerate(models):
            self.by_size[len(model.columns)].append(index)
        self.parameters = np.zeros((*self.grams.shape[:2], len(models), self.width))
        self.systems = {size: self._solve(members) for size, members in self.by_size.items()}

    def _solve(self, members: list[int]) -> tuple[Floats, Floats, Floats]:
        places = np.array([self.places[member] for member in members])
        if len(self.models) == 1:
            normal = self.grams[:, :, None, :-1, :-1]
        else:
            normal = self.grams[:, :, places[:, :, None], places[:, None, :]]
        right = self.grams[:, :, places, self.targets[members][:, None]]
        solved = leastsquares.penalised(normal, self.rows[..., None], self.ridge)
        values = np.linalg.solve(solved, right[..., None])[..., 0]
        self.parameters[:, :, np.array(members)[:, None], places] = values
        return normal[:, -1], solved[:, -1], right[:, -1]

    def ratios(self, parameters: Floats, rows: slice) -> Floats:
        flat = parameters.reshape(-1, self.width) @ self.matrix[: self.width, rows]
        values = flat.reshape(*parameters.shape[:-1], -1)
        if self.ridge:
            values /= self.root_weight[rows]
        if self.exponential.any():
            values[..., self.exponential, :] = np.exp(
                np.minimum(values[..., self.exponential, :], 9)
            )
        return np.asarray(values)

    def finish(self, windows: NDArray[np.intp]) -> list[Final | str]:
        finals: dict[int, Final | str] = {}
        for size, members in self.by_size.items():
            window, target = windows[members], self.targets[members]
            normal, solved, right = (
                part[window, np.arange(len(members))] for part in self.systems[size]
            )
            values = np.array([self.parameters[windows[m], -1, m, self.places[m]] for m in members])
            explained = values * (2 * right - np.einsum("mij,mj->mi", normal, values))
            squares = self.grams[window, -1, target, target] - explained.sum(axis=1)
            errors = leastsquares.standard_errors(normal, solved, squares, self.rows[window, -1])
            logs = self.exponential[members]
            values[logs, 0] = np.exp(np.minimum(values[logs, 0], 700))
            errors[logs, 0] *= values[logs, 0]
            conditions = [None] if self.ridge else leastsquares.condition_number(normal).tolist()
            finals.update(zip(members, map(_checked, values, errors, conditions), strict=True))
        return [finals[index] for index in range(len(self.models))]


def linear(models: Sequence[Model], table: Table, measured: Floats, folds: Folds) -> Solution:
    """Ordinary least squares for several models, or a ridge regression for one."""
    solver = _Linear(models, table, measured, folds)
    return Solution(folds.windows, solver.parameters, solver.ratios, solver.finish)


def with_recent_level(
    solution: Solution, table: Table, measured: Floats, folds: Folds, half_life: float
) -> Solution:
    """Add a window for one linear model: the long fit, scaled to match the latest months.

    A sensor's calibration and the haze wander faster than the shape of the relation does.
    """
    long = solution.parameters[0]
    ends = np.append(folds.edges[folds.tested], table.size).tolist()
    memory = int(6 * half_life * YEAR)
    fading = np.exp2(np.arange(-memory, 0) / (half_life * YEAR))
    levels = np.ones(len(ends))
    for fold, end in enumerate(ends):
        rows = slice(max(end - memory, 0), end)
        if end:
            estimate = solution.ratios(long[fold], rows)[0] * table["h0"][rows]
            prior = _LEVEL_PRIOR_DAYS * (estimate @ estimate) / len(estimate) + 1e-12
            weighted = estimate * fading[-len(estimate) :]
            levels[fold] = (weighted @ measured[rows] + prior) / (weighted @ estimate + prior)

    def finish(windows: NDArray[np.intp]) -> list[Final | str]:
        if windows[0] < len(solution.windows):
            return solution.finish(windows)
        (final,) = solution.finish(windows * 0)
        if isinstance(final, str):
            return [final]
        return [Final(final.coefficients * levels[-1], final.std_errors * levels[-1], None)]

    parameters = np.concatenate([solution.parameters, [long * levels[:, None, None]]])
    return replace(
        solution, windows=(*solution.windows, "recent_level"), parameters=parameters, finish=finish
    )


def bristow_campbell(table: Table, measured: Floats, folds: Folds) -> Solution:
    """Bounded non-linear least squares on H/H0."""
    ranges, group = np.unique(table["temp_range"].round(9), return_inverse=True)
    blocks = len(folds.edges) - 1
    cell = np.repeat(np.arange(blocks), np.diff(folds.edges)) * len(ranges) + group
    ratio = measured / table["h0"]
    weights = folds.weights.reshape(-1, blocks)
    counts, sums, squares = (
        weights @ np.bincount(cell, part, blocks * len(ranges)).reshape(blocks, -1)
        for part in (table["1"], ratio, ratio**2)
    )
    means = sums / np.maximum(counts, 1e-300)
    theta, normal, converged = leastsquares.bristow_campbell(ranges, counts, means)

    def curves(parameters: Floats) -> Floats:
        a, b, c = np.moveaxis(parameters, -1, 0)[..., None]
        return np.asarray(a * -np.expm1(-b * ranges**c))

    def finish(windows: NDArray[np.intp]) -> list[Final | str]:
        final = (int(windows[0]) + 1) * folds.weights.shape[1] - 1
        if not converged[final]:
            return ["no convergence in 100 iterations"]
        curve = curves(theta[final])
        residual = np.sum(squares[final] - 2 * curve * sums[final] + curve**2 * counts[final])
        rows = folds.rows[windows[0], -1, ...]
        solved = leastsquares.penalised(normal[final], rows, 0)
        errors = leastsquares.standard_errors(normal[final], solved, np.asarray(residual), rows)
        return [_checked(theta[final], errors, float(leastsquares.condition_number(normal[final])))]

    return Solution(
        folds.windows,
        theta.reshape(*folds.weights.shape[:2], 1, 3),
        lambda parameters, rows: curves(parameters)[..., group[rows]],
        finish,
    )
