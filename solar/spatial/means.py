"""Mean monthly radiation at any site, over one year or many."""

from dataclasses import dataclass

import numpy as np

from ..geometry import Floats
from ..variables import CLEAREST
from .clearness import monthly_h0, radiation
from .kriging import Estimate, Indices, Mask, at_same_spot, blended, closest
from .months import MONTH, Months

_UNSEEN_ERROR = 0.04  # by which years that no station saw may differ from those that one did


@dataclass(frozen=True, eq=False)
class SiteMeans:
    """Mean daily radiation [MJ/m²] at some sites in the twelve months, and its relative errors."""

    value: Floats
    passing_variance: Floats
    lasting_variance: Floats
    dated_km: Floats
    """The distance to the nearest station that has that month in one of the years."""
    km: Floats
    """The same, or to one that has only its usual value: in a gap, or as a long-term mean."""

    def totals(self, days: Floats) -> Estimate:
        """Return the totals of months of so many days, and in a 13th column the year's."""
        months = self.value * days
        year = months.sum(axis=1, keepdims=True)
        shares = months / np.maximum(year, 1e-9)
        of_year = (shares**2 * self.passing_variance).sum(axis=1)
        of_year += (shares * self.lasting_variance**0.5).sum(axis=1) ** 2
        variance = np.column_stack([self.passing_variance + self.lasting_variance, of_year])
        return Estimate(np.hstack([months, year]), variance)


def means(
    months: Months, sites: Floats, first: int, last: int, without: Indices | None = None
) -> SiteMeans:
    """Return the sites' means over these years. `without` is as in `kriging.closest`."""
    surfaces = months.level, months.season, *months.anomalies(first, last)
    level, season, year, month = (surface.at(sites, without) for surface in surfaces)
    value = months.usual_level + level.value + season.value + year.value + month.value

    own = months.over(first, last)
    nearest, _ = closest(sites, months.places, months.level.known, 1, np.inf, without)
    unseen = own.unseen[nearest[:, 0]]
    lasting = level.variance + year.variance + (unseen * _UNSEEN_ERROR) ** 2
    of_unseen = unseen * MONTH.variance / (last - first + 1)
    passing = season.variance + np.maximum(month.variance, of_unseen)

    index, weights = at_same_spot(sites, months.places, own.trust, without)
    value, lasting = blended(Estimate(value, lasting), weights, own.logs[index], own.lasting[index])
    _, passing = blended(Estimate(0 * value, passing), weights, 0 * weights, own.passing[index])
    dated_km, km = (
        _nearest_km(sites, months.places, of, without) for of in (own.dated, own.covered)
    )
    h0 = monthly_h0(sites)
    daily = np.minimum(radiation(np.exp(value), h0), CLEAREST * h0)
    return SiteMeans(daily, passing, lasting, dated_km, km)


def _nearest_km(sites: Floats, places: Floats, held: Mask, without: Indices | None) -> Floats:
    """Return the distance from each site to the nearest station that holds each month."""
    patterns, month = np.unique(held, axis=1, return_inverse=True)
    found = [closest(sites, places, among, 1, np.inf, without)[1] for among in patterns.T]
    return np.hstack(found)[:, month]
