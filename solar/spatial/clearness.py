"""Clearness, H/H0, which is what is kriged, in a form that lasts through polar night."""

import calendar

import numpy as np

from .. import geometry
from ..geometry import Floats

_MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_TWILIGHT = 0.5  # MJ/m² that are added to H0
_TWILIGHT_CLEARNESS = 0.4


def clearness(radiation: Floats, h0: Floats) -> Floats:
    """Return H/H0, which tends to a usual value as polar night comes."""
    return (radiation + _TWILIGHT * _TWILIGHT_CLEARNESS) / (h0 + _TWILIGHT)


def radiation(clear: Floats, h0: Floats) -> Floats:
    """Return the radiation [MJ/m²] that has this `clearness`."""
    return np.maximum(clear * (h0 + _TWILIGHT) - _TWILIGHT * _TWILIGHT_CLEARNESS, 0)


def month_days(first: int, last: int) -> Floats:
    """Return the twelve months' mean lengths in these years."""
    leap_share = calendar.leapdays(first, last + 1) / (last - first + 1)
    return np.asarray(_MONTH_DAYS + leap_share * (np.arange(12) == 1))


def monthly_h0(places: Floats) -> Floats:
    """Return each place's mean daily H0 [MJ/m²] in the twelve months."""
    latitudes, index = np.unique(places[:, 0], return_inverse=True)
    days = geometry.extraterrestrial(latitudes[:, None], np.arange(1, 366))
    sums = np.add.reduceat(days, _MONTH_DAYS.cumsum() - _MONTH_DAYS, axis=1)
    return np.asarray(sums / _MONTH_DAYS)[index]
