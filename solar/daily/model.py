"""What a model is, and how its coefficients turn a table's rows into radiation."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Literal

import numpy as np

from ..geometry import Floats
from ..variables import VARIABLES
from .factors import inputs_of
from .table import Table

Season = Literal["year", "summer", "winter"]
Form = Literal["linear", "exponential", "bristow_campbell"]
"""Σ coefficient × column; a·exp(b × column), fitted on logarithms; a(1 − exp(−b ΔT^c))."""


@dataclass(frozen=True, eq=False)
class Model:
    """A formula for daily radiation: `scale` times a function of `columns`."""

    name: str
    formula: str
    source: str
    terms: tuple[str, ...]
    """The names of the coefficients."""
    columns: tuple[str, ...]
    """What each coefficient multiplies, as products of `terms.FACTORS`."""
    scale: Literal["h0", "clear_sky", "1"] = "h0"
    form: Form = "linear"
    aliases: tuple[str, ...] = ()
    seasonal: bool = False
    """Whether it is also fitted to summer and winter apart."""
    ridge: float = 0.0
    """Above 0, the penalty of a ridge regression whose rows are weighted by H0²."""
    optional: tuple[str, ...] = ()
    """Variables whose terms are left out at a station that lacks them."""

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        needed = frozenset().union(*map(inputs_of, self.columns))
        return tuple(name for name in VARIABLES if name in needed)

    @cached_property
    def required(self) -> tuple[str, ...]:
        return tuple(name for name in self.inputs if name not in self.optional)

    def without(self, variables: Collection[str]) -> "Model":
        """The model less the terms that need any of these optional variables."""
        dropped = frozenset(variables).intersection(self.optional, self.inputs)
        return _without(self, dropped) if dropped else self

    def with_terms(self, terms: Sequence[str]) -> "Model":
        """The model as a stored fit had it. An extended model's terms name their own columns."""
        names = tuple(terms)
        if names == self.terms:
            return self
        return replace(self, terms=names, columns=tuple(column_of(name) for name in names))

    def ratio(self, coefficients: Floats, table: Table) -> Floats:
        """H over `scale`, unclipped; NaN where an input is missing."""
        if self.form == "bristow_campbell":
            a, b, c = coefficients
            return np.asarray(a * -np.expm1(-b * table["temp_range"] ** c))
        if self.form == "exponential":
            return np.asarray(coefficients[0] * np.exp(coefficients[1] * table[self.columns[1]]))
        return np.asarray(np.einsum("i,ij->j", coefficients, table.design(self.columns)))

    def estimate(self, coefficients: Floats, table: Table) -> Floats:
        """Radiation [MJ/m²], held between 0 and H0; NaN where an input is missing."""
        return np.clip(self.ratio(coefficients, table) * table[self.scale], 0, table["h0"])


def column_of(term: str) -> str:
    return "1" if term == "intercept" else term


@cache
def _without(model: Model, dropped: frozenset[str]) -> Model:
    pairs = zip(model.terms, model.columns, strict=True)
    return model.with_terms([term for term, column in pairs if not inputs_of(column) & dropped])


@dataclass(frozen=True, eq=False)
class Equation:
    """A model with its coefficients, for a season."""

    model: Model
    coefficients: Floats
    season: Season = "year"
    interval: Floats | None = None
    """What `intervals.bounds` needs."""


def in_season(table: Table, season: Season) -> np.ndarray:
    """Which rows belong to a season."""
    if season == "year":
        return np.ones(table.size, dtype=bool)
    return np.asarray(table["summer"] == (season == "summer"))


def estimate(equations: Sequence[Equation], table: Table) -> Floats:
    """Radiation [MJ/m²] from one equation for the year, or one for each season."""
    values = np.full(table.size, np.nan)
    for equation in equations:
        rows = in_season(table, equation.season)
        values[rows] = equation.model.estimate(equation.coefficients, table.take(rows))
    return values
