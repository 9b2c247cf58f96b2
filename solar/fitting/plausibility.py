"""Whether a fit makes physical sense. One that does not is stored, but never made champion."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ..daily.model import Model
from ..daily.table import Mask, Table
from ..geometry import Floats

_MOST_OUTSIDE = 0.05
_DRIVERS = (
    ("sunshine", "s", "more sunshine"),
    ("cloud_cover", "sqrt_clear", "less cloud"),
    ("temp_min", "temp_range", "a wider temperature range"),
)


@lru_cache(maxsize=512)
def _driver(model: Model) -> tuple[str, str] | None:
    """The column with which a model's clearness must rise, and that in words."""
    return next(((column, words) for name, column, words in _DRIVERS if name in model.inputs), None)


def objections(models: Sequence[Model], estimates: Floats, table: Table) -> list[str | None]:
    """Return what is implausible about each model's unclipped estimates [MJ/m²], or None."""
    h0, daily = table["h0"], table.resolution == "daily"
    outside = (estimates < 0) | (estimates > h0)
    anomalies: dict[str, Floats] = {}

    def objection(model: Model, values: Floats, impossible: Mask) -> str | None:
        # In means over months or years the season outweighs the sky, so either sign can be real.
        if daily and (driver := _driver(model)):
            column, cause = driver
            if column not in anomalies:
                anomalies[column] = (table[column] - table[column].sum() / table.size) / h0
            if values.dot(anomalies[column]) <= 0:
                return f"its clearness does not rise with {cause}"
        if (share := int(np.count_nonzero(impossible)) / table.size) > _MOST_OUTSIDE:
            return f"its estimates leave the range from 0 to H0 on {share:.0%} of the rows"
        return None

    return list(map(objection, models, estimates, outside))
