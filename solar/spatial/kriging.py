"""Kriging from a site's nearest stations, each of which has its own errors.

A place is a row of latitude [° north], longitude [° east], altitude [m] and ruggedness, which is
the standard deviation of the altitudes around it [m].
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ..geometry import Floats
from ..neighbours import distances, nearest

Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

RADIUS = 1500.0
"""No station further away [km] has any weight."""
SHARED = 0.6
"""The correlation of a model's errors at stations near one another."""
_MEASURED, _MODELLED = (
    16,
    8,
)  # neighbours of each kind, so that the second cannot crowd out the first
_SILENT = 1e6  # the error variance of a value that is missing
_UNKNOWN_MEAN = 1.0  # a variance so large that the neighbours alone decide the mean
_PRIOR_VALUES = 6  # the covariance's own scale counts for as much as this many neighbours' values
_SYSTEMS = 4000  # solved at a time
_OUTLYING = 1.5  # standard deviations
_SAME_SPOT = 0.5  # km


class Estimate(NamedTuple):
    """Values and the variances of their errors, with a row for each site."""

    value: Floats
    variance: Floats


@dataclass(frozen=True)
class Covariance:
    """How a quantity varies from place to place."""

    sill: float
    """The variance that places share, if they are close enough."""
    nugget: float
    """The variance that is a place's own, its pyranometer's error included."""
    range_km: float
    range_metres: float
    """So great a distance, or difference of altitude, cuts the shared variance to 1/e."""
    power: float = 1.0
    """Up to 2. The higher it is, the smoother is the quantity."""
    slope: float = 0.0
    """The standard deviation of a region's trend with `terrain`."""

    @property
    def variance(self) -> float:
        return self.sill + self.nugget

    def shared(self, km: Floats, metres: Floats) -> Floats:
        """Return the covariance of places that are so far apart, without trends."""
        apart = (km / self.range_km) ** 2 + (metres / self.range_metres) ** 2
        return np.asarray(self.sill * np.exp(-(apart ** (self.power / 2))))

    def among(self, places: Floats) -> Floats:
        """Return the covariances within one set of places or many, without the nugget."""
        altitude, relief = places[..., 2], terrain(places) - terrain(places[..., :1, :])
        shared = self.shared(
            distances(places[..., :2]), altitude[..., None] - altitude[..., None, :]
        )
        return shared + self.slope**2 * relief @ relief.swapaxes(-1, -2)

    def of_mean(self, count: int) -> Self:
        """Return the covariance of the mean of so many independent years."""
        return replace(self, sill=self.sill / count, nugget=self.nugget / count)


def terrain(places: Floats) -> Floats:
    """Return altitude and ruggedness, in units that change radiation by about as much."""
    return places[..., 2:] / [1000.0, 300.0]


def closest(
    sites: Floats, places: Floats, among: Mask, count: int, radius: float, without: Indices | None
) -> tuple[Indices, Floats]:
    """Return the numbers and distances [km] of each site's nearest stations `among` the places.

    `without` has a station's number for each site, which that site does not see. Rows are padded
    with −1 and an infinite distance.
    """
    numbers = np.append(np.flatnonzero(among), -1)
    index, km = nearest(sites[:, :2], places[among, :2], count + 1, radius)
    index = numbers[index]
    if without is not None:
        order = np.argsort(index == without[:, None], axis=1, kind="stable")
        index, km = np.take_along_axis(index, order, 1), np.take_along_axis(km, order, 1)
    return index[:, :count], km[:, :count]


@dataclass(frozen=True, eq=False)
class Surface:
    """A quantity at the stations, with a column for each time. Missing values are NaN."""

    places: Floats
    measured: Mask
    """Whether a station's values are mostly measured."""
    values: Floats
    own_error: Floats
    model_error: Floats
    """Standard deviations, for each value or in one column for all. The second are `SHARED`."""
    covariance: Covariance
    is_anomaly: bool
    """Whether the mean is 0, which is simple kriging. If not, it is ordinary kriging."""

    @property
    def known(self) -> Mask:
        """Whether each station has any value."""
        return np.asarray(~np.isnan(self.values).all(axis=1))

    def at(self, sites: Floats, without: Indices | None = None) -> Estimate:
        """Return what a pyranometer at each site would give. `without` is as in `closest`.

        The variance is larger where the neighbours disagree more than is usual in the network.
        """
        index, fading = self._neighbours(sites, without)
        missing = np.isnan(self.values)
        if (missing == missing[:, :1]).all():
            missing = missing[:, :1]
        own = np.where(missing, _SILENT, self.own_error**2)
        model = np.where(missing, 0, self.model_error)
        own, model = np.broadcast_arrays(own + (1 - SHARED) * model**2, SHARED**0.5 * model)
        values = np.nan_to_num(self.values)
        value, variance = np.empty((2, len(sites), values.shape[1]))
        step = max(_SYSTEMS // own.shape[1], 1)
        for start in range(0, len(sites), step):
            part = slice(start, start + step)
            near = index[part]
            value[part], variance[part] = self._solved(
                sites[part], near, fading[part], values[near], own[near], model[near]
            )
        return Estimate(value, variance)

    def _neighbours(self, sites: Floats, without: Indices | None) -> tuple[Indices, Floats]:
        """Return each site's stations, and how far each has faded, from 0 to 1.

        A station fades out before another takes its place, so that a map has no seams.
        """
        known = self.known
        indices, fadings = [np.zeros((len(sites), 0), int)], [np.zeros((len(sites), 0))]
        for among, most in (
            (known & self.measured, _MEASURED),
            (known & ~self.measured, _MODELLED),
        ):
            if count := min(most, int(among.sum())):
                index, km = closest(sites, self.places, among, count + 1, RADIUS, without)
                edge = np.minimum(km[:, -1:], RADIUS) + 1
                indices.append(index[:, :-1])
                fadings.append(np.minimum(km[:, :-1] / edge, 1) ** 8)
        return np.hstack(indices), np.hstack(fadings)

    def _solved(
        self,
        sites: Floats,
        near: Indices,
        fading: Floats,
        values: Floats,
        own: Floats,
        model: Floats,
    ) -> tuple[Floats, Floats]:
        """Krige some sites. The last three arrays are laid out by site, neighbour and column."""
        usual, (count, size, systems) = self.covariance, own.shape
        among = usual.among(np.concatenate([sites[:, None], self.places[near]], axis=1))
        among += 0 if self.is_anomaly else _UNKNOWN_MEAN
        unlike = usual.nugget + among[:, :1, 0] - among[:, 0, 1:]
        faded = np.where(fading < 1, unlike * fading / np.maximum(1 - fading, 1e-9), _SILENT)
        own, model = own.swapaxes(1, 2), model.swapaxes(1, 2)
        matrix = model[..., None] * model[..., None, :]
        matrix += among[:, None, 1:, 1:]
        matrix[..., np.arange(size), np.arange(size)] += usual.nugget + own + faded[:, None]
        # Columns that have the same errors share one system.
        told = values.reshape(count, size, systems, values.shape[2] // systems).swapaxes(1, 2)
        if values.shape[2] == 1:
            # A lasting level that the neighbours belie is more often a fault than a climate.
            matrix[..., np.arange(size), np.arange(size)] += _outlying(matrix, told)
        with_site = np.broadcast_to(among[:, None, 1:, :1], (count, systems, size, 1))
        solved = np.linalg.solve(matrix, np.concatenate([with_site, told], axis=-1))
        weights = solved[..., :1]
        left = usual.nugget + among[:, :1, :1] - (weights * with_site).sum(axis=2)
        heard = ((own < _SILENT) * (1 - fading[:, None])).sum(axis=2, keepdims=True)
        heard = heard if self.is_anomaly else np.maximum(heard - 1, 0)
        scale = (_PRIOR_VALUES + (told * solved[..., 1:]).sum(axis=2)) / (_PRIOR_VALUES + heard)
        return (weights * told).sum(axis=2).reshape(count, -1), (left * scale).reshape(count, -1)


def _outlying(matrix: Floats, values: Floats) -> Floats:
    """Return further error variance for each value that the others in its system belie."""
    inverse = np.linalg.inv(matrix)
    variance = 1 / np.diagonal(inverse, axis1=-2, axis2=-1)
    residual = (inverse @ values)[..., 0] * variance
    return np.asarray(np.maximum(residual**2 - _OUTLYING**2 * variance, 0))


def at_same_spot(
    sites: Floats, places: Floats, trust: Floats, without: Indices | None = None
) -> tuple[Indices, Floats]:
    """Return the stations within about a kilometre of each site, and their records' weights there.

    `trust` runs from 0 to 1 for each station and column. The weights are laid out by site, station
    and column, and sum to at most 1. Kriging has the rest.
    """
    index, km = closest(sites, places, np.ones(len(places), bool), 3, 4 * _SAME_SPOT, without)
    weights = np.exp(-((km / _SAME_SPOT) ** 2))[..., None] * trust[index]
    return index, weights / np.maximum(weights.sum(axis=1, keepdims=True), 1)


def blended(kriged: Estimate, weights: Floats, values: Floats, errors: Floats) -> Estimate:
    """Return the mixture of the kriged estimate and the records, with `at_same_spot`'s weights."""
    values, errors = np.nan_to_num(values), np.nan_to_num(errors)
    rest = np.maximum(1 - weights.sum(axis=1), 0)
    value = rest * kriged.value + (weights * values).sum(axis=1)
    of_records = (weights * (errors**2 + (values - value[:, None]) ** 2)).sum(axis=1)
    return Estimate(value, rest * kriged.variance + of_records)
