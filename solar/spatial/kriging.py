"""Kriging from a site's nearest stations, each of which has its own errors.

A place is a row of latitude [° north], longitude [° east] and altitude [m].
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
_MEASURED, _MODELLED = 16, 8  # neighbours, counted apart so that neither kind crowds the other out
_MEASURED_FOR_LEVEL = 32
_SILENT = 1e6  # the error variance of a value that is missing
_PRIOR_VALUES = 6  # the covariance's own scale counts for as much as this many neighbours' values
_SYSTEMS = 1500  # solved at a time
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
    """The standard deviation of a region's trend with each metre of altitude."""

    @property
    def variance(self) -> float:
        return self.sill + self.nugget

    def shared(self, km: Floats, metres: Floats, otherwise: Floats | float = 0.0) -> Floats:
        """Return the covariance of places that are so far apart, without trends.

        `otherwise` is a further difference, such as one of climate, in units of its own range.
        """
        apart = (km / self.range_km) ** 2 + (metres / self.range_metres) ** 2 + otherwise**2
        return np.asarray(self.sill * np.exp(-(apart ** (self.power / 2))))

    def between(self, km: Floats, one: Floats, other: Floats) -> Floats:
        """Return the covariance of places that are so far apart and so high, without the nugget."""
        return self.shared(km, one - other) + self.slope**2 * one * other

    def of_mean(self, count: int) -> Self:
        """Return the covariance of the mean of so many independent years."""
        return replace(self, sill=self.sill / count, nugget=self.nugget / count)


def closest(
    sites: Floats,
    places: Floats,
    among: Mask,
    count: int,
    radius: float,
    without: Indices | None = None,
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
    regional: float = 0.0
    """The variance of a mean that all of a site's neighbours share. Anomalies have none."""

    @property
    def known(self) -> Mask:
        """Whether each station has any value."""
        return np.asarray(~np.isnan(self.values).all(axis=1))

    @property
    def is_level(self) -> bool:
        """Whether a station has just one value, which is a mean over a year or more."""
        return bool(self.values.shape[1] == 1)

    def at(self, sites: Floats, without: Indices | None = None) -> Estimate:
        """Return what a pyranometer at each site would give. `without` is as in `closest`.

        The variance is larger where the neighbours disagree more than is usual in the network.
        """
        index, km, fading = self._neighbours(sites, without)
        missing = np.isnan(self.values)
        if (missing == missing[:, :1]).all():
            missing = missing[:, :1]
        own = np.where(missing, _SILENT, self.own_error**2)
        model = np.where(missing, 0, self.model_error)
        own, model = np.broadcast_arrays(own + (1 - SHARED) * model**2, SHARED**0.5 * model)
        values = np.nan_to_num(self.values)
        value, variance = np.empty((2, len(sites), values.shape[1]))
        step = max(_SYSTEMS // own.shape[1], 1)
        if len(self.places) > _SYSTEMS:  # the matrix of a step's stations must stay small too
            step = min(step, _SYSTEMS // _MEASURED_FOR_LEVEL)
        order = np.lexsort((sites[:, 1], sites[:, 0] // 2))  # nearby sites have the same stations
        for start in range(0, len(sites), step):
            part = order[start : start + step]
            near = index[part]
            among = self._with_neighbours(sites[part], near, km[part], fading[part])
            value[part], variance[part] = self._solved(
                among, fading[part], values[near], own[near], model[near]
            )
        return Estimate(value, variance)

    def error_covariance(self, sites: Floats) -> Floats:
        """Return the covariance of a level's errors at the sites, without the nugget.

        All the stations are used at once.
        """
        places, size = self.places[self.known], len(sites)
        own, model = self.own_error[self.known, 0], self.model_error[self.known, 0]
        among = self._among(np.vstack([sites, places]))
        nearby = np.exp(-distances(places[:, :2]) / RADIUS)
        noise = SHARED * nearby * np.outer(model, model)
        np.fill_diagonal(noise, self.covariance.nugget + own**2 + model**2)
        solved = np.linalg.solve(among[size:, size:] + noise, among[size:, :size])
        return among[:size, :size] - among[:size, size:] @ solved

    def _between(self, km: Floats, one: Floats, other: Floats) -> Floats:
        return self.covariance.between(km, one, other) + self.regional

    def _among(self, places: Floats) -> Floats:
        return self._between(distances(places[:, :2]), places[:, 2:], places[:, 2])

    def _neighbours(self, sites: Floats, without: Indices | None) -> tuple[Indices, Floats, Floats]:
        """Return each site's stations, their distances, and how far each has faded, from 0 to 1.

        A station fades out before another takes its place, so that a map has no seams.
        """
        measured = _MEASURED_FOR_LEVEL if self.is_level else _MEASURED
        found = []
        for kind, most in ((self.measured, measured), (~self.measured, _MODELLED)):
            count = min(most, int((kind & self.known).sum()))
            index, km = closest(sites, self.places, kind & self.known, count + 1, RADIUS, without)
            km = np.minimum(km, RADIUS)
            found.append((index[:, :-1], km[:, :-1], ((km[:, :-1] + 1) / (km[:, -1:] + 1)) ** 8))
        index, km, fading = map(np.hstack, zip(*found, strict=True))
        return index, km, np.minimum(fading, 1)

    def _with_neighbours(self, sites: Floats, near: Indices, km: Floats, fading: Floats) -> Floats:
        """Return the covariance matrix of each site and its neighbours, with the site first."""
        stations, row = np.unique(near, return_inverse=True)
        altitude, size = sites[:, 2], near.shape[1] + 1
        among = np.empty((len(sites), size, size))
        among[:, 1:, 1:] = self._among(self.places[stations])[row[..., None], row[:, None]]
        among[:, 0, 1:] = among[:, 1:, 0] = self._between(
            km, altitude[:, None], self.places[near, 2]
        )
        among[:, 0, 0] = self._between(0 * altitude, altitude, altitude)
        _diagonals(among)[:] += self.covariance.nugget
        unlike = (among[:, :1, 0] + _diagonals(among)[:, 1:]) / 2 - among[:, 0, 1:]
        _diagonals(among)[:, 1:] += unlike * fading / (1 - fading + 1e-10)
        return among

    def _solved(
        self, among: Floats, fading: Floats, values: Floats, own: Floats, model: Floats
    ) -> tuple[Floats, Floats]:
        """Krige some sites. The last three arrays are laid out by site, neighbour and column."""
        count, size, systems = own.shape
        own, model = own.swapaxes(1, 2), model.swapaxes(1, 2)
        matrix = model[..., None] * model[..., None, :]
        matrix += among[:, None, 1:, 1:]
        _diagonals(matrix)[:] += own
        # Columns that have the same errors share one system.
        told = values.reshape(count, size, systems, values.shape[2] // systems).swapaxes(1, 2)
        if self.is_level:  # one that the neighbours belie is more often a fault than a climate
            _diagonals(matrix)[:] += _outlying(matrix, told)
        with_site = np.broadcast_to(among[:, None, 1:, :1], (count, systems, size, 1))
        solved = np.linalg.solve(matrix, np.concatenate([with_site, told], axis=-1))
        weights = solved[..., :1]
        left = among[:, :1, :1] - (weights * with_site).sum(axis=2)
        heard = ((own < _SILENT) * (1 - fading[:, None])).sum(axis=2, keepdims=True)
        # The neighbours show the covariance's scale here. This is the variance of Student's t.
        scale = (_PRIOR_VALUES + (told * solved[..., 1:]).sum(axis=2)) / (_PRIOR_VALUES + heard - 2)
        # Neighbours that have a model's error in common do not show it by disagreeing.
        unshown = np.minimum((weights[..., 0] * model).sum(axis=2, keepdims=True) ** 2, left)
        variance = unshown + (left - unshown) * scale
        return (weights * told).sum(axis=2).reshape(count, -1), variance.reshape(count, -1)


def _diagonals(matrices: Floats) -> Floats:
    """Return a view of the diagonals, through which they can be changed."""
    return np.asarray(np.einsum("...ii->...i", matrices))


def _outlying(matrix: Floats, values: Floats) -> Floats:
    """Return further error variance for each value that the others in its system belie."""
    inverse = np.asarray(np.linalg.inv(matrix), np.float64)
    variance = 1 / _diagonals(inverse)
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
