"""The window `recent_level`: the long fit, scaled to match the latest months.

A sensor's calibration and the haze wander faster than the shape of the relation does.
"""

from functools import cache

import numpy as np

from ..geometry import Floats
from .folds import YEAR

_PRIOR_DAYS = 10  # pulls a level that rests on few days back towards 1
_HALF_LIVES = 6  # older rows do not count


@cache
def _fading(half_life: float) -> Floats:
    """The weights of the rows that count, the newest last."""
    return np.exp2(np.arange(-int(_HALF_LIVES * half_life * YEAR), 0) / (half_life * YEAR))


def rows_before(end: int, half_life: float) -> slice:
    """The rows that tell the level of a fit to the rows before `end`."""
    return slice(max(end - len(_fading(half_life)), 0), end)


def levels(estimates: Floats, measured: Floats, half_life: float) -> Floats:
    """Return the factor that fits each row of estimates to the newest measurements [MJ/m²].

    half_life: the age at which a day counts half [years]
    """
    count, fading = len(measured), _fading(half_life)
    weighted = estimates * fading[len(fading) - count :]
    prior = _PRIOR_DAYS / max(count, 1) * np.vecdot(estimates, estimates) + 1e-12
    return np.asarray((weighted @ measured + prior) / (np.vecdot(weighted, estimates) + prior))
