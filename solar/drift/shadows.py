"""Finds a part of the year in which a station reads low every year, as under a shadow."""

from dataclasses import dataclass

import numpy as np

from .anomalies import Anomalies
from .dekads import PER_YEAR
from .witnesses import CLEARNESS, WEATHER

_DEPTH = -0.15  # log ratio; the witnesses' own seasonal errors seldom reach this
_LEAST_DEKADS = 4


@dataclass(frozen=True)
class Shadow:
    """A run of months, numbered from 1 to 12, and the share by which they read off."""

    first_month: int
    last_month: int
    shift: float


def find(anomalies: Anomalies) -> Shadow | None:
    """The deepest recurring dip that every witness sees. Dull weather alone would not be one."""
    heard = anomalies.heard[:CLEARNESS]
    if not heard[WEATHER:].any():
        return None
    dip = anomalies.season[:CLEARNESS][heard].max(0)
    deepest = int(dip.argmin())
    low = np.roll(dip, -deepest) < _DEPTH / 2
    after, before = int(low.argmin()), int(low[::-1].argmin())
    if dip[deepest] > _DEPTH or before + after < _LEAST_DEKADS:
        return None
    # The cycle was smoothed, which widens a dip by a dekad on each side.
    first, last = ((deepest + step) % PER_YEAR // 3 + 1 for step in (1 - before, after - 2))
    return Shadow(first, last, float(np.expm1(dip[deepest])))
