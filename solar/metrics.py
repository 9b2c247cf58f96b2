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


def score_rows(estimates: Floats, measured: Floats) -> Floats:
    """The statistics in `NAMES`, NaN where undefined, for each row of complete estimates."""
    n = len(measured)
    table = np.full((len(NAMES), len(estimates)), np.nan)
    table[0] = n
    if not n:
        return table.T
    mean = float(measured.sum()) / n
    positive = measured > 0
    weights = np.zeros((3, n))
    weights[0] = 1 / n
    np.divide(100 / max(int(positive.sum()), 1), measured, out=weights[1], where=positive)
    weights[2] = (measured - mean) / n
    variance = float(weights[2] @ weights[2]) * n
    errors = estimates - measured
    mbe, mpe, cross = weights @ errors.T
    mse = np.vecdot(errors, errors) / n
    rmse, scatter = np.sqrt(mse), mse - mbe * mbe
    table[1:4] = mbe, np.abs(errors, out=errors) @ weights[0], rmse
    if mean:
        table[4:6] = 100 / mean * mbe, 100 / mean * rmse
    if positive.any():
        table[6] = mpe
    if variance > _ROUNDING * mean**2:
        spread = _above_rounding(variance + 2 * cross + scatter, variance)
        r = np.minimum(np.maximum((variance + cross) / np.sqrt(variance * spread), -1), 1)
        table[7:10] = r, r * r, 1 - mse / variance
    table[10] = np.abs(mbe) * np.sqrt((n - 1) / _above_rounding(scatter, mse))
    return table.T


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
