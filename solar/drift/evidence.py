"""How far a span of days stands from a baseline, once the neighbours' share is taken out.

The constants were measured on 19 stations in Europe and Korea (benchmarks/drift.py).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..geometry import Floats

_PERSISTENCE = 1.2
"""From day to day residuals are autocorrelated, which raises the variance of their mean by this."""
_WANDER = 0.008
"""Over months they are too: this part of a span's scatter is never averaged away."""
_SHARED = 0.8
"""The share of the neighbours' anomaly that a station has in common with them."""
_SHARED_DAILY = 0.6
_MOST_SHARED = 2.0
"""Weather explains at most this many standard errors, so a network-wide fault still shows."""
_LONGEST_SPELL = 45  # days; a wet fortnight may move a whole network much further
_ALONE = 1.3  # how much larger the scatter is with no neighbours
_LARGEST_RESIDUAL = 0.75
_OUTLIER = 5.0  # standard deviations

Index = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Ratios:
    """A station's measured / expected on ascending day numbers, with each day's scatter."""

    days: NDArray[np.int64]
    ratio: Floats
    scatter: Floats

    def on(self, days: NDArray[np.int64]) -> tuple[Floats, Floats]:
        """Ratio and weight on these days; the weight is 0 where there is none."""
        if not len(self.days):
            return np.ones(len(days)), np.zeros(len(days))
        ratio, scatter = self.ratio, self.scatter
        known = np.ones(len(days), dtype=bool)
        if not np.array_equal(days, self.days):
            rows = np.minimum(np.searchsorted(self.days, days), len(self.days) - 1)
            ratio, scatter, known = ratio[rows], scatter[rows], self.days[rows] == days
        known = known & ~np.isnan(ratio)
        held = np.fmin(np.fmax(ratio, 1 - _LARGEST_RESIDUAL), 1 + 2 * _LARGEST_RESIDUAL)
        return held, np.where(known, 1 / (scatter * scatter), 0)


@dataclass(frozen=True, eq=False)
class Spans:
    """Rows `start` to before `stop`, against the baseline `base_start` to before `base_stop`."""

    base_start: Index
    base_stop: Index
    start: Index
    stop: Index

    @classmethod
    def of(cls, *ends: ArrayLike) -> "Spans":
        return cls(*np.broadcast_arrays(*(np.atleast_1d(end) for end in ends)))

    def take(self, which: NDArray[np.bool_]) -> "Spans":
        return Spans(
            *(end[which] for end in (self.base_start, self.base_stop, self.start, self.stop))
        )


@dataclass(frozen=True, eq=False)
class Shifts:
    """Shares by which spans stand above their baselines."""

    raw: Floats
    shift: Floats
    """Less the weather that the neighbours share."""
    error: Floats
    around: Floats
    """The neighbours' median; 0 with none."""
    neighbours: Index


def _running(ratio: Floats, weight: Floats) -> Floats:
    sums = np.zeros((2, *ratio.shape[:-1], ratio.shape[-1] + 1))
    np.cumsum(ratio * weight, axis=-1, out=sums[0, ..., 1:])
    np.cumsum(weight, axis=-1, out=sums[1, ..., 1:])
    return sums


def _outliers(ratio: Floats, weight: Floats) -> NDArray[np.bool_]:
    """Days far from the week before them. A real step loses only its first few days to this."""
    sums = _running(ratio, weight)
    total, week = sums[:, :-1] - sums[:, np.maximum(np.arange(len(ratio)) - 7, 0)]
    week = np.maximum(week, 1e-6)
    return np.asarray((ratio - total / week) ** 2 * weight * week > _OUTLIER**2 * (weight + week))


def _compare(sums: Floats, spans: Spans) -> tuple[Floats, Floats]:
    """The shift and its standard error; NaN where either side has no weight."""
    total, weight = sums.take(spans.stop, -1) - sums.take(spans.start, -1)
    base_total, base_weight = sums.take(spans.base_stop, -1) - sums.take(spans.base_start, -1)
    weight[np.minimum(weight, base_weight) <= 1e-6] = np.nan
    both = weight * base_weight
    shift = total * base_weight / (weight * base_total) - 1
    return shift, np.sqrt(_WANDER**2 + _PERSISTENCE * (weight + base_weight) / both)


def _median(values: Floats) -> tuple[Floats, Index]:
    """The median of each column's known values, 0 if it has none, and their number."""
    count = np.count_nonzero(~np.isnan(values), axis=0)
    ordered = np.vstack([np.nan_to_num(np.sort(values, axis=0)), np.zeros(values.shape[1])])
    column = np.arange(values.shape[1])
    return (ordered[(count - 1) // 2, column] + ordered[count // 2, column]) / 2, count


class Evidence:
    """One station's ratios on its own days, beside its neighbours' on the same days."""

    def __init__(
        self,
        days: NDArray[np.int64],
        own: Ratios,
        neighbours: Callable[[], Sequence[Ratios]],
    ) -> None:
        self.days = days
        self.ratio, self.weight = own.on(days)
        self.weight[_outliers(self.ratio, self.weight)] = 0
        self._neighbours = neighbours
        self._sums = _running(self.ratio, self.weight)

    @cached_property
    def _sums_around(self) -> Floats:
        pairs = np.array([other.on(self.days) for other in self._neighbours()])
        pairs = pairs.reshape(-1, 2, len(self.days))
        return _running(pairs[:, 0], pairs[:, 1] * (self.weight > 0))

    def forget(self, start: int, stop: int) -> None:
        """Keep these rows out of every later baseline."""
        self.weight[start:stop] = 0
        self._sums = _running(self.ratio, self.weight)
        self.__dict__.pop("_sums_around", None)

    def excess(self, base: tuple[Index, Index], rows: slice) -> Floats:
        """Each day's share above the baseline, less what the neighbours' days have in common."""
        start, stop = map(int, base)

        def above(sums: Floats) -> Floats:
            total, weight = np.diff(sums[..., rows.start : rows.stop + 1])
            base_total, base_weight = (sums[..., stop] - sums[..., start])[..., None]
            level = base_total / np.where(base_weight > 1e-6, base_weight, np.nan)
            return np.asarray(total / np.where(weight > 1e-6, weight, np.nan) / level - 1)

        around, count = _median(above(self._sums_around))
        return np.nan_to_num(above(self._sums)) - _SHARED_DAILY * count / (count + 1) * around

    def alone(self, spans: Spans) -> tuple[Floats, Floats]:
        """The raw shifts and their errors, which cost no look at the neighbours."""
        return _compare(self._sums, spans)

    def shifts(self, spans: Spans, *, spells: bool = False) -> Shifts:
        """With `spells`, all that the neighbours share over a short span is put down to weather."""
        raw, error = self.alone(spans)
        theirs, their_errors = _compare(self._sums_around, spans)
        # A neighbour that was down for most of a span, or has no sunshine, is too noisy to count.
        around, count = _median(np.where(their_errors < 2 * error, theirs, np.nan))
        trust = count / (count + 0.5)
        most = np.where(
            spans.stop - spans.start < spells * _LONGEST_SPELL, np.inf, _MOST_SHARED * error
        )
        shared = np.clip(_SHARED * trust * around, -most, most)
        return Shifts(raw, raw - shared, error * (_ALONE - (_ALONE - 1) * trust), around, count)
