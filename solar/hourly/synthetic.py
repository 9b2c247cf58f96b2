"""Synthetic hours from a day's radiation, and synthetic days from a month's.

Smooth hours are never wholly clear or wholly overcast, so they misjudge the direct beam. Here each
hour's clearness wanders between an overcast floor and a clear ceiling, and the day's level is set
so that the hours add up to it. The wandering follows from the date and the latitude alone, so a
day's hours are the same whenever, and with whatever other days, they are asked for.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .. import geometry
from ..geometry import Dates, Floats
from . import hourly_shapes
from .diffuse import logistic
from .solar_day import Mask
from .sun_path import SunPath, ratio

# `benchmarks/components.py` compares the hours that these give with measured ones.
_CLEAR, _FLOOR = 0.8, 0.2  # the ceiling's share of `SunPath.reference`, and the floor's of the mean
_HOURLY_SPREAD, _DAILY_SPREAD = 1.4, 1.3  # of the log odds between floor and ceiling
_PERSISTENCE = 0.7  # the correlation of adjacent hours
_LOW_SUN = 0.8  # fall of the log odds with the logarithm of the air mass


def shift_to(wanted: Floats, reached: Callable[[Floats], Floats]) -> Floats:
    """Return the shifts of log odds at which a rising function reaches each wanted value."""
    shift, step = np.zeros(len(wanted)), 8.0
    while step > 1e-4:
        shift += np.where(reached(shift) < wanted, step, -step)
        step /= 2
    return shift


def _uniform(keys: NDArray[np.int64], latitude: float) -> Floats:
    """Return a number between 0 and 1 for each key, by SplitMix64's mixing function."""
    bits = (keys + (round(1e4 * latitude) << 32)).view(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return np.asarray(((bits >> np.uint64(12)) + 0.5) / 2.0**52)


def _wandering(dates: Dates, latitude: float) -> Floats:
    """Return a standard normal autoregression over the 24 hours of each day."""
    keys = 48 * dates.astype("datetime64[D]").view(np.int64)[:, None] + np.arange(48)
    radius, angle = np.hsplit(_uniform(keys, latitude), 2)
    noise = np.sqrt(-2 * np.log(radius)) * np.cos(2 * np.pi * angle)
    for hour in range(1, 24):
        noise[:, hour] *= np.sqrt(1 - _PERSISTENCE**2)
        noise[:, hour] += _PERSISTENCE * noise[:, hour - 1]
    return np.asarray(noise)


def _between_floor_and_ceiling(
    reference: Floats, odds: Floats, group: NDArray[np.intp], totals: Floats
) -> Floats:
    """Share each group's total among its members, whose log odds of a clear sky differ as given."""

    def summed(values: Floats) -> Floats:
        return np.bincount(group, values, len(totals)).astype(np.float64)

    mean = ratio(totals, summed(reference))[group]
    floor = _FLOOR * mean * reference
    room = np.maximum(_CLEAR, mean + 0.03) * reference - floor

    def made(shift: Floats) -> Floats:
        return floor + room * logistic(odds + shift[group])

    values = made(shift_to(totals, lambda shift: summed(made(shift))))
    return values * ratio(totals, summed(values))[group]


def hours_for(sun: SunPath, totals: Floats, wanted: Mask) -> Floats:
    """Share each day's total [MJ/m²] among its wanted hours. The others get zero."""
    hours, weights = sun.hours, np.zeros(len(wanted))
    lit = wanted & (sun.h0 > 0)
    day, slot = hours.day[lit], hours.time[lit].astype(int) % 24
    odds = _HOURLY_SPREAD * _wandering(hours.dates, hours.latitude)[day, slot]
    odds -= _LOW_SUN * np.log(sun.air_mass[lit])
    weights[lit] = _between_floor_and_ceiling(sun.reference[lit], odds, day, totals)
    values = np.zeros(len(wanted))
    values[wanted] = hourly_shapes.split(hours.only(wanted), weights[wanted], totals)
    return values


def days_for(sun: SunPath, means: Floats) -> Floats:
    """Return the days of whole months [MJ/m²], given for each day its month's mean."""
    dates = sun.hours.dates
    _, month = np.unique(dates.astype("datetime64[M]"), return_inverse=True)
    # Steps of the golden ratio cover the distribution evenly, however few the days.
    chance = (geometry.day_of_year(dates) * 0.6180339887 % 1).clip(0.02, 0.98)
    odds = _DAILY_SPREAD / 1.7 * np.log(chance / (1 - chance))
    reference = np.maximum(sun.hours.sum(sun.reference), 1e-6)
    totals = np.bincount(month, means).astype(np.float64)
    return _between_floor_and_ceiling(reference, odds, month, totals)
