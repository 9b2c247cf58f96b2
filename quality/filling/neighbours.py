"""What the neighbours tell of a day's clearness, H/H0."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from ...solar.blending import blend
from ...solar.daily.intervals import NORMAL_90
from ..day_grid import Cells, DayGrid, Indices, Mask, window_mean, window_sum, with_blank_row
from .interpolation import Guess

RESIDUAL_DAYS = 7
"""Residuals this many days either side of a gap show a station's present offset."""

OF_RESIDUALS, OF_ANOMALIES = (0.55, 250.0), (0.9, 500.0)
"""The correlation of two stations' residuals or monthly anomalies, and the km of its fading."""
_OFFSET_DAYS = 8.0  # how many days of no offset are weighed against those that were measured
_SHARED_ERROR = 0.5  # correlation of a model's error with that of the regression
_FEWEST_DAYS, _FEWEST_AROUND = 45, 15
_LEAST_VARIANCE = 1e-4  # of H/H0
_ESTIMATES_ERROR = 0.06  # of H/H0, which a regression on estimated days does not see
_WORTHWHILE = 0.9  # of the station's own scatter, which a regression must get below


def corrected(
    model: Guess,
    measured: Cells,
    neighbours: Indices,
    distances: Cells,
    alike: tuple[float, float] = OF_RESIDUALS,
) -> Guess:
    """The model at the first stations of a grid, corrected by the day's residuals around them.

    Haze and cloud types that the inputs miss are regional. The weights are those of kriging with
    equally correlated neighbours. Each station's offset over the adjacent days is its own affair:
    it is taken off a neighbour's residual, and added to the station's estimate.
    """
    count, (offset, anomaly) = len(neighbours), _residuals(model, measured)
    margin = model.margin[:count]
    total, weight, explained = (np.zeros_like(margin) for _ in range(3))
    for odds, told, share in _witnesses(model, anomaly, neighbours, distances, alike):
        total += odds * told
        weight += odds
        explained += odds * share
    value = model.value[:count] + offset[:count] + total / (1 + weight)
    helped = np.where(weight > 0, np.sqrt(1 - explained / (1 + weight)), np.nan)
    return Guess(value, margin * helped)


def corrections(
    model: Guess,
    measured: Cells,
    neighbours: Indices,
    distances: Cells,
    alike: tuple[float, float] = OF_RESIDUALS,
) -> tuple[Cells, list[Cells]]:
    """Return the two parts that `corrected` adds: each station's offset, and each neighbour's."""
    offset, anomaly = _residuals(model, measured)
    witnesses = list(_witnesses(model, anomaly, neighbours, distances, alike))
    weight = sum(odds for odds, _, _ in witnesses)
    return offset[: len(neighbours)], [odds * told / (1 + weight) for odds, told, _ in witnesses]


def _residuals(model: Guess, measured: Cells) -> tuple[Cells, Cells]:
    """Each station's offset from its model over the adjacent days, and the day's beyond that."""
    residual = np.clip(measured - model.value, -2 * model.margin, 2 * model.margin)
    offset = window_mean(residual, RESIDUAL_DAYS, RESIDUAL_DAYS, 0, _OFFSET_DAYS)
    return offset, residual - offset


def _witnesses(
    model: Guess, anomaly: Cells, neighbours: Indices, distances: Cells, alike: tuple[float, float]
) -> Iterator[tuple[Cells, Cells, Cells]]:
    """Yield each neighbour's weight, its residuals, and the variance that those explain."""
    anomaly, margins = with_blank_row(anomaly), with_blank_row(model.margin)
    margin = model.margin[: len(neighbours)]
    for rows, km in zip(neighbours.T, distances.T, strict=True):
        correlation = (alike[0] * np.exp(-km / alike[1]))[:, None].astype(np.float32)
        # A neighbour with a cruder model has errors that this station's model does not make.
        theirs = margins[rows]
        told = anomaly[rows] * (margin / theirs).clip(0, 1) ** 2
        silent = np.isnan(told)
        yield (
            ~silent * (correlation / (1 - correlation)),
            np.where(silent, 0, told),
            correlation * np.where(silent, 0, (theirs / margin).clip(0, 1)) ** 2,
        )


def regressed(
    grid: DayGrid, closed: Mask, clearness: Cells, gaps: Mask, neighbours: Indices
) -> Guess:
    """Regress each of the grid's first stations on the neighbours that measured during its gaps.

    Each is fitted to the gap's calendar year and the years either side, as far as their days are
    `closed` or come before the gap's month.
    """
    guess = Guess.blank(clearness[: len(gaps)])
    year = grid.dates.astype("datetime64[Y]").astype(np.int64)
    month = grid.dates.astype("datetime64[M]")
    angle = 2 * np.pi * grid.day_of_year / 365.25
    season = np.stack([np.ones_like(angle), np.cos(angle), np.sin(angle)])
    for row in np.flatnonzero(gaps.any(axis=1)):
        others = clearness[neighbours[row][neighbours[row] >= 0]]
        days = np.flatnonzero(gaps[row])
        situations: dict[tuple[int, int, bytes], list[int]] = {}
        ends = np.maximum(month.searchsorted(month[days]), np.count_nonzero(closed[row]))
        for day, end, present in zip(
            days.tolist(), ends, ~np.isnan(others[:, days].T), strict=True
        ):
            situations.setdefault((year[day], end, present.tobytes()), []).append(day)
        for (when, end, present), alike in situations.items():
            period = slice(*year.searchsorted([when - 1, when + 2]).clip(max=end))
            usable = others[np.frombuffer(present, dtype=bool)]
            chosen, rows = _overlapping(clearness[row, period], usable[:, period])
            if not chosen:
                continue
            design = np.concatenate([season[:, period], usable[chosen, period]]).compress(rows, 1)
            if fit := _ridge(design, clearness[row, period][rows]):
                inputs = np.concatenate([season.take(alike, 1), usable.take(alike, 1)[chosen]])
                guess.value[row, alike], guess.margin[row, alike] = fit[0] @ inputs, fit[1]
    return guess


def regressed_locally(known: Cells, measured: Cells, neighbours: Indices, window: int) -> Guess:
    """Regress each station's known days within `window` days on each neighbour, and average those.

    This needs no pyranometer at the station: its known days may be estimates. `measured` has a row
    for every neighbour.
    """
    total, weight = np.zeros((2, *known.shape))
    least = np.full(known.shape, np.nan)
    padded = with_blank_row(measured)
    for rows in neighbours.T:
        other = padded[rows]
        x, y = other + 0 * known, known + 0 * other
        mx, my, xx, xy, yy = (window_mean(v, window, window) for v in (x, y, x * x, x * y, y * y))
        slope = np.clip((xy - mx * my) / (xx - mx**2 + _LEAST_VARIANCE), 0, 1.5)
        left = np.maximum(yy - my**2 - slope * (xy - mx * my), 0) + _LEAST_VARIANCE
        told = (window_sum(~np.isnan(x), window, window) >= _FEWEST_AROUND) & ~np.isnan(other)
        total += np.where(told, (my + slope * (other - mx)) / left**2, 0)
        weight += np.where(told, left**-2, 0)
        least = np.fmin(least, np.where(told, left, np.nan))
    margin = NORMAL_90 * np.sqrt(least + _ESTIMATES_ERROR**2)
    return Guess(total / np.where(weight > 0, weight, np.nan), margin)


def _overlapping(own: Cells, others: Cells) -> tuple[list[int], Mask]:
    """The neighbours that leave enough days in common, nearest first, and those days."""
    rows, chosen = ~np.isnan(own), list[int]()
    count = 0
    for index, known in enumerate(~np.isnan(others)):
        common = rows & known
        left = int(np.count_nonzero(common))
        if left >= max(_FEWEST_DAYS + 10 * len(chosen), count // 2):
            rows, count = common, left
            chosen.append(index)
    return chosen, rows


def _ridge(design: Cells, target: Cells) -> tuple[Cells, float] | None:
    terms, days = design.shape
    coefficients = np.linalg.solve(design @ design.T + _penalty(terms), design @ target)
    errors = np.abs(target - coefficients @ design) * ((days + terms) / (days - terms)) ** 0.5
    deviations = target - target.sum() / days
    if errors @ errors > _WORTHWHILE**2 * (deviations @ deviations):
        return None
    errors.partition(int(0.9 * days))
    return coefficients, float(errors[int(0.9 * days)])


@cache
def _penalty(terms: int) -> Cells:
    # The seasonal terms are held firmly, for they must not run wild on a record of a few months.
    return np.diag([0, 20, 20] + [0.05] * (terms - 3))


def combined(model: Guess, regression: Guess) -> Guess:
    """The mean of the two with the least variance. It matters where the model has no sunshine."""
    one, other = (model.value, model.margin), (regression.value, regression.margin)
    return Guess(*blend(one, other, _SHARED_ERROR))
