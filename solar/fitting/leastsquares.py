"""Least squares from Gram matrices, for many models, windows and folds at once."""

import numpy as np
from numpy.typing import NDArray

from ..daily.model import Curve
from ..geometry import Floats

WORST_CONDITION = 1e6
"""A design whose columns, scaled to unit length, have a larger condition number is singular."""
_JITTER = 1e-13  # lets a fold that happens to be singular be solved along with the others
_WIDE_BOUNDS = 1000  # a coefficient whose bounds differ by this factor is searched as its logarithm


def block_grams(columns: Floats, edges: NDArray[np.intp]) -> Floats:
    """The Gram matrix of each block of rows, for a matrix with one row per column."""
    grams = np.empty((len(edges) - 1, len(columns), len(columns)))
    for gram, start, stop in zip(grams, edges[:-1].tolist(), edges[1:].tolist(), strict=True):
        block = columns[:, start:stop]
        np.matmul(block, block.T, out=gram)
    return grams


def _diagonal(matrices: Floats) -> Floats:
    return np.asarray(np.einsum("...ii->...i", matrices))


def penalised(normal: Floats, rows: Floats, ridge: float) -> Floats:
    """X'X plus a ridge penalty on the standardised columns. The intercept, first, is free."""
    matrices = normal.copy()
    diagonal = _diagonal(matrices)
    penalty = _JITTER * diagonal + (diagonal == 0)
    if ridge:
        spread = diagonal - normal[..., 0, :] ** 2 / np.maximum(normal[..., :1, 0], 1e-300)
        # A column that hardly varies in training is held near zero, whatever it does later.
        spread = np.maximum(spread, 1e-3 * normal[..., :1, 0])
        penalty[..., 1:] += ridge * spread[..., 1:] / np.maximum(rows, 1)[..., None]
    diagonal += penalty
    return matrices


def condition_number(normal: Floats) -> Floats:
    """The condition number of designs with unit-length columns, from X'X (Belsley's index)."""
    length = np.sqrt(np.maximum(_diagonal(normal), 1e-300))
    values = np.linalg.eigvalsh(normal / length[..., None] / length[..., None, :])
    return np.asarray(np.sqrt(values[..., -1] / np.maximum(values[..., 0], 1e-30)))


def standard_errors(normal: Floats, solved: Floats, squares: Floats, rows: Floats) -> Floats:
    """Standard errors from X'X, the matrix that was solved, and the residual sum of squares.

    They assume independent errors, as statsmodels' do.
    """
    inverse = np.asarray(np.linalg.inv(solved), dtype=np.float64)
    # With the diagonal penalty P, inverse·X'X·inverse is inverse − inverse·P·inverse.
    penalty, own = _diagonal(solved) - _diagonal(normal), _diagonal(inverse)
    spread = own - ((inverse * inverse) @ penalty[..., None])[..., 0]
    freedom = rows - normal.shape[-1] + (own * penalty).sum(axis=-1)
    variance = np.maximum(squares, 0) / np.maximum(freedom, 1)
    return np.asarray(np.sqrt(np.maximum(spread, 0) * variance[..., None]))


def derivatives(curve: Curve, columns: Floats, values: Floats) -> Floats:
    """The curve's derivatives, by fit, coefficient and row, at `values` (coefficient, fit, 1)."""
    if curve.derivatives:
        return np.stack(curve.derivatives(*columns, *values), axis=1)
    sizes = 1e-6 * np.maximum(np.abs(values), 1e-4)
    steps = sizes[:, None] * np.eye(len(values))[..., None, None]
    above, below = (curve.function(*columns, *values[:, None] + s) for s in (steps, -steps))
    return np.asarray((above - below) / (2 * sizes)).swapaxes(0, 1)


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
        free = ~((theta <= lower) & (descent < 0) | (theta >= upper) & (descent > 0))
        stretch *= free
        normal = information * stretch[:, None] * stretch[..., None]
        diagonal = _diagonal(normal)
        diagonal += damping[:, None] * diagonal + 1e-14 + ~free
        step = np.linalg.solve(normal, (descent * free)[..., None])[..., 0]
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
