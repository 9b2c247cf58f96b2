"""Turns the store's frames into the arrays that the science works on."""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np
import polars as pl

from ...solar import means
from ...solar.daily.prediction import Series
from ...solar.rows import StationRows
from ...solar.site import Site
from ...solar.variables import LONG_TERM_YEAR, VARIABLES, Resolution
from ...sql.store import Store
from . import record
from .register import spans_of

LONG_TERM_END = date(LONG_TERM_YEAR, 12, 31)


def placed(rows: Mapping[str, StationRows], sites: Mapping[str, Site]) -> dict[str, Series]:
    """A series with every variable for each site. One with no rows is empty."""
    found = {}
    for name, site in sites.items():
        dates, values = rows.get(name) or (np.empty(0, "datetime64[D]"), {})
        found[name] = Series(
            site, dates, dict.fromkeys(VARIABLES, np.full(len(dates), np.nan)) | values
        )
    return found


def read(
    store: Store,
    resolution: Resolution,
    sites: Mapping[str, Site],
    first: date = date.min,
    last: date = date.max,
    *,
    level: record.QualityLevel,
) -> dict[str, Series]:
    """Each site's days or months."""
    rows = record.Reader(store, resolution, level, sites).rows(list(sites), first, last)
    return placed(rows, sites)


def split(rows: pl.DataFrame, sites: Mapping[str, Site]) -> dict[str, Series]:
    """A series for each site, from rows sorted by station and date. One with no rows is empty."""
    dates = rows["date"].to_numpy()
    columns = {name: rows[name].to_numpy() for name in rows.columns[2:]}
    spans = spans_of(rows)

    def series(site: Site, span: slice) -> Series:
        return Series(site, dates[span], {name: values[span] for name, values in columns.items()})

    return {name: series(site, spans.get(name, slice(0, 0))) for name, site in sites.items()}


def monthly(days: Series, loaded: Series) -> Series:
    """Monthly means: the loaded values, and those that the days give where none was loaded.

    Means of no particular year count only at a station that has nothing else.
    """
    dated = loaded.between(date(LONG_TERM_YEAR + 1, 1, 1), date.max)
    if not len(days.dates):
        return dated if len(dated.dates) else loaded
    return _merged([Series(days.site, *means.monthly(days.dates, days.values)), dated])


def _merged(layers: Sequence[Series]) -> Series:
    """The layers on one set of dates. A later layer's known values cover an earlier one's."""
    dates = np.unique(np.concatenate([layer.dates for layer in layers]))
    values = {name: np.full(len(dates), np.nan) for name in layers[0].values}
    for layer in layers:
        rows = np.searchsorted(dates, layer.dates)
        for name, column in layer.values.items():
            known = ~np.isnan(column)
            values[name][rows[known]] = column[known]
    return Series(layers[0].site, dates, values)
