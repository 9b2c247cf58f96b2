"""The haze that is usual at a place, as Linke's turbidity factor.

The factor is the number of clean, dry atmospheres that would dim the sun's beam as much. It is
about 2 in mountain air and above 5 in the harmattan. pvlib ships a map of its monthly means.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from . import geometry
from .geometry import Floats
from .site import Site

_CLEAN = 3.5  # formulas for a clean sky hold up to this turbidity
_DIMMING = 0.001  # of a clear day's radiation, for each unit beyond that and each mm of water
_HUMID = 50.0  # mm of precipitable water, as in the wet tropics


@lru_cache(maxsize=4096)
def look_up(latitude: float, longitude: float) -> tuple[float, ...]:
    """Return the twelve months' turbidity from pvlib's map. The first call takes about a second."""
    import pandas as pd
    from pvlib.clearsky import lookup_linke_turbidity

    months = pd.DatetimeIndex(np.arange("2001-01", "2002-01", dtype="datetime64[M]"))
    return tuple(lookup_linke_turbidity(months, latitude, longitude, interp_turbidity=False))


def _months_to_days() -> Floats:
    """Return the matrix that smooths twelve months, as the map is noisy, and interpolates days."""
    month = np.eye(12)
    smoothed = (2 * month + np.roll(month, 1, 0) + np.roll(month, -1, 0)) / 4
    days = np.arange(1, 367)
    return np.array([np.interp(days, geometry.MEAN_DAYS, row, period=365) for row in smoothed])


_TO_DAYS = _months_to_days()


def by_day_of_year(sites: Sequence[Site | None]) -> Floats:
    """Return a row of 366 turbidities for each site, which is NaN where no longitude is known."""
    rows = np.full((len(sites), 366), np.nan)
    for row, site in zip(rows, sites, strict=True):
        if site and site.longitude is not None:
            row[:] = (site.turbidity or look_up(site.latitude, site.longitude)) @ _TO_DAYS
    return rows


def transmitted(turbidity: Floats, water: Floats | float = _HUMID) -> Floats:
    """Return the share of a clean sky's radiation that the haze lets through; 1 if it is unknown.

    Haze dims more in moist air, in which its particles swell.

    water: precipitable water [mm]
    """
    return np.asarray(1 - _DIMMING * np.fmax(turbidity - _CLEAN, 0) * water)
