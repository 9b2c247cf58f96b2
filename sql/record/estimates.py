"""Estimates for stored days, each with the model and the fit that made it."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ...solar.daily.intervals import NORMAL_90
from ...solar.daily.on_world import WORLD
from ...solar.daily.prediction import Predictor, Series, predict, with_world
from ...solar.daily.table import FitResolution
from ...solar.rows import StationRows, joined
from ...solar.variables import RADIATION
from ...solar.world.features import LOOK_AHEAD, LOOK_BACK
from ...solar.world.model import OUTSIDE
from ..store import Store
from . import champions, register, series

_UNSURE = 0.07  # a standard error of the level that a satellite series would about halve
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
    "level",
    "level_error",
)


def as_predicted_then(store: Store, stations: Sequence[str], first: date) -> pl.DataFrame:
    """`COLUMNS` for the stored days from `first` on, each from the champions of its time."""
    found = champions.champions_then(store, stations, first)
    return daily_from(store, with_defaults(found, stations), first, date.max)


def with_defaults(found: champions.Predictors, stations: Sequence[str]) -> champions.Predictors:
    """Each station's predictors, with the world model for the days that they cannot estimate."""
    return {station: with_world(found.get(station, ())) for station in stations}


def with_margin(first: date, last: date) -> tuple[date, date]:
    """The span of the days whose inputs bear on the estimates from `first` to `last`."""
    before, after = timedelta(days=LOOK_BACK), timedelta(days=LOOK_AHEAD)
    return max(first, date.min + before) - before, min(last, date.max - after) + after


def daily_from(store: Store, found: champions.Predictors, first: date, last: date) -> pl.DataFrame:
    """`COLUMNS` for the stored days of the stations in `found`, from the predictors given there.

    The estimate is null on a day with no usable inputs.
    """
    sites = register.sites(store, list(found))
    records = series.read(store, "daily", sites, *with_margin(first, last), level="cleaned")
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
    days, predictors = list(records.values()), [found[station] for station in records]
    rows = [wanted[s] if wanted else np.ones(len(one.dates), bool) for s, one in records.items()]
    result = predict(days, predictors, resolution, rows)
    measured = (StationRows(one.dates, {RADIATION: one.column(RADIATION)}) for one in days)
    kept = joined(list(map(StationRows.take, measured, rows)))
    values = kept.dates, result.estimate, result.lower, result.upper, kept.column(RADIATION)
    frame = pl.DataFrame(dict(zip(COLUMNS[1:6], values, strict=True)), nan_to_null=True)
    origins: list[tuple[str, str | None, int | None, str | None]] = []
    starts = []
    for station, own in zip(records, predictors, strict=True):
        origins.append((station, None, None, None))  # for the predictor −1
        starts.append(len(origins))
        origins += [(station, one.model, one.fit_id, one.basis) for one in own]
    picks = np.repeat(np.array(starts, dtype=np.intp), list(map(np.count_nonzero, rows)))
    origin = pl.DataFrame(origins, _ORIGIN, orient="row")[picks + result.predictor]
    words = pl.Series("outside", [None, *OUTSIDE]).gather(result.outside + 1)
    levels = pl.DataFrame(
        {"level": result.level, "level_error": result.level_error.round(3)}, nan_to_null=True
    )
    return frame.hstack(origin).hstack(levels).with_columns(words).select(COLUMNS)


def advice(rows: pl.DataFrame) -> str:
    """Return what would settle the level where the world model alone is unsure of it, or "".

    rows: estimates or fills, with `station, model, level_error`
    """
    alone = rows.filter(model=WORLD.name).group_by("station").agg(pl.mean("level_error"))
    unsure = alone.filter(pl.col("level_error") >= _UNSURE).sort("station")
    if unsure.is_empty():
        return ""
    widest = NORMAL_90 * unsure["level_error"].to_numpy().max()
    return (
        f"At {register.some(unsure['station'].fill_null('this place'))}, totals may be off by up "
        f"to {widest:.0%}: no pyranometer is near, and the world model's level is unsure in that "
        "climate. A satellite series, such as NASA POWER's, or three months of measurements would "
        "settle it."
    )
