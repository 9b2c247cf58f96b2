"""Least squares from Gram matrices, for many models, windows and folds at once."""

import numpy as np
from numpy.typing import NDArray

from ..geometry import Floats

WORST_CONDITION = 1e6
"""A design whose columns, scaled to unit length, have a larger condition number is singular."""
_JITTER = 1e-13  # lets a fold that happens to be singular be solved along with the others

_LOWER, _UPPER = np.array([0.05, np.log(1e-6), 0.1]), np.array([1.0, np.log(10.0), 6.0])
BRISTOW_CAMPBELL_BOUNDS = (np.array([0.05, 1e-6, 0.1]), np.array([1.0, 10.0, 6.0]))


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
    """X'X plus a ridge penalty on the standardised columns. The first is a free intercept."""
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


def _bristow_campbell_terms(theta: Floats, log_range: Floats) -> tuple[Floats, Floats]:
    """The curve and its derivatives by a, ln b and c."""
    a, log_b, c = theta.T[..., None]
    depth = np.exp(np.minimum(log_b + c * log_range, 6))
    fading = np.exp(-depth)
    slope = a * depth * fading
    return a * (1 - fading), np.stack([1 - fading, slope, slope * log_range], axis=1)


def bristow_campbell(
    temp_range: Floats, weights: Floats, targets: Floats
) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """Bounded Levenberg-Marquardt fits of a(1 − exp(−b ΔT^c)), one for each row of `weights`.

    Days of equal ΔT come merged: `weights` sums their weights and `targets` is their mean H/H0.
    Returns (a, b, c), J'WJ at the solution, and whether each fit converged.
    """
    log_range = np.log(np.maximum(temp_range, 1e-9))
    typical = np.log(np.maximum(weights @ temp_range / np.maximum(weights.sum(axis=1), 1e-9), 0.1))
    theta = np.clip(
        np.column_stack(np.broadcast_arrays(0.8, -1.3 * typical - 0.2, 1.3)), _LOWER, _UPPER
    )
    damping = np.full(len(theta), 1e-5)
    curve, jacobian = _bristow_campbell_terms(theta, log_range)
    cost = np.einsum("ij,ij->i", weights, (targets - curve) ** 2)
    converged = np.zeros(len(theta), dtype=bool)
    for _ in range(100):
        weighted = jacobian * weights[:, None]
        descent = np.einsum("kij,kj->ki", weighted, targets - curve)
        free = ~((theta <= _LOWER) & (descent < 0) | (theta >= _UPPER) & (descent > 0))
        normal = weighted @ jacobian.transpose(0, 2, 1) * free[:, None] * free[..., None]
        diagonal = _diagonal(normal)
        diagonal += damping[:, None] * diagonal + 1e-14 + ~free
        step = np.linalg.solve(normal, (descent * free)[..., None])[..., 0]
        converged |= np.einsum("ij,ij->i", step, descent) * (1 + damping) <= 1e-9 * cost + 1e-20
        if converged.all():
            break
        # A step stops at the first bound in its way: clipping one parameter would leave the valley.
        room = np.where(step > 0, _UPPER, _LOWER) - theta
        share = np.divide(room, step, out=np.ones_like(step), where=room * step > 0)
        step *= np.minimum(share.min(axis=1, keepdims=True) * (1 + 1e-9), 1)
        trial = np.minimum(np.maximum(theta + step, _LOWER), _UPPER)
        new_curve, new_jacobian = _bristow_campbell_terms(trial, log_range)
        new_cost = np.einsum("ij,ij->i", weights, (targets - new_curve) ** 2)
        better = new_cost <= cost
        theta[better], cost[better] = trial[better], new_cost[better]
        curve[better], jacobian[better] = new_curve[better], new_jacobian[better]
        damping = np.where(better, damping / 10, damping * 10)
    theta[:, 1] = np.exp(theta[:, 1])
    jacobian[:, 1] /= theta[:, 1:2]
    return theta, (jacobian * weights[:, None]) @ jacobian.transpose(0, 2, 1), converged
