"""The window `recent_level`: a wide model's long fit, scaled to match the latest months."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ..geometry import Floats
from .folds import YEAR

_PRIOR = 2000.0  # (MJ/m²)², or ten usual days: it pulls a level that rests on little towards 1
_HALF_LIVES = 4  # older rows do not count


def fading(ages: ArrayLike, half_life: float) -> Floats:
    """Return the weight of rows that so many rows have followed. The half-life is in years."""
    return np.exp2(-np.asarray(ages, np.float64) / (half_life * YEAR))


@lru_cache(maxsize=16)
def _newest_last(rows: int, half_life: float) -> Floats:
    return fading(np.arange(rows)[::-1], half_life)


def rows_before(end: int, half_life: float) -> slice:
    """Return the rows that tell the level of a fit to the rows before `end`."""
    return slice(max(end - int(_HALF_LIVES * half_life * YEAR), 0), end)


def sums(estimates: Floats, measured: Floats, half_life: float) -> Floats:
    """Return the faded Σ estimate² and Σ estimate × measured [(MJ/m²)²], for each row."""
    weighted = estimates * _newest_last(len(measured), half_life)
    return np.column_stack([np.vecdot(weighted, estimates), weighted @ measured])


def factors(sums: Floats) -> Floats:
    """Return the factor that fits the estimates to the measurements, for each row of `sums`."""
    return np.asarray((sums[:, 1] + _PRIOR) / (sums[:, 0] + _PRIOR))
