"""Turns a station's evidence into one series of its sensor's level, with honest weights.

It takes out each witness's own bias, the seasons that recur, and the weather that sound
neighbours share. What is left is the sensor's gain, as a logarithm, and noise.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from ..geometry import Floats
from .dekads import PER_YEAR
from .witnesses import BRIGHT, CLEARNESS, WITNESSES, Evidence

TINY = 1e-9
LEAST_DEKADS = 6
"""A station is watched once it has this many dekads of evidence."""
_BIAS = np.array([witness.bias for witness in WITNESSES])
_LAG = 2  # dekads between the values whose differences measure the noise; weather spans one
_PRIOR_DEKADS = 8  # what the usual noise counts for, beside a station's own
_PERSISTENCE = 1.25  # by which spells of weather raise the variance of a mean of dekads
_LEAST_NOISE = 0.018
_CAP = 20  # times the median squared difference; three standard deviations
_ENOUGH = 2 * PER_YEAR  # dekads from which seasons and noise can be learned
_LONE = 4.0  # standard deviations by which a dekad may stand out from both of the next ones


@dataclass(frozen=True, eq=False)
class Anomalies:
    """Each witness's estimate of a sensor's log gain by dekad. At 0 they expect it to be right."""

    first: int
    value: Floats
    weight: Floats
    flagged: NDArray[np.bool_]
    bias: float
    """The standard deviation of that 0."""
    level_error: float
    """That of the world model's level in the station's climate."""
    season: Floats
    """The seasonal cycle that was taken out of each witness's log ratios, by dekad of the year."""
    years: Floats
    """For each dekad, the number of years in which the record has that dekad of the year."""
    around: Floats
    """The neighbours' log gains, sound or not: a row for each dekad, and a column for each."""
    heard: NDArray[np.bool_]
    """Whether each witness counts. Clearness counts only once the neighbours have explained it."""

    @cached_property
    def combined(self) -> tuple[Floats, Floats]:
        """The witnesses' mean for each dekad, with lone outliers held in, and its weight."""
        weight = self.weight[self.heard]
        total = weight.sum(0)
        mean = (weight * self.value[self.heard]).sum(0) / (total + TINY)
        squares, count = _differences(mean, total * (self.weight[BRIGHT] > 0), self.first)
        overall = _noise(squares.sum(), count.sum(), 1.5)
        by_season = _smooth(by_year(np.array([squares, count]), self.first).sum(1), 4) * 5
        total = total / _noise(by_season[0], by_season[1], overall)[_seasons(self.first, len(mean))]
        total /= 1 + total * _LEAST_NOISE**2
        if len(known := np.flatnonzero(total)) > 2:
            row = mean[known]
            before, after = (
                np.concatenate([row[1:2], row[:-1]]),
                np.concatenate([row[1:], row[-2:-1]]),
            )
            reach = _LONE / np.sqrt(total[known])
            mean[known] = row.clip(np.fmin(before, after) - reach, np.fmax(before, after) + reach)
        return mean, total / _PERSISTENCE


def _seasons(first: int, count: int) -> NDArray[np.int64]:
    return np.arange(first, first + count) % PER_YEAR


def by_year(values: Floats, first: int, fill: float = 0.0) -> Floats:
    """The last axis, which starts at the dekad `first`, folded into years by dekads of the year."""
    start, count = first % PER_YEAR, values.shape[-1]
    grid = np.full((*values.shape[:-1], -(-(start + count) // PER_YEAR) * PER_YEAR), fill)
    grid[..., start : start + count] = values
    return grid.reshape(*values.shape[:-1], -1, PER_YEAR)


_APART = np.abs((np.arange(PER_YEAR)[:, None] - np.arange(PER_YEAR) + 18) % PER_YEAR - 18)


@cache
def _triangle(reach: int) -> Floats:
    return np.asarray(np.maximum(reach + 1 - _APART, 0), dtype=np.float64)


def _smooth(cycle: Floats, reach: int) -> Floats:
    """A triangular running mean around the year."""
    return cycle @ _triangle(reach) / (reach + 1) ** 2


def median(values: Floats) -> tuple[Floats, NDArray[np.intp]]:
    """The median along the last axis of the values that are not NaN, else 0, and their number."""
    width = values.shape[-1]
    ordered = np.sort(values).reshape(-1, width)
    count = ((ordered == ordered) @ np.ones(width)).astype(np.intp)
    starts = np.arange(0, ordered.size, width)
    middle = ordered.take(starts + (count >> 1)) + ordered.take(starts + (count - 1 >> 1))
    shape = values.shape[:-1]
    return np.where(count, middle / 2, 0).reshape(shape), count.reshape(shape)


def _to_learn_from(known: NDArray[np.bool_], first: int) -> NDArray[np.bool_]:
    """Return the known dekads of the years that ended half a year ago, or all if those are few.

    A fault that has just begun then passes for no season, and new months revise no old event.
    """
    count = known.shape[-1]
    end = (first + count - PER_YEAR // 2) // PER_YEAR * PER_YEAR - first
    past = known & (np.arange(count) < end)
    return np.where(past.sum(-1, keepdims=True) >= _ENOUGH, past, known)


def _differences(value: Floats, weight: Floats, first: int) -> tuple[Floats, Floats]:
    """Squared differences of nearby dekads, in units of their variance, and where they exist.

    They are capped, so that a step in the level is not taken for noise.
    """
    early, late = weight[..., :-_LAG], weight[..., _LAG:]
    squares, count = np.zeros((2, *value.shape))
    both = early * late
    squares[..., _LAG:] = (
        (value[..., _LAG:] - value[..., :-_LAG]) ** 2 * both / (early + late + TINY)
    )
    count[..., _LAG:] = _to_learn_from(both > 0, first + _LAG)
    usual = median(np.where(count, squares, np.nan))[0][..., None]
    return np.minimum(squares, _CAP * usual) * count, count


def _noise(squares: Floats, count: Floats, usual: Floats | float) -> Floats:
    return (squares + _PRIOR_DEKADS * usual) / (count + _PRIOR_DEKADS)


def _calibrated(value: Floats, weight: Floats, first: int) -> Floats:
    """Each witness's weights, scaled to the noise that it shows at this station.

    Only days show that noise. A monthly mean's dekads are all alike, and have no brightest days.
    """
    squares, count = _differences(value, weight * (weight[BRIGHT] > 0), first)
    return np.asarray(weight / _noise(squares.sum(1), count.sum(1), 1.0)[:, None])


def _year_around(level: Floats, known: NDArray[np.bool_]) -> Floats:
    """The running median over a year of known dekads. It keeps lasting steps and drops seasons."""
    at = np.flatnonzero(known)
    width = min(PER_YEAR + 1, len(at))
    windows = level[at][np.arange(len(at) - width + 1)[:, None] + np.arange(width)]
    middles = np.sort(windows)[:, width // 2]
    return np.asarray(middles[(np.cumsum(known) - 1 - width // 2).clip(0, len(middles) - 1)])


def _recurring(residual: Floats, first: int) -> tuple[Floats, Floats]:
    """Each witness's yearly cycle, and the years that it rests on.

    A year of zeros joins the median, so that two years must agree before anything is a season.
    """
    years = by_year(residual, first, np.nan).transpose(0, 2, 1)
    cycle, count = median(np.concatenate([years, np.zeros((*years.shape[:2], 1))], axis=2))
    return _smooth(np.where(count > 2, cycle, 0), 2), count.max(0) - 1.0


def of(evidence: Evidence, level_error: float = 0.0) -> Anomalies:
    """A station's anomalies by its own witnesses. The evidence must have a dekad with weight."""
    first, known = evidence.first, evidence.weight > 0
    ratio = np.where(known, evidence.ratio, np.nan)
    # Days always have their brightest, so the other witnesses are lined up with those.
    counts = known[:CLEARNESS].sum(1)
    anchor = BRIGHT if counts[BRIGHT] >= LEAST_DEKADS else int(counts.argmax())
    beside = _to_learn_from(known & known[anchor], first)
    offset, count = median(np.where(beside, ratio - ratio[anchor], np.nan))
    trust = np.minimum(count / count[anchor], 1) / _BIAS**2
    past = np.where(_to_learn_from(known, first), 0, np.nan)
    value = ratio - (offset - trust @ offset / trust.sum())[:, None]
    weight = evidence.weight[:CLEARNESS]
    mean = (np.where(known, value, 0)[:CLEARNESS] * weight).sum(0) / (weight.sum(0) + TINY)
    season, years = _recurring(value - _year_around(mean, known.sum(0) > 0) + past, first)
    seasons = _seasons(first, len(mean))
    value = np.where(known, value - season[:, seasons], 0)
    return Anomalies(
        first,
        value,
        _calibrated(value, evidence.weight, first),
        evidence.flagged,
        # The witnesses share half of their bias: haze or a high horizon misleads them all.
        float(np.sqrt((1 / trust.sum() + _BIAS[BRIGHT] ** 2) / 2)),
        level_error,
        season,
        np.maximum(years, 1)[seasons],
        np.empty((len(mean), 0)),
        (np.arange(len(WITNESSES)) != CLEARNESS) & known.any(1),
    )


@dataclass(frozen=True, eq=False)
class Testimony:
    """What a station tells its neighbours, from its own witnesses alone."""

    first: int
    value: Floats
    """Each witness's anomaly from the station's right level; NaN where that is no reference."""
    gain: Floats
    """The witnesses' mean, faulty spans included."""
    offset: float
    """The right level itself, which shows the witnesses' bias in the region; NaN if unknown."""


def with_neighbours(own: Anomalies, neighbours: Sequence[Testimony]) -> Anomalies:
    """The anomalies less the share of the neighbours' that this station has in common with them."""
    length = own.value.shape[1]
    grid = np.full((len(WITNESSES) + 1, length, len(neighbours)), np.nan)
    for index, other in enumerate(neighbours):
        start = max(own.first, other.first)
        stop = min(own.first + length, other.first + len(other.gain))
        if start < stop:
            ours = slice(start - own.first, stop - own.first)
            theirs = slice(start - other.first, stop - other.first)
            grid[:-1, ours, index], grid[-1, ours, index] = (
                other.value[:, theirs],
                other.gain[theirs],
            )
    middle, count = median(grid[:-1])
    told = (count > 0) & (own.weight > 0)
    shared = middle * count / (count + 0.5)
    # The share is fitted to changes between dekads, which a sensor's level hardly enters.
    weight = own.weight * _to_learn_from(told, own.first)
    weight = np.minimum(weight[:, _LAG:], weight[:, :-_LAG])
    x, y = (series[:, _LAG:] - series[:, :-_LAG] for series in (shared, own.value))
    xx, xy, yy = ((weight * a * b).sum(1) for a, b in ((x, x), (x, y), (y, y)))
    slope = np.clip(xy / (xx + _PRIOR_DEKADS), 0, 1)
    left = np.clip(1 - (2 * slope * xy - slope**2 * xx) / (yy + _PRIOR_DEKADS), 0.05, 1)
    weight = np.where(told, own.weight / left[:, None], own.weight)
    weight[CLEARNESS] *= told[CLEARNESS]
    heard = own.heard.copy()
    heard[CLEARNESS] = left[CLEARNESS] < 0.5
    value = own.value - slope[:, None] * shared
    return replace(own, value=value, weight=weight, around=grid[-1], heard=heard)
