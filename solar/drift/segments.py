"""Cuts a weighted series into constant levels, by penalised least squares.

The search is circular binary segmentation (Olshen and others 2004), which also finds a short span
inside a long one. Each cut is then moved to its best place, and dropped unless it pays its penalty.
"""

from collections.abc import Collection
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..geometry import Floats

_WIDTHS = np.unique(np.round(2 * 1.4 ** np.arange(24)).astype(int))[:, None]
_NEAR, _MOVE = 5, 9  # values on each side of a jump; and how far a cut may move to one
_LIKELY = 1 / 3  # of the penalty is asked of a cut at a likely place


@lru_cache(maxsize=64)
def _ends(length: int) -> NDArray[np.intp]:
    """Return the end of each span that lies inside a record, by the span's width and start."""
    widths = _WIDTHS[: np.searchsorted(_WIDTHS[:, 0], length - 1)]
    return np.asarray(np.minimum(np.arange(1, length - 1) + widths, length - 1))


class _WeightedValues:
    def __init__(self, value: Floats, weight: Floats, penalty: Floats) -> None:
        self.total, self.weight = np.zeros((2, len(value) + 1))
        (value * weight).cumsum(out=self.total[1:])
        weight.cumsum(out=self.weight[1:])
        self.penalty = penalty

    def _centred(self, start: int, stop: int) -> tuple[Floats, Floats]:
        """Running sums of the weighted residuals from the span's mean, and of the weights."""
        total = self.total[start : stop + 1] - self.total[start]
        weight = self.weight[start : stop + 1] - self.weight[start]
        return total - weight * (total[-1] / weight[-1]), weight

    def rise(self, start: ArrayLike, cut: ArrayLike, stop: ArrayLike) -> Floats:
        """The mean after each cut less the mean before it, in standard errors."""
        total, weight = (
            sums[np.array(np.broadcast_arrays(start, cut, stop))]
            for sums in (self.total, self.weight)
        )
        (early, late), sizes = (
            np.diff(total, axis=0) / np.diff(weight, axis=0),
            np.diff(weight, axis=0),
        )
        return np.asarray((late - early) / np.sqrt((1 / sizes).sum(0)))

    def best_cut(self, start: int, stop: int) -> tuple[float, int]:
        """What the best single cut of a span gains beyond its penalty, and where it lies."""
        total, weight = self._centred(start, stop)
        inner = weight[1:-1]
        gain = total[1:-1] ** 2 * weight[-1] / (inner * (weight[-1] - inner))
        gain -= self.penalty[start + 1 : stop]
        best = int(gain.argmax())
        return float(gain[best]), start + 1 + best

    def best_cuts(self, start: int, stop: int) -> list[int]:
        """The one or two cuts that gain most in a span; none if none pays."""
        length = stop - start
        if length < 3:
            return []
        gain, cut = self.best_cut(start, stop)
        cuts = [cut] if gain > 0 else []
        if length > 4:
            total, weight = self._centred(start, stop)
            ends = _ends(length)
            inner = weight[ends] - weight[1:-2]
            gains = (total[ends] - total[1:-2]) ** 2 * weight[-1] / (inner * (weight[-1] - inner))
            width, at = divmod(int(gains.argmax()), length - 2)
            pair = [start + 1 + at, start + int(ends[width, at])]
            if gains[width, at] - self.penalty[pair].sum() > max(gain, 0):
                return pair
        return cuts


def _at_jumps(cuts: list[int], series: _WeightedValues, fixed: set[int]) -> list[int]:
    """Move each cut to where both the levels and the nearest values differ most.

    The values wander, so the levels alone would start a fault with the wandering before it.
    """
    for index in (index for index, cut in enumerate(cuts) if cut not in fixed):
        start, cut, stop = cuts[index - 1 : index + 2]
        places = np.arange((start + cut + 1) // 2, (cut + stop) // 2 + 1)
        places = places[np.abs(places - cut) <= _MOVE]
        levels = series.rise(start, places, stop)
        near = series.rise(
            np.maximum(places - _NEAR, start), places, np.minimum(places + _NEAR, stop)
        )
        cuts[index] = int(places[(np.sign(levels[places == cut]) * (levels + near)).argmax()])
    return cuts


def _without_transitions(cuts: list[int], series: _WeightedValues, fixed: set[int]) -> list[int]:
    """Join a single value between two levels to the nearer one: the step fell inside its period."""
    if len(cuts) < 4:
        return cuts
    means = np.diff(series.total[cuts]) / np.diff(series.weight[cuts])
    dropped = set()
    for index in np.flatnonzero(np.diff(cuts)[1:-1] == 1) + 1:
        rise, further = np.diff(means[index - 1 : index + 2])
        if rise * further > 0:
            dropped.add(cuts[index + int(abs(rise) > abs(further))])
    return [cut for cut in cuts if cut in fixed or cut not in dropped]


def edges(
    value: Floats,
    weight: Floats,
    penalty: float,
    likely: Collection[int] = (),
    forced: Collection[int] = (),
) -> list[int]:
    """The positions at which levels start, and the length of the series. Weights are positive.

    A cut must lower the weighted sum of squares by `penalty`, or by less at a `likely` position.
    The `forced` positions are always cut.
    """
    penalties = np.full(len(value) + 1, penalty)
    penalties[list(likely)] *= _LIKELY
    series, fixed = _WeightedValues(value, weight, penalties), {0, len(value), *forced}
    found, waiting = set(fixed), list(pairwise(sorted(fixed)))
    while waiting:
        start, stop = waiting.pop()
        if cuts := series.best_cuts(start, stop):
            found.update(cuts)
            waiting += pairwise([start, *cuts, stop])
    result, index = sorted(found), 1
    while index < len(result) - 1:
        if result[index] not in fixed:
            gain, result[index] = series.best_cut(result[index - 1], result[index + 1])
            if gain <= 0:
                del result[index]
                index = max(index - 2, 0)
        index += 1
    return _without_transitions(_at_jumps(result, series, fixed), series, fixed)
