"""Fits a ridge model, and the narrower ones whose columns it has, from one Gram matrix."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..daily.model import Model
from ..geometry import Floats
from . import leastsquares
from .solvers import Coefficients, Sample, checked, combined


@lru_cache(maxsize=256)
def _places(host: Model, model: Model) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Where a model's columns lie among the host's, and its X'X in the flat Gram matrix."""
    columns = np.array([host.columns.index(column) for column in model.columns])
    return columns, columns[:, None] * (len(host.columns) + 1) + columns


class Ridge:
    """The `Solver` of ridge models, of which the first has the columns of all the others.

    Rows are weighted by H0², so that the models minimise the error in MJ/m².
    """

    def __init__(self, models: Sequence[Model], sample: Sample) -> None:
        host, folds = models[0], sample.folds
        self._sample = sample
        self._places = [_places(host, model) for model in models]
        matrix = sample.table.design([*host.columns, "1"], "h0")
        matrix[-1], self._design = sample.measured, matrix[:-1]
        self._grams = folds.summed(leastsquares.block_grams(matrix, folds.edges))
        # The penalty on a column is the same in every model that has it.
        self._penalties = leastsquares.penalise(self._grams, folds.rows, host.ridge)
        grams = self._grams[:-1]
        self.parameters = np.zeros((*grams.shape[:2], len(models), len(host.columns)))
        for i, (columns, cells) in enumerate(self._places):
            if i:
                normal = grams.reshape(*grams.shape[:2], -1).take(cells, -1)
            else:
                normal = grams[..., :-1, :-1].copy()
            right = grams[..., -1, :].take(columns, -1)
            self.parameters[:, :, i, columns] = leastsquares.solve_definite(normal, right)

    def estimates(self, parameters: Floats, rows: slice) -> Floats:
        return combined(parameters, self._design[:, rows])

    def finish(self, windows: NDArray[np.intp]) -> tuple[list[Coefficients | str], Floats]:
        folds, kernel = self._sample.folds, self._sample.kernel
        parameters, inverses = np.zeros(self.parameters.shape[2:]), []
        for row, window, (columns, cells) in zip(parameters, windows, self._places, strict=True):
            gram = self._grams[-1, window]
            inverses.append(leastsquares.invert_definite(gram.take(cells)))
            row[columns] = inverses[-1] @ gram[-1, columns]
        fitted = parameters @ self._design
        residuals = self._sample.measured - fitted
        weighted = residuals * folds.final_weights[windows]
        squares, scores = np.vecdot(weighted, residuals), kernel.scores(self._design, weighted)
        finals = []
        for i, (inverse, (columns, _)) in enumerate(zip(inverses, self._places, strict=True)):
            rows, penalty = folds.rows[-1, windows[i]], self._penalties[-1, windows[i], columns]
            errors = leastsquares.standard_errors(inverse, penalty, squares[i], rows)
            own = scores[:, i].take(columns, 1) if i else scores[:, 0]
            robust = kernel.errors(own @ inverse, rows, len(columns))
            finals.append(checked(parameters[i, columns], errors, robust, None))
        return finals, fitted
