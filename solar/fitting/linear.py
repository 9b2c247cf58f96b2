"""Fits the classic linear models, and the exponential ones on logarithms, from one Gram matrix."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from ..daily.model import Model
from ..geometry import Floats
from . import leastsquares
from .solvers import Coefficients, Sample, checked, combined

_LEAST_RATIO = 0.005  # stands in for a day of no radiation under a logarithm
_LEAST_SIZE = 4  # smaller systems are padded to this, so that one call solves them all


@dataclass(frozen=True)
class Target:
    """What a run of the models is regressed on: H over `scale`, or the logarithm of that."""

    scale: str
    logarithmic: bool
    models: slice


class Systems:
    """The normal equations of some of the models, padded to one size with unknowns that are 0."""

    def __init__(self, layout: "GramLayout", members: Sequence[int], size: int) -> None:
        places = [layout.places[member] for member in members]
        self.members = np.array(members)
        self.sizes = {member: len(own) for member, own in zip(members, places, strict=True)}
        self.spare = np.array([size - len(own) for own in places])
        """How many of each member's unknowns are padding."""
        which = [layout.target_of[member] for member in members]
        self.targets = len(layout.columns) + np.array(which)
        self.logs = np.flatnonzero([layout.targets[target].logarithmic for target in which])

        index = np.array([own + [0] * (size - len(own)) for own in places])
        side = len(layout.columns) + len(layout.targets)
        self._cells = self.members[:, None] * len(layout.columns) + index
        self._real = np.arange(size) < size - self.spare[:, None]
        self._both_real = self._real[:, :, None] & self._real[:, None, :]
        self._normal = index[:, :, None] * side + index[:, None, :]
        self._right = index * side + self.targets[:, None]
        self._positions = self.members[np.nonzero(self._real)[0]], index[self._real]

    def take(self, grams: Floats) -> tuple[Floats, Floats]:
        """X'X and X'y, with an axis for the members in front of the Gram matrices' own two."""
        flat = grams.reshape(*grams.shape[:-2], -1)
        normal, right = flat.take(self._normal, -1), flat.take(self._right, -1)
        if self.spare.any():
            return np.where(self._both_real, normal, np.eye(right.shape[-1])), right * self._real
        return normal, right

    def own(self, values: Floats) -> Floats:
        """The members' entries of values (row, model, column), by member, row and unknown.

        The padding is 0.
        """
        own = values.reshape(len(values), -1).take(self._cells, 1) * self._real
        return np.asarray(own.swapaxes(0, 1))

    def put(self, parameters: Floats, values: Floats) -> None:
        """Enter the members' solutions among parameters (…, model, column)."""
        parameters[..., *self._positions] = values[..., self._real]


class GramLayout:
    """The matrix has a row and a column for each of `columns`, and then for each of `targets`."""

    def __init__(self, models: Sequence[Model]) -> None:
        self.count = len(models)
        self.columns = list(dict.fromkeys(column for model in models for column in model.columns))
        self.places = [[self.columns.index(column) for column in m.columns] for m in models]
        self.targets: list[Target] = []
        self.target_of: list[int] = []
        for (scale, form), run in groupby(models, lambda model: (model.scale, model.form)):
            start = len(self.target_of)
            self.target_of += [len(self.targets) for _ in run]
            own = slice(start, len(self.target_of))
            self.targets.append(Target(scale, form == "exponential", own))
        by_size: dict[int, list[int]] = defaultdict(list)
        for member, model in enumerate(models):
            by_size[max(len(model.columns), _LEAST_SIZE)].append(member)
        self.systems = [Systems(self, members, size) for size, members in by_size.items()]


layout_of = lru_cache(maxsize=256)(GramLayout)
"""A family's layout, cached because most stations of a network fit the same families."""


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
                finals[member] = checked(*own, conditions[i], solved[i, :count, :count])
        ordered = [finals[member] for member in range(layout.count)]
        return ordered, self._radiation(fitted, slice(None))
