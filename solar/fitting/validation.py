"""Scores each training window on the held-out rows, and chooses one for each model."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..daily.table import Table
from ..geometry import Floats
from .folds import Folds, Window
from .solvers import Coefficients, Solution
from .training import Unfit


@dataclass(frozen=True, eq=False)
class ChosenFits:
    """Each model's fit in its chosen window. Lists and arrays have a row for each model."""

    windows: list[Window]
    coefficients: list[Coefficients | str]
    starts: NDArray[np.intp]
    """The first row on which each model trains, not counting the rows of a prior."""
    fitted: Floats
    """Unclipped estimates [MJ/m²] for all rows."""
    held_out: Floats
    """Estimates for the tested rows, each made without its row."""


def clip_to_h0(estimates: Floats, table: Table) -> Floats:
    """The estimates held between 0 and H0, in place."""
    return np.minimum(np.maximum(estimates, 0, out=estimates), table["h0"], out=estimates)


@dataclass(frozen=True, eq=False)
class Validation:
    """Rows with their folds. The first `prior` rows train, but are never tested."""

    table: Table
    measured: Floats
    folds: Folds
    prior: int
    margin: float
    """The share by which another window must beat the first one's RMSE."""

    @cached_property
    def _scored(self) -> dict[int, slice]:
        """The rows held out by each fold that leaves enough rows to train on."""
        edges, counts = self.folds.edges.tolist(), self.folds.rows[0].tolist()
        spans = {
            fold: slice(edges[block], edges[block + 1])
            for fold, block in enumerate(self.folds.tested.tolist())
            if counts[fold] > 2 and edges[block + 1] > edges[block]
        }
        if not spans:
            raise Unfit("too few rows to hold any out")
        return spans

    @cached_property
    def tested(self) -> slice | NDArray[np.intp]:
        spans = list(self._scored.values())
        if any(before.stop < after.start for before, after in pairwise(spans)):
            return np.concatenate([np.arange(span.start, span.stop) for span in spans])
        return slice(spans[0].start, spans[-1].stop)

    @cached_property
    def test_table(self) -> Table:
        return self.table.take(self.tested)

    def choose_window(self, solutions: Iterable[Solution]) -> ChosenFits:
        """For each model of these solutions, the fit whose window has the least held-out RMSE."""
        # Each window's first training row. `recent_level`, the last, reuses the long window's.
        firsts = self.folds.edges[np.argmax(self.folds.weights[:, -1] > 0, axis=1)]
        firsts = np.maximum(np.append(firsts, firsts[0]), self.prior)
        windows, coefficients, arrays = [], [], []
        for solution in solutions:
            parameters, models = solution.parameters, np.arange(solution.parameters.shape[2])
            parts = [solution.estimates(parameters[:, f], rows) for f, rows in self._scored.items()]
            tried = clip_to_h0(np.concatenate(parts, axis=-1), self.test_table)
            errors = tried - self.measured[self.tested]
            rmse = np.sqrt(np.vecdot(errors, errors))
            rmse[0] *= 1 - self.margin
            chosen = rmse.argmin(axis=0)
            windows += [solution.windows[window] for window in chosen.tolist()]
            coefficients += solution.finish(chosen)
            fitted = solution.estimates(parameters[chosen, -1, models], slice(None))
            arrays.append((firsts[chosen], fitted, tried[chosen, models]))
        joined = (np.concatenate(part) for part in zip(*arrays, strict=True))
        return ChosenFits(windows, coefficients, *(joined if arrays[1:] else arrays[0]))
