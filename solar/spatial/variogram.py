"""Learns a network's own covariance from the differences between its stations.

The fit maximises the composite likelihood of pairs' differences. A usual covariance is its prior,
so a network of a few stations gets about that.
"""

from collections.abc import Sequence
from dataclasses import astuple

import numpy as np

from ..geometry import Floats
from .kriging import RADIUS, Covariance, Surface, closest

_PARTNERS = 32  # of each station
_PRIOR_SPREADS = np.array([1.0, 1.0, 1.0, 0.8, 0.2, 0.7])  # of the logarithm of each parameter
_MOST_COLUMNS = 30  # further times say little more, since the same stations differ in each
_ACCURATE = 0.3  # the greatest error of a value to learn from, over the usual standard deviation
_LEAST_NUGGET = 0.01  # of the usual one
_MOST_POWER = 1.9


def learned(surfaces: Sequence[Surface]) -> Covariance:
    """Return the covariance of a quantity's surfaces, such as those of several years."""
    from scipy.optimize import minimize

    surface, usual = surfaces[0], surfaces[0].covariance
    most = _ACCURATE * usual.variance**0.5
    values = np.hstack(
        [np.where(np.hypot(f.own_error, f.model_error) < most, f.values, np.nan) for f in surfaces]
    )
    km, metres, halves, weights = _pairs(surface.places, values)
    if not len(km):
        return usual
    if not surface.regional:
        # The variance is the semivariance of places that are infinitely far apart.
        far = (1e9, 0, np.nanmean(values**2), weights.sum() / 4)
        km, metres, halves, weights = map(np.append, (km, metres, halves, weights), far)
    start = np.array(astuple(usual))

    def cost(logs: Floats) -> float:
        tried = Covariance(*start * np.exp(logs))
        expected = tried.variance - tried.shared(km, metres) + (tried.slope * metres) ** 2 / 2
        misfit = weights @ (np.log(expected) + halves / expected)
        return float(misfit + ((logs / _PRIOR_SPREADS) ** 2).sum()) / 2

    bounds = [(np.log(_LEAST_NUGGET), 4.0)] * len(start)
    bounds[4] = (-1.0, np.log(_MOST_POWER / usual.power))
    best = minimize(cost, np.zeros(len(start)), method="L-BFGS-B", bounds=bounds).x
    return Covariance(*(start * np.exp(best)).tolist())


def _pairs(places: Floats, values: Floats) -> tuple[Floats, ...]:
    """Return each pair's distances [km and m of altitude], semivariance and weight.

    Near pairs weigh most, as they do in kriging. One value of a station has the weight 1 in all.
    """
    known = np.asarray(~np.isnan(values).all(axis=1))
    own = np.flatnonzero(known)
    index, km = closest(places[own], places, known, _PARTNERS, RADIUS, own)
    counts, sums = np.zeros((2, *index.shape))
    for rank, others in enumerate(index.T):
        squares = (values[own] - values[others]) ** 2
        counts[:, rank] = (~np.isnan(squares)).sum(axis=1)
        sums[:, rank] = np.nansum(squares, axis=1)
    by_rank = 1 / np.arange(1, _PARTNERS + 1)
    weights = np.minimum(counts, _MOST_COLUMNS) * by_rank / by_rank.sum()
    metres = places[own, None, 2] - places[index, 2]
    halves = sums / np.maximum(2 * counts, 1)
    return tuple(part[(index >= 0) & (counts > 0)] for part in (km, metres, halves, weights))
