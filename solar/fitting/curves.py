"""Fits a non-linear model by bounded least squares."""

import numpy as np
from numpy.typing import NDArray

from ..daily.model import Curve, Model
from ..geometry import Floats
from . import leastsquares
from .solvers import Coefficients, Sample, checked

_WIDE_BOUNDS = 1000  # a coefficient whose bounds differ by this factor is searched as its logarithm


class NonLinear:
    """The `Solver` of one curve. With one column, rows of equal value are merged, for speed."""

    def __init__(self, model: Model, curve: Curve, sample: Sample) -> None:
        table, folds = sample.table, sample.folds
        self._curve, self._sample, self._scale = curve, sample, table[model.scale]
        columns, group = table.design(model.columns), np.arange(table.size)
        if len(columns) == 1:
            rounded = columns[0].round(9)
            distinct = np.unique(rounded)
            columns, group = distinct[None], distinct.searchsorted(rounded)
        self._columns, self._group, self._ratio = columns, group, sample.measured / self._scale
        blocks, size = len(folds.edges) - 1, columns.shape[1]
        cell = np.repeat(np.arange(blocks) * size, np.diff(folds.edges)) + group
        counts, sums = (
            folds.summed(
                np.asarray(np.bincount(cell, part, blocks * size), float).reshape(blocks, -1)
            )
            for part in (table["1"], self._ratio)
        )
        means = sums / np.maximum(counts, 1e-300)
        found = fit_curve(curve, columns, counts.reshape(-1, size), means.reshape(-1, size))
        values, normal, converged = (a.reshape(*counts.shape[:2], *a.shape[1:]) for a in found)
        self.parameters = np.asarray(values[:-1, :, None], dtype=np.float64)
        self._finals = values[-1], normal[-1], converged[-1]

    def _curves(self, parameters: Floats, rows: slice) -> Floats:
        coefficients = (parameters[..., i, None] for i in range(parameters.shape[-1]))
        return self._curve.function(*self._columns, *coefficients).take(self._group[rows], -1)

    def estimates(self, parameters: Floats, rows: slice) -> Floats:
        return self._curves(parameters, rows) * self._scale[rows]

    def finish(self, windows: NDArray[np.intp]) -> tuple[list[Coefficients | str], Floats]:
        folds, kernel = self._sample.folds, self._sample.kernel
        values, normal, converged = (part[windows[0]] for part in self._finals)
        fitted = self._curves(values[None], slice(None))
        if not converged:
            return ["no convergence in 100 iterations"], fitted * self._scale
        condition = float(leastsquares.condition_number(normal))
        rows, residuals = folds.rows[-1, windows[0]], self._ratio - fitted
        weighted = residuals * folds.final_weights[windows]
        penalty = leastsquares.penalise(normal, rows, 0)
        inverse = np.asarray(np.linalg.inv(normal), dtype=np.float64)
        errors = leastsquares.standard_errors(inverse, penalty, weighted[0] @ residuals[0], rows)
        slopes = derivatives(self._curve, self._columns, values[:, None, None])[0]
        influences = kernel.scores(slopes.take(self._group, 1), weighted)[:, 0] @ inverse
        robust = kernel.errors(influences, rows, len(slopes))
        return [checked(values, errors, robust, condition, normal)], fitted * self._scale


def derivatives(curve: Curve, columns: Floats, values: Floats) -> Floats:
    """The curve's derivatives, by fit, coefficient and row, at `values` (coefficient, fit, 1)."""
    if curve.derivatives:
        return np.array(curve.derivatives(*columns, *values)).swapaxes(0, 1)
    sizes = 1e-6 * np.maximum(np.abs(values), 1e-4)
    steps = sizes[:, None] * np.eye(len(values))[..., None, None]
    above, below = (curve.function(*columns, *values[:, None] + s) for s in (steps, -steps))
    return np.asarray((above - below) / (2 * sizes)).swapaxes(0, 1)


def _step(normal: Floats, descent: Floats, damping: Floats, free: NDArray[np.bool_]) -> Floats:
    """Each fit's damped Gauss-Newton step in its free coefficients."""
    normal = normal * (free[:, None] & free[..., None])
    diagonal = leastsquares.diagonal_of(normal)
    diagonal += damping[:, None] * diagonal + 1e-14 + ~free
    return np.asarray(np.linalg.solve(normal, (descent * free)[..., None])[..., 0], dtype=float)


def fit_curve(
    curve: Curve, columns: Floats, weights: Floats, targets: Floats
) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """Bounded Levenberg-Marquardt fits of a curve, one for each row of `weights` and `targets`.

    Returns each fit's coefficients, its J'WJ at the solution, and whether it converged.
    """
    bounds = np.array(list(curve.bounds.values()), dtype=np.float64).T
    wide = (bounds[0] > 0) & (bounds[1] > _WIDE_BOUNDS * bounds[0])
    means = columns @ weights.T / np.maximum(weights.sum(axis=1), 1e-9)
    start = np.column_stack([np.broadcast_to(v, len(weights)) for v in curve.start(*means)])
    theta, lower, upper = (np.log(v, out=v, where=wide) for v in (start.clip(*bounds), *bounds))

    def evaluate(theta: Floats) -> tuple[Floats, Floats, Floats]:
        values = np.exp(theta, out=theta.copy(), where=wide)
        residuals = targets - curve.function(*columns, *values.T[..., None])
        return values, residuals, np.vecdot(weights, residuals * residuals)

    damping = np.full(len(theta), 1e-5)
    values, residuals, cost = evaluate(theta)
    converged = np.zeros(len(theta), dtype=bool)
    for _ in range(100):
        jacobian = derivatives(curve, columns, values.T[..., None])
        weighted, stretch = jacobian * weights[:, None], np.where(wide, values, 1)
        information = weighted @ jacobian.transpose(0, 2, 1)
        descent = np.matvec(weighted, residuals) * stretch
        normal = information * stretch[:, None] * stretch[..., None]
        bound = (theta >= upper) * 1.0 - (theta <= lower)
        step = _step(normal, descent, damping, free := bound * descent <= 0)
        # A coefficient also stays on its bound while the others would drag it beyond that.
        if np.count_nonzero(dragged := bound * step > 0):
            step = _step(normal, descent, damping, free & ~dragged)
        converged |= np.vecdot(step, descent) * (1 + damping) <= 1e-9 * cost + 1e-20
        if converged.all():
            break
        # A step stops at the first bound in its way: clipping one parameter would leave the valley.
        distance = np.where(step > 0, upper, lower) - theta
        share = np.divide(distance, step, out=np.ones_like(step), where=distance * step > 0)
        step *= np.minimum(share.min(axis=1, keepdims=True) * (1 + 1e-9), 1)
        moved = np.minimum(np.maximum(theta + step, lower), upper)
        tried = evaluate(moved)
        better = tried[-1] <= cost
        for kept, new in zip((theta, values, residuals, cost), (moved, *tried), strict=True):
            kept[better] = new[better]
        damping = np.where(better, damping / 10, damping * 10)
    return values, information, converged
