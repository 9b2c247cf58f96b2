"""Lays a daily record out year by year, for the checks that diagnose a whole record.

The check job judges a calendar year again when a day within `REACH` of it changes. A diagnosis
sees one row of `Years` at a time, so it cannot depend on a day that is further away.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from ....solar import geometry
from ....solar.variables import RADIATION
from ...day_grid import LOW_SUN, YEAR, Cells, DayGrid, Indices, ratio
from . import physical
from .daily import CONTEXT

REACH = CONTEXT
"""How many days before and after a calendar year bear on its diagnoses."""
_WIDTH = REACH[0] + 365 + REACH[1]

Findings = dict[str, Cells]
"""Each check's column, with its evidence on the days that it concerns and NaN on the others."""


class Years:
    """Arrays with a row for each station and calendar year, and a column for each day in reach."""

    def __init__(self, grid: DayGrid, cells: Mapping[str, Cells]) -> None:
        """`grid` spans whole calendar years and their reach, and `cells` lie on it."""
        self._grid = grid
        self.latitudes, self.altitudes = grid.of_sites("latitude"), grid.of_sites("altitude")
        self.h0 = geometry.extraterrestrial(self.latitudes, YEAR)
        """A table for `each_day`."""
        new_years = np.flatnonzero(grid.day_of_year == 1)
        self._starts, self._lengths = new_years[:-1], np.diff(new_years)
        self._days = self._starts[:, None] - REACH[0] + np.arange(_WIDTH)
        self.values = {name: self._by_year(values) for name, values in cells.items()}

    def _by_year(self, cells: Cells) -> Cells:
        return cells.take(self._days, axis=1).reshape(-1, _WIDTH)

    def on_grid(self, cells: Cells) -> Cells:
        """Return what the rows hold for their own calendar years, on the grid."""
        result = np.full(self._grid.shape, np.nan, dtype=np.float32)
        years = cells.reshape(len(result), -1, _WIDTH)[:, :, REACH[0] :]
        for year, (start, length) in enumerate(zip(self._starts, self._lengths, strict=True)):
            result[:, start : start + length] = years[:, year, :length]
        return result

    def blank(self) -> Cells:
        """Return an array of NaN."""
        return np.full_like(self.values[RADIATION], np.nan)

    def each_row(self, by_station: Cells) -> Cells:
        """Repeat a column with a value for each station for each of the station's rows."""
        return np.asarray(by_station[:, 0].repeat(len(self._starts)))

    def each_day(self, by_day_of_year: Cells) -> Cells:
        """Spread a table with a row for each station and a column for each of `YEAR`."""
        days = self._grid.day_of_year[self._days] - 1
        return np.asarray(by_day_of_year.astype(np.float32).take(days, axis=1).reshape(-1, _WIDTH))

    @cached_property
    def extraterrestrial(self) -> Cells:
        return self.each_day(self.h0)

    @cached_property
    def clear_sky(self) -> Cells:
        return self.each_day(physical.clear_sky(self.h0, self.altitudes))

    @cached_property
    def day_length(self) -> Cells:
        return self.each_day(geometry.day_length(self.latitudes, YEAR))

    @cached_property
    def clearness(self) -> Cells:
        return ratio(self.values[RADIATION], self.extraterrestrial, LOW_SUN)

    @cached_property
    def temperature_range(self) -> Cells:
        return np.clip(self.values["temp_max"] - self.values["temp_min"], 0, 30)

    @property
    def months(self) -> Indices:
        """The columns at which the months start; in a leap year, most start a day later."""
        lengths = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
        return np.cumsum([0, REACH[0], *lengths])
