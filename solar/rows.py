"""One station's rows as arrays, which is how records travel from the store to the science."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .geometry import Dates, Floats


class StationRows(NamedTuple):
    """Ascending dates, and the variables on them. One that is always missing may be left out."""

    dates: Dates
    values: dict[str, Floats]

    def column(self, name: str) -> Floats:
        """A variable's values, with NaN where it is missing."""
        return self.values[name] if name in self.values else np.full(len(self.dates), np.nan)

    def take(self, rows: slice | NDArray[np.bool_]) -> "StationRows":
        """Some of the rows."""
        return StationRows(self.dates[rows], {k: v[rows] for k, v in self.values.items()})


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
