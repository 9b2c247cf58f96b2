"""How well estimates match measurements. An error is estimate − measured, everywhere."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from .geometry import Floats

MPE_SCREEN = 10.0
"""Khalil et al. (2018) drop a model whose mean percentage error is larger than this [%]."""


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
    share = np.full(n, 1 / max(n, 1))
    mean = measured @ share
    anomaly = measured - mean
    variance = anomaly**2 @ share
    positive = measured > 0
    errors = estimates - measured
    with np.errstate(divide="ignore", invalid="ignore"):
        relative = np.where(positive, 100 / measured, 0) / positive.sum()
        mbe, mpe, cross = (errors @ np.column_stack([share, relative, anomaly * share])).T
        mse = np.einsum("ij,ij->i", errors, errors) / n
        mae = np.abs(errors, out=errors) @ share
        scatter = _above_rounding(mse - mbe**2, mse)
        variance = _above_rounding(variance, mean**2)
        estimated_variance = _above_rounding(variance + 2 * cross + mse - mbe**2, variance)
        r = np.clip((variance + cross) / np.sqrt(variance * estimated_variance), -1, 1)
        rmse = np.sqrt(mse)
        t = np.sqrt((n - 1) * mbe**2 / scatter)
        columns = [mbe, mae, rmse, 100 * mbe / mean, 100 * rmse / mean, mpe, r, r**2]
        table = np.column_stack([np.full(len(r), n), *columns, 1 - mse / variance, t])
    table[:, 1:][~np.isfinite(table[:, 1:]) | (n == 0)] = np.nan
    return table


def _above_rounding(variance: ArrayLike, scale: ArrayLike) -> Floats:
    """A variance found by subtraction, or NaN where only rounding error is left of it."""
    return np.where(np.greater(variance, np.multiply(1e-12, scale)), variance, np.nan)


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
