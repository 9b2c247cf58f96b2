"""One station's rows as arrays, which is how records travel from the store to the science."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

import numpy as np
from numpy.typing import NDArray

from .geometry import Dates, Floats

_ROWS_AT_ONCE = 6000  # more would not stay in the processor's cache


@dataclass(frozen=True, eq=False)
class StationRows:
    """Ascending dates, and the variables on them. One that is always missing may be left out."""

    dates: Dates
    values: dict[str, Floats]

    def column(self, name: str) -> Floats:
        """Return a variable's values, with NaN where it is missing."""
        return self.values[name] if name in self.values else np.full(len(self.dates), np.nan)

    def take(self, rows: slice | NDArray[np.bool_]) -> Self:
        """Return some of the rows."""
        values = {name: column[rows] for name, column in self.values.items()}
        return replace(self, dates=self.dates[rows], values=values)

    def between(self, first: date, last: date) -> Self:
        """Return the rows from the first day to the last, inclusive."""
        return self.take(
            slice(*self.dates.searchsorted([np.datetime64(first), np.datetime64(last) + 1]))
        )


def selected(rows: NDArray[np.bool_]) -> slice | NDArray[np.intp]:
    """The positions of the true rows: as a slice, which copies nothing, if they are unbroken."""
    (index,) = rows.nonzero()
    unbroken = len(index) and index[-1] - index[0] + 1 == len(index)
    return slice(index[0], index[-1] + 1) if unbroken else index


def joined(parts: Sequence[StationRows]) -> StationRows:
    """Several stations' rows, one station after another."""
    if len(parts) == 1:
        return parts[0]
    names = dict.fromkeys(name for part in parts for name in part.values)
    return StationRows(
        np.concatenate([np.empty(0, "datetime64[D]"), *(part.dates for part in parts)]),
        {name: np.concatenate([part.column(name) for part in parts]) for name in names},
    )


def owners_of(lengths: Sequence[int]) -> NDArray[np.intp]:
    """Return, for stations' rows that were joined, the number of the station that owns each."""
    return np.repeat(np.arange(len(lengths)), lengths)


def stacks(lengths: Sequence[int]) -> Iterator[slice]:
    """Cut stations with these numbers of rows into runs that are quickest to work out as one."""
    start = rows = 0
    for position, length in enumerate(lengths):
        if rows and rows + length > _ROWS_AT_ONCE:
            yield slice(start, position)
            start, rows = position, 0
        rows += length
    if lengths:
        yield slice(start, len(lengths))
