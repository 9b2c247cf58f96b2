"""Bridges short gaps from the values on either side, and long ones from other years."""

from dataclasses import dataclass

import numpy as np

from ...solar.daily.intervals import NORMAL_90
from ..day_grid import Cells, DayGrid, Mask

_FEWEST = 10
_SEASON = 15  # days on either side


@dataclass(frozen=True)
class Guess:
    """Values on a grid, and the half-width of their 90% interval; NaN where there is none."""

    value: Cells
    margin: Cells

    @classmethod
    def blank(cls, like: Cells) -> "Guess":
        return cls(np.full_like(like, np.nan), np.full_like(like, np.nan))


def bridge(values: Cells, gaps: Mask, longest: int, window: int) -> Guess:
    """Interpolate runs of up to `longest` gaps along each row.

    The values within `window` steps are taken as a first-order autoregression. Where it is
    persistent, as temperature is, this is a straight line; where not, as with cloud, the middle
    of a gap leans to the local mean. An end that is NaN but no gap, such as dusk, is done without.
    """
    guess = Guess.blank(values)
    steps = np.diff(np.pad(gaps, ((0, 0), (1, 1))).view(np.int8))
    (row, start), (_, stop) = np.nonzero(steps == 1), np.nonzero(steps == -1)
    short = (stop - start <= longest) & (start > 0) & (stop < values.shape[1])
    row, start, stop = row[short], start[short], stop[short]
    ends = np.stack([values[row, start - 1], values[row, stop]]).astype(float)
    held = ~np.isnan(ends).all(axis=0)
    row, start, stop, ends = row[held], start[held], stop[held], ends[:, held]

    columns = start[:, None] + np.arange(-window, window + 1)
    on_grid = np.clip(columns, 0, values.shape[1] - 1)
    near = np.where(columns == on_grid, values[row[:, None], on_grid], np.nan).astype(float)
    mean, spread, persistence = _autoregression(np.column_stack([near, *ends[:, :, None]]), window)
    for step in range(longest):
        on = start + step < stop
        distance = np.stack([np.full(on.sum(), step + 1), (stop - start)[on] - step])
        left, right = np.where(np.isnan(ends[:, on]), 0, persistence[on] ** distance)
        weights = np.stack([left * (1 - right**2), right * (1 - left**2)])
        weights /= 1 - (left * right) ** 2
        at = row[on], start[on] + step
        guess.value[at] = mean[on] + (weights * np.nan_to_num(ends[:, on] - mean[on])).sum(axis=0)
        unexplained = 1 - weights[0] * left - weights[1] * right
        guess.margin[at] = NORMAL_90 * spread[on] * np.sqrt(unexplained)
    return guess


def _autoregression(near: Cells, window: int) -> tuple[Cells, Cells, Cells]:
    """Return the mean, standard deviation and lag-one correlation of each row."""
    count = (~np.isnan(near)).sum(axis=1)
    mean = np.nanmean(near, axis=1)
    variance = np.nansum((near - mean[:, None]) ** 2, axis=1) / np.maximum(count - 3, 1)
    changes = np.diff(near[:, : 2 * window + 1]) ** 2
    pairs = (~np.isnan(changes)).sum(axis=1)
    half_change = np.nansum(changes, axis=1) / np.maximum(2 * pairs, 1)
    persistence = np.where(pairs > 0, 1 - half_change / np.maximum(variance, 1e-12), 0.5)
    return mean, np.sqrt(variance), np.clip(persistence, 0.1, 0.99)


def climatology(grid: DayGrid, clearness: Cells, gaps: Mask) -> Guess:
    """Return the mean of all years within 15 days of each gap's day of the year."""
    guess = Guess.blank(clearness)
    apart = np.abs(np.arange(366)[:, None] - np.arange(366))
    season = (np.minimum(apart, 366 - apart) <= _SEASON).astype(float)
    day = grid.day_of_year - 1
    for row in np.flatnonzero(gaps.any(axis=1)):
        known = ~np.isnan(clearness[row])
        count, total, squares = (
            season @ np.bincount(day[known], clearness[row, known] ** power, 366)
            for power in range(3)
        )
        count[count < _FEWEST] = np.nan
        mean = total / count
        spread = np.sqrt(np.maximum(squares - total * mean, 0) / (count - 1) * (1 + 1 / count))
        guess.value[row, gaps[row]] = mean[day[gaps[row]]]
        guess.margin[row, gaps[row]] = NORMAL_90 * spread[day[gaps[row]]]
    return guess
