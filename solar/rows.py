"""One station's rows as arrays, which is how records travel from the store to the science."""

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
