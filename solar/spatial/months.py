"""Takes the stations' monthly means apart, into surfaces that can be kriged.

The logarithm of a station's clearness has four parts: its level, its seasons, each year's anomaly
and each month's. They fade with distance at different rates, and their errors last for different
times.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..geometry import Floats
from .clearness import clearness, monthly_h0
from .kriging import RADIUS, Covariance, Mask, Surface, closest
from .variogram import learned

# The usual covariances, which a network's own replace as far as its stations show them.
_LEVEL = Covariance(0.11**2, 0.03**2, 900, 1500, slope=3e-5)
_SEASON = Covariance(0.08**2, 0.015**2, 900, 2500, slope=1.5e-5)
_YEAR = Covariance(0.025**2, 0.015**2, 700, 4000)
MONTH = Covariance(0.07**2, 0.02**2, 600, 4000)
_REGIONAL = 0.05**2  # the variance of a whole region's level, or season, around the network's
_DOUBTFUL_ERROR = 0.3  # of a day that is suspect or lies in a drift event
_MOST_DOUBTFUL = 0.25  # a month with more such days counts only if its station has no better one
_LONG_TERM_YEARS = 10  # a long-term mean weighs as much as so many dated years
_AROUND, _ROUNDS = 8, 6  # the neighbours and the rounds of `Months._parted`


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
class StationMeans:
    """What the stations themselves have for some years, by station and calendar month."""

    logs: Floats
    """The logarithm of the mean clearness, or else of the long-term mean."""
    passing: Floats
    lasting: Floats
    """Its errors."""
    trust: Floats
    """The share of the days that are known beyond doubt."""
    measured: Floats
    """The share that were measured beyond doubt, in those of the years that the network has."""
    unseen: Floats
    """The share of the years in which neither the station nor a neighbour has the month."""
    dated: Mask
    """Whether the station has the month in one of the years."""
    covered: Mask
    """The same, or whether it lies in a gap of the record, or has a long-term mean."""


class Months:
    """A network's monthly record, with its `level` and its `season` as surfaces."""

    def __init__(self, record: MonthlyRecord) -> None:
        self.places = record.places
        self.years = range(record.first_year, record.first_year + record.means.shape[1] - 1)
        self._held, sound = ~np.isnan(record.means), record.doubtful <= _MOST_DOUBTFUL
        used = np.where(sound | ~sound.any(axis=(1, 2), keepdims=True), 1, np.nan)
        means, h0 = used * record.means.clip(0), monthly_h0(self.places)[:, None]
        self._logs = np.log(clearness(means, h0))
        self._passing = clearness(means + record.passing_error, h0) / np.exp(self._logs) - 1
        self._lasting = clearness(means + record.lasting_error, h0) / np.exp(self._logs) - 1
        self._doubtful = used * record.doubtful
        self._measured = used * (record.measured - record.doubtful)

        each = np.arange(len(self.places))
        self._around, km = closest(self.places, self.places, each >= 0, _AROUND, RADIUS, each)
        correlation = MONTH.shared(km, np.zeros(km.shape)) / MONTH.variance
        self._odds = correlation / (1 - correlation)

        errors = self._passing**2 + self._lasting**2 + (_DOUBTFUL_ERROR * self._doubtful) ** 2
        weights = 1 / (MONTH.variance / 4 + errors)
        weights[:, 0] *= _LONG_TERM_YEARS
        normals, self._regional = self._parted(self._logs, weights, undated=1)
        levels, regional = self._parted(normals, np.ones(normals.shape))
        self._normals = np.where(np.isnan(normals), levels[:, None] + regional, normals)
        self.usual_level, self.level, self.season = self._of_normals(
            levels[:, None], np.isnan(normals).mean(axis=1, keepdims=True), weights
        )
        yearly = [self._of_anomalies(self._slots(year, year)) for year in self.years or [0]]
        self._covariances = [learned(surfaces) for surfaces in zip(*yearly, strict=True)]

    def anomalies(self, first: int, last: int) -> list[Surface]:
        """Return the surfaces of these years' mean anomalies: the whole year's, and the months'."""
        surfaces = zip(self._of_anomalies(self._slots(first, last)), self._covariances, strict=True)
        return [replace(one, covariance=own.of_mean(last - first + 1)) for one, own in surfaces]

    def expected(self, year: int) -> Floats:
        """Return each station's clearness in a year's months, or else what is to be expected."""
        if year not in self.years:
            return np.exp(self._normals)
        slot = self._slots(year, year).start
        logs = self._logs[:, slot]
        return np.exp(np.where(np.isnan(logs), self._normals + self._regional[:, slot], logs))

    def over(self, first: int, last: int) -> StationMeans:
        """Return the stations' own means over these years."""
        count, slots = last - first + 1, self._slots(first, last)
        logs = np.log(_mean(np.exp(self._logs[:, slots])))
        measured = np.nan_to_num(self._measured[:, slots])
        seen = ~np.isnan(self._logs) | (self._regional != 0)
        dated = self._held[:, 1:].reshape(len(self.places), -1)
        within = np.maximum.accumulate(dated, 1) & np.maximum.accumulate(dated[:, ::-1], 1)[:, ::-1]
        within = np.hstack([self._held[:, :1], within.reshape(self._held[:, 1:].shape)])
        return StationMeans(
            logs=np.where(np.isnan(logs), self._logs[:, 0], logs),
            passing=_mean(self._passing[:, slots]) / count**0.5,
            lasting=_mean(self._lasting[:, slots]),
            trust=np.nansum(1 - self._doubtful[:, slots], axis=1) / count,
            measured=np.fmax(
                measured.sum(axis=1) / max(measured.shape[1], 1), self._measured[:, 0]
            ),
            unseen=1 - seen[:, slots].sum(axis=1) / count,
            dated=np.asarray(self._held[:, slots].any(axis=1)),
            covered=within[:, slots].any(axis=1) | within[:, 0],
        )

    def _slots(self, first: int, last: int) -> slice:
        return slice(*(max(year - self.years.start, 0) + 1 for year in (first, last + 1)))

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

    def _of_normals(
        self, levels: Floats, lacking: Floats, weights: Floats
    ) -> tuple[float, Surface, Surface]:
        """Return the network's usual level, and the surfaces of the levels and of the seasons.

        `lacking` is the share of the calendar months that each station never has.
        """

        def overall(values: Floats) -> Floats:
            return _mean(_mean(values, weights))[:, None]

        measured, doubt = (
            overall(self._measured)[:, 0] > 0.5,
            _DOUBTFUL_ERROR * overall(self._doubtful),
        )
        usual = float(np.median(levels[measured] if measured.any() else levels))
        # Few pyranometers tell little of the usual level, and none leave it to the neighbours.
        regional = _REGIONAL + _LEVEL.sill / (measured.sum() + 0.01)
        gaps = _SEASON.variance**0.5 * lacking
        parts = (
            (levels - usual, np.hypot(doubt, gaps / 2), overall(self._lasting), _LEVEL),
            (self._normals - levels, np.hypot(doubt, gaps), overall(self._passing), _SEASON),
        )
        surfaces = (Surface(self.places, measured, *part, regional) for part in parts)
        level, season = (replace(one, covariance=learned([one])) for one in surfaces)
        return usual, level, season

    def _of_anomalies(self, slots: slice) -> tuple[Surface, Surface]:
        """Return what `anomalies` does, but with the usual covariances."""
        own = self._logs[:, slots] - self._normals[:, None]
        known = ~np.isnan(own)
        count = np.where(known.any(axis=1), known.sum(axis=1), np.nan)
        anomaly = np.log(_mean(np.exp(np.where(known, own, self._regional[:, slots]))))
        anomaly[np.isnan(count)] = np.nan
        gaps = (MONTH.variance * (own.shape[1] - count)) ** 0.5 / max(own.shape[1], 1)
        own_error = np.hypot(_DOUBTFUL_ERROR * _mean(self._doubtful[:, slots]), gaps)
        passing = _mean(self._passing[:, slots]) / count**0.5
        # The part of a lasting error that is in the station's level is not in its anomalies.
        lasting = _mean(np.abs(self._lasting[:, slots] - self.level.model_error[:, None]))
        year = self._parted(anomaly, 1 / (MONTH.variance + own_error**2 + passing**2))[0][:, None]
        lacking = np.isnan(count).mean(axis=1) * MONTH.variance**0.5 / 2
        measured = _mean(_mean(self._measured[:, slots])) > 0.5
        of_year = np.hypot([_mean(own_error), _mean(lasting)], [lacking, _mean(passing) / 12**0.5])
        return (
            Surface(self.places, measured, year, of_year[0, :, None], of_year[1, :, None], _YEAR),
            Surface(self.places, measured, anomaly - year, own_error, passing, MONTH),
        )


def _mean(values: Floats, weights: Floats | float = 1.0) -> Floats:
    """Return the weighted mean of the known values along axis 1, or NaN where there is none."""
    weights = np.where(np.isnan(values), 0, weights)
    total = weights.sum(axis=1)
    return np.asarray(np.nansum(values * weights, axis=1) / np.where(total > 0, total, np.nan))
