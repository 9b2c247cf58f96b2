"""Joins the levels that are wrong into spans, each of them one fault."""

from dataclasses import dataclass
from itertools import groupby
from typing import Literal

import numpy as np

from ..geometry import Floats
from .levels import Levels, Thresholds

Shape = Literal["step", "ramp", "uneven"]

_PART = 0.65  # of the limit is enough for a level that has other evidence against it
_CREPT = 1.2  # times the limit is asked of a level with no jump on either side
_SECOND_FAULT = 0.4  # of the larger shift, by which two adjacent faults differ
_SEASON = 6  # dekads that each of the two lasts
_FOOT = 0.3  # of the limit, from which a level may be the start of a ramp
_RAMP_DEKADS = 18  # a ramp lasts at least this long
_GROWN = 0.5  # of its last shift; a fault that began with more than the rest is a step


@dataclass(frozen=True)
class LevelSpan:
    """The levels from `first` to before `stop`. `sign` is 0 if they are sound.

    One factor can put a step right, but neither a ramp nor an uneven span.
    """

    first: int
    stop: int
    sign: int
    shape: Shape = "step"


def signs(levels: Levels) -> list[int]:
    """For each level, +1 if it is too high, −1 if it is too low, and 0 if it is sound.

    The witnesses wander slowly, whereas most faults come or go at once. So a level that the sensor
    jumped to or from needs less than the limit, and one that it crept to needs more. A level that
    continues a fault needs less too.
    """
    shift, limit = levels.shift, levels.limit
    if (np.abs(shift) < _PART * limit).all():  # as at most stations
        return [0] * len(shift)
    partly = np.sign(shift) * (np.abs(shift) >= _PART * limit)
    before, after = np.append(shift[0], shift[:-1]), np.append(shift[1:], shift[-1])
    # A jump from a fault of the other sign counts only from near the right level.
    nearest = np.maximum(np.minimum(partly * before, partly * after), -_PART * limit)
    jump = np.abs(shift) - nearest
    needed = np.minimum(2 * limit - jump, np.where(levels.right_error, 1, _CREPT) * limit)
    plain = partly * (np.abs(shift) >= needed)
    found, length = plain.copy(), np.diff(levels.edges)
    for here, beside in ((slice(1, None), slice(-1)), (slice(-1), slice(1, None))):
        joins = (partly[here] == plain[beside]) & (np.abs(np.diff(shift)) < _PART * limit[here])
        joins &= length[here] <= 2 * length[beside]
        found[here] = np.where(joins, partly[here], found[here])
    # A few dull dekads in the middle of a fault are no repair, unless the level plainly came back.
    sign = found[:-2] * (found[:-2] == found[2:])
    fault = np.minimum(sign * shift[:-2], sign * shift[2:])
    doubtful = fault - sign * shift[1:-1] < np.maximum(limit[1:-1], _PART * fault)
    bridged = (found[1:-1] == 0) & (length[1:-1] < _SEASON) & doubtful
    found[1:-1] = np.where(bridged, sign, found[1:-1])
    return [int(sign) for sign in found]


def _squares(value: Floats, weight: Floats, edges: list[int]) -> float:
    """Return the weighted sum of squares that constant levels between these edges leave."""
    totals, weights = (np.add.reduceat(part, edges) for part in (value * weight, weight))
    return float(weight @ value**2 - (totals**2 / weights).sum())


def _is_ramp(levels: Levels, first: int, stop: int, thresholds: Thresholds) -> bool:
    """Whether a line that leaves the right level explains these levels better than their steps."""
    track, start, end = levels.track, levels.edges[first], levels.edges[stop]
    if end - start < _RAMP_DEKADS:
        return False
    value, weight, dekad = track.value[start:end], track.weight[start:end], track.dekad[start:end]
    time = dekad - weight @ dekad / weight.sum()
    spread = weight @ time**2
    slope = weight @ (time * value) / spread
    growth = slope * (time[-1] - time[0]) * np.sign(levels.shift[first])
    steps = _squares(value, weight, list(levels.edges[first:stop] - start))
    line = _squares(value, weight, [0]) - slope**2 * spread
    # A step has a place as well as a size, so it costs half as much again as the slope.
    fits = line < steps + thresholds.sigmas**2 * (1.5 * (stop - first - 1) - 1)
    reached = abs(weight @ value / weight.sum() + slope * time[-1] - levels.right[first])
    return bool(fits and growth >= max(_PART * levels.limit[first:stop].min(), _GROWN * reached))


def _faults(
    levels: Levels, first: int, stop: int, sign: int, thresholds: Thresholds
) -> list[LevelSpan]:
    """Adjacent levels of one sign as one fault, unless a second fault plainly came on top."""
    if _is_ramp(levels, first, stop, thresholds):
        return [LevelSpan(first, stop, sign, "ramp")]
    if stop - first == 1:
        return [LevelSpan(first, stop, sign)]
    size, limit = sign * levels.shift[first:stop], levels.limit[first:stop]
    length = np.diff(levels.edges[first : stop + 1])
    needed = np.maximum(limit, _SECOND_FAULT * size)
    lasting = np.minimum(length[1:], length[:-1]) >= _SEASON
    jumps = lasting * np.abs(np.diff(size)) / np.maximum(needed[1:], needed[:-1])
    if jumps.max() >= 1:
        cut = first + 1 + int(jumps.argmax())
        return _faults(levels, first, cut, sign, thresholds) + _faults(
            levels, cut, stop, sign, thresholds
        )
    spread = np.sqrt(np.cov(size, fweights=length**2, ddof=0))
    return [LevelSpan(first, stop, sign, "uneven" if spread > _PART * limit.min() else "step")]


def _leads_into_ramp(
    levels: Levels, first: int, stop: int, sign: int, thresholds: Thresholds
) -> bool:
    """Whether the level before these, though within the limit, is the foot of their ramp."""
    low, high = sign * levels.shift[first - 1 : first + 1]
    foot = low >= _FOOT * levels.limit[first - 1] and high - low < levels.limit[first]
    return bool(foot) and _is_ramp(levels, first - 1, stop, thresholds)


def of(levels: Levels, thresholds: Thresholds) -> list[LevelSpan]:
    """The whole record as sound and faulty spans, in order."""
    spans: list[LevelSpan] = []
    first = 0
    for sign, run in groupby(signs(levels)):
        stop = first + len(list(run))
        if not sign:
            spans.append(LevelSpan(first, stop, 0))
        elif (
            spans
            and spans[-1].first < first - 1
            and not spans[-1].sign
            and _leads_into_ramp(levels, first, stop, sign, thresholds)
        ):
            spans[-1:] = [
                LevelSpan(spans[-1].first, first - 1, 0),
                LevelSpan(first - 1, stop, sign, "ramp"),
            ]
        else:
            spans += _faults(levels, first, stop, sign, thresholds)
        first = stop
    return spans
