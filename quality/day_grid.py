"""Records as station-by-day arrays, in which adjacent days and neighbours are plain indexing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..solar import geometry
from ..solar.geometry import Dates
from ..solar.rows import StationRows
from ..solar.site import Site

Cells = NDArray[np.floating]
"""A row for each station and a column for each day, with NaN where there is no value."""
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
Nearby = Mapping[str, Sequence[tuple[str, float]]]
"""Each station's neighbours, nearest first, with their distance [km]."""

YEAR = np.arange(1, 367)
LOW_SUN = 3.0
"""Below this H0 [MJ/m²], twilight and rounding swamp the ratio H/H0."""


@dataclass(frozen=True)
class DayGrid:
    """The axes of the arrays: some stations, and every day from `first` to `last`."""

    stations: Sequence[str]
    sites: Mapping[str, Site]
    first: date
    last: date

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.stations), (self.last - self.first).days + 1

    @cached_property
    def dates(self) -> Dates:
        return np.datetime64(self.first) + np.arange(self.shape[1])

    @cached_property
    def day_of_year(self) -> NDArray[np.int64]:
        return geometry.day_of_year(self.dates)

    @cached_property
    def row_of(self) -> dict[str, int]:
        return {station: row for row, station in enumerate(self.stations)}

    def of_sites(self, field: str) -> NDArray[np.float64]:
        """Return a column of each station's latitude, longitude or altitude, or NaN."""
        values = [getattr(self.sites.get(station), field, None) for station in self.stations]
        return np.array(values, dtype=float).reshape(-1, 1)

    def each_day(self, by_day_of_year: Cells) -> Cells:
        """Spread a table with a column for each of `YEAR` over the grid."""
        return by_day_of_year.astype(np.float32).take(self.day_of_year - 1, axis=1)

    @cached_property
    def extraterrestrial(self) -> Cells:
        return self.each_day(geometry.extraterrestrial(self.of_sites("latitude"), YEAR))

    @cached_property
    def day_length(self) -> Cells:
        return self.each_day(geometry.day_length(self.of_sites("latitude"), YEAR))

    def locate(self, rows: pl.DataFrame) -> Indices:
        """Return where rows with `station, date` lie in the flattened grid."""
        runs = rows["station"].rle().struct.unnest()
        row = runs["value"].cast(pl.Enum(self.stations)).to_physical().to_numpy().astype(np.intp)
        starts = row * self.shape[1] - np.datetime64(self.first).astype(np.intp)
        days = rows["date"].to_physical().to_numpy()
        return np.asarray(np.repeat(starts, runs["len"].to_numpy()) + days)

    def place(self, dates: Dates) -> tuple[slice, Indices]:
        """Return which of some ascending dates lie on the grid, and the columns of those."""
        columns = dates.view(np.intp) - self.dates[:1].view(np.intp)
        inside = slice(*columns.searchsorted([0, self.shape[1]]))
        return inside, columns[inside]

    def cells(self, record: Mapping[str, StationRows], name: str) -> Cells:
        """Return a grid of cells with one variable of the stations' rows."""
        cells = np.full(self.shape, np.nan, dtype=np.float32)
        for row, station in zip(cells, self.stations, strict=True):
            inside, columns = self.place(record[station].dates)
            row[columns] = record[station].column(name)[inside]
        return cells

    def spread(self, at: Indices, values: pl.Series) -> Cells:
        """Return a grid of cells with the values in the places that `locate` gave."""
        cells = np.full(self.shape, np.nan, dtype=np.float32)
        cells.ravel()[at] = values.cast(pl.Float32).to_numpy()
        return cells

    def within(self, windows: pl.DataFrame) -> Mask:
        """Return the cells inside `station, first_date, last_date` windows."""
        mask = np.zeros(self.shape, dtype=bool)
        for station, first, last in windows.select("station", "first_date", "last_date").rows():
            start, stop = (first - self.first).days, (last - self.first).days + 1
            mask[self.row_of[station], max(start, 0) : max(stop, 0)] = True
        return mask

    def keys(self, mask: Mask) -> pl.DataFrame:
        """Return `station, date` of the cells that a mask selects, in its order."""
        rows, days = divmod(np.flatnonzero(mask), self.shape[1])
        names = pl.Series(self.stations, dtype=pl.String)
        return pl.DataFrame({"station": names.gather(rows), "date": self.dates[days]})

    def neighbour_rows(self, stations: Sequence[str], nearby: Nearby) -> Indices:
        """Return for each station the rows of its neighbours, padded with −1."""
        found = [[self.row_of[name] for name, _ in nearby.get(one, ())] for one in stations]
        width = max(1, *map(len, found))
        return np.array([rows + [-1] * (width - len(rows)) for rows in found], dtype=np.intp)


def neighbours_of(own: Sequence[str], *nearby: Nearby) -> list[str]:
    """Return the stations' neighbours, other than themselves."""
    found = {name for near in nearby for one in own for name, _ in near.get(one, ())}
    return sorted(found - set(own))


def ratio(top: Cells, bottom: Cells, least: float) -> Cells:
    """Return `top / bottom` where the bottom is at least `least`."""
    return top / np.where(bottom >= least, bottom, np.nan)


def shifted(cells: Cells, days: int) -> Cells:
    """Return what each cell held this many days before; a negative number looks ahead."""
    moved = np.full_like(cells, np.nan)
    if days > 0:
        moved[:, days:] = cells[:, :-days]
    else:
        moved[:, :days] = cells[:, -days:]
    return moved


def window_sum(cells: Cells | Mask, before: int, after: int) -> Cells:
    """Sum cells that hold no NaN, from `before` days before each to `after` days after."""
    days, width = cells.shape[1], before + after + 1
    shape = len(cells), before + 1 + days + max(after, 0)
    running = np.zeros(shape, np.int32 if cells.dtype == bool else np.float64)
    running[:, before + 1 : before + 1 + days] = cells
    running.cumsum(axis=1, out=running)
    sums = np.empty(cells.shape, np.float32)
    np.subtract(running[:, width : width + days], running[:, :days], sums, casting="unsafe")
    return sums


def window_mean(
    cells: Cells, before: int, after: int = -1, prior: float = 0.0, weight: float = 0.0
) -> Cells:
    """Return the mean over a window of days, as if `weight` more days held `prior`."""
    known = ~np.isnan(cells)
    total = window_sum(np.where(known, cells, 0), before, after) + prior * weight
    return ratio(total, window_sum(known, before, after) + weight, 0.5)


def with_blank_row(cells: Cells) -> Cells:
    """Return the cells with a last row of NaN, which is what a neighbour of −1 picks."""
    return np.pad(cells, ((0, 1), (0, 0)), constant_values=np.nan)
