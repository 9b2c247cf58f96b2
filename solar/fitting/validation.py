"""Scores each training window on the held-out rows, and chooses one for each model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..daily.on_world import WorldModel
from ..daily.table import Table
from ..geometry import Floats
from . import families, recent_level
from .families import Family
from .folds import Window, Windows
from .priors import Prior
from .solvers import Coefficients, Sample, Solver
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
    return np.minimum(estimates.clip(0, np.inf, out=estimates), table["h0"], out=estimates)


@dataclass(frozen=True, eq=False)
class Validation:
    """A sample whose first `prior` rows train, but are never tested."""

    sample: Sample
    prior: int
    windows: Windows | None

    @cached_property
    def _scored(self) -> dict[int, slice]:
        """The rows held out by each fold that leaves enough rows to train on."""
        folds = self.sample.folds
        edges, counts = folds.edges.tolist(), folds.rows[:, 0].tolist()
        spans = {
            fold: slice(edges[block], edges[block + 1])
            for fold, block in enumerate(folds.tested.tolist())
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
        return self.sample.table.take(self.tested)

    def choose_window(
        self, kinds: Sequence[Family], prior: Callable[[WorldModel], Prior]
    ) -> ChosenFits:
        """For each model of these families, the fit whose window has the least held-out RMSE."""
        folds, measured = self.sample.folds, self.sample.measured
        names: tuple[Window, ...] = (*folds.windows, "recent_level")
        count, tested = sum(map(len, kinds)), measured[self.tested]
        fitted, held_out = np.empty((count, len(measured))), np.empty((count, len(tested)))
        chosen, coefficients = np.empty(count, dtype=np.intp), list[Coefficients | str]()
        for family in kinds:
            solver = families.solver(family, self.sample, prior)
            own = slice(len(coefficients), len(coefficients) + len(family))
            tried = self._held_out(solver, self._half_life(family))
            errors = tried - tested
            squares = np.vecdot(errors, errors)
            squares[0] *= (1 - self.windows.margin) ** 2 if self.windows else 1
            chosen[own] = squares.argmin(axis=0)
            held_out[own] = tried[chosen[own], np.arange(len(family))]
            finals, fitted[own] = solver.finish(chosen[own] % len(folds.windows))
            coefficients += finals
        if self.windows and (scaled := np.flatnonzero(chosen == len(folds.windows))).size:
            rows = recent_level.rows_before(len(measured), self.windows.level_half_life)
            recent = fitted[scaled, rows], measured[rows], self.windows.level_half_life
            for i, level in zip(scaled, recent_level.levels(*recent), strict=True):
                fitted[i] *= level
                if isinstance(final := coefficients[i], Coefficients):
                    coefficients[i] = final.scaled(level)
        # Each window's first training row. `recent_level` has the long window's.
        firsts = np.maximum(folds.edges[(folds.weights[-1] > 0).argmax(axis=1)], self.prior)
        windows, starts = [names[i] for i in chosen.tolist()], firsts[chosen % len(firsts)]
        return ChosenFits(windows, coefficients, starts, fitted, held_out)

    def _half_life(self, family: Family) -> float | None:
        """Return the half-life of `recent_level` [years], if the family may use it."""
        # Scaling a short record's fit to its level would undo the prior's caution.
        may = family[0].ridge or (family[0].is_wide and self.sample.folds.scheme == "forward")
        return self.windows.level_half_life if self.windows and may else None

    def _held_out(self, solver: Solver, half_life: float | None) -> Floats:
        """The estimates for the tested rows, by window and model."""
        _, windows, models, _ = solver.parameters.shape
        tried, at = np.empty((windows + (half_life is not None), models, self.test_table.size)), 0
        for fold, rows in self._scored.items():
            part, at = tried[..., at : at + rows.stop - rows.start], at + rows.stop - rows.start
            part[:windows] = solver.estimates(solver.parameters[fold], rows)
            if half_life is not None:
                before = recent_level.rows_before(rows.start, half_life)
                recent = solver.estimates(solver.parameters[fold, 0], before)
                levels = recent_level.levels(recent, self.sample.measured[before], half_life)
                np.multiply(part[0], levels[:, None], out=part[-1])
        return clip_to_h0(tried, self.test_table)
