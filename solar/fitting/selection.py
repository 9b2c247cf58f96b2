"""Chooses a champion for each set of inputs, on the same held-out days."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..geometry import Floats
from .candidates import Candidate

_TEMPERATURE = ("temp_min", "temp_max")
_MOISTURE = ("temp_mean", "humidity", "dew_point", "dew_point_max", "precipitation")
_SAME_DAYS = 0.9  # a candidate competes if it was held out on this share of the days


@dataclass(frozen=True)
class InputSet:
    """What a day must have for a champion to serve it, and what else that champion may use."""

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
    decision: Literal["first", "kept", "replaced", "held", "pinned"]
    reason: str
    days: int | None = None
    rmse: float | None = None
    rival: str | None = None
    rival_rmse: float | None = None


def choose(
    candidates: Mapping[str, Candidate],
    measured: Floats,
    incumbents: Mapping[str, str],
    margin: float,
) -> list[Choice]:
    """The champion of each set that has a plausible candidate.

    `incumbents` names each set's present model, which stays, with its new coefficients, unless a
    challenger's held-out RMSE is lower by the share `margin`.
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
        choices.append(
            _decide(entry.name, candidates, scores, count, incumbents.get(entry.name), margin)
        )
    return choices


def _decide(
    input_set: str,
    candidates: Mapping[str, Candidate],
    scores: dict[str, float],
    days: int,
    incumbent: str | None,
    margin: float,
) -> Choice:
    best, *others = sorted(scores, key=lambda name: round(scores[name], 9))
    runner_up = others[0] if others else None
    contest = f"on the same {days:,} held-out rows"

    def choice(
        winner: str, decision: Literal["first", "kept", "replaced"], why: str, rival: str | None
    ) -> Choice:
        rival_rmse = scores.get(rival) if rival else None
        return Choice(
            input_set, candidates[winner], decision, why, days, scores[winner], rival, rival_rmse
        )

    lowest = f"lowest RMSE among {len(scores)} models {contest}" if others else "only usable fit"
    if incumbent is None:
        return choice(best, "first", f"First champion: {lowest}.", runner_up)
    if incumbent not in scores:
        fault = candidates[incumbent].objection if incumbent in candidates else None
        why = f"is not plausible: {fault}" if fault else "could not be fitted or scored"
        return choice(best, "replaced", f"{incumbent} {why}. This has the {lowest}.", runner_up)
    if best == incumbent:
        return choice(best, "kept", f"Refitted, and still has the {lowest}.", runner_up)
    gain = 1 - scores[best] / scores[incumbent] if scores[incumbent] else 0.0
    if gain >= margin:
        why = f"RMSE {gain:.1%} below that of {incumbent} {contest}; the margin is {margin:.1%}."
        return choice(best, "replaced", why, incumbent)
    why = f"Refitted. {best} was {gain:.1%} better {contest}, short of the {margin:.1%} margin."
    return choice(incumbent, "kept", why, best)
