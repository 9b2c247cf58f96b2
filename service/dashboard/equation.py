"""Writes a fit out so that it can be read, and applied by hand."""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import date

import numpy as np

from ...solar.daily.factors import FACTORS
from ...solar.daily.model import Model
from ...solar.daily.table import Table
from ...sql.record.champions import stored_model
from .station import StationFigures

_LEADING = 8
_LEFT = {"h0": "H / H₀", "clear_sky": "H / Hc", "1": "H"}
_SYMBOLS = {
    "sqrt_s": "√s",
    "exp_s": "eˢ",
    "log_s": "ln s",
    "s_horizon": "sₕ",
    "log_s_horizon": "ln sₕ",
    "temp_range": "ΔT",
    "sqrt_range": "√ΔT",
    "theta": "θ",
    "h0": "H₀",
    "sin_declination": "sin δ",
}
_BUILT_ON = {
    **dict.fromkeys(("sqrt_s", "exp_s"), "s"),
    "log_s_horizon": "s_horizon",
    "sqrt_range": "temp_range",
}
"""For a factor such as √s, the simpler factor that the glossary explains in its place."""
_POWERS = {1: "", 2: "²", 3: "³", 4: "⁴"}


@dataclass(frozen=True)
class Term:
    """A coefficient, and the factors that it multiplies."""

    name: str
    value: float
    std_error: float | None
    robust_std_error: float | None
    factors: tuple[str, ...]

    @property
    def symbols(self) -> str:
        powers = Counter(_SYMBOLS.get(factor, factor) for factor in self.factors)
        return " · ".join(f"{symbol}{_POWERS[power]}" for symbol, power in powers.items())


@dataclass(frozen=True)
class Written:
    """One fit's equation, in the parts that the page shows."""

    fit_id: int
    season: str
    period: tuple[date | None, date | None]
    left: str
    pieces: list[tuple[str, str]]
    """The right side, as pairs of a number and what it multiplies. Lines break between pairs."""
    terms: list[Term]
    folded: int
    """How many terms the written equation leaves out."""
    world_version: int | None

    @property
    def glossary(self) -> list[tuple[str, str]]:
        """The meaning of each factor in the pieces."""
        shown = self.terms[: len(self.terms) - self.folded]
        used = [factor for term in shown for factor in term.factors]
        names = dict.fromkeys(_BUILT_ON.get(factor, factor) for factor in used)
        pairs = ((_SYMBOLS.get(name, name), FACTORS[name].meaning) for name in names)
        return [(symbol, meaning) for symbol, meaning in pairs if symbol != meaning]


def of_champion(station: StationFigures) -> list[Written]:
    """The first-choice champion's equation for the year, or those for summer and winter."""
    fits = station.champions.head(1).select("fit_id", "winter_fit_id").rows()
    return [_written(station, fit) for row in fits for fit in row if fit is not None]


def _written(station: StationFigures, fit_id: int) -> Written:
    rows = station.coefficients(fit_id).fill_nan(None)
    version = rows["world_version"][0]
    model = stored_model(rows["model"][0], " ".join(rows["term"]), version)
    # Each coefficient of a curve bears on all of its columns.
    columns = ["*".join(model.columns)] * rows.height if model.curve else model.columns
    terms = [
        Term(name, value, error, robust, tuple(f for f in column.split("*") if f != "1"))
        for (name, value, error, robust), column in zip(
            rows["term", "value", "std_error", "robust_std_error"].iter_rows(), columns, strict=True
        )
    ]
    if folded := 0 if model.curve else max(len(terms) - _LEADING, 0):
        terms = _by_weight(terms, model, station.table)
    return Written(
        fit_id,
        rows["season"][0],
        (rows["period_start"][0], rows["period_end"][0]),
        _LEFT[model.scale],
        _pieces(model, terms[: len(terms) - folded]),
        terms,
        folded,
        version,
    )


def _by_weight(terms: list[Term], model: Model, table: Table | None) -> list[Term]:
    """The intercept, then the terms that move the estimate most over the station's days."""
    if table is None or not (complete := model.has_inputs(table)).any():
        return terms
    spreads = np.nan_to_num(model.view(table).design(model.columns)[:, complete].std(axis=1))
    weights = {t.name: abs(t.value) * spread for t, spread in zip(terms, spreads, strict=True)}
    return sorted(terms, key=lambda term: (bool(term.factors), -weights[term.name]))


def _number(value: float) -> str:
    return f"{value:#.4g}".rstrip(".").replace("-", "−")


def _pieces(model: Model, terms: list[Term]) -> list[tuple[str, str]]:
    """The right side of the equation. A curve's is its formula, with the numbers put in."""
    if model.curve:
        numbers = {
            t.name: f"({_number(t.value)})" if t.value < 0 else _number(t.value) for t in terms
        }
        right = re.sub(
            r"\w+", lambda word: numbers.get(word[0], word[0]), model.formula.partition(" = ")[2]
        )
        first, _, rest = right.partition(" ")
        return [(first, rest)]
    a, *others = (_number(term.value) for term in terms)
    if model.form == "exponential":
        return [(a, f"exp({others[0]} {terms[1].symbols})")]
    signed = [(f"{'−' if t.value < 0 else '+'} {_number(abs(t.value))}", t.symbols) for t in terms]
    return [(a, terms[0].symbols), *signed[1:]]
