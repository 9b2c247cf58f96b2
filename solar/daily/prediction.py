"""Estimates each row with the first of several equations whose inputs the row has."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..geometry import DeclinationFormula, Floats
from ..level import Inputs, Level
from ..rows import StationRows, joined, owners_of, stacks
from ..site import Site
from ..variables import CLEAREST, DULLEST
from ..world.model import DIRECT
from . import catalogue, intervals
from .input_sets import INDIRECT_SETS
from .model import Equation, in_season
from .on_world import WORLD, WorldModel
from .presets import PRESETS, Preset
from .table import FitResolution, Mask, Table, of_station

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
    level: Level | None = None
    """The station's level, by which the equation's estimates are multiplied."""

    @property
    def inputs(self) -> Inputs:
        """Which of a station's two levels goes with this champion."""
        return "indirect" if self.input_set in INDIRECT_SETS else "direct"


@dataclass(frozen=True, eq=False)
class Estimates:
    """Values [MJ/m²] for each row, NaN where there are none."""

    estimate: Floats
    lower: Floats
    upper: Floats
    level: Floats
    level_error: Floats
    """The factor that the estimate includes, and the standard error of the estimate's level as a
    share. Each is NaN where there is none."""
    predictor: NDArray[np.intp]
    """The position of the predictor that was used, or −1."""
    outside: NDArray[np.intp]
    """The input that lies outside the world model's training: a position in `OUTSIDE`, or −1."""

    @staticmethod
    def blank(size: int) -> "Estimates":
        return Estimates(*np.full((5, size), np.nan), *np.full((2, size), -1))

    def take(self, rows: Mask) -> "Estimates":
        return Estimates(*(column[rows] for column in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Series(StationRows):
    """A station's rows with its site, from which the sun's position follows."""

    site: Site

    def table(
        self,
        resolution: FitResolution = "daily",
        declination: DeclinationFormula = "cooper",
        world_rows: NDArray[np.bool_] | None = None,
    ) -> Table:
        return of_station(self.site, self.dates, self.values, resolution, declination, world_rows)


def as_stack(records: Sequence[Series]) -> tuple[list[Site], StationRows, NDArray[np.intp]]:
    """The records' sites, their rows one after another, and the number of each row's record.

    A value that replaces a computed one, such as `s`, must be in all of the records or in none.
    """
    rows = joined(records)
    return [one.site for one in records], rows, owners_of([len(one.dates) for one in records])


def published(*presets: Preset) -> list[Predictor]:
    """Predictors for these presets."""
    return [
        Predictor(e, preset.name, "world" if isinstance(e.model, WorldModel) else "published")
        for preset in presets
        for e in preset.equations
    ]


def unfitted(name: str) -> list[Predictor]:
    """Return the predictor that a model on the world model has before any fit. Others have none."""
    model = None if name in PRESETS else catalogue.find_variant(name)[0]
    if not isinstance(model, WorldModel):
        return []
    equation = Equation(model, model.alone(), interval=intervals.WORLD_ALONE)
    return [Predictor(equation, model.name, "world")]


def with_world(predictors: Sequence[Predictor]) -> list[Predictor]:
    """The predictors, with the world model alone for the days that none of them can estimate.

    On a day with sunshine or a satellite's value, it goes before champions that use neither.
    """
    direct, world = _world_alone()
    indirect = (i for i, one in enumerate(predictors) if one.input_set in INDIRECT_SETS)
    place = next(indirect, len(predictors))
    return [*predictors[:place], direct, *predictors[place:], world]


@cache
def _world_alone() -> tuple[Predictor, Predictor]:
    """The world model for days with sunshine or a satellite's value, and for any day."""
    (world,) = published(PRESETS["world"])
    model = replace(WORLD, world_inputs=replace(WORLD.world_inputs, one_of=DIRECT))
    return replace(world, equation=replace(world.equation, model=model)), world


def predict(
    records: Sequence[Series],
    predictors: Sequence[Sequence[Predictor]],
    resolution: FitResolution = "daily",
    wanted: Sequence[Mask] | None = None,
) -> Estimates:
    """Estimate each record's `wanted` rows with its own predictors, one record after another.

    The other rows only supply the days before and after, and are left out of the result.
    """
    wanted = wanted or [np.ones(len(one.dates), dtype=bool) for one in records]
    found = [Estimates.blank(0)]
    for stack in stacks([len(one.dates) for one in records]):
        rows = np.concatenate(wanted[stack])
        found.append(Stack(records[stack], resolution, rows).predict(predictors[stack]).take(rows))
    return Estimates(*map(np.concatenate, zip(*(vars(one).values() for one in found), strict=True)))


class Stack:
    """A few records as one table, whose columns are worked out once for any number of models."""

    def __init__(
        self,
        records: Sequence[Series],
        resolution: FitResolution,
        wanted: Mask,
        tables: Mapping[DeclinationFormula, Table] | None = None,
    ) -> None:
        """Only the `wanted` rows can be estimated. `tables` holds any that exist already."""
        self._sites, self.days, self.owners = as_stack(records)
        self._resolution, self.wanted = resolution, wanted
        self._tables = dict(tables or {})

    def table(self, declination: DeclinationFormula) -> Table:
        if declination not in self._tables:
            rows = self.days.dates, self.days.values, self._resolution, declination, self.wanted
            self._tables[declination] = of_station(self._sites, *rows, self.owners)
        return self._tables[declination]

    def predict(self, predictors: Sequence[Sequence[Predictor]]) -> Estimates:
        """Estimate the wanted rows, each with its record's predictors. The others stay blank."""
        owners = self.owners
        found, waiting = Estimates.blank(len(owners)), self.wanted.copy()
        for position, alike in _in_turn(predictors):
            if not np.count_nonzero(waiting):
                break
            rows = waiting & self._served_by(alike)
            if not rows.any():
                continue
            one = next(iter(alike.values()))
            model, table = one.equation.model, self.table(one.declination)
            rows &= model.has_inputs(table) & in_season(table, one.equation.season)
            if not rows.any():
                continue
            part, equation = table.take(rows), _by_row(alike, owners[rows])
            level, through_time = self._levels(alike, rows)
            error = _together(through_time, intervals.world_level_error(equation, part))
            found.level[rows], found.level_error[rows] = level, error
            values = model.estimate(equation.coefficients, part) * np.nan_to_num(level, nan=1)
            found.estimate[rows] = values = values.clip(DULLEST * part["h0"], CLEAREST * part["h0"])
            if equation.interval is not None:
                ends = intervals.bounds(equation, values, part, np.nan_to_num(error))
                found.lower[rows], found.upper[rows] = ends
                if isinstance(model, WorldModel):
                    found.outside[rows] = model.outside(part)
            rows &= ~np.isnan(found.estimate)
            found.predictor[rows], waiting[rows] = position, False
        return found

    def _served_by(self, alike: dict[int, Predictor]) -> Mask:
        """Return the rows of these predictors' records that lie within their periods."""
        rows = np.zeros(len(self.owners), dtype=bool)
        edges = self.owners.searchsorted(np.arange(max(alike) + 2)).tolist()
        for record, one in alike.items():
            own = slice(edges[record], edges[record + 1])
            rows[own] = True
            if (one.first, one.last) != (date.min, date.max):
                dates = self.days.dates[own]
                rows[own] = (dates >= np.datetime64(one.first)) & (dates <= np.datetime64(one.last))
        return rows

    def _levels(self, alike: dict[int, Predictor], rows: Mask) -> Floats:
        """Return the factor and the error on each of these rows."""
        dates, found = self.days.dates[rows], np.full((2, np.count_nonzero(rows)), np.nan)
        edges = self.owners[rows].searchsorted(np.arange(max(alike) + 2)).tolist()
        for record, predictor in alike.items():
            own = slice(edges[record], edges[record + 1])
            if predictor.level and own.start < own.stop:
                found[:, own] = predictor.level.on(dates[own])
        return found


def _together(one: Floats, other: Floats) -> Floats:
    """Return two independent errors as one. Either may be NaN, for none."""
    return np.fmax(np.hypot(one, other), np.fmax(one, other))


def _in_turn(
    predictors: Sequence[Sequence[Predictor]],
) -> Iterator[tuple[int, dict[int, Predictor]]]:
    """Yield each position with the predictors there that differ only in numbers, by record."""
    for position in range(max(map(len, predictors))):
        kinds: dict[object, dict[int, Predictor]] = defaultdict(dict)
        for record, own in enumerate(predictors):
            if position < len(own):
                one = own[position]
                form = one.equation.model, one.equation.season, one.equation.interval is None
                kinds[*form, one.declination][record] = one
        yield from ((position, alike) for alike in kinds.values())


def _by_row(alike: dict[int, Predictor], owners: NDArray[np.intp]) -> Equation:
    """Merge like predictors into one equation, whose numbers have a column for each row."""
    first, *others = equations = [predictor.equation for predictor in alike.values()]
    if not others:
        return first
    counts = np.bincount(owners, minlength=max(alike) + 1)[list(alike)]

    def repeated(numbers: Sequence[Floats | None]) -> Floats:
        return np.array(numbers).T.repeat(counts, axis=1)

    interval = None if first.interval is None else repeated([e.interval for e in equations])
    return replace(
        first, coefficients=repeated([e.coefficients for e in equations]), interval=interval
    )
