"""Whether a fit makes physical sense. One that does not is stored, but never made champion."""

import numpy as np

from .geometry import Floats
from .model import Model
from .table import Table

_MOST_OUTSIDE = 0.05
_DRIVERS = (
    ("sunshine", "s", "more sunshine"),
    ("cloud_cover", "sqrt_clear", "less cloud"),
    ("temp_min", "temp_range", "a wider temperature range"),
)


def objections(model: Model, estimates: Floats, table: Table) -> list[str | None]:
    """For each row of unclipped estimates by models with these inputs, what is wrong, or None."""
    h0 = table["h0"]
    outside = np.count_nonzero((estimates < 0) | (estimates > h0), axis=1) / table.size
    faults: list[str | None] = [
        f"its estimates leave the range from 0 to H0 on {share:.0%} of the rows"
        if share > _MOST_OUTSIDE
        else None
        for share in outside.tolist()
    ]
    driver = next((entry for entry in _DRIVERS if entry[0] in model.inputs), None)
    # In means over months or years the season outweighs the sky, so either sign can be real.
    if driver and table.resolution == "daily":
        _, column, cause = driver
        trend = estimates @ ((table[column] - table[column].mean()) / h0)
        for index in np.flatnonzero(trend <= 0):
            faults[index] = f"its clearness does not rise with {cause}"
    return faults
