"""Estimates for stored days, each with the model and the fit that made it."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ...solar.daily.prediction import Predictor, Series, predict, with_world
from ...solar.daily.table import FitResolution
from ...solar.variables import RADIATION
from ...solar.world.features import LOOK_AHEAD, LOOK_BACK
from ...solar.world.model import OUTSIDE
from ..runs import Context
from . import champions, register, series

_ORIGIN = {"station": pl.String, "model": pl.String, "fit_id": pl.Int64, "basis": pl.String}
COLUMNS = (
    "station",
    "date",
    "estimate",
    "lower",
    "upper",
    "measured",
    "model",
    "fit_id",
    "basis",
    "outside",
)


def as_predicted_then(context: Context, stations: Sequence[str], first: date) -> pl.DataFrame:
    """`COLUMNS` for the stored days from `first` on, each from the champions of its time."""
    found = champions.champions_then(context.store, stations, first)
    return daily_from(context, with_defaults(found, stations), first, date.max)


def with_defaults(found: champions.Predictors, stations: Sequence[str]) -> champions.Predictors:
    """Each station's predictors, with the world model for the days that they cannot estimate."""
    return {station: with_world(found.get(station, ())) for station in stations}


def with_margin(first: date, last: date) -> tuple[date, date]:
    """The span of the days whose inputs bear on the estimates from `first` to `last`."""
    before, after = timedelta(days=LOOK_BACK), timedelta(days=LOOK_AHEAD)
    return max(first, date.min + before) - before, min(last, date.max - after) + after


def daily_from(
    context: Context, found: champions.Predictors, first: date, last: date
) -> pl.DataFrame:
    """`COLUMNS` for the stored days of the stations in `found`, from the predictors given there.

    The estimate is null on a day with no usable inputs.
    """
    sites = register.sites(context.store, list(found))
    records = series.read(context.store, "daily", sites, *with_margin(first, last), level="cleaned")
    start, end = np.datetime64(first), np.datetime64(last)
    wanted = {name: (one.dates >= start) & (one.dates <= end) for name, one in records.items()}
    return as_frame(records, found, "daily", wanted)


def as_frame(
    records: Mapping[str, Series],
    found: Mapping[str, Sequence[Predictor]],
    resolution: FitResolution,
    wanted: Mapping[str, NDArray[np.bool_]] | None = None,
) -> pl.DataFrame:
    """Serve each record's wanted rows, and lay the results out as `COLUMNS`."""
    origins: list[tuple[str, str | None, int | None, str | None]] = []
    dates, values = [np.empty(0, "datetime64[D]")], [np.empty((4, 0))]
    picks, outside = [np.empty(0, np.intp)], [np.empty(0, np.intp)]
    for station, one in records.items():
        rows = wanted[station] if wanted else np.ones(len(one.dates), dtype=bool)
        result = predict(one, found[station], resolution, rows)
        measured = one.values.get(RADIATION, result.estimate * np.nan)
        dates.append(one.dates[rows])
        values.append(np.array([result.estimate, result.lower, result.upper, measured])[:, rows])
        picks.append(result.predictor[rows] + len(origins) + 1)
        outside.append(result.outside[rows] + 1)
        origins.append((station, None, None, None))
        origins += [(station, s.model, s.fit_id, s.basis) for s in found[station]]
    numbers = dict(zip(COLUMNS[2:6], np.concatenate(values, axis=1), strict=True))
    frame = pl.DataFrame({"date": np.concatenate(dates), **numbers}, nan_to_null=True)
    origin = pl.DataFrame(origins, _ORIGIN, orient="row")[np.concatenate(picks)]
    words = pl.Series("outside", [None, *OUTSIDE]).gather(np.concatenate(outside))
    return frame.hstack(origin).with_columns(words).select(COLUMNS)
