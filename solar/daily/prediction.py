"""Estimates each row with the first of several equations whose inputs the row has."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..geometry import Dates, DeclinationFormula, Floats
from ..site import Site
from ..world.model import DIRECT
from . import catalogue, intervals
from .input_sets import INDIRECT_SETS
from .model import Equation, in_season
from .on_world import WORLD, WorldModel
from .presets import PRESETS, Preset
from .table import FitResolution, Table, of_station

Basis = Literal["station", "pooled", "world", "published"]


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
    input_set: str | None = None
    """The set of inputs whose champion it is."""


@dataclass(frozen=True, eq=False)
class Estimates:
    """Values [MJ/m²] for each row, NaN where there are none."""

    estimate: Floats
    lower: Floats
    upper: Floats
    predictor: NDArray[np.intp]
    """The position of the predictor that was used, or −1."""
    outside: NDArray[np.intp]
    """What lies outside the world model's training days, as a position in `OUTSIDE`, or −1."""


@dataclass(frozen=True, eq=False)
class Series:
    """One place's rows, in order of date."""

    site: Site
    dates: Dates
    values: dict[str, Floats]

    def table(
        self,
        resolution: FitResolution = "daily",
        declination: DeclinationFormula = "cooper",
        world_rows: NDArray[np.bool_] | None = None,
    ) -> Table:
        return of_station(self.site, self.dates, self.values, resolution, declination, world_rows)

    def between(self, first: date, last: date) -> "Series":
        rows = slice(*np.searchsorted(self.dates, [np.datetime64(first), np.datetime64(last) + 1]))
        return Series(self.site, self.dates[rows], {k: v[rows] for k, v in self.values.items()})


def published(*presets: Preset) -> list[Predictor]:
    """Predictors for these presets."""
    return [
        Predictor(e, preset.name, "world" if isinstance(e.model, WorldModel) else "published")
        for preset in presets
        for e in preset.equations
    ]


def unfitted(name: str) -> list[Predictor]:
    """For a model that builds on the world model, its predictor before any fit; else none."""
    model = None if name in PRESETS else catalogue.find_variant(name)[0]
    if not isinstance(model, WorldModel):
        return []
    equation = Equation(model, model.alone(), interval=intervals.UNCALIBRATED)
    return [Predictor(equation, model.name, "world")]


def with_world(predictors: Sequence[Predictor]) -> list[Predictor]:
    """The predictors, with the world model alone for the days that none of them can estimate.

    On a day with sunshine or a satellite's value, it goes before champions that use neither.
    """
    (world,) = published(PRESETS["world"])
    reading = replace(WORLD.reading, one_of=DIRECT)
    direct = replace(world, equation=replace(world.equation, model=replace(WORLD, reading=reading)))
    indirect = (i for i, one in enumerate(predictors) if one.input_set in INDIRECT_SETS)
    place = next(indirect, len(predictors))
    return [*predictors[:place], direct, *predictors[place:], world]


def predict(
    series: Series,
    predictors: Sequence[Predictor],
    resolution: FitResolution = "daily",
    wanted: NDArray[np.bool_] | None = None,
) -> Estimates:
    """Estimate the `wanted` rows. The other rows only supply the days before and after."""
    size = len(series.dates)
    estimate, lower, upper = np.full((3, size), np.nan)
    used, outside = np.full((2, size), -1)
    waiting = np.ones(size, dtype=bool) if wanted is None else wanted.copy()
    formulas = {predictor.declination for predictor in predictors}
    tables = {name: series.table(resolution, name, wanted) for name in formulas}
    for position, predictor in enumerate(predictors):
        if not np.count_nonzero(waiting):
            break
        rows = waiting & (series.dates >= np.datetime64(predictor.first))
        rows &= series.dates <= np.datetime64(predictor.last)
        if not rows.any():
            continue
        equation, table = predictor.equation, tables[predictor.declination]
        rows &= equation.model.has_inputs(table) & in_season(table, equation.season)
        if not rows.any():
            continue
        part = table.take(rows)
        estimate[rows] = values = equation.model.estimate(equation.coefficients, part)
        lower[rows], upper[rows] = intervals.bounds(equation, values, part)
        if isinstance(equation.model, WorldModel):
            outside[rows] = equation.model.outside(part)
        rows &= ~np.isnan(estimate)
        used[rows], waiting[rows] = position, False
    return Estimates(estimate, lower, upper, used, outside)
