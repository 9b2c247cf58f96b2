"""Scores each training window on the held-out rows, and chooses one for each model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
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
        """Return each model's fit in the window that has the least held-out RMSE.

        A wide model has only the long window, since the station's level follows the changes.
        """
        folds, measured = self.sample.folds, self.sample.measured
        count, tested = sum(map(len, kinds)), measured[self.tested]
        fitted, held_out = np.empty((count, len(measured))), np.empty((count, len(tested)))
        chosen, coefficients = np.empty(count, dtype=np.intp), list[Coefficients | str]()
        for family in kinds:
            wide = family[0].is_wide
            sample = replace(self.sample, folds=folds.long) if wide else self.sample
            solver = families.solver(family, sample, prior)
            own = slice(len(coefficients), len(coefficients) + len(family))
            tried = self._held_out(solver, levelled=wide and folds.scheme == "forward")
            errors = tried - tested
            squares = np.vecdot(errors, errors)
            squares[0] *= (1 - self.windows.margin) ** 2 if self.windows else 1
            chosen[own] = squares.argmin(axis=0)
            held_out[own] = tried[chosen[own], np.arange(len(family))]
            finals, fitted[own] = solver.finish(chosen[own])
            coefficients += self._with_recent_sums(finals, fitted[own]) if wide else finals
        firsts = np.maximum(folds.edges[(folds.weights[-1] > 0).argmax(axis=1)], self.prior)
        windows = [folds.windows[i] for i in chosen.tolist()]
        return ChosenFits(windows, coefficients, firsts[chosen], fitted, held_out)

    def _with_recent_sums(
        self, finals: list[Coefficients | str], fitted: Floats
    ) -> list[Coefficients | str]:
        if not self.windows:
            return finals
        half_life, measured = self.windows.level_half_life, self.sample.measured
        rows = recent_level.rows_before(len(measured), half_life)
        pairs = zip(
            finals, recent_level.sums(fitted[:, rows], measured[rows], half_life), strict=True
        )
        return [one if isinstance(one, str) else one._replace(gram=sums) for one, sums in pairs]

    def _held_out(self, solver: Solver, *, levelled: bool) -> Floats:
        """Return the estimates for the tested rows, by window and model.

        If they are `levelled`, each year has the level of the months before it, as it would in use.
        """
        _, windows, models, _ = solver.parameters.shape
        tried, at = np.empty((windows, models, self.test_table.size)), 0
        for fold, rows in self._scored.items():
            part, at = tried[..., at : at + rows.stop - rows.start], at + rows.stop - rows.start
            if not (levelled and self.windows):
                part[:] = solver.estimates(solver.parameters[fold], rows)
                continue
            before = recent_level.rows_before(rows.start, self.windows.level_half_life)
            both = solver.estimates(solver.parameters[fold, 0], slice(before.start, rows.stop))
            recent, measured = both[:, : rows.start - before.start], self.sample.measured[before]
            sums = recent_level.sums(recent, measured, self.windows.level_half_life)
            part[0] = both[:, len(measured) :] * recent_level.factors(sums)[:, None]
        return clip_to_h0(tried, self.test_table)
