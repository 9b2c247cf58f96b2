"""Dates a change of level to the day, from the few weeks around it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from . import dekads
from .levels import Levels
from .witnesses import CLEARNESS, SATELLITE, SUNSHINE, WEATHER, Evidence, ExpectedDays, scatter

_REACH = 6  # dekads by which a change may move
_CLEARNESS_SCATTER = 0.3
_VISIT = 4.0  # the log odds in favour of a day in the instrument log
_STAY = 0.03  # the log odds against each day by which a change moves


@dataclass(frozen=True)
class Change:
    """A change of level between two dekads, and what is needed to find its day."""

    before: int
    """The last day of the dekad before it."""
    after: int
    """The first day of the dekad after it. A gap in the record may lie between the two."""
    first: int
    last: int
    """The change lies among the days from `first` to `last`."""
    witness: int
    middle: float
    """The log ratio to that witness that is halfway between the two levels."""
    step: float


def change(evidence: Evidence, levels: Levels, index: int) -> Change:
    """The change with which the level `index` starts. Each level keeps its own middle."""
    start, cut, stop = levels.edges[index - 1 : index + 2].tolist()
    dekad, columns = levels.track.dekad, levels.track.columns
    sides = columns[max(start, cut - _REACH) : cut], columns[cut : min(stop, cut + _REACH)]
    heard = np.minimum(*(evidence.weight[:, side].sum(1) for side in sides)) > 0
    witness = next((w for w in (SUNSHINE, SATELLITE, WEATHER) if heard[w]), CLEARNESS)
    # The witness's bias, its season and the shared weather, as they were taken out around here.
    near = np.concatenate(sides)
    removed = evidence.ratio[witness, near] - levels.track.anomalies.value[witness, near]
    middle = np.average(removed, weights=evidence.weight[witness, near])
    both = levels.sizes.by_witness[witness, index - 1 : index + 1]
    middle += np.where(np.isnan(both), levels.sizes.level[index - 1 : index + 1], both).mean()
    early, late = min(_REACH, (cut - start) // 2), min(_REACH, (stop - cut) // 2)
    ends = [dekad[cut - 1] + 1, dekad[cut], dekad[cut - 1] + 1 - early, dekad[cut] + late]
    before, after, first, last = dekads.first_day(ends).tolist()
    step = levels.sizes.level[index] - levels.sizes.level[index - 1]
    return Change(before - 1, after, first, last - 1, witness, float(middle), float(step))


def days_of(found: Change, days: ExpectedDays | None, visits: Sequence[int]) -> tuple[int, int]:
    """The last day at the old level and the first at the new. `visits` are likely days."""
    if days is None:
        return found.before, found.after
    rows = slice(*np.searchsorted(days.day, [found.first, found.last + 1]))
    day, clear = days.day[rows], days.clear_sky[rows]
    if len(day) < 2:
        return found.before, found.after
    expected = clear if found.witness == CLEARNESS else days.expected(found.witness)[rows]
    with np.errstate(all="ignore"):
        error = (
            _CLEARNESS_SCATTER
            if found.witness == CLEARNESS
            else scatter(found.witness, expected, clear)
        )
        reach = abs(found.step) / 2 + error
        excess = np.clip(np.log(days.measured[rows] / expected) - found.middle, -reach, reach)
        for_new = np.nan_to_num(found.step * excess / error**2 / 2, posinf=0, neginf=0)
    # Each place is a cut before one of the days, or after the last.
    starts, ends = (
        np.append(day, max(day[-1] + 1, found.after)),
        np.append(min(day[0] - 1, found.before), day),
    )
    # The longer a gap between two days, the likelier it is to hold the change.
    score = np.append(0, -np.cumsum(for_new)) + np.log(starts - ends)
    score -= _STAY * np.maximum(np.maximum(found.before - ends, starts - found.after), 0)
    score[np.searchsorted(day, [v for v in visits if found.first <= v <= found.last])] += _VISIT
    odds = np.cumsum(np.exp(score - score.max()))
    best = int(np.searchsorted(odds, odds[-1] / 2))  # the median errs less than the likeliest day
    return int(ends[best]), int(starts[best])
