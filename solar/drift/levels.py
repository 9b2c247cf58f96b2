"""Estimates a sensor's levels through its whole record, and decides which of them are right."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..geometry import Floats
from . import dekads, segments
from .anomalies import TINY, Anomalies
from .witnesses import BRIGHT, WITNESSES

Status = Literal["open", "ended", "fault", "new_normal", "false_alarm"]

_WANDER = np.array([witness.wander for witness in WITNESSES])[:, None]
_SHARED_WANDER = 0.6  # the correlation between the witnesses' wanderings
# Where skies are seldom clear, the witnesses wander more and have a larger bias, by these shares
# of a dekad's noise.
_CLOUDY_WANDER, _CLOUDY_BIAS = 0.15, 0.5
_NEW_SEASON = 0.025  # how far a season that the record has not seen before may stray
_SAME_LEVEL = 0.035  # levels this far apart half support each other
_TIME = 2.0  # twice the time at a level makes it 2 ** _TIME times as likely to be right
_SPELL = 5.0  # dekads; one spell of snow or fog can carry a span this short
_SHORT_WANDER = 0.85  # of the wander shows within four months, and all of it within eight
_TOTAL_ERROR = 0.6  # noise and wander overlap, so a sound sensor strays by this share of their sum
_REGIONAL_PRIOR = 3  # neighbours that it takes to believe half of their common bias
_LOCAL_BIAS = 0.42  # the share of the variance of the witnesses' bias that no neighbour shows
# The witnesses' biases were measured in climates where the world model's level is this unsure.
_USUAL_LEVEL_ERROR = 0.1
# A sound record strays further down than up, since haze and horizons only take light away.
_HIGH_BIAS, _LOW_BIAS = 0.6, 1.05


@dataclass(frozen=True)
class Thresholds:
    """The limits beyond which a shift is a fault. The `[drift]` settings describe each one."""

    sigmas: float = 3.4
    least_shift: float = 0.03
    patience: int = 270


@dataclass(frozen=True)
class Ruling:
    """An event that an operator has ruled on. Days are day numbers."""

    event_id: int
    status: Status
    onset: int
    ended: int | None
    """None if it was still going on, so that the evidence has to say when it ends."""
    detected: int
    shift: float


@dataclass(frozen=True, eq=False)
class Sizes:
    """The log gain over some spans, and how sure it is."""

    level: Floats
    noise: Floats
    """The standard error that a longer span would lessen."""
    wander: Floats
    """The standard error that it would not."""
    by_witness: Floats
    """A row for each witness; NaN where it is silent."""
    witness_error: Floats


class Track:
    """A station's anomalies on the dekads that have any, ready to be averaged over spans."""

    def __init__(self, anomalies: Anomalies) -> None:
        value, weight = anomalies.combined
        self.anomalies, self.columns = anomalies, np.flatnonzero(weight)
        self.dekad = anomalies.first + self.columns
        self.value, self.weight = value[self.columns], weight[self.columns]
        self.bias = float(np.sqrt(anomalies.bias**2 + _CLOUDY_BIAS**2 / self.weight.mean()))
        each = anomalies.weight.take(self.columns, 1) * anomalies.heard[:, None]
        # An outlier that was held in among the means is held in for every witness.
        values = anomalies.value.take(self.columns, 1)
        values = values + self.value - (values * each).sum(0) / each.sum(0)
        unseen = self.weight / anomalies.years[self.columns]
        self._sums = np.zeros((2 * len(WITNESSES) + 2, len(self.columns) + 1))
        np.cumsum(np.vstack([values * each, each, self.weight, unseen]), 1, out=self._sums[:, 1:])

    def position(self, day: int) -> int:
        """The position of the first dekad that lies mostly on or after a day number."""
        at = np.searchsorted(self.dekad, [dekads.of(day + 5)])
        return int(self.between_months(at)[0])

    def between_months(self, positions: NDArray[np.intp]) -> NDArray[np.intp]:
        """Return the positions, with those inside a monthly mean moved to its nearer end."""
        inside = np.append(self.anomalies.weight[BRIGHT, self.columns] == 0, False)[positions]
        third = np.append(self.dekad, 0)[positions] % 3
        moved = positions + inside * np.array([0, -1, 1])[third]
        return np.unique(moved.clip(0, len(self.dekad)))

    def sizes(self, starts: ArrayLike, stops: ArrayLike) -> Sizes:
        """The gain from each start to before its stop.

        Over a short span the least noisy witness counts most, and over a long one the steadiest.
        """
        sums = self._sums[:, np.asarray(stops)] - self._sums[:, np.asarray(starts)]
        total, each = sums[: len(WITNESSES)], sums[len(WITNESSES) : -2]
        heard = each > 1e-3
        means, variance = total / (each + TINY), 1 / (each + TINY) + _WANDER**2
        share = heard / variance
        share /= share.sum(0)
        parts = share * _WANDER
        wander = _SHARED_WANDER * parts.sum(0) ** 2 + (1 - _SHARED_WANDER) * (parts**2).sum(0)
        length = np.subtract(stops, starts)
        # A season's error cancels over a whole year.
        part_year = np.maximum(1 - length / dekads.PER_YEAR, 0)
        season = (_NEW_SEASON * sums[-1] / sums[-2]) ** 2 * part_year
        return Sizes(
            (share * means).sum(0),
            np.sqrt((1 + (_SPELL / length) ** 2) / sums[-2] + season),
            np.sqrt(wander + _CLOUDY_WANDER**2 * length / sums[-2])
            * np.interp(length, (12, 24), (_SHORT_WANDER, 1)),
            np.where(heard, means, np.nan),
            np.sqrt(variance),
        )


@dataclass(frozen=True, eq=False)
class Levels:
    """A track's constant levels. Each array has one value for each level."""

    track: Track
    edges: NDArray[np.intp]
    sizes: Sizes
    right: Floats
    """The log gain that a sound sensor would show."""
    right_error: Floats
    rival: Floats
    """The probability that this level is the right one."""
    limit: Floats
    """The least shift that is a fault."""
    offset: float
    """The right level at the record's start; NaN if the sensor was never plausible."""

    @property
    def shift(self) -> Floats:
        """How far each level is from the right one, as a logarithm."""
        return self.sizes.level - self.right


def least_fault(sizes: Sizes, right_error: Floats | float, thresholds: Thresholds) -> Floats:
    """The log shift that neither noise nor the witnesses' own wandering would explain."""
    error = np.maximum(_TOTAL_ERROR * np.hypot(sizes.noise, sizes.wander), sizes.wander)
    whole = np.where(right_error, np.hypot(right_error, sizes.noise), 0)
    error = np.maximum(error, whole)
    return np.asarray(np.maximum(thresholds.sigmas * error, thresholds.least_shift))


def _expected_level(track: Track, offsets: Sequence[float]) -> tuple[float, float]:
    """Return the level of a sound sensor and its standard error, from the neighbours' levels."""
    count = len(offsets)
    mean = float(np.median(offsets)) * count / (count + _REGIONAL_PRIOR) if count else 0.0
    unfamiliar = max(track.anomalies.level_error / _USUAL_LEVEL_ERROR, 1)
    regional = unfamiliar**2 - _LOCAL_BIAS
    return mean, track.bias * (_LOCAL_BIAS + regional / (1 + count)) ** 0.5


def _on_its_side(bias: Floats | float, shift: Floats) -> Floats:
    """Return how far a sound sensor's whole record strays in the direction of each shift."""
    return np.asarray(bias * np.where(shift > 0, _HIGH_BIAS, _LOW_BIAS))


def _right_level(
    level: Floats, time: Floats, prior: tuple[float, float], thresholds: Thresholds
) -> tuple[float, Floats]:
    """The right one among levels that lasted `time` days, and each one's probability of being it.

    A level gains from being near what the witnesses expect, and from having lasted. If none is
    plausible, the result is NaN: no length of time makes up for that.
    """
    mean, bias = prior
    near = 0.5 ** (((level[:, None] - level) / _SAME_LEVEL) ** 2)
    support = near @ time
    centre = near @ (time * level) / (support + TINY)
    distance = (level - mean) / bias
    off = np.abs(centre - mean) / _on_its_side(bias, centre - mean)
    eligible = (off < thresholds.sigmas) & (time > 0)
    settled = support >= thresholds.patience if thresholds.patience else np.cumsum(eligible) == 1
    # A short level that only just passes does not vouch for a long one beside it.
    chosen = eligible & settled if settled.any() else eligible
    if not chosen.any():
        return np.nan, np.zeros(len(level))
    score = np.where(eligible, _TIME * np.log(support + TINY) - distance**2 / 2, -np.inf)
    best = np.where(chosen, score, -np.inf).argmax()
    odds = np.exp(score - score.max()) * time / (support + TINY)
    return float(centre[best]), near @ odds / odds.sum()


def estimate(
    anomalies: Anomalies,
    thresholds: Thresholds,
    resolutions: Sequence[Ruling] = (),
    visits: Sequence[int] = (),
    offsets: Sequence[float] = (),
) -> Levels:
    """A station's levels, given operators' resolutions and the days in its instrument log.

    `offsets` are the neighbours' right levels, which show the witnesses' bias in the region.
    """
    track = Track(anomalies)
    count = len(track.value)
    votes = np.where(anomalies.flagged[track.columns], 0.01, 1) * dekads.DAYS
    normals = {track.position(r.onset) for r in resolutions if r.status == "new_normal"} - {count}
    forced = set(normals)
    for fault in (r for r in resolutions if r.status == "fault"):
        start = track.position(fault.onset)
        stop = track.position((fault.detected if fault.ended is None else fault.ended) + 1)
        forced |= {start} if fault.ended is None else {start, stop}
        votes[start : max(stop, start + 1)] = np.nan
    likely = [track.position(day) for day in visits]
    edges = np.array(
        segments.edges(track.value, track.weight, thresholds.sigmas**2, likely, forced)
    )
    edges = track.between_months(edges)
    sizes = track.sizes(edges[:-1], edges[1:])
    # A level that holds a confirmed fault has no vote.
    time = np.fmax(np.add.reduceat(votes, edges[:-1]), 0)
    right, error, rival = np.zeros((3, len(time)))
    eras = np.searchsorted(edges, sorted({0, *normals, count}))
    offset = np.nan
    for start, stop in pairwise(eras):
        era = slice(start, stop)
        if edges[start] in normals:
            right[era] = sizes.level[start]
            continue
        prior = _expected_level(track, offsets)
        offset, rival[era] = _right_level(sizes.level[era], time[era], prior, thresholds)
        right[era], error[era] = prior if np.isnan(offset) else (offset, 0)
    error = _on_its_side(error, sizes.level - right)
    return Levels(
        track, edges, sizes, right, error, rival, least_fault(sizes, error, thresholds), offset
    )
