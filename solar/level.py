"""A station's level through time: the factor by which its radiation differs from its fits' shape.

Haze and instruments move that factor by several per cent in twenty years. Its logarithm is taken
as a random walk, whose steps a station partly shares with its neighbours. Each month of sound
measurements is one noisy observation of it. Arrays have a row for each station and a column for
each month. benchmarks/levels.py measures the constants, and tests the result.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from .geometry import Dates, Floats

Inputs = Literal["direct", "indirect"]
"""A station has one level for models with sunshine or a satellite's value, and one for the rest."""


@dataclass(frozen=True)
class Wander:
    """Standard deviations of the logarithm of measured over estimated radiation."""

    step: float
    """The level's change in a year."""
    month: float
    """A month's departure from the level, however many days it has."""
    day: float
    """One day's departure from its month."""
    furthest: float
    """The level's change in any length of time, since it does not wander for ever."""


WANDER: dict[Inputs, Wander] = {
    "direct": Wander(0.011, 0.02, 0.07, 0.052),
    "indirect": Wander(0.016, 0.026, 0.2, 0.08),
}
_USUAL_DAY = 13.0  # MJ/m²; a darker month's ratio is less sure
_OUTLYING = 2.5  # standard deviations, beyond which a month or a neighbour's step counts less
_SHARED, _SHARED_KM = 0.7, 500.0  # the correlation of two stations' steps, and how it fades
_WITNESSED = 12  # months; a station shows its steps only this near to its own measurements
_BREAK = 0.2  # the standard deviation of the step at an operator's new normal
LASTING_DAYS = 3 * 365
"""A drift event that has lasted so long, and is no larger than `PLAUSIBLE`, is `hedged`."""
PLAUSIBLE = 0.15
"""The most that the air and sound instruments move a level over the years, as a logarithm."""
_GRAIN = 0.005
_UNKNOWN = 1e3  # the variance of a level before any month is seen


@dataclass(frozen=True, eq=False)
class Level:
    """One station's level for one kind of inputs, in consecutive months."""

    inputs: Inputs
    first_month: np.datetime64
    factors: Floats
    errors: Floats
    """The standard error of each factor, as a share of it."""

    def on(self, dates: Dates) -> tuple[Floats, Floats]:
        """Return each date's factor and its error, which grows beyond the months that are held."""
        month = (dates.astype("datetime64[M]") - self.first_month).astype(np.intp)
        held = month.clip(0, len(self.factors) - 1)
        wander, known = WANDER[self.inputs], self.errors[held] ** 2
        growth = (wander.step / wander.furthest) ** 2 * np.abs(month - held) / 12
        room = np.maximum(wander.furthest**2 - known, 0)
        return self.factors[held], np.sqrt(known - room * np.expm1(-growth))


@dataclass(frozen=True, eq=False)
class Observations:
    """Each month's log ratio of measured to estimated, and its variance: infinite for no ratio."""

    ratio: Floats
    noise: Floats
    closed: NDArray[np.intp]
    """Each station's last month of the years that are closed.

    No later month bears on those years, and a later month's level rests on no month after it. A
    new month therefore alters no earlier level.
    """
    breaks: NDArray[np.bool_]
    """The months in which an operator has declared a new normal."""


def observed(
    days: Floats, measured: Floats, estimated: Floats, wander: Wander
) -> tuple[Floats, Floats]:
    """Return the `ratio` and `noise` of months, from their sums over sound days [MJ/m²]."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.log(measured / estimated)
        darkness = np.maximum(_USUAL_DAY * days / estimated, 0.7)
        noise = (wander.month**2 + wander.day**2 / days) * darkness
    known = np.isfinite(ratio)
    return np.where(known, ratio, 0), np.where(known, noise, np.inf)


def smoothed(
    seen: Observations, offset: Floats | float, steps: Floats | float
) -> tuple[Floats, Floats]:
    """Return the mean and variance of a random walk, by Kalman's filter and smoother.

    offset: what is known to have moved the level, which is added to the walk
    steps: the variance of the walk's step into each month
    """
    ratio, noise = (seen.ratio - offset).T, seen.noise.T
    step = (steps + _BREAK**2 * seen.breaks).T
    mean, variance = np.empty((2, *ratio.shape))
    level, spread = np.zeros(ratio.shape[1]), np.full(ratio.shape[1], _UNKNOWN)
    for month in range(len(ratio)):
        spread, surprise = spread + step[month], ratio[month] - level
        excess = np.abs(surprise) / (_OUTLYING * np.sqrt(spread + noise[month]))
        gain = spread / (spread + noise[month] * np.maximum(excess, 1) ** 2)
        mean[month] = level = level + gain * surprise
        variance[month] = spread = spread * (1 - gain)
    for month in range(len(ratio) - 2, -1, -1):
        ahead = variance[month] + step[month + 1]
        gain = np.where(month < seen.closed, variance[month] / ahead, 0)
        mean[month] += gain * (mean[month + 1] - mean[month])
        variance[month] += gain**2 * (variance[month + 1] - ahead)
    return mean.T + offset, variance.T


def steps_shown(seen: Observations, wander: Wander) -> Floats:
    """Return each station's step into each month by its own months, or NaN if they miss it."""
    mean, _ = smoothed(seen, 0.0, wander.step**2 / 12)
    months, measured = np.arange(mean.shape[1]), np.isfinite(seen.noise)
    last = np.maximum.accumulate(np.where(measured, months, -_WITNESSED - 1), axis=1)
    following = np.where(measured, months, len(months) + _WITNESSED)[:, ::-1]
    following = np.minimum.accumulate(following, axis=1)[:, ::-1]
    closed = seen.closed[:, None]
    soon = measured | (following <= np.minimum(months + _WITNESSED, closed))
    shown = soon[:, 1:] & (months - last < _WITNESSED)[:, :-1] & ~seen.breaks[:, 1:]
    # A smoothed step is about a third of a true one, so more than this is an instrument's doing.
    most = _OUTLYING * wander.step / 12**0.5 / 3
    steps = np.where(shown, np.diff(mean).clip(-most, most), np.nan)
    return np.pad(steps, ((0, 0), (1, 0)), constant_values=np.nan)


def regional(steps: Floats, neighbours: NDArray[np.intp], km: Floats) -> tuple[Floats, Floats]:
    """Return the walk that each station's neighbours show, and the share of each step it explains.

    The weights are those of kriging with equally correlated neighbours.

    steps: every station's `steps_shown`
    neighbours, km: each station's neighbours as rows of `steps`, and their distances [km]. An
        infinite distance pads a row.
    """
    total, weight, explained = np.zeros((3, len(neighbours), steps.shape[1]))
    for rows, distance in zip(neighbours.T, km.T, strict=True):
        correlation = _SHARED * np.exp(-distance / _SHARED_KM)[:, None]
        odds = np.where(np.isnan(steps[rows]), 0, correlation / (1 - correlation))
        total += odds * np.nan_to_num(steps[rows])
        weight += odds
        explained += odds * correlation
    return np.cumsum(total / (1 + weight), axis=1), explained / (1 + weight)


def estimate(
    seen: Observations, walk: Floats, explained: Floats, anchor: NDArray[np.bool_], wander: Wander
) -> tuple[Floats, Floats, Floats]:
    """Return each month's log level, its standard error, and the level by neighbours alone.

    walk, explained: what `regional` gives
    anchor: the months that the station's shape was fitted to. A station with no measurements has
        the level 1 there on average, and the fit's own interval allows for how wrong that is.
    """
    walk = walk - (walk * anchor).sum(1, keepdims=True) / np.maximum(
        anchor.sum(1, keepdims=True), 1
    )
    pinned = anchor & np.isinf(seen.noise).all(axis=1, keepdims=True)
    ratio, noise = np.where(pinned, walk, seen.ratio), np.where(pinned, 1e-12, seen.noise)
    steps = wander.step**2 / 12 * (1 - explained)
    mean, variance = smoothed(Observations(ratio, noise, seen.closed, seen.breaks), walk, steps)
    error = wander.furthest * np.sqrt(-np.expm1(-np.maximum(variance, 0) / wander.furthest**2))
    return mean, error, walk


def hedged(mean: Floats, error: Floats, event: slice, shift: float) -> None:
    """Move a station's level halfway to a lasting event that starts or ends its measurements.

    The record then shows one step, and cannot tell for certain which side of it is wrong, or
    whether the air changed. So the level in the event and beyond it lies between the two sides,
    and its error covers both. `mean` and `error` are changed in place.

    event: its months, which are open at the side that has no sound ones
    shift: the logarithm of its readings over those of the sound side, less the neighbours' share
    """
    if abs(shift) <= PLAUSIBLE:
        mean[event] += shift / 2
        error[event] = np.hypot(error[event], shift / 2)


def as_stored(mean: Floats, error: Floats, walk: Floats) -> tuple[Floats, Floats, Floats]:
    """Return `estimate`'s results as factors. Finer ones would alter old fills for no gain."""
    factor, by_neighbours = ((np.exp(one) / _GRAIN).round() * _GRAIN for one in (mean, walk))
    return factor.round(3), error.round(3), by_neighbours.round(3)
