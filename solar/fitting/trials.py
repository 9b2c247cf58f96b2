"""Tries a solution's training windows on the held-out rows, and settles on one for each model."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..daily.table import Table
from ..geometry import Floats
from .folds import Folds, Window
from .solvers import Final, Solution
from .training import Unfit


@dataclass(frozen=True, eq=False)
class Settled:
    """A solution's models, each in its chosen window. Arrays have a row for each model."""

    windows: list[Window]
    finals: list[Final | str]
    starts: NDArray[np.intp]
    """The first row that each trains on, the prior's apart."""
    fitted: Floats
    """Unclipped estimates [MJ/m²] for all rows."""
    held_out: Floats
    """Estimates for the tested rows, each made without its row."""

    @staticmethod
    def joined(parts: Sequence["Settled"]) -> "Settled":
        if len(parts) == 1:
            return parts[0]
        return Settled(
            [window for part in parts for window in part.windows],
            [final for part in parts for final in part.finals],
            np.concatenate([part.starts for part in parts]),
            np.concatenate([part.fitted for part in parts]),
            np.concatenate([part.held_out for part in parts]),
        )


def served(estimates: Floats, table: Table) -> Floats:
    """The estimates held between 0 and H0, in place."""
    return np.minimum(np.maximum(estimates, 0, out=estimates), table["h0"], out=estimates)


@dataclass(frozen=True, eq=False)
class Trial:
    """Rows with their folds. The first `prior` rows train, but are never tested."""

    table: Table
    measured: Floats
    folds: Folds
    prior: int
    margin: float
    """The share by which another window must beat the first one's RMSE."""

    @cached_property
    def _scored(self) -> dict[int, slice]:
        """The rows that each fold holds out, if it leaves enough to train on."""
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

    @cached_property
    def _first_rows(self) -> NDArray[np.intp]:
        """By window. One that a solution adds to those of the folds starts with the first."""
        firsts = self.folds.edges[np.argmax(self.folds.weights[:, -1] > 0, axis=1)]
        return np.asarray(np.maximum(np.append(firsts, firsts[0]), self.prior))

    def settle(self, solution: Solution) -> Settled:
        parameters, models = solution.parameters, np.arange(solution.parameters.shape[2])
        parts = [solution.estimates(parameters[:, f], rows) for f, rows in self._scored.items()]
        tried = served(np.concatenate(parts, axis=-1), self.test_table)
        errors = tried - self.measured[self.tested]
        rmse = np.sqrt(np.vecdot(errors, errors))
        rmse[0] *= 1 - self.margin
        chosen = rmse.argmin(axis=0)
        return Settled(
            [solution.windows[window] for window in chosen.tolist()],
            solution.finish(chosen),
            self._first_rows[chosen],
            solution.estimates(parameters[chosen, -1, models], slice(None)),
            tried[chosen, models],
        )
