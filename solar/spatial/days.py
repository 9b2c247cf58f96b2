"""Days at any site: the month's mean there, and the day's departure from it at the stations."""

from dataclasses import dataclass

import numpy as np

from .. import geometry
from ..daily.intervals import NORMAL_90
from ..geometry import Dates, Floats
from ..variables import CLEAREST, DULLEST
from .kriging import Covariance, Estimate, Indices, Mask, Surface, at_same_spot, blended, closest
from .months import Means, Months, clearness, radiation

USUAL = Covariance(0.13**2, 0.025**2, 400, 4000)
"""Of a day's H/H0 around its month's."""
_LEAST_SKILL = 0.1  # the share of the days' variance that a model must explain, to be of any use
_LOOKED_AT = 24  # stations, among which the nearest that has a day is sought


@dataclass(frozen=True, eq=False)
class DailyRecord:
    """Some stations' radiation [MJ/m²] on every day of one year. Missing or doubtful is NaN."""

    stations: Indices
    """Their numbers among the places of `Months`."""
    dates: Dates
    values: Floats
    errors: Floats
    """Standard deviations, which are 0 for measurements."""
    own: Mask
    """Whether a value tells of the station's own day, and is not just filled from others."""

    @property
    def year(self) -> int:
        return int(self.dates[0].astype("datetime64[Y]").astype(int)) + 1970


@dataclass(frozen=True, eq=False)
class Days:
    """Radiation [MJ/m²] by site and day, with its 90% interval."""

    value: Floats
    lower: Floats
    upper: Floats
    km: Floats
    """The distance to the nearest station that has the day."""


def departures(months: Months, record: DailyRecord, covariance: Covariance = USUAL) -> Surface:
    """Return the surface of each day's clearness less its month's."""
    places = months.places[record.stations]
    h0 = geometry.extraterrestrial(places[:, :1], geometry.day_of_year(record.dates))
    usual = months.at_stations(record.year)[record.stations][:, geometry.month(record.dates) - 1]
    clear = clearness(record.values, h0)
    error = clearness(record.values + record.errors, h0) - clear
    # A model's days vary less than real ones, by the share of the variance that it leaves.
    skill = 1 - error**2 / covariance.variance
    skill = np.where(record.own & (skill > _LEAST_SKILL), skill, np.nan)
    measured = (error == 0).sum(axis=1) > (error > 0).sum(axis=1)
    error = error / skill**0.5
    return Surface(places, measured, (clear - usual) / skill, error, 0 * error, covariance, True)


def days(
    surface: Surface,
    record: DailyRecord,
    sites: Floats,
    means: Means,
    reach: float,
    without: Indices | None = None,
) -> Days:
    """Return the sites' days in the record's year, from its `departures` and the sites' `means`.

    The days of a month that a station within `reach` [km] has whole sum to the site's total for it.
    """
    month = geometry.month(record.dates) - 1
    h0 = geometry.extraterrestrial(sites[:, :1], geometry.day_of_year(record.dates))
    starts = np.flatnonzero(np.diff(month, prepend=-1))
    lengths = np.diff(starts, append=len(month))
    usual = clearness(means.value, np.add.reduceat(h0, starts, axis=1) / lengths)[:, month]
    departure = surface.at(sites, without)
    value = radiation(usual + departure.value, h0).clip(DULLEST * h0, CLEAREST * h0)
    sums = np.add.reduceat(value, starts, axis=1)
    whole = (means.dated_km <= reach) & (sums > 0)
    value *= np.where(whole, means.value * lengths / np.where(whole, sums, 1), 1)[:, month]
    of_month = (means.passing_variance + means.lasting_variance)[:, month]
    variance = departure.variance * h0**2 + of_month * value**2
    kriged = Estimate(np.minimum(value, CLEAREST * h0), variance)
    index, weights = at_same_spot(sites, surface.places, 1.0 * ~np.isnan(record.values), without)
    found = blended(kriged, weights, record.values[index], record.errors[index])
    margin = NORMAL_90 * found.variance**0.5
    lower = np.minimum(np.maximum(found.value - margin, DULLEST * h0), found.value)
    upper = np.maximum(np.minimum(found.value + margin, CLEAREST * h0), found.value)
    return Days(found.value, lower, upper, _nearest_km(surface, sites, without))


def _nearest_km(surface: Surface, sites: Floats, without: Indices | None) -> Floats:
    known = ~np.isnan(surface.values)
    index, km = closest(sites, surface.places, surface.known, _LOOKED_AT, np.inf, without)
    return np.asarray(np.where(known[index], km[..., None], np.inf).min(axis=1))
