"""What is known of a station's coefficients before its own days count.

Alone, the world model expects `world` to be 1 and the rest 0, as widely spread as they were at the
stations that it never saw. Calibrated neighbours move that expectation, and narrow it, by kriging.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..daily import intervals
from ..daily.on_world import WorldModel
from ..daily.table import Mask, Table
from ..geometry import Floats
from ..neighbours import distances
from ..site import Site
from ..spatial.kriging import Covariance
from ..world import weights
from ..world.model import DIRECT

_SHARED = 0.65  # the share of their spread that the coefficients of two like stations share
_ALIKE = Covariance(_SHARED, 1 - _SHARED, range_km=600, range_metres=1200)
_FAR_ROOT_RANGE = 0.6  # so great a difference in the root of Tmax − Tmin cuts that share to 1/e too
_DOUBLING_ROWS = 100  # a fit to so few days is half noise
_CALIBRATION = 0.04  # a neighbour's clear days may differ so much from the others', and be real
_BETWEEN_STATIONS = 0.25  # the share of the world model's error variance that a fit can remove
_OF_MONTHS = {True: (0.1, 0.075), False: (0.45, 0.08)}
"""With and without sunshine or a satellite: the share of a month's error variance that no fit
removes, and the disagreement among neighbours that would match the whole of it."""
_DAYS_FOR_HALF = 180  # a station's own days remove half of that
_CLEAREST = 0.15  # the share of days that show a pyranometer's calibration
_DAYS_FOR_CLIMATE, _MONTHS_FOR_CLIMATE = 300, 10


@dataclass(frozen=True, eq=False)
class Prior:
    """The expected coefficients, and the share of the usual variance that is left around them."""

    mean: Floats
    share: float = 1.0
    disagreement: float = _CALIBRATION
    """The standard deviation of the neighbours' levels, as a share."""

    @property
    def remoteness(self) -> float:
        """How little the neighbours tell of the level: 1 with none, and 0 with one on the spot."""
        return (1 - (1 - self.share) / _SHARED) ** 4

    def interval(self, model: WorldModel, table: Table, own_rows: int = 0) -> Floats:
        """The quantiles of the errors over the scatter that are to be expected in such a table."""
        unknown = _DAYS_FOR_HALF / (_DAYS_FOR_HALF + own_rows * table.days_per_row)
        variance = 1 - _BETWEEN_STATIONS * (1 - self.share * unknown)
        if table.resolution == "monthly":
            # A month's error is mostly its station's level, which agreeing neighbours show.
            noise, usual = _OF_MONTHS[bool(model.world_inputs.needs & DIRECT)]
            far = self.remoteness
            level = far * (1 - noise) + (1 - far) * (self.disagreement / usual) ** 2
            variance = noise + level * unknown
        return np.asarray(intervals.UNCALIBRATED * np.sqrt(variance))


@dataclass(frozen=True, eq=False)
class NeighbourFit:
    """A calibrated station's fit of one model."""

    site: Site
    coefficients: Floats
    rows: int
    clear_day_shift: float
    """The share by which the fit lies above the world model on the clearest days."""
    mean_range: float | None
    """The station's mean of Tmax − Tmin [°C], which tells coast from inland and dry from humid."""


@cache
def spread(model: WorldModel) -> Floats:
    """The Cholesky factor of the covariance of stations' coefficients."""
    stored = weights.load(model.world_inputs.version).priors[model.name]
    assert tuple(stored["terms"]) == model.terms
    root = np.zeros((len(model.terms),) * 2)
    root[np.tril_indices_from(root)] = stored["cholesky"]
    return root


def clear_day_shift(world: Floats, fitted: Floats) -> float:
    """The share by which fitted H/H0 lies above the world model's, where that is highest."""
    rank = int((1 - _CLEAREST) * len(world))
    clearest = world >= np.partition(world, rank)[rank]
    return float(fitted[clearest].sum() / world[clearest].sum() - 1)


def mean_range(table: Table, rows: Mask | slice = slice(None)) -> float | None:
    """The mean daily temperature range [°C], if it is known for most of a year."""
    values = table["temp_range"][rows]
    values = values[~np.isnan(values)]
    least = _MONTHS_FOR_CLIMATE if table.resolution == "monthly" else _DAYS_FOR_CLIMATE
    return float(values.mean()) if len(values) >= least else None


def _gaps(values: Sequence[float | None], unit: float) -> Floats:
    """Each pair's difference in units. An unknown one is taken as a usual one."""
    known = np.array(values, dtype=np.float64) / unit
    return np.nan_to_num(known[:, None] - known, nan=0.4)


def from_neighbours(
    model: WorldModel, site: Site, own_range: float | None, neighbours: Sequence[NeighbourFit]
) -> Prior:
    """The prior at a place, from its neighbours' fits. All the sites have a longitude.

    A neighbour counts for less the further it is in distance, altitude and temperature range, and
    the shorter its record. Neighbours that stand close together share their weight.
    """
    sites = [site, *(one.site for one in neighbours)]
    ranges = [own_range, *(one.mean_range for one in neighbours)]
    shared = _ALIKE.shared(
        distances(np.array([(s.latitude, s.longitude) for s in sites])),
        _gaps([s.altitude for s in sites], _ALIKE.range_metres) * _ALIKE.range_metres,
        _gaps([r and r**0.5 for r in ranges], _FAR_ROOT_RANGE),
    )
    np.fill_diagonal(shared, [1, *(1 + _DOUBLING_ROWS / one.rows for one in neighbours)])
    weight = np.linalg.solve(shared[1:, 1:], shared[0, 1:])
    # A clear sky is much the same everywhere, so an odd level there is the pyranometer's. Such a
    # fit is scaled to the consensus, in which the world model has a vote, and outvotes a lone one.
    shifts = np.array([one.clear_day_shift for one in neighbours])
    consensus = np.median([*shifts, 0.0] if len(shifts) > 1 else [0.0])
    odd = np.abs(shifts - consensus) / _CALIBRATION
    levels = consensus + (shifts - consensus) / np.maximum(odd, 1) ** 2
    scales = (1 + levels) / np.maximum(1 + shifts, 0.05)
    fits = np.array([one.coefficients for one in neighbours]) * scales[:, None]
    mean = model.alone() + weight @ (fits - model.alone())
    squares = ((shifts - shifts.mean()) ** 2).sum() + 2 * _CALIBRATION**2  # as if two more had that
    return Prior(mean, float(1 - weight @ shared[0, 1:]), (squares / (len(shifts) + 1)) ** 0.5)
