"""Estimates each row with the first of several equations whose inputs the row has."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..geometry import Dates, DeclinationFormula, Floats
from ..site import Site
from . import intervals
from .model import Equation, in_season
from .presets import DEFAULTS, Preset
from .table import FitResolution, Table, of_station

Basis = Literal["station", "pooled", "published"]


@dataclass(frozen=True, eq=False)
class Predictor:
    """An equation that may estimate the days from `first` to `last`, and where it came from."""

    equation: Equation
    model: str
    basis: Basis
    fit_id: int | None = None
    declination: DeclinationFormula = "cooper"
    first: date = date.min
    last: date = date.max


@dataclass(frozen=True, eq=False)
class Estimates:
    """Values [MJ/m²] for each row, NaN where there are none."""

    estimate: Floats
    lower: Floats
    upper: Floats
    predictor: NDArray[np.intp]
    """The position of the predictor that was used, or −1."""


@dataclass(frozen=True, eq=False)
class Series:
    """One place's rows, in order of date."""

    site: Site
    dates: Dates
    values: dict[str, Floats]

    def table(
        self, resolution: FitResolution = "daily", declination: DeclinationFormula = "cooper"
    ) -> Table:
        return of_station(self.site, self.dates, self.values, resolution, declination)

    def between(self, first: date, last: date) -> "Series":
        rows = slice(*np.searchsorted(self.dates, [np.datetime64(first), np.datetime64(last) + 1]))
        return Series(self.site, self.dates[rows], {k: v[rows] for k, v in self.values.items()})


def published(*presets: Preset) -> list[Predictor]:
    """Predictors for these presets, or for the defaults."""
    return [
        Predictor(equation, preset.name, "published")
        for preset in presets or DEFAULTS
        for equation in preset.equations
    ]


def predict(
    series: Series,
    predictors: Sequence[Predictor],
    resolution: FitResolution = "daily",
    wanted: NDArray[np.bool_] | None = None,
) -> Estimates:
    """Estimate the `wanted` rows. The other rows only supply the days before and after."""
    size = len(series.dates)
    estimate, lower, upper = np.full((3, size), np.nan)
    used = np.full(size, -1)
    waiting = np.ones(size, dtype=bool) if wanted is None else wanted.copy()
    tables = {name: series.table(resolution, name) for name in {p.declination for p in predictors}}
    for position, predictor in enumerate(predictors):
        rows = waiting & (series.dates >= np.datetime64(predictor.first))
        rows &= series.dates <= np.datetime64(predictor.last)
        if not rows.any():
            continue
        equation, table = predictor.equation, tables[predictor.declination]
        rows &= table.has(equation.model.inputs) & in_season(table, equation.season)
        if not rows.any():
            continue
        part = table.take(rows)
        estimate[rows] = values = equation.model.estimate(equation.coefficients, part)
        if equation.interval is not None:
            lower[rows], upper[rows] = intervals.bounds(equation.interval, values, part)
        rows &= ~np.isnan(estimate)
        used[rows], waiting[rows] = position, False
    return Estimates(estimate, lower, upper, used)
