"""A station's own regression on the world model, drawn towards a prior by the lack of evidence."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ..daily.on_world import WorldModel
from ..daily.table import Table
from ..geometry import Floats
from . import leastsquares
from .priors import Prior, spread
from .solvers import Coefficients, Sample, checked, combined

_OUTLYING = 2.5  # standard deviations, beyond which a day's weight falls (Huber's loss)
_LEAST_DEVIATION = 0.01  # of H/H0
_FULL_DAY = 30.0  # MJ/m² of H0; a darker day tells less, and least about the summer
_SEASON_DAYS = 36  # what one season alone shows is real, by its days against so many
_FAULTY_SHIFT = 0.25  # a short record this far from the prior is as likely a fault as the truth


def _median(values: Floats) -> float:
    # A sort is several times as fast as np.median.
    ordered = np.sort(values)
    return float(ordered[len(values) // 2] + ordered[(len(values) - 1) // 2]) / 2


def _errors(model: WorldModel, view: Table, measured: Floats, mean: Floats) -> Floats:
    """The errors [MJ/m²] of these coefficients."""
    (used,) = mean.nonzero()
    return measured - mean[used] @ view.design([model.columns[i] for i in used], "h0")


def _weights(errors: Floats, h0: Floats) -> Floats:
    """Return weights for errors [MJ/m²]: inverse variances, lowered on days that are outliers."""
    shares, squares = errors / h0, float(h0 @ h0)
    distance = np.abs(shares - _median(shares))
    deviation = max(1.25 * float(distance * h0 @ h0) / squares, _LEAST_DEVIATION)
    limit = _OUTLYING * deviation
    variance = deviation**2 * max(squares / len(h0), _FULL_DAY**2)
    return np.asarray(limit / variance / distance.clip(limit, np.inf))


def weighted_design(
    model: WorldModel, table: Table, measured: Floats, mean: Floats
) -> tuple[Floats, Floats]:
    """The terms times H0, with the errors of `mean` [MJ/m²] as a last row, and the weights."""
    view = model.view(table)
    matrix = view.design([*model.columns, "1"], "h0")
    matrix[-1] = _errors(model, view, measured, mean)
    return matrix, _weights(matrix[-1], table["h0"])


@cache
def _precision(model: WorldModel) -> tuple[Floats, Floats]:
    """The inverse of the covariance of stations' coefficients, and their variances."""
    root = spread(model)
    inverse = np.linalg.inv(root)
    return inverse.T @ inverse, np.vecdot(root, root)


class Posterior:
    """The `Solver` of one model on the world model.

    Its plain standard errors are the standard deviations of the posterior.
    """

    def __init__(self, model: WorldModel, sample: Sample, prior: Prior) -> None:
        view, folds, h0 = model.view(sample.table), sample.folds, sample.table["h0"]
        errors = _errors(model, view, sample.measured, prior.mean)
        self._sample, self._mean, self._roots = sample, prior.mean, np.sqrt(_weights(errors, h0))
        matrix = view.design([*model.columns, "1"], h0 * self._roots)
        matrix[-1], self._design = errors * self._roots, matrix[:-1]
        grams = folds.summed(leastsquares.block_grams(matrix, folds.edges))
        # A season's own habits look like the station's, until other seasons average them out.
        shift = _median(errors / (view["world"] * h0))
        doubt = _SEASON_DAYS * (1 + (shift / _FAULTY_SHIFT) ** 4)
        days = (
            folds.rows * sample.table.days_per_row * min(float(h0 @ h0) / len(h0) / _FULL_DAY**2, 1)
        )
        self._known = 1 / (1 + doubt / np.maximum(days, 0.1))
        """The share of the coefficients' spread that the days can tell of."""
        precision, variances = _precision(model)
        self._precision, self._variances = precision / prior.share, variances * prior.share
        normal = self._known[..., None, None] * self._precision
        normal += grams[..., :-1, :-1]
        self._normal, self._right = normal[-1], grams[-1, :, -1, :-1]
        steps = leastsquares.solve_definite(normal[:-1], grams[:-1, :, -1, :-1].copy())
        self.parameters = (prior.mean + steps * self._known[:-1, :, None])[:, :, None]

    def estimates(self, parameters: Floats, rows: slice) -> Floats:
        return combined(parameters, self._design[:, rows]) / self._roots[rows]

    def finish(self, windows: NDArray[np.intp]) -> tuple[list[Coefficients | str], Floats]:
        folds, kernel, window = self._sample.folds, self._sample.kernel, windows[0]
        known = self._known[-1, window]
        gain = known * leastsquares.invert_definite(self._normal[window])
        values = self._mean + gain @ self._right[window]
        fitted = self.estimates(values[None], slice(None))
        untold = (1 - known) * self._variances
        variance = known * gain.diagonal() + untold
        # Of that, this much is what the prior leaves open. The rest is the days' noise.
        open_part = known * np.vecdot(gain @ self._precision, gain) + untold
        residuals = (self._sample.measured - fitted) * (self._roots * folds.final_weights[window])
        influences = kernel.scores(self._design, residuals)[:, 0] @ gain
        noise = kernel.errors(influences, folds.rows[-1, window], 0)
        return [checked(values, np.sqrt(variance), np.sqrt(open_part + noise**2), None)], fitted
