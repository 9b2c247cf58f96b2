"""Monthly means at any site.

The logarithm of a station's clearness, H/H0, has four parts: its level, its seasons, each year's
anomaly and each month's. They fade with distance at different rates, and their errors last for
different times, so each is kriged apart.
"""

import calendar
from dataclasses import dataclass, replace

import numpy as np

from .. import geometry
from ..geometry import Floats
from ..variables import CLEAREST
from .kriging import (
    RADIUS,
    Covariance,
    Estimate,
    Indices,
    Mask,
    Surface,
    at_same_spot,
    blended,
    closest,
)
from .variogram import learned

_MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])

# The usual covariances, which a network's own replace as far as its stations show them.
_LEVEL = Covariance(0.11**2, 0.03**2, 900, 2500, slope=0.03)
_SEASON = Covariance(0.08**2, 0.015**2, 900, 2500, slope=0.015)
_YEAR = Covariance(0.025**2, 0.015**2, 700, 4000)
_MONTH = Covariance(0.07**2, 0.02**2, 600, 4000)
_DOUBTFUL_ERROR = 0.3  # of a day that is suspect or lies in a drift event
_LONG_TERM_YEARS = 10  # a long-term mean weighs as much as so many dated years
_UNSEEN_ERROR = 0.04  # by which years that no station saw may differ from those that one did
_TWILIGHT, _TWILIGHT_CLEARNESS = (
    0.5,
    0.4,
)  # [MJ/m²] added to H0, so that polar night has a clearness
_AROUND, _ROUNDS = 8, 6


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


@dataclass(frozen=True, eq=False)
class MonthlyRecord:
    """The stations' mean daily radiation and its errors [MJ/m²], by station, year and month.

    The first year stands for long-term means, and the second is `first_year`. Missing is NaN.
    """

    places: Floats
    first_year: int
    means: Floats
    passing_error: Floats
    """A standard deviation that is new in each month."""
    lasting_error: Floats
    """One that is common to all months."""
    measured: Floats
    doubtful: Floats
    """The shares of the days that were measured, and that are in doubt."""


@dataclass(frozen=True, eq=False)
class Means:
    """Mean daily radiation [MJ/m²] at some sites in the twelve months, and its relative errors."""

    value: Floats
    passing_variance: Floats
    lasting_variance: Floats
    dated_km: Floats
    """The distance to the nearest station that has that month in one of the years."""
    km: Floats
    """The same, or to the nearest long-term mean."""

    def totals(self, days: Floats) -> Estimate:
        """Return the totals of months of so many days, and in a 13th column the year's."""
        months = self.value * days
        year = months.sum(axis=1, keepdims=True)
        shares = months / np.maximum(year, 1e-9)
        of_year = (shares**2 * self.passing_variance).sum(axis=1)
        of_year += (shares * self.lasting_variance**0.5).sum(axis=1) ** 2
        variance = np.column_stack([self.passing_variance + self.lasting_variance, of_year])
        return Estimate(np.hstack([months, year]), variance)


class Months:
    """What a network's monthly record says about the places around it."""

    def __init__(self, record: MonthlyRecord) -> None:
        self.places, self.first_year = record.places, record.first_year
        h0 = monthly_h0(self.places)[:, None]
        self._logs = np.log(clearness(np.maximum(record.means, 0), h0))
        size = np.exp(self._logs) * (h0 + _TWILIGHT)
        self._passing, self._lasting = record.passing_error / size, record.lasting_error / size
        self._measured, self._doubtful = record.measured, record.doubtful
        everyone = np.arange(len(self.places))
        self._around, km = closest(
            self.places, self.places, everyone >= 0, _AROUND, RADIUS, everyone
        )
        correlation = _MONTH.shared(km, np.zeros(km.shape)) / _MONTH.variance
        self._odds = correlation / (1 - correlation)

        doubt = _DOUBTFUL_ERROR * self._doubtful
        weights = 1 / (_MONTH.variance / 4 + self._passing**2 + self._lasting**2 + doubt**2)
        weights[:, 0] *= _LONG_TERM_YEARS
        normals, self._regional = self._parted(self._logs, weights, undated=1)
        self._normals = normals[:, None]
        self.level, self._season = self._of_normals(normals, weights)
        # The level's share of a station's lasting error is not in its anomalies.
        self._changing = np.abs(self._lasting - self.level.model_error[:, None])
        each = [self._of_anomalies(self._slots(year, year)) for year in self.years or [0]]
        self._covariances = [learned(part) for part in zip(*each, strict=True)]

    @property
    def years(self) -> range:
        """The years from the first dated month to the last."""
        return range(self.first_year, self.first_year + self._logs.shape[1] - 1)

    def at_stations(self, year: int) -> Floats:
        """Return each station's clearness in a year's months, or else what is to be expected."""
        usual = np.where(np.isnan(self._normals[:, 0]), self._usual, self._normals[:, 0])
        if year not in self.years:
            return np.exp(usual)
        slot = self._slots(year, year).start
        logs = self._logs[:, slot]
        return np.exp(np.where(np.isnan(logs), usual + self._regional[:, slot], logs))

    def measured_share(self, first: int, last: int) -> Floats:
        """Return the share of the years' days that each station measured, beyond doubt.

        Long-term means count where they are more complete.
        """
        sound = np.nan_to_num(self._measured - self._doubtful)
        dated = sound[:, self._slots(first, last)].sum(axis=1) / (last - first + 1)
        return np.asarray(np.maximum(dated.mean(axis=1), sound[:, 0].mean(axis=1)))

    def recorded(self, first: int, last: int) -> Floats:
        """Return each station's own mean daily radiation [MJ/m²] in the months of these years."""
        return radiation(np.exp(self._own(first, last)[0]), monthly_h0(self.places))

    def means(self, sites: Floats, first: int, last: int, without: Indices | None = None) -> Means:
        """Return the sites' means over these years. `without` is as in `kriging.closest`."""
        count, slots = last - first + 1, self._slots(first, last)
        anomalies = (
            replace(surface, covariance=covariance.of_mean(count))
            for surface, covariance in zip(
                self._of_anomalies(slots), self._covariances, strict=True
            )
        )
        year, month = anomalies
        surfaces = self.level, year, self._season, month
        level, year_part, season, month_part = (surface.at(sites, without) for surface in surfaces)
        value = level.value + year_part.value + season.value + month_part.value
        value = np.minimum(value + self._centre, np.log(CLEAREST))

        known = ~np.isnan(self._logs)
        dated_km = self._nearest_km(sites, self._own(first, last)[1] > 0, without)
        nearest_km = np.minimum(dated_km, self._nearest_km(sites, known[:, 0], without))
        seen = (known | (self._regional != 0))[:, slots].sum(axis=1) / count
        nearby, _ = closest(sites, self.places, self.level.known, 1, np.inf, without)
        unseen = 1 - seen[nearby[:, 0]]
        lasting = level.variance + year_part.variance + (unseen * _UNSEEN_ERROR) ** 2
        passing = season.variance + np.maximum(
            month_part.variance, unseen * _MONTH.variance / count
        )

        logs, trust = self._own(first, last)
        index, weights = at_same_spot(sites, self.places, trust, without)
        of_record = _mean(self._lasting[:, slots]), _mean(self._passing[:, slots]) / count**0.5
        found = blended(Estimate(value, lasting), weights, logs[index], of_record[0][index])
        passing = blended(Estimate(0 * value, passing), weights, 0 * weights, of_record[1][index])[
            1
        ]
        daily = radiation(np.exp(found.value), monthly_h0(sites))
        return Means(daily, passing, found.variance, dated_km, nearest_km)

    def _slots(self, first: int, last: int) -> slice:
        return slice(*(max(year - self.first_year, 0) + 1 for year in (first, last + 1)))

    def _own(self, first: int, last: int) -> tuple[Floats, Floats]:
        """Return the stations' logarithms for those years, and the share of them that is known."""
        slots = self._slots(first, last)
        logs = np.log(_mean(np.exp(self._logs[:, slots])))
        trust = np.nansum(1 - self._doubtful[:, slots], axis=1) / (last - first + 1)
        return np.where(np.isnan(logs), self._logs[:, 0], logs), trust

    def _nearest_km(self, sites: Floats, known: Mask, without: Indices | None) -> Floats:
        patterns, month = np.unique(known, axis=1, return_inverse=True)
        found = [closest(sites, self.places, among, 1, np.inf, without)[1] for among in patterns.T]
        return np.hstack(found)[:, month]

    def _parted(self, values: Floats, weights: Floats, undated: int = 0) -> tuple[Floats, Floats]:
        """Return the stations' means along axis 1, and their neighbours' departures from theirs.

        A station that lacks some of the times is not misled by that, for its neighbours show how
        the others differed. The first `undated` times are not compared between stations.
        """
        odds = self._odds.reshape(*self._odds.shape, *[1] * (values.ndim - 1))
        known = ~np.isnan(values)
        known[:, :undated] = False
        heard = 1 + sum(odds[:, n] * known[others] for n, others in enumerate(self._around.T))
        regional: Floats = np.zeros_like(values)
        for _ in range(_ROUNDS):
            departures = np.where(known, values - _mean(values - regional, weights)[:, None], 0)
            told = sum(odds[:, n] * departures[others] for n, others in enumerate(self._around.T))
            regional = np.asarray(told / heard)
        return _mean(values - regional, weights), regional

    def _of_normals(self, normals: Floats, weights: Floats) -> tuple[Surface, Surface]:
        """Return the surfaces of the stations' levels and of their seasons."""

        def overall(values: Floats) -> Floats:
            return _mean(_mean(values, weights))[:, None]

        level, regional = self._parted(normals, np.ones(normals.shape))
        lacking = np.isnan(normals)
        season = np.where(lacking, regional + 0 * level[:, None], normals - level[:, None])
        self._usual, self._centre = level[:, None] + season, float(np.nanmedian(level))
        gaps = _SEASON.variance**0.5 * lacking.mean(axis=1, keepdims=True)
        doubt, measured = (
            overall(_DOUBTFUL_ERROR * self._doubtful),
            overall(self._measured)[:, 0] > 0.5,
        )
        of_level = Surface(
            self.places, measured, level[:, None] - self._centre, np.hypot(doubt, gaps / 2),
            overall(self._lasting), _LEVEL, is_anomaly=False,
        )  # fmt: skip
        of_season = Surface(
            self.places, measured, season, np.hypot(doubt, gaps), overall(self._passing), _SEASON,
            is_anomaly=False,
        )  # fmt: skip
        of_level, of_season = (replace(f, covariance=learned([f])) for f in (of_level, of_season))
        return of_level, of_season

    def _of_anomalies(self, slots: slice) -> tuple[Surface, Surface]:
        """Return the surfaces of some years' mean anomalies: the whole year's, and the months'."""
        own = self._logs[:, slots] - self._normals
        known = ~np.isnan(own)
        count = np.where(known.any(axis=1), known.sum(axis=1), np.nan)
        anomaly = np.log(_mean(np.exp(np.where(known, own, self._regional[:, slots])))) + 0 * count
        gaps = (own.shape[1] - count) ** 0.5 / max(own.shape[1], 1)
        doubt = _mean(_DOUBTFUL_ERROR * self._doubtful[:, slots])
        passing, changing = (
            _mean(self._passing[:, slots]) / count**0.5,
            _mean(self._changing[:, slots]),
        )
        own_error = np.hypot(doubt, gaps * _MONTH.variance**0.5)
        year, _ = self._parted(anomaly, 1 / (_MONTH.variance + own_error**2 + passing**2))
        lacking = np.isnan(count).mean(axis=1) * _MONTH.variance**0.5 / 2
        measured = _mean(_mean(self._measured[:, slots])) > 0.5
        of_year = Surface(
            self.places, measured, year[:, None], np.hypot(_mean(own_error), lacking)[:, None],
            np.hypot(_mean(changing), _mean(passing) / 12**0.5)[:, None], _YEAR, is_anomaly=True,
        )  # fmt: skip
        of_month = Surface(
            self.places, measured, anomaly - year[:, None], own_error, passing, _MONTH,
            is_anomaly=True,
        )  # fmt: skip
        return of_year, of_month


def _mean(values: Floats, weights: Floats | float = 1.0) -> Floats:
    """Return the weighted mean of the known values along axis 1, or NaN where there is none."""
    weights = np.where(np.isnan(values), 0, weights)
    total = weights.sum(axis=1)
    return np.asarray(np.nansum(values * weights, axis=1) / np.where(total > 0, total, np.nan))
