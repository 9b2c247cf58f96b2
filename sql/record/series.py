"""Turns the store's frames into the arrays that the science works on."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date

import numpy as np
import polars as pl

from ...solar import means
from ...solar.daily.prediction import Series
from ...solar.geometry import Dates
from ...solar.rows import StationRows, joined
from ...solar.site import Site
from ...solar.variables import EVERY_DAY, LONG_TERM_YEAR, Resolution
from ..store import Store
from . import measurements
from .register import spans_of

LONG_TERM_END = date(LONG_TERM_YEAR, 12, 31)
_NO_ROWS = joined([])


def placed(rows: Mapping[str, StationRows], sites: Mapping[str, Site]) -> dict[str, Series]:
    """Return a series for each site. One with no rows is empty."""
    found = {name: rows.get(name, _NO_ROWS) for name in sites}
    return {name: Series(one.dates, one.values, sites[name]) for name, one in found.items()}


def read(
    store: Store,
    resolution: Resolution,
    sites: Mapping[str, Site],
    first: date = date.min,
    last: date = date.max,
    *,
    level: measurements.QualityLevel,
) -> dict[str, Series]:
    """Each site's days or months."""
    rows = measurements.Reader(store, resolution, level, sites).rows(list(sites), first, last)
    return placed(rows, sites)


def split(rows: pl.DataFrame, sites: Mapping[str, Site]) -> dict[str, Series]:
    """A series for each site, from rows sorted by station and date. One with no rows is empty."""
    whole = StationRows(rows["date"].to_numpy(), {n: rows[n].to_numpy() for n in rows.columns[2:]})
    return placed({name: whole.take(span) for name, span in spans_of(rows).items()}, sites)


def monthly(days: Series, loaded: Series) -> Series:
    """Monthly means: the loaded values, and those that the days give where none was loaded.

    Means of no particular year count only at a station that has nothing else.
    """
    dated = loaded.between(date(LONG_TERM_YEAR + 1, 1, 1), date.max)
    if not len(days.dates):
        return dated if len(dated.dates) else loaded
    return _merged([Series(*means.monthly(days.dates, days.values), days.site), dated])


def monthly_means(
    days: pl.DataFrame, columns: Sequence[str], every_day: Collection[str] = EVERY_DAY
) -> pl.DataFrame:
    """Return `station, date` and each column's `means.monthly`, from days in order of date."""
    frames = [days.select("station", "date", *columns).clear()]
    for (station,), rows in days.group_by("station"):
        values = {name: rows[name].to_numpy() for name in columns}
        dates, mean = means.monthly(rows["date"].to_numpy(), values, every_day)
        frames.append(pl.DataFrame({"station": station, "date": dates, **mean}, nan_to_null=True))
    return pl.concat(frames)


def _merged(layers: Sequence[Series]) -> Series:
    """The layers on one set of dates. A later layer's known values cover an earlier one's."""
    dates = np.unique(np.concatenate([layer.dates for layer in layers]))
    values = {name: np.full(len(dates), np.nan) for layer in layers for name in layer.values}
    for layer in layers:
        rows = np.searchsorted(dates, layer.dates)
        for name, column in layer.values.items():
            known = ~np.isnan(column)
            values[name][rows[known]] = column[known]
    return Series(dates, values, layers[0].site)


def on_dates(rows: Series, dates: Dates) -> Series:
    """Return a series with a row for each of these dates too, which is empty where it had none."""
    return _merged([Series(dates, {}, rows.site), rows])
