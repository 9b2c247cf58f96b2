"""Chooses a champion for each set of inputs, on the same held-out days."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..daily.input_sets import INPUT_SETS, InputSet
from ..geometry import Floats
from .candidates import Candidate

_SAME_DAYS = 0.75  # a candidate competes if it was held out on this share of the days


@dataclass(frozen=True)
class Choice:
    """A champion, and the contest that it came out of."""

    input_set: str
    winner: Candidate
    reason: str
    days: int | None = None
    rmse: float | None = None
    rival: str | None = None
    rival_rmse: float | None = None


def choose(
    candidates: Mapping[str, Candidate],
    measured: Floats,
    preferred: Sequence[str],
    margin: float,
) -> list[Choice]:
    """The champion of each set that has a plausible candidate.

    The first of the `preferred` models that competes in a set wins it, unless another's held-out
    RMSE is lower by the share `margin`. Earlier champions play no part, so the choice follows from
    the data alone, and still does not flip on a tie.
    """
    plausible = [candidate for candidate in candidates.values() if not candidate.objection]
    if not plausible:
        return []
    estimates = np.array([candidate.held_out for candidate in plausible])
    start = int(np.isnan(estimates).argmin(axis=1).min())  # most rows are too old to be held out
    errors = estimates[:, start:] - measured[start:]
    known = ~np.isnan(errors)
    squares = np.where(known, errors * errors, 0)
    entrants = tuple((candidate.name, candidate.model.inputs) for candidate in plausible)
    choices, weights = [], known.astype(np.float32)
    for entry, eligible, leader in _contests(entrants, tuple(preferred)):
        covered = weights @ weights[leader]
        field = eligible[covered[eligible] >= _SAME_DAYS * covered[leader]]
        common = known[field].all(axis=0)
        count = int(np.count_nonzero(common))
        rmse = np.sqrt((squares @ common.astype(float))[field] / max(count, 1))
        scores = {
            plausible[i].name: score for i, score in zip(field.tolist(), rmse.tolist(), strict=True)
        }
        favourite = next((name for name in preferred if name in scores), None)
        winner, rival, reason = _decide(scores, count, favourite, margin)
        rival_rmse = scores.get(rival) if rival else None
        choices.append(
            Choice(entry.name, candidates[winner], reason, count, scores[winner], rival, rival_rmse)
        )
    return choices


@lru_cache(maxsize=256)
def _contests(
    entrants: tuple[tuple[str, tuple[str, ...]], ...], preferred: tuple[str, ...]
) -> list[tuple[InputSet, NDArray[np.intp], int]]:
    """Each set, with the positions of the entrants that may compete and of the one that leads.

    An entrant is a name with its inputs. The leader fixes the days: it is the most preferred one
    that uses the set, or else the widest. A set that none uses is left out.
    """
    ranks = [preferred.index(name) if name in preferred else len(preferred) for name, _ in entrants]
    inputs, found = [needs for _, needs in entrants], []
    for entry in INPUT_SETS:
        eligible = [i for i, needs in enumerate(inputs) if entry.allows(needs)]
        if leaders := [i for i in eligible if entry.fits(inputs[i])]:
            leader = min(leaders, key=lambda i: (ranks[i], -len(inputs[i])))
            found.append((entry, np.array(eligible), leader))
    return found


def by_preference(
    candidates: Mapping[str, Candidate], reason: Callable[[str], str]
) -> list[Choice]:
    """Choose for each input set the first candidate that uses it. `reason` explains a choice."""
    return [
        Choice(entry.name, winner, reason(winner.name))
        for entry in INPUT_SETS
        if (winner := next((c for c in candidates.values() if entry.fits(c.model.inputs)), None))
    ]


def _decide(
    scores: dict[str, float], days: int, favourite: str | None, margin: float
) -> tuple[str, str | None, str]:
    """The winner, its closest rival, and the reason in a sentence."""
    best, *others = sorted(scores, key=lambda name: round(scores[name], 9))
    contest = f"on the same {days:,} held-out rows"
    if not others:
        return best, None, "It is the only usable fit."
    if favourite and favourite != best:
        gain = 1 - scores[best] / scores[favourite] if scores[favourite] else 0.0
        if gain < margin:
            why = f"{best} was {gain:.1%} better {contest}, short of the {margin:.1%} margin."
            return favourite, best, why
    return best, others[0], f"It has the lowest RMSE among {len(scores)} models {contest}."
