"""Hours of temperature and humidity from a day's values, and hours put on another clock."""

import numpy as np

from .. import geometry
from ..evapotranspiration import dew_point_of, saturation_pressure
from ..geometry import Dates, Floats
from .sun_path import ratio

_WARMEST = 14.5  # h, true solar time
_SEA_LEVEL = 1013.25  # hPa


def temperature(time: Floats, dates: Dates, latitude: float, low: Floats, high: Floats) -> Floats:
    """Return the temperature on half cosines between each day's minimum at sunrise and its maximum.

    time: true solar time, in hours from the start of the first of the consecutive `dates`
    """
    sunrise = np.clip(12 - geometry.day_length(latitude, geometry.day_of_year(dates)) / 2, 2, 9)
    start = 24.0 * np.arange(len(dates))
    knots = np.column_stack([start + sunrise, start + _WARMEST]).ravel()
    values = np.column_stack([low, high]).ravel()
    known = np.isfinite(values)
    if not known.any():
        return np.full(len(time), np.nan)
    place = np.interp(time, knots[known], np.arange(known.sum()))
    eased = np.floor(place) + (1 - np.cos(np.pi * (place % 1))) / 2
    return _on_known_days(time, low + high, np.interp(eased, np.arange(known.sum()), values[known]))


def through_noons(time: Floats, means: Floats) -> Floats:
    """Return a straight line through each day's mean at noon, at times as for `temperature`."""
    known = np.isfinite(means)
    if not known.any():
        return np.full(len(time), np.nan)
    return _on_known_days(
        time, means, np.interp(time, 24.0 * np.flatnonzero(known) + 12, means[known])
    )


def _on_known_days(time: Floats, days: Floats, values: Floats) -> Floats:
    """Keep the values of the known days, whose ends by the clock may lie hours from the sun's."""
    near = ((time + np.array([[-3], [3]])) // 24).astype(int)
    return np.where(np.isfinite(days[near]).any(axis=0), values, np.nan)


def dew_point(air: Floats, humidity: Floats) -> Floats:
    """Return the dew point [°C] of air at a temperature [°C] and a relative humidity [%]."""
    return dew_point_of(saturation_pressure(air) * humidity.clip(1, 100) / 100)


def humidity(air: Floats, dew: Floats) -> Floats:
    """Return the relative humidity [%] of air at a temperature and a dew point [°C]."""
    return np.asarray(100 * saturation_pressure(np.minimum(dew, air)) / saturation_pressure(air))


def pressure_at(altitude: float, measured: Floats, measured_at: float) -> Floats:
    """Return the pressure [hPa] at an altitude, from a record made at another [m].

    Some agencies give pressure at sea level. The record is taken to be at whichever suits it.
    """
    here, there = (_SEA_LEVEL * (1 - 2.25577e-5 * z) ** 5.25588 for z in (altitude, measured_at))
    usual = np.nanmean(measured) if np.isfinite(measured).any() else there
    return np.asarray(measured * here / min((there, _SEA_LEVEL), key=lambda p: abs(p - usual)))


def on_clock(wanted: Dates, ends: Dates, values: Floats) -> Floats:
    """Return the hours that end at `wanted`, from the parts of those that overlap them."""
    if not len(ends):
        return np.full(len(wanted), np.nan)
    given, asked = (
        stamps.astype("datetime64[s]").astype(np.int64) / 3600 for stamps in (ends, wanted)
    )
    after = given.searchsorted(asked)
    sides = np.array([after - 1, after])
    inside = sides.clip(0, len(given) - 1)
    overlap = np.maximum(1 - np.abs(given[inside] - asked), 0) * (sides == inside)
    overlap *= np.isfinite(values[inside])
    covered = overlap.sum(axis=0)
    summed = (overlap * np.nan_to_num(values[inside])).sum(axis=0)
    return np.where(covered >= 0.5, ratio(summed, covered), np.nan)
