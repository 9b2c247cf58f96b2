"""What a model is, and how its coefficients turn a table's rows into radiation."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from inspect import signature
from string import ascii_lowercase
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
        def require(holds: object, rule: str) -> None:
            if not holds:
                raise ValueError(f"The model {self.name} must {rule}.")

        terms, size, curve = set(self.terms), len(self.columns), self.curve
        require(self.factors <= FACTORS.keys(), "use only known factors")
        require(len(terms) == (len(curve.bounds) if curve else size), "name each coefficient once")
        if self.columns != columns_of(self.terms):
            words = set(re.findall(r"\w+", self.formula))
            letters = words & set(ascii_lowercase) - {"e", "s"}
            require(letters <= terms <= words, "show each of its coefficients, and no other")
            require(not self.optional, "name its terms after its columns, to have optional inputs")
        if curve:
            taken = len(signature(curve.function).parameters)
            require(taken == size + len(terms), "take its columns and then its coefficients")
        if self.ridge or self.form == "exponential":
            require(self.columns[0] == "1" and not curve, "have an intercept first, and no curve")
        require(self.form == "linear" or size == 2, "have two columns, to be exponential")
        require(not self.ridge or self.scale == "h0", "be a model of H/H0, to have a ridge")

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

    @cached_property
    def extras(self) -> tuple[str, ...]:
        """The variables that it uses where they are recorded, and can do without."""
        return tuple(name for name in self.inputs if name in self.optional)

    @property
    def is_wide(self) -> bool:
        """Whether this is a model of single days, with many terms that a penalty holds in check."""
        return bool(self.ridge)

    def has_inputs(self, table: Table) -> Mask:
        """The rows that the model can estimate."""
        return table.has(self.inputs)

    def view(self, table: Table) -> Table:
        """The table in which the model's columns are looked up."""
        return table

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
        """H over `scale`, unclipped; NaN where an input is missing.

        Each coefficient is one number, or has one for each of the table's rows.
        """
        if self.curve:
            return self.curve.function(*(table[name] for name in self.columns), *coefficients)
        if self.form == "exponential":
            return np.asarray(coefficients[0] * np.exp(coefficients[1] * table[self.columns[1]]))
        design = self.view(table).design(self.columns)
        return np.asarray(np.einsum("i...,i...->...", coefficients, design))

    def estimate(self, coefficients: Floats, table: Table) -> Floats:
        """Radiation [MJ/m²], held between 0 and H0; NaN where an input is missing."""
        return np.clip(self.ratio(coefficients, table) * table[self.scale], 0, table["h0"])

    def parts(self, coefficients: Floats, table: Table) -> dict[str, Floats]:
        """What each term adds [MJ/m²], before the sum is held between 0 and H0.

        A model that is no sum of terms has one part, under its own name.
        """
        if self.curve or self.form != "linear":
            return {self.name: self.ratio(coefficients, table) * table[self.scale]}
        design = self.view(table).design(self.columns, self.scale)
        return dict(zip(self.terms, coefficients[:, None] * design, strict=True))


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
    """The numbers from which `intervals.bounds` computes the 90% interval."""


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
