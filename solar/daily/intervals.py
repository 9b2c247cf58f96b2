"""90% prediction intervals from held-out residuals.

The size of an error, as a share of H0, is regressed on the estimated clearness and the season.
The 5% and 95% quantiles of the errors over that size then scale it to the interval's two ends.
An interval is eight numbers: five coefficients, the least size, and the two quantiles.

The world model gives each day's size itself, and the error of its level. An interval on it is the
share of that error that the fit leaves, and the two quantiles. Fits on version 1 lack the share.
"""

import numpy as np

from ..geometry import Floats
from ..metrics import critical_t
from .model import Equation
from .on_world import WorldModel
from .table import Table

COVERAGE = 0.9
NORMAL_90 = 1.645
"""The half-width of a 90% interval in standard deviations, if errors are normal."""
_ROWS_FOR_SHAPE = 120  # with fewer residuals, the width is one share of H0 on all days
UNCALIBRATED = np.array([-1.72, 1.56])
"""The quantiles of the world model's errors over its scatter, at a station with no fit."""
WORLD_ALONE = np.array([1, *UNCALIBRATED])
"""The interval with no fit."""
_BESIDE_LEVEL = 0.87
"""The share of the scatter from weather that is not the level's error, which is added apart."""
_ROWS_LIKE_PRIOR = 250  # held-out days that tell as much about the quantiles as other stations do
_FAIR_DAY = 0.55  # H/H0
_LEAST_SIZE = 0.3  # of the mean size
_SHRINKAGE = np.diag([0, 5, 5, 0.02, 0.02])  # keeps the harmonics tame on part of a year


def constant(half_width: float) -> Floats:
    """An interval of ± a share of H0."""
    return np.array([half_width, 0, 0, 0, 0, 0, -1, 1])


def _size(shape: Floats, clearness: Floats, table: Table) -> Floats:
    """The expected size of the errors, from the five coefficients along the first axis."""
    size: Floats = shape[0] + shape[3] * table["cos_year"] + shape[4] * table["sin_year"]
    size += (shape[1] + shape[2] * clearness) * clearness
    return size


def _shapes(sizes: Floats, clearness: Floats, table: Table) -> Floats:
    """Each row of `sizes` regressed on 1, its clearness, the square of that, and the seasons."""
    seasons = np.array([table["1"], table["cos_year"], table["sin_year"]])
    squares = clearness * clearness
    # The terms that all the rows share come first, and the sizes last.
    gram, own = np.empty((len(sizes), 5, 6)), (clearness, squares, sizes)
    gram[:, :3, :3] = seasons @ seasons.T
    for j, column in enumerate(own, 3):
        gram[:, :3, j] = column @ seasons.T
        for i in range(3, min(j + 1, 5)):
            gram[:, i, j] = np.vecdot(own[i - 3], column)
    gram[:, 3:, :3], gram[:, 4, 3] = gram[:, :3, 3:5].swapaxes(1, 2), gram[:, 3, 4]
    found = np.linalg.solve(gram[..., :5] + _SHRINKAGE, gram[..., 5:])
    return np.asarray(found[:, [0, 3, 4, 1, 2], 0], dtype=np.float64)


def calibrate(estimates: Floats, measured: Floats, table: Table) -> Floats:
    """An interval for each model, from its row of held-out `estimates` of the table's days."""
    clearness = estimates / table["h0"]
    errors = measured / table["h0"] - clearness
    n = table.size
    if n < _ROWS_FOR_SHAPE:
        widths = np.sqrt(np.mean(errors**2, axis=1)) * critical_t(n + 1, 1 - COVERAGE)
        return np.array([constant(width) for width in widths])
    sizes = np.abs(errors)
    shapes = _shapes(sizes, clearness, table)
    least = _LEAST_SIZE / n * (sizes @ table["1"])[:, None] + 1e-12
    ordered = errors / _size(shapes.T[..., None], clearness, table).clip(least, np.inf)
    ordered.sort(axis=1)
    tail = int((n + 1) * (1 - COVERAGE) / 2)
    # A biased model still has its estimate inside its interval.
    low, high = np.minimum(ordered[:, tail - 1], 0), np.maximum(ordered[:, -tail], 0)
    return np.concatenate([shapes, least, low[:, None], high[:, None]], axis=1)


def widened(interval: Floats, share: float) -> Floats:
    """The interval with each end moved out by about this share of the estimate."""
    wider = interval.copy()
    wider[1] += share / max((interval[7] - interval[6]) / 2, 1e-9)
    return wider


def on_world(errors: Floats, scatter: Floats, prior: Floats, days_per_row: int = 1) -> Floats:
    """The interval of a fit on the world model, from its held-out errors over their scatter.

    Their quantiles are drawn towards `prior`. A few months say little about the other seasons, so
    their weight grows slowly at first. The station's own level takes the world model's place.
    """
    n, ordered = len(errors), np.sort(errors / scatter)
    tail = int(n * (1 - COVERAGE) / 2)
    own = np.array([min(ordered[tail], 0), max(ordered[-tail - 1], 0)])
    days = n * days_per_row
    return np.append(0, prior + days**2 / (days**2 + _ROWS_LIKE_PRIOR**2) * (own - prior))


def world_level_error(equation: Equation, table: Table) -> Floats:
    """Return what a fit leaves of the error of the world model's level, as a share, or NaN."""
    model, interval = equation.model, equation.interval
    if isinstance(model, WorldModel) and interval is not None and np.any(interval[:-2]):
        return np.where(interval[0] > 0, interval[0] * model.level_error(table), np.nan)
    return np.full(table.size, np.nan)


def bounds(
    equation: Equation, estimate: Floats, table: Table, level_error: Floats | float = 0.0
) -> tuple[Floats, Floats]:
    """Return the lower and upper ends [MJ/m²], between 0 and H0, or NaN if it has no interval.

    level_error: the standard error of the station's level, as a share of the estimate
    """
    h0, interval = table["h0"], equation.interval
    if interval is None:
        return estimate * np.nan, estimate * np.nan
    shared = level_error * estimate
    if isinstance(equation.model, WorldModel):
        unsure = np.nan_to_num(world_level_error(equation, table))
        size = equation.model.scatter(table)
        if (alone := (interval[0] == WORLD_ALONE[0]) & (unsure > 0)).any():
            size *= np.where(alone & ~equation.model.is_direct(table), _BESIDE_LEVEL, 1)
        # Where the world model's level is off, a dull day is off by as much as a fair one.
        dullness = np.sqrt(np.maximum((_FAIR_DAY * h0) ** 2 - estimate**2, 0))
        shared = np.hypot(shared, unsure * dullness)
    else:
        clearness = np.divide(estimate, h0, out=estimate * 0, where=h0 > 0)
        size = h0 * np.maximum(_size(interval[:5], clearness, table), interval[5])
    below, above = (np.hypot(end * size, NORMAL_90 * shared) for end in interval[-2:])
    return np.clip(estimate - below, 0, h0), np.clip(estimate + above, 0, h0)
