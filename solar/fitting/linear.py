"""Fits the classic linear models, and the exponential ones on logarithms, from one Gram matrix."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..daily.model import Model
from ..geometry import Floats
from . import leastsquares
from .gram import Systems, layout_of
from .solvers import Coefficients, Sample, checked, combined

_LEAST_RATIO = 0.005  # stands in for a day of no radiation under a logarithm


class Linear:
    """The `Solver` of many small models, each of which is a slice of the Gram matrix."""

    def __init__(self, models: Sequence[Model], sample: Sample) -> None:
        self._sample, self._layout = sample, (layout := layout_of(tuple(models)))
        table, folds, width = sample.table, sample.folds, len(layout.columns)
        matrix = table.design([*layout.columns, *["1"] * len(layout.targets)])
        for row, target in zip(matrix[width:], layout.targets, strict=True):
            np.divide(sample.measured, table[target.scale], out=row)
            if target.logarithmic:
                np.log(row.clip(_LEAST_RATIO), out=row)
        self._design, self._targets = matrix[:width], matrix[width:]
        self._grams = folds.summed(leastsquares.block_grams(matrix, folds.edges))
        parameters = np.zeros((*self._grams.shape[:2], layout.count, width))
        self._equations = [self._solve(systems, parameters) for systems in layout.systems]
        self.parameters, self._finals = parameters[:-1], parameters[-1]

    def _solve(self, systems: Systems, parameters: Floats) -> tuple[Floats, ...]:
        """Fill in `parameters`, and return the final fits' equations and solutions by window."""
        normal, right = systems.take(self._grams)
        penalty = leastsquares.penalise(normal, np.ones(()), 0)
        values = np.asarray(np.linalg.solve(normal, right[..., None])[..., 0], dtype=np.float64)
        systems.put(parameters, values)
        return normal[-1], penalty[-1], right[-1], values[-1]

    def estimates(self, parameters: Floats, rows: slice) -> Floats:
        return self._radiation(combined(parameters, self._design[:, rows]), rows)

    def _radiation(self, values: Floats, rows: slice) -> Floats:
        """Turn the regressions' results into radiation, in place."""
        for target in self._layout.targets:
            part = values[..., target.models, :]
            if target.logarithmic:
                np.exp(part.clip(-np.inf, 9, out=part), out=part)
            part *= self._sample.table[target.scale][rows]
        return values

    def finish(self, windows: NDArray[np.intp]) -> tuple[list[Coefficients | str], Floats]:
        folds, kernel, layout = self._sample.folds, self._sample.kernel, self._layout
        fitted = self._finals[windows, np.arange(len(windows))] @ self._design
        residuals = self._targets[layout.target_of]
        residuals -= fitted
        for window in set(windows.tolist()):
            residuals[windows == window] *= folds.final_weights[window]
        scores = kernel.scores(self._design, residuals)
        finals: dict[int, Coefficients | str] = {}
        for systems, equations in zip(layout.systems, self._equations, strict=True):
            window, each = windows[systems.members], np.arange(len(systems.members))
            solved, penalty, right, values = (part[window, each] for part in equations)
            inverse, size = np.asarray(np.linalg.inv(solved), dtype=np.float64), values.shape[1]
            normal = solved - penalty[..., None] * np.eye(size)
            explained = np.vecdot(values, 2 * right - np.matvec(normal, values))
            squares = self._grams[-1, window, systems.targets, systems.targets] - explained
            rows, terms = folds.rows[-1, window], size - systems.spare
            errors = leastsquares.standard_errors(inverse, penalty, squares, rows + systems.spare)
            influences = (systems.own(scores) @ inverse).swapaxes(0, 1).reshape(len(scores), -1)
            robust = kernel.errors(influences, rows.repeat(size), terms.repeat(size))
            robust = robust.reshape(-1, size)
            if len(logs := systems.logs):
                values[logs, 0] = np.exp(np.minimum(values[logs, 0], 700))
                errors[logs, 0] *= values[logs, 0]
                robust[logs, 0] *= values[logs, 0]
            conditions = leastsquares.condition_number(normal).tolist()
            for i, (member, count) in enumerate(systems.sizes.items()):
                own = values[i, :count], errors[i, :count], robust[i, :count]
                finals[member] = checked(*own, conditions[i])
        ordered = [finals[member] for member in range(layout.count)]
        return ordered, self._radiation(fitted, slice(None))
