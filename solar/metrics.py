"""How well estimates match measurements. An error is estimate − measured, everywhere."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from .geometry import Floats

MPE_SCREEN = 10.0
"""Khalil et al. (2018) drop a model whose mean percentage error is larger than this [%]."""
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Scores:
    """The statistics of one set of estimates. One that the data leaves undefined is None."""

    n: int
    mbe: float | None
    """Mean bias error."""
    mae: float | None
    rmse: float | None
    nmbe: float | None
    """MBE as a percentage of the measured mean."""
    nrmse: float | None
    mpe: float | None
    """Mean percentage error, over measurements above zero."""
    r: float | None
    """Pearson's correlation."""
    r2: float | None
    """The square of r."""
    nse: float | None
    """Nash-Sutcliffe efficiency."""
    t: float | None
    """Stone's (1993) t. Below `critical_t(n)`, the bias is not significant."""


NAMES = tuple(field.name for field in fields(Scores))
SUMS = 9


def score_rows(estimates: Floats, measured: Floats) -> Floats:
    """Return the statistics in `NAMES`, NaN where undefined, for each row of complete estimates."""
    return from_sums(sums(estimates, measured))


def sums(estimates: Floats, measured: Floats) -> Floats:
    """Return, for each row of estimates, the `SUMS` sums from which its statistics follow.

    The sums of two sets of days add up to those of both.
    """
    weights, errors = _weights(measured), estimates - measured
    table = np.empty((len(estimates), SUMS))
    table[:, :4] = len(measured), np.count_nonzero(weights[2]), measured.sum(), measured @ measured
    table[:, 4:7], table[:, 7] = errors @ weights.T, np.vecdot(errors, errors)
    table[:, 8] = np.abs(errors, out=errors) @ weights[0]
    return table


def summands(estimate: Floats, measured: Floats) -> Floats:
    """Return what each pair adds to `sums`, with a column for each pair."""
    (one, _, share), error = (weights := _weights(measured)), estimate - measured
    own = one, share > 0, measured, measured * measured
    return np.array([*own, *(weights * error), error * error, np.abs(error)])


def _weights(measured: Floats) -> Floats:
    weights = np.zeros((3, len(measured)))
    weights[0], weights[1] = 1, measured
    np.divide(1, measured, out=weights[2], where=measured > 0)
    return weights


@np.errstate(divide="ignore", invalid="ignore")
def from_sums(table: Floats) -> Floats:
    """Return the statistics in `NAMES`, NaN where undefined, for each row of `sums`."""
    n, positive = table.T[:2]
    mean, square, mbe, product, shares, mse, mae = table.T[2:] / n
    rmse, scatter, cross = np.sqrt(mse), mse - mbe * mbe, product - mbe * mean
    variance = _above_rounding(square - mean * mean, square)
    spread = _above_rounding(variance + 2 * cross + scatter, variance)
    r = np.clip((variance + cross) / np.sqrt(variance * spread), -1, 1)
    percent = 100 / np.where(mean == 0, np.nan, mean)
    t = np.abs(mbe) * np.sqrt((n - 1) / _above_rounding(scatter, mse))
    relative = percent * mbe, percent * rmse, 100 * shares * n / positive
    return np.column_stack([n, mbe, mae, rmse, *relative, r, r * r, 1 - mse / variance, t])


def _above_rounding(variance: Floats, scale: Floats | float) -> Floats:
    """A variance found by subtraction, or NaN where only rounding error is left of it."""
    return np.where(variance > _ROUNDING * scale, variance, np.nan)


def score(estimate: ArrayLike, measured: ArrayLike) -> Scores:
    """The statistics over the pairs in which both values are known."""
    estimate, measured = np.asarray(estimate, dtype=float), np.asarray(measured, dtype=float)
    known = np.isfinite(estimate) & np.isfinite(measured)
    n, *rest = score_rows(estimate[known][None], measured[known])[0].tolist()
    return Scores(int(n), *(None if np.isnan(value) else value for value in rest))


def critical_t(n: ArrayLike, significance: float = 0.05) -> Floats:
    """The two-sided critical value of Student's t for n pairs; NaN for fewer than two."""
    from scipy.special import stdtrit  # slow to import

    return np.asarray(stdtrit(np.asarray(n, dtype=float) - 1, 1 - significance / 2))


def relative_error(estimate: ArrayLike, measured: ArrayLike) -> Floats:
    """Each error as a percentage of its measurement; NaN where that is not above zero."""
    measured = np.asarray(measured, dtype=float)
    errors = np.asarray(estimate, dtype=float) - measured
    return np.asarray(100 * errors / np.where(measured > 0, measured, np.nan))
