"""What a model is, and how its coefficients turn a table's rows into radiation."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Literal

import numpy as np

from ..geometry import Floats
from ..variables import VARIABLES
from .factors import FACTORS, inputs_of
from .table import Mask, Table

Season = Literal["year", "summer", "winter"]
Form = Literal["linear", "exponential"]
"""Σ coefficient × column; or a·exp(b × column), which is fitted on logarithms."""


@dataclass(frozen=True, eq=False)
class Curve:
    """A non-linear formula, which is fitted by bounded least squares."""

    function: Callable[..., Floats]
    """Takes the model's columns and then its coefficients, and returns H over the scale."""
    bounds: Mapping[str, tuple[float, float]]
    """Each coefficient's name, with its lowest and highest value."""
    start: Callable[..., Sequence[float | Floats]]
    """Takes each column's mean, and returns the coefficients from which the search starts."""
    derivatives: Callable[..., Sequence[Floats]] | None = None
    """Takes what `function` takes. Without it, the search uses slower finite differences."""


@dataclass(frozen=True, eq=False)
class Model:
    """A formula for daily radiation: `scale` times a function of `columns`."""

    name: str
    formula: str
    source: str
    terms: tuple[str, ...]
    """The names of the coefficients."""
    columns: tuple[str, ...]
    """What each coefficient multiplies, or what the curve takes, as products of `FACTORS`."""
    scale: Literal["h0", "clear_sky", "1"] = "h0"
    form: Form = "linear"
    curve: Curve | None = None
    aliases: tuple[str, ...] = ()
    seasonal: bool = False
    """Whether the model is also fitted to summer and winter apart."""
    ridge: float = 0.0
    """Above 0, the penalty of a ridge regression whose rows are weighted by H0²."""
    optional: tuple[str, ...] = ()
    """Variables whose terms are left out at a station that lacks them."""

    def __post_init__(self) -> None:
        written = set(re.findall(r"\b[a-z]\b", self.formula)) - {"e", "s"}
        curve, first = self.curve, self.columns[0]
        rules = {
            "use only known factors": self.factors <= FACTORS.keys(),
            "name each coefficient once": len(set(self.terms))
            == len(curve.bounds if curve else self.columns),
            "show each of its coefficients, and no other, in its formula": self.terms_are_columns
            or (written <= set(self.terms) <= set(re.findall(r"\w+", self.formula))),
            "name its terms after its columns, to have optional inputs": self.terms_are_columns
            or not self.optional,
            "be an intercept and one column, to be exponential": self.form == "linear"
            or (first, len(self.columns), curve) == ("1", 2, None),
            "be linear in H/H0 with an intercept first, to have a ridge": not self.ridge
            or (first, self.scale, self.form, curve) == ("1", "h0", "linear", None),
        }
        if broken := [rule for rule, holds in rules.items() if not holds]:
            raise ValueError(f"The model {self.name} must {', and '.join(broken)}.")

    @cached_property
    def terms_are_columns(self) -> bool:
        return self.columns == columns_of(self.terms)

    @cached_property
    def factors(self) -> frozenset[str]:
        return frozenset("*".join([self.scale, *self.columns]).split("*"))

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        needed = frozenset().union(*map(inputs_of, self.factors))
        return tuple(name for name in VARIABLES if name in needed)

    @cached_property
    def required(self) -> tuple[str, ...]:
        return tuple(name for name in self.inputs if name not in self.optional)

    def without(self, variables: Collection[str]) -> "Model":
        """The model less the terms that need any of these optional variables."""
        dropped = frozenset(variables).intersection(self.optional, self.inputs)
        return _without(self, dropped) if dropped else self

    def with_terms(self, terms: Sequence[str]) -> "Model":
        """The model with the terms of a stored fit, which may have left optional ones out."""
        names = tuple(terms)
        return (
            self if names == self.terms else replace(self, terms=names, columns=columns_of(names))
        )

    def ratio(self, coefficients: Floats, table: Table) -> Floats:
        """H over `scale`, unclipped; NaN where an input is missing."""
        if self.curve:
            return self.curve.function(*(table[name] for name in self.columns), *coefficients)
        if self.form == "exponential":
            return np.asarray(coefficients[0] * np.exp(coefficients[1] * table[self.columns[1]]))
        return np.asarray(np.einsum("i,ij->j", coefficients, table.design(self.columns)))

    def estimate(self, coefficients: Floats, table: Table) -> Floats:
        """Radiation [MJ/m²], held between 0 and H0; NaN where an input is missing."""
        return np.clip(self.ratio(coefficients, table) * table[self.scale], 0, table["h0"])


def columns_of(terms: Sequence[str]) -> tuple[str, ...]:
    """The columns of terms that are named after them."""
    return tuple("1" if term == "intercept" else term for term in terms)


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
    """The eight numbers from which `intervals.bounds` computes the 90% interval."""


def in_season(table: Table, season: Season) -> Mask:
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
