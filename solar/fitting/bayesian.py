"""A station's own regression on the world model, drawn towards a prior by the lack of evidence."""

import numpy as np

from ..daily.on_world import WorldModel
from ..daily.table import Table
from ..geometry import Floats
from . import leastsquares
from .autocorrelation import Kernel
from .folds import Folds
from .priors import Prior, spread

_OUTLYING = 2.5  # standard deviations, beyond which a day's weight falls (Huber's loss)
_LEAST_DEVIATION = 0.01  # of H/H0
_FULL_DAY = 30.0  # MJ/m² of H0; a darker day tells less, and least about the summer
_SEASON_DAYS = 36  # what one season alone shows is real, by its days against so many
_FAULTY_SHIFT = 0.25  # a short record this far from the prior is as likely a fault as the truth


def weighted_design(
    model: WorldModel, table: Table, measured: Floats, mean: Floats
) -> tuple[Floats, Floats]:
    """The terms times H0, with the errors of `mean` [MJ/m²] as a last row; and each day's weight.

    The weights are inverse variances, lowered on days that lie far from the others.
    """
    matrix = model.view(table).design([*model.columns, "1"], "h0")
    errors, h0 = np.subtract(measured, mean @ matrix[:-1], out=matrix[-1]), table["h0"]
    shares = errors / h0
    distance = np.abs(shares - np.median(shares))
    deviation = max(1.25 * float(distance @ h0**2 / (h0 @ h0)), _LEAST_DEVIATION)
    trust = 1 / np.maximum(distance / (_OUTLYING * deviation), 1)
    return matrix, trust / (deviation**2 * max(float(h0 @ h0) / len(h0), _FULL_DAY**2))


class Posterior:
    """The coefficients for each window and fold, as `parameters`, with their standard errors."""

    def __init__(
        self, model: WorldModel, table: Table, measured: Floats, folds: Folds, prior: Prior
    ) -> None:
        matrix, weights = weighted_design(model, table, measured, prior.mean)
        self.design, size = matrix[:-1], len(model.terms)
        shift = np.median(matrix[-1] / self.design[model.terms.index("world")])
        # In terms of the prior's square root, the prior is a plain ridge.
        self._root = spread(model) * np.sqrt(prior.share)
        blocks = leastsquares.block_grams(matrix * np.sqrt(weights), folds.edges)
        grams = (folds.weights @ blocks.reshape(len(blocks), -1)).reshape(-1, size + 1, size + 1)
        # A season's own habits look like the station's, until other seasons average them out.
        doubt = _SEASON_DAYS * (1 + (shift / _FAULTY_SHIFT) ** 4)
        days = folds.rows.ravel() * min(np.mean(table["h0"] ** 2) / _FULL_DAY**2, 1)
        self._passing = 1 + doubt / np.maximum(days, 0.1)[:, None]
        self._normal = self._root.T @ grams[:, :-1, :-1] @ self._root
        self._normal += np.eye(size) / self._passing[:, None]
        steps = np.linalg.solve(self._normal, (grams[:, :-1, -1] @ self._root)[..., None])[..., 0]
        values = prior.mean + steps @ self._root.T / self._passing
        self._folds, self._kernel = folds, Kernel(table)
        self._measured, self._weights = measured, weights
        self.parameters = values.reshape(*folds.weights.shape[:2], 1, size)

    def std_errors(self, window: int) -> tuple[Floats, Floats]:
        """Those of a window's final fit: for independent days, and allowing for autocorrelation."""
        final = (window + 1) * self.parameters.shape[1] - 1
        known, root = 1 / self._passing[final, 0], self._root
        gain = known * root @ np.linalg.inv(self._normal[final])
        variance = known * np.vecdot(gain, root) + (1 - known) * np.vecdot(root, root)
        # Of that, this much is what the prior leaves open. The rest is the days' noise.
        open_part = known * np.vecdot(gain, gain) + (1 - known) * np.vecdot(root, root)
        residuals = self._measured - self.parameters[window, -1] @ self.design
        residuals *= self._weights * self._folds.final_weights[window]
        influences = gain @ root.T @ self._kernel.scores(self.design, residuals)[0]
        noise = self._kernel.errors(influences, self._folds.rows[window, -1], 0)
        return np.sqrt(variance), np.sqrt(open_part + noise**2)
