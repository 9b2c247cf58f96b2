"""Turns the store's frames into the arrays that the science works on."""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np
import polars as pl

from ...solar import means
from ...solar.daily.prediction import Series
from ...solar.site import Site
from ...solar.variables import LONG_TERM_YEAR

LONG_TERM_END = date(LONG_TERM_YEAR, 12, 31)


def spans_of(rows: pl.DataFrame) -> dict[str, slice]:
    """Where each station's rows lie, in a frame that is sorted by station."""
    spans, start = {}, 0
    for length, station in rows["station"].rle().struct.unnest().iter_rows():
        spans[station], start = slice(start, start + length), start + length
    return spans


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
