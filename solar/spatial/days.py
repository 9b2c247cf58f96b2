"""Days at any site: the month's mean there, and the day's departure from it at the stations."""

from dataclasses import dataclass, replace

import numpy as np

from .. import geometry
from ..daily.intervals import NORMAL_90
from ..geometry import Dates, Floats
from ..variables import CLEAREST, DULLEST
from .clearness import clearness, radiation
from .kriging import (
    SHARED,
    Covariance,
    Estimate,
    Indices,
    Mask,
    Surface,
    at_same_spot,
    blended,
    closest,
)
from .means import SiteMeans
from .months import Months

USUAL = Covariance(0.13**2, 0.025**2, 400, 4000)
"""Of a day's H/H0 around its month's."""
_LEAST_SKILL = 0.1  # the share of the days' variance that a model must explain, to be of any use
_DRIFTING_ERROR = 0.05  # of H/H0, once a drifting month is scaled to the expected level
_FEWEST_DRIFTING, _MOST_DRIFT = 20, 0.5  # the days that show that scale, and its greatest logarithm
_LOOKED_AT = 24  # stations, among which the nearest that has a day is sought


@dataclass(frozen=True, eq=False)
class DailyRecord:
    """Some stations' radiation [MJ/m²] on every day of one year. Missing or suspect is NaN."""

    stations: Indices
    """Their numbers among the places of `Months`."""
    dates: Dates
    values: Floats
    errors: Floats
    """Standard deviations, which are 0 for measurements."""
    own: Mask
    """Whether a value tells of the station's own day, and is not just filled from others."""
    drifting: Mask
    """Whether a value's level is in doubt, so that it only tells a bright day from a dull one."""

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


def _months(dates: Dates) -> tuple[Indices, Indices]:
    """Return each day's month from 0, and the place of each month's first day."""
    month = geometry.month(dates) - 1
    return month, np.flatnonzero(np.diff(month, prepend=-1))


def departures(months: Months, record: DailyRecord, covariance: Covariance = USUAL) -> Surface:
    """Return the surface of each day's clearness less its month's."""
    places = months.places[record.stations]
    h0 = geometry.extraterrestrial(places[:, :1], geometry.day_of_year(record.dates))
    month, starts = _months(record.dates)
    usual = months.expected(record.year)[record.stations][:, month]
    clear = clearness(record.values, h0)
    error = clearness(record.values + record.errors, h0) - clear
    count = np.add.reduceat(1.0 * record.drifting, starts, axis=1)[:, month]
    total = np.add.reduceat(np.where(record.drifting, clear, 0), starts, axis=1)[:, month]
    scale = usual * count / np.where(count >= _FEWEST_DRIFTING, total, np.nan)
    scale = np.where(np.abs(np.log(scale)) < _MOST_DRIFT, scale, np.nan)
    clear = np.where(record.drifting, clear * scale, clear)
    # A model's days vary less than real ones, by the share of the variance that it leaves.
    skill = 1 - error**2 / covariance.variance
    skill = np.where(record.own & (skill > _LEAST_SKILL), skill, np.nan)
    measured = (error == 0).sum(axis=1) > (error > 0).sum(axis=1)
    error = np.where(record.drifting, _DRIFTING_ERROR, error / skill**0.5)
    return Surface(places, measured, (clear - usual) / skill, error, 0 * error, covariance)


def days(
    surface: Surface,
    record: DailyRecord,
    sites: Floats,
    means: SiteMeans,
    reach: float,
) -> Days:
    """Return the sites' days in the record's year, from its `departures` and the sites' `means`.

    The days of a month that a station within `reach` [km] has whole sum to the site's total for it.
    """
    month, starts = _months(record.dates)
    h0 = geometry.extraterrestrial(sites[:, :1], geometry.day_of_year(record.dates))
    lengths = np.diff(starts, append=len(month))
    usual = clearness(means.value, np.add.reduceat(h0, starts, axis=1) / lengths)[:, month]
    departure = surface.at(sites)
    value = radiation(usual + departure.value, h0).clip(DULLEST * h0, CLEAREST * h0)
    sums = np.add.reduceat(value, starts, axis=1)
    whole = (means.dated_km <= reach) & (sums > 0)
    value *= np.where(whole, means.value * lengths / np.where(whole, sums, 1), 1)[:, month]
    of_month = (means.passing_variance + means.lasting_variance)[:, month]
    variance = (
        departure.variance + _missed_by_models(surface, sites)
    ) * h0**2 + of_month * value**2
    kriged = Estimate(np.minimum(value, CLEAREST * h0), variance)
    trust = np.where(np.isnan(record.values) | record.drifting, 0.0, 1.0)
    index, weights = at_same_spot(sites, surface.places, trust)
    found = blended(kriged, weights, record.values[index], record.errors[index])
    margin = NORMAL_90 * found.variance**0.5
    lower = np.minimum(np.maximum(found.value - margin, DULLEST * h0), found.value)
    upper = np.maximum(np.minimum(found.value + margin, CLEAREST * h0), found.value)
    return Days(found.value, lower, upper, _nearest_km(surface, sites))


def _missed_by_models(surface: Surface, sites: Floats) -> Floats | float:
    """Return the variance of the weather that the estimated days around each site all miss.

    It is left out of the weights: a model's days are damped already, and would be damped twice.
    """
    if surface.measured[surface.known].all():
        return 0.0
    return (
        SHARED
        * replace(surface, values=surface.own_error + 0 * surface.values).at(sites).value ** 2
    )


def _nearest_km(surface: Surface, sites: Floats) -> Floats:
    known = ~np.isnan(surface.values)
    index, km = closest(sites, surface.places, surface.known, _LOOKED_AT, np.inf)
    return np.asarray(np.where(known[index], km[..., None], np.inf).min(axis=1))
