"""A station's rows, with every factor that a model may ask for computed on demand."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import clearsky, geometry
from ..geometry import Dates, DeclinationFormula, Floats
from ..rows import selected
from ..site import Site
from ..variables import VARIABLES
from ..world.columns import PREFIX, WorldColumns
from . import mahmood_hubbard
from .factors import FACTORS

FitResolution = Literal["daily", "monthly", "day_of_year"]
"""What a row is: a day, a month's mean day, or one calendar day's mean over the years."""
Mask = NDArray[np.bool_]
Rows = NDArray[np.intp] | Mask | slice

DAYS_PER_MEAN = 10
"""The days of a month share their weather, so its mean tells as much as so many single days."""

_YEAR = np.arange(1, 367)
_ANGLE = 2 * np.pi * _YEAR / 365.25
_HARMONICS: dict[str, Floats] = {
    "cos_year": np.cos(_ANGLE),
    "sin_year": np.sin(_ANGLE),
    "cos_half_year": np.cos(2 * _ANGLE),
    "sin_half_year": np.sin(2 * _ANGLE),
}


class Table:
    """Columns by name: the variables, the factors in `FACTORS`, and products like `s*s`.

    A missing value is NaN. `day_number` counts days from 1970, `month` runs from 1, and `summer`
    is 1 or 0. `follows` is 1 where the row before holds the same station's previous day. In a
    table of several stations, `member` numbers them.
    """

    def __init__(
        self, source: "Callable[[Table, str], Floats]", size: int, resolution: FitResolution
    ):
        self._source = source
        self.computed: dict[str, Floats] = {}
        self._known: dict[str, Mask] = {}
        self._zeroed: dict[str, Floats] = {}
        self.size = size
        self.resolution = resolution

    def __getitem__(self, name: str) -> Floats:
        values = self.computed.get(name)
        if values is None:
            values = self.computed[name] = self._source(self, name)
        return values

    def or_zero(self, name: str) -> Floats:
        """A column with 0 in place of NaN."""
        if name not in self._zeroed:
            values = self[name]
            lacking = math.isnan(values @ values)
            self._zeroed[name] = np.where(np.isnan(values), 0, values) if lacking else values
        return self._zeroed[name]

    @property
    def days_per_row(self) -> int:
        """How many single days tell as much about a station as one of these rows does."""
        return DAYS_PER_MEAN if self.resolution == "monthly" else 1

    @property
    def dates(self) -> Dates:
        return self["day_number"].astype(np.int64).astype("datetime64[D]")

    def has(self, variables: Sequence[str]) -> Mask:
        """The rows on which all of these are known."""
        known = np.ones(self.size, dtype=bool)
        for name in variables:
            if name not in self._known:
                self._known[name] = ~np.isnan(self["s" if name == "sunshine" else name])
            known &= self._known[name]
        return known

    def design(self, columns: Sequence[str], weight: str | Floats = "1") -> Floats:
        """A matrix with a row for each of these columns, multiplied by `weight` or that column."""
        matrix = np.empty((len(columns), self.size))
        # A product is built on the row of its leading factors, where the matrix has that already.
        made = {"": self[weight] if isinstance(weight, str) else weight}
        for row, column in zip(matrix, columns, strict=True):
            head, _, last = column.rpartition("*")
            if head not in made:
                made[head] = self[head] * made[""]
            made[column] = np.multiply(made[head], self[last], row)
        return matrix

    def take(self, rows: Rows) -> "Table":
        """A table of some of the rows, whose factors still draw on the days around them."""
        if isinstance(rows, np.ndarray) and rows.dtype == bool:
            rows = selected(np.asarray(rows, dtype=bool))
        size = len(range(self.size)[rows] if isinstance(rows, slice) else rows)
        return Table(lambda _, name: self[name][rows], size, self.resolution)

    def with_world_of(self, other: "Table", rows: Mask) -> "Table":
        """This table, with the world model's results on some rows from another of the same days."""

        def column(_: Table, name: str) -> Floats:
            own = self[name]
            return np.where(rows, other[name], own) if name.startswith(PREFIX) else own

        return Table(column, self.size, self.resolution)


def of_station(
    site: Site | Sequence[Site],
    dates: Dates,
    values: Mapping[str, Floats],
    resolution: FitResolution = "daily",
    declination: DeclinationFormula = "cooper",
    world_rows: Mask | None = None,
    owners: NDArray[np.intp] | int = 0,
) -> Table:
    """A table of a station's rows in order of date, or of several stations' one after another.

    For several, `owners` gives the position of each row's station among the sites.

    Monthly rows take the sun of their month's mean day. An entry in `values` that is named like
    a factor (`s`, `h0`, `clear_sky`) replaces the computed one. To save time, the world model
    can be run on the `world_rows` alone.
    """
    dates = dates.astype("datetime64[D]")
    sites = [site] if isinstance(site, Site) else site
    latitudes = np.array([[one.latitude] for one in sites])
    by_place: dict[str, Callable[[], ArrayLike]] = {
        "h0": lambda: geometry.extraterrestrial(latitudes, _YEAR, declination),
        "day_length": lambda: geometry.day_length(latitudes, _YEAR, declination),
        "clear_sky": lambda: [clearsky.daily(one, _YEAR) for one in sites],
        "clear_day": lambda: [mahmood_hubbard.clear_day(one.latitude, _YEAR) for one in sites],
    }
    month, day = geometry.month(dates), geometry.day_of_year(dates) - 1
    if resolution == "monthly":
        day = geometry.MEAN_DAYS[month - 1] - 1
    number, member = dates.view(np.int64), np.broadcast_to(owners, len(dates))
    own: dict[str, Callable[[], NDArray[np.generic]]] = {
        "1": lambda: np.ones(len(dates)),
        "member": lambda: member,
        "day_number": lambda: number,
        "follows": lambda: (_steps(number) == 1) & (_steps(member) == 0),
        "month": lambda: month,
        "summer": lambda: ((month >= 4) & (month <= 9)) == (latitudes[owners, 0] >= 0),
        "sin_declination": lambda: np.sin(geometry.declination(_YEAR, declination))[day],
    }

    world = WorldColumns(sites, dates, values, resolution != "daily", world_rows, owners=owners)

    # The table is passed in, since a cycle would keep its arrays until a garbage collection.
    def column(table: Table, name: str) -> Floats:
        if name in values:
            return np.asarray(values[name], dtype=np.float64)
        if name in VARIABLES:
            return np.full(len(dates), np.nan)
        if name in own:
            return own[name]().astype(np.float64)
        if name in _HARMONICS:
            return _HARMONICS[name].take(day)
        if name in by_place:
            return np.asarray(by_place[name](), dtype=np.float64).take(day + owners * len(_YEAR))
        if name.startswith(PREFIX):
            return world[name]
        if "*" in name:
            return np.asarray(table.design([name])[0])
        compute = FACTORS[name].compute
        assert compute is not None
        return compute(table)

    return Table(column, len(dates), resolution)


def _steps(values: NDArray[np.intp]) -> NDArray[np.intp]:
    """Each value less the one before it; 0 for the first."""
    return np.diff(values, prepend=values[:1])


def pooled(tables: Sequence[Table]) -> Table:
    """Several stations' rows as one table."""
    sizes = [table.size for table in tables]

    def column(_: Table, name: str) -> Floats:
        if name == "member":
            return np.repeat(np.arange(len(tables), dtype=np.float64), sizes)
        return np.concatenate([table[name] for table in tables])

    return Table(column, sum(sizes), tables[0].resolution)
