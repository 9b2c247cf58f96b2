"""Chooses a champion for each set of inputs, on the same held-out days."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry import Floats
from .candidates import Candidate

_TEMPERATURE = ("temp_min", "temp_max")
_MOISTURE = ("temp_mean", "humidity", "dew_point", "dew_point_max", "precipitation")
_SAME_DAYS = 0.9  # a candidate competes if it was held out on this share of the days


@dataclass(frozen=True)
class InputSet:
    """What a day must have for a champion to estimate it, and what else that champion may use."""

    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()


INPUT_SETS = (
    InputSet("all", ("sunshine",), (*_TEMPERATURE, *_MOISTURE, "cloud_cover", "pressure")),
    InputSet("sunshine_temperature", ("sunshine", *_TEMPERATURE)),
    InputSet("sunshine", ("sunshine",)),
    InputSet("cloud_weather", ("cloud_cover", *_TEMPERATURE), _MOISTURE),
    InputSet("cloud", ("cloud_cover",)),
    InputSet("weather", _TEMPERATURE, _MOISTURE),
    InputSet("temperature", _TEMPERATURE),
    InputSet("humidity", ("humidity",)),
)
"""In the order in which a day falls back on them."""
PINNED = "pinned"
"""The set of an operator's pinned model, which comes before all others."""
ORDER = (PINNED, *(inputs.name for inputs in INPUT_SETS))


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
    squares = np.fmax(errors * errors, 0)
    inputs = [set(candidate.model.inputs) for candidate in plausible]
    choices = []
    for entry in INPUT_SETS:
        allowed = {*entry.required, *entry.optional}
        eligible = [i for i, needs in enumerate(inputs) if needs <= allowed]
        leaders = [i for i in eligible if inputs[i].issuperset(entry.required)]
        if not leaders:
            continue
        # The candidate that uses the most of the set fixes the days.
        days = known[max(leaders, key=lambda i: (len(inputs[i]), len(plausible[i].model.terms)))]
        covered = np.array([np.count_nonzero(row) for row in known[eligible] & days])
        field = np.array(eligible)[covered >= _SAME_DAYS * np.count_nonzero(days)]
        common = known[field].all(axis=0)
        count = int(np.count_nonzero(common))
        rmse = np.sqrt((squares @ common.astype(float))[field] / max(count, 1))
        scores = {plausible[i].name: score for i, score in zip(field, rmse.tolist(), strict=True)}
        favourite = next((name for name in preferred if name in scores), None)
        winner, rival, reason = _decide(scores, count, favourite, margin)
        rival_rmse = scores.get(rival) if rival else None
        choices.append(
            Choice(entry.name, candidates[winner], reason, count, scores[winner], rival, rival_rmse)
        )
    return choices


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
