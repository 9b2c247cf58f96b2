"""Least squares from Gram matrices, for many models, windows and folds at once."""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from ..geometry import Floats

WORST_CONDITION = 1e6
"""A design whose columns, scaled to unit length, have a larger condition number is singular."""
_JITTER = 1e-13  # lets a fold that happens to be singular be solved along with the others


def block_grams(columns: Floats, edges: NDArray[np.intp]) -> Floats:
    """The Gram matrix of each block of rows, for a matrix with one row per column."""
    grams = np.empty((len(edges) - 1, len(columns), len(columns)))
    for gram, start, stop in zip(grams, edges[:-1].tolist(), edges[1:].tolist(), strict=True):
        block = columns[:, start:stop]
        np.matmul(block, block.T, out=gram)
    return grams


def diagonal_of(matrices: Floats) -> Floats:
    """A view of the diagonals of contiguous matrices, through which they can be changed."""
    return matrices.reshape(*matrices.shape[:-2], -1)[..., :: matrices.shape[-1] + 1]


def penalise(normal: Floats, rows: Floats, ridge: float) -> Floats:
    """Add a ridge penalty on the standardised columns to X'X, in place, and return the penalty.

    The intercept, first, is free.
    """
    diagonal = diagonal_of(normal)
    penalty: Floats = _JITTER * diagonal + (diagonal == 0)
    if ridge:
        weight = normal[..., :1, 0]
        spread = diagonal - normal[..., 0, :] ** 2 / np.maximum(weight, 1e-300)
        # A column that hardly varies in training is held near zero, whatever it does later.
        spread = np.maximum(spread, 1e-3 * weight) * (ridge / np.maximum(rows, 1))[..., None]
        penalty[..., 1:] += spread[..., 1:]
    diagonal += penalty
    return penalty


def solve_definite(normal: Floats, right: Floats) -> Floats:
    """Solve positive definite systems by Cholesky's method, which overwrites both arrays.

    A system that is not positive definite gives NaN.
    """
    size = right.shape[-1]
    for matrix, vector in zip(normal.reshape(-1, size, size), right.reshape(-1, size), strict=True):
        _, vector[:], failed = lapack.dposv(matrix.T, vector, 1, 1, 1)
        if failed:
            vector[:] = np.nan
    return right


def invert_definite(normal: Floats) -> Floats:
    """The inverse of a positive definite matrix, or else NaN."""
    factor, failed = lapack.dpotrf(normal.T, 1)
    root, _ = lapack.dtrtri(factor, 1, 0, 1)
    return np.asarray(root.T @ root * np.nan if failed else root.T @ root)


def condition_number(normal: Floats) -> Floats:
    """The condition number of designs with unit-length columns, from X'X (Belsley's index)."""
    length = np.sqrt(np.maximum(normal.diagonal(0, -2, -1), 1e-300))
    values = np.linalg.eigvalsh(normal / length[..., None] / length[..., None, :])
    return np.asarray(np.sqrt(values[..., -1] / np.maximum(values[..., 0], 1e-30)))


def standard_errors(inverse: Floats, penalty: Floats, squares: Floats, rows: Floats) -> Floats:
    """Standard errors from the inverse of the penalised X'X, and the residual sum of squares.

    They assume independent errors, as statsmodels' do.
    """
    # With the diagonal penalty P, inverse·X'X·inverse is inverse − inverse·P·inverse.
    own = inverse.diagonal(0, -2, -1)
    spread = own - np.matvec(inverse * inverse, penalty)
    freedom = rows - inverse.shape[-1] + np.vecdot(own, penalty)
    variance = np.maximum(squares, 0) / np.maximum(freedom, 1)
    return np.asarray(np.sqrt(np.maximum(spread, 0) * variance[..., None]))
