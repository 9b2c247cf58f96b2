"""The hours of a station's days: their UTC stamps, and where the sun stands during each.

An hour belongs to the true solar date of its middle. So daylight is never cut in two, wherever
the station lies, and every hour belongs to exactly one day.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from .. import geometry
from ..geometry import Dates, Floats

Mask = NDArray[np.bool_]

STEPS = 6
"""Instants at which the sunlit part of an hour is sampled."""

_HOUR = np.timedelta64(3600, "s")
_SAME_HOUR = np.timedelta64(300, "s")  # agencies' equations of time differ by a minute or so
_NEGLIGIBLE = 0.01  # share of H0 below which blank hours count as dark
_LONGEST_GAP = 2  # hours
_FROM_NOON = np.arange(-11, 14)
"""A day's hours, from the last to end by noon. Only the first and last may be another day's."""


@dataclass(frozen=True)
class Hours:
    """Hours in order of time, grouped into days."""

    latitude: float
    dates: Dates
    day: NDArray[np.intp]
    """For each hour, the position of its day in `dates`."""
    ends: Dates
    """The end of each hour, in UTC."""
    time: Floats
    """True solar time at the middle of each hour [h]."""

    @cached_property
    def day_of_year(self) -> NDArray[np.int64]:
        return geometry.day_of_year(self.dates)[self.day]

    @cached_property
    def day_length(self) -> Floats:
        return geometry.day_length(self.latitude, geometry.day_of_year(self.dates))[self.day]

    @cached_property
    def sunlit(self) -> tuple[Floats, Floats]:
        """`STEPS` solar times [h] over each hour's sunlit part, and that part's length [h]."""
        reach = np.where(self.day_length < 24, self.day_length / 2, np.inf)
        start, end = (np.clip(self.time + half, 12 - reach, 12 + reach) for half in (-0.5, 0.5))
        return start[:, None] + np.outer(end - start, (np.arange(STEPS) + 0.5) / STEPS), end - start

    @cached_property
    def extraterrestrial(self) -> Floats:
        """Each hour's H0 [MJ/m²]."""
        return geometry.extraterrestrial_between(
            self.latitude, self.day_of_year, self.time - 0.5, self.time + 0.5
        )

    @property
    def daylight(self) -> Mask:
        """Whether the sun is up at the middle of each hour."""
        return np.abs(self.time - 12) < self.day_length / 2

    def sum(self, values: Floats | Mask) -> Floats:
        """Each day's sum of an hourly quantity."""
        return np.bincount(self.day, values, len(self.dates)).astype(np.float64)

    def shares(self, weights: Floats) -> Floats:
        """The weights scaled to sum to 1 over each day; 0 on a day that has none."""
        total = self.sum(weights)[self.day]
        return np.asarray(weights / np.where(total == 0, 1, total))

    def clearness(self, totals: Floats) -> Floats:
        """H/H0 of each day, from 0 to 1."""
        h0 = geometry.extraterrestrial(self.latitude, geometry.day_of_year(self.dates))
        return np.clip(totals / np.maximum(h0, 1e-3), 0, 1)

    def only(self, keep: Mask) -> Self:
        """The hours that `keep` selects, with `dates` unchanged."""
        return replace(self, day=self.day[keep], ends=self.ends[keep], time=self.time[keep])

    def pick(self, stamps: Dates, values: Floats) -> Floats:
        """For each hour, the value with its stamp, or NaN. The stamps are sorted."""
        if not len(stamps):
            return np.full(len(self.ends), np.nan)
        nearest = _nearest(stamps, self.ends)
        return np.where(stamps[nearest] == self.ends, values[nearest], np.nan)


def hours_of(latitude: float, longitude: float, dates: Dates, stamps: Dates | None = None) -> Hours:
    """Return the hours of some solar days, on the clock that the station's own hours keep.

    With no stamps, hours are whole UTC hours. A day usually has 24; where an hour's middle lies
    within seconds of solar midnight, it can have 23 or 25.

    latitude, longitude: [° north] and [° east]
    dates: the solar dates, sorted and distinct
    stamps: the ends of the station's stored hours, in UTC
    """
    dates = dates.astype("datetime64[D]")
    ends, time, mine = _around_noon(longitude, dates, stamps, _FROM_NOON)
    return Hours(latitude, dates, np.nonzero(mine)[0], ends[mine], time[mine])


def count_hours(longitude: float, dates: Dates, stamps: Dates | None = None) -> NDArray[np.intp]:
    """Return how many hours `hours_of` gives each day, without working out all of them."""
    *_, mine = _around_noon(longitude, dates.astype("datetime64[D]"), stamps, _FROM_NOON[[0, -1]])
    return np.asarray(len(_FROM_NOON) - (~mine).sum(axis=1))


def _around_noon(
    longitude: float, dates: Dates, stamps: Dates | None, steps: NDArray[np.int64]
) -> tuple[Dates, Floats, Mask]:
    """Return a row a day of these hours' ends, their solar times, and whether they are its own."""
    noon = _solar_noon(dates, longitude)
    if stamps is None or not len(stamps):
        ends = noon.astype("datetime64[h]")[:, None] + _HOUR * steps
    else:
        stamps = stamps.astype("datetime64[s]")
        ends = _end_near(noon, stamps, longitude)[:, None] + _HOUR * steps
        stored = stamps[_nearest(stamps, ends)]
        ends = np.where(np.abs(stored - ends) <= _SAME_HOUR, stored, ends)
    solar_date, time = geometry.true_solar_time(ends - _HOUR // 2, longitude)
    return ends, time, solar_date == dates[:, None]


def solar_dates(stamps: Dates, longitude: float) -> Dates:
    """The distinct days to which hours with these ends belong."""
    return np.unique(geometry.true_solar_time(stamps - _HOUR // 2, longitude)[0])


def _solar_noon(dates: Dates, longitude: float) -> Dates:
    minutes = 720 - 4 * longitude - geometry.equation_of_time(geometry.day_of_year(dates))
    return np.asarray(dates + np.rint(minutes).astype("timedelta64[m]"), dtype="datetime64[s]")


def _end_near(noon: Dates, stamps: Dates, longitude: float) -> Dates:
    """The end of an hour near each noon, in true solar time if the stamps follow the sun."""
    anchor = stamps[_nearest(stamps, noon)]
    _, time = geometry.true_solar_time(anchor, longitude)
    minutes_wander = len(np.unique(stamps.astype(np.int64) % 3600)) > 3
    follows_sun = minutes_wander & (np.abs(time - np.rint(time)) * 3600 <= _SAME_HOUR.astype(int))
    return np.where(follows_sun, noon, anchor + (noon - anchor) // _HOUR * _HOUR)


def _nearest(stamps: Dates, wanted: Dates) -> NDArray[np.intp]:
    after = np.searchsorted(stamps, wanted).clip(max=len(stamps) - 1)
    before = np.maximum(after - 1, 0)
    return np.where(wanted - stamps[before] < stamps[after] - wanted, before, after)


def daily_totals(hours: Hours, measured: Floats, *, bridge_gaps: bool = False) -> Floats:
    """Return each day's total of its measured hours [MJ/m²], or NaN if daylight is missing.

    With `bridge_gaps`, up to two missing hours in a day are interpolated in clearness.
    """
    h0, known = hours.extraterrestrial, np.isfinite(measured)
    values = np.where(known, np.maximum(measured, 0), 0)
    complete = hours.sum(h0 * ~known) <= _NEGLIGIBLE * hours.sum(h0)
    sound, gap = known & hours.daylight & (h0 > 0), ~known & hours.daylight
    if bridge_gaps and sound.any():
        # Days are set far apart, so that a gap at dawn follows its own morning.
        place = 1e6 * hours.day + hours.time
        clearness = np.interp(place, place[sound], np.minimum(values[sound] / h0[sound], 1))
        values = np.where(gap, clearness * h0, values)
        complete |= hours.sum(gap) <= np.minimum(_LONGEST_GAP, hours.sum(sound) / 3)
    return np.where(complete & (hours.sum(known) > 0), hours.sum(values), np.nan)
