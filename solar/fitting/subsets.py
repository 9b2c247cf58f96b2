"""The search of Saffaripour et al. (2013): H regressed on every subset of seven variables."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, compress
from typing import Literal

import numpy as np

from .. import means, metrics
from ..daily import catalogue
from ..daily.model import Model
from ..daily.table import Table, of_station
from ..geometry import Floats
from ..site import Site
from ..variables import RADIATION
from .assessment import Fit
from .candidates import fit_models
from .training import Training, Unfit

Basis = Literal["daily", "day_of_year", "monthly", "calendar_month"]
"""A row is a day, a calendar day's mean over the years, a month, or one of twelve mean months."""

COLLINEAR = 10.0
"""Above this variance inflation factor, a coefficient means little by itself."""

_REGULAR = 0.8  # a variable that is known on fewer of the rows would cost the search too many


@dataclass(frozen=True)
class Subset:
    """The regression of H on one subset of the variables."""

    fit: Fit
    inflation: Floats
    """Each variable's variance inflation factor: 1 / (1 − R² on the others)."""

    @property
    def model(self) -> Model:
        return self.fit.equation.model

    @property
    def variables(self) -> tuple[str, ...]:
        return self.model.terms[1:]

    @property
    def coefficients(self) -> list[float]:
        return list(self.fit.equation.coefficients.tolist())

    @property
    def collinear(self) -> tuple[str, ...]:
        """The variables that are nearly a linear function of the others."""
        return tuple(compress(self.variables, self.inflation > COLLINEAR))

    def score(self, metric: str, *, held_out: bool = False) -> float:
        scores = self.fit.held_out_scores if held_out else self.fit.training_scores
        return float(scores[metrics.NAMES.index(metric)])


def available(table: Table) -> tuple[str, ...]:
    """Return the variables, of Saffaripour's seven, that at least 80% of the measured rows have."""
    measured = table.take(table.has([RADIATION]))
    return tuple(
        name
        for name in catalogue.SAFFARIPOUR_VARIABLES
        if np.isfinite(measured[name]).sum() >= _REGULAR * measured.size
    )


def complete(table: Table, variables: Sequence[str]) -> Table:
    """The rows that have radiation and every variable, so that all subsets see the same ones."""
    return table.take(table.has([RADIATION, *variables]))


def averaged(site: Site, table: Table, variables: Sequence[str], basis: Basis) -> Table:
    """The table's means over the years for each day or month, if `basis` asks for those."""
    values = {name: table[name] for name in (RADIATION, *variables)}
    if basis == "day_of_year":
        return of_station(site, *means.by_day_of_year(table.dates, values), "day_of_year")
    if basis == "calendar_month":
        months, row, count = np.unique(table["month"], return_inverse=True, return_counts=True)
        values = {name: np.bincount(row, column) / count for name, column in values.items()}
        return of_station(site, np.datetime64("0000-12") + months.astype(int), values, "monthly")
    return table


def regress(table: Table, choices: Sequence[Sequence[str]]) -> list[Subset]:
    """A regression on each choice of variables that the rows can support."""
    fitted = fit_models(map(catalogue.saffaripour, choices), Training(table), seasons=False)
    if not fitted.candidates:
        raise Unfit(next(iter(fitted.skipped.values())))
    rows = complete(table, sorted({name for choice in choices for name in choice}))
    return [
        Subset(candidate.fits[0], _inflation(rows.design(candidate.model.terms[1:])))
        for candidate in fitted.candidates.values()
    ]


def _inflation(columns: Floats) -> Floats:
    return np.diag(np.linalg.inv(np.atleast_2d(np.corrcoef(columns))))


def search(table: Table, variables: Sequence[str], best: int) -> list[tuple[int, Subset]]:
    """The `best` subsets of each size by r, each with its rank, smallest size first."""
    sizes = range(1, len(variables) + 1)
    found = regress(table, [choice for size in sizes for choice in combinations(variables, size)])
    found.sort(key=lambda subset: -np.nan_to_num(subset.score("r"), nan=-1))
    return [
        ranked
        for size in sizes
        for ranked in enumerate([s for s in found if len(s.variables) == size][:best], 1)
    ]
