"""Fits and applies the catalogue's models on a caller's own table, with no database."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from . import metrics
from .arrays import GivenColumns, columns_from
from .daily import catalogue
from .daily import model as models
from .daily.factors import inputs_of
from .daily.model import Equation, Model, Season
from .daily.on_world import WORLD, WorldModel
from .daily.prediction import unfitted
from .daily.presets import PRESETS
from .daily.table import Table
from .errors import HeliofitError
from .fitting.candidates import fit_models
from .fitting.training import Training
from .variables import RADIATION
from .world.weights import LATEST


def _names(model: Model, seasonal: bool) -> list[str]:
    prefixes = ("summer_", "winter_") if seasonal else ("",)
    return [prefix + term for prefix in prefixes for term in model.terms]


def _equations(name: str, coefficients: Mapping[str, float] | None) -> Sequence[Equation]:
    """The equations of a preset, or those of a model with these coefficients."""
    if name in PRESETS and coefficients is None:
        return PRESETS[name].equations
    if coefficients is None and (alone := unfitted(name)):
        return [alone[0].equation]
    if name in PRESETS or coefficients is None:
        raise HeliofitError(f"Give a model with coefficients, or a preset: {', '.join(PRESETS)}.")
    (model, seasonal), given = catalogue.find_variant(name), dict(coefficients)
    used = (inputs_of(c) for t, c in zip(model.terms, model.columns, strict=False) if t in given)
    model = model.without(set(model.optional).difference(*used))
    names = _names(model, seasonal)
    if odd := set(names) ^ set(given):
        raise HeliofitError(f"{name} has these coefficients missing or unknown: {sorted(odd)}.")
    if odd := {n for n in names if not (isinstance(given[n], Real) and np.isfinite(given[n]))}:
        raise HeliofitError(f"{name} needs a finite number for each of {sorted(odd)}.")
    seasons: tuple[Season, ...] = ("summer", "winter") if seasonal else ("year",)
    values = np.array([given[n] for n in names], dtype=np.float64).reshape(len(seasons), -1)
    return [Equation(model, *pair) for pair in zip(values, seasons, strict=True)]


def _require_distinct(table: Table) -> None:
    if len(repeats := table.dates[1:][np.diff(table["day_number"]) == 0]):
        raise HeliofitError(f"{repeats[0]} occurs twice. Give one station's rows, once each.")


def estimate(
    name: str,
    table: Any,
    *,
    latitude: Any,
    altitude: Any = None,
    coefficients: Mapping[str, float] | None = None,
    longitude: Any = None,
    world_version: int = LATEST,
) -> Any:
    """Apply a preset (`world`, `fao56`) or a model with `coefficients` to a table like `fit`'s.

    `latitude` [° north], `longitude` [° east] and `altitude` [m] are numbers or columns. With a
    longitude, the world model knows the usual haze. Coefficients on the world model belong to the
    `world_version` that they were fitted on. Returns global radiation [MJ/m²] for each row, as a
    series of the table's kind, missing where an input is missing.
    """
    equations = _equations(name, coefficients)
    model = equations[0].model
    if isinstance(model, WorldModel):
        equations = [replace(one, model=model.of_version(world_version)) for one in equations]
    given = columns_from(table, model.inputs, model.extras)
    columns = GivenColumns(**given, latitude=latitude, longitude=longitude, altitude=altitude)
    if model is WORLD and len(given) == 1 + ("year" in given):
        raise HeliofitError(f"The table has none of the columns {', '.join(model.extras)}.")
    if model.is_wide and model is not WORLD and columns.resolution != "daily":
        raise HeliofitError(f"{model.name} is a model of single days, and the table holds months.")
    values = np.full(len(columns.dates), np.nan)
    for rows, own in columns.tables():
        values[rows] = models.estimate(equations, own)
        looked_around = "follows" in own.computed or model.is_wide
        if looked_around and columns.resolution == "daily":
            _require_distinct(own)
    return columns.like(values)


@dataclass(frozen=True)
class FittedModel:
    """A model with the coefficients that `fit` found for one place."""

    model: str
    coefficients: dict[str, float]
    std_errors: dict[str, float]
    scores: metrics.Scores
    """The scores of estimates that were each made without their own block of rows."""
    training_scores: metrics.Scores
    objection: str | None
    """Why the fit is not physically plausible, or None if it is."""
    latitude: float
    altitude: float | None
    longitude: float | None = None
    world_version: int = 1
    """The version of the world model that a `world_…` model builds on."""

    def predict(self, table: Any) -> Any:
        """Global radiation [MJ/m²] for each row of a table from the same place; see `estimate`."""
        place = {"latitude": self.latitude, "longitude": self.longitude, "altitude": self.altitude}
        return estimate(
            self.model,
            table,
            coefficients=self.coefficients,
            world_version=self.world_version,
            **place,
        )


def fit(
    name: str,
    table: Any,
    *,
    latitude: float,
    altitude: float | None = None,
    longitude: float | None = None,
) -> FittedModel:
    """Fit a model, by its name or an alias, at a `latitude`, `altitude` [m] and `longitude`.

    `table` is a pandas or polars frame, or a dict of columns, in any order of rows. It holds
    `global_radiation` [MJ/m²], the model's inputs, and `date` (which may be a pandas index) or,
    for monthly means, `month` and perhaps `year`. Rows with a missing value are left out.
    """
    model, seasonal = catalogue.find_variant(name)
    name = catalogue.proper_name(name)
    place: dict[str, Any] = {"latitude": latitude, "longitude": longitude, "altitude": altitude}
    if any(map(np.ndim, place.values())):
        raise HeliofitError("A fit is for one place: its coordinates must be single numbers.")
    given = columns_from(table, (RADIATION, *model.required), model.extras)
    if not (tables := list(GivenColumns(**given, **place).tables())):
        raise HeliofitError("The table has no dated rows.")
    ((_, rows),) = tables
    _require_distinct(rows)
    training = Training(rows)
    fitted = fit_models([model], training, seasons=seasonal)
    if name in fitted.skipped:
        raise HeliofitError(f"{name} cannot be fitted: {fitted.skipped[name]}.")
    found = fitted.candidates[name]
    equations, names = [one.equation for one in found.fits], _names(found.model, seasonal)
    measured = np.where(training.usable, rows[RADIATION], np.nan)
    return FittedModel(
        name,
        dict(zip(names, (float(v) for e in equations for v in e.coefficients), strict=True)),
        dict(zip(names, (float(v) for one in found.fits for v in one.std_errors), strict=True)),
        metrics.score(found.held_out, measured),
        metrics.score(models.estimate(equations, rows), measured),
        found.objection,
        world_version=LATEST,
        **place,
    )
