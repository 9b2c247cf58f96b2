"""Describes a faulty span as an event: its dates, its size, its cause and how sure it is."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..geometry import Floats
from . import air, dekads, shadows
from .levels import Levels, Sizes, Status, Thresholds
from .spans import LevelSpan, Shape
from .witnesses import (
    BRIGHT,
    SATELLITE,
    SUNSHINE,
    WEATHER,
    WITNESSES,
)

Suspect = Literal["pyranometer", "sunshine_recorder", "network", "pyranometer_or_air", "unknown"]

_ODDS = 5.0  # by which one explanation must beat the other
_OWN_SHARE = 0.6  # of the limit, which a station must reach without its neighbours
_BRIGHT_SHARE = 0.4  # of the shift against the weather, which the brightest days must show too
_MOST_BY_WEATHER = 0.3  # no thermometer or hygrometer moves the weather's estimate further
# The confidence is multiplied by these where another cause may be to blame.
_DOUBT = {"network": 0.8, "pyranometer_or_air": 0.6, "unknown": 0.6}


@dataclass(frozen=True)
class Event:
    """A span in which a station's radiation is wrong. Days are day numbers."""

    onset: int
    ended: int | None
    detected: int
    """The day by which the span's own dekads were enough to show it."""
    shift: float
    """Measured / right − 1; over its last year for a ramp."""
    error: float
    confidence: float
    shape: Shape
    suspect: Suspect
    evidence: str

    @property
    def status(self) -> Status:
        return "open" if self.ended is None else "ended"


def _student(score: float) -> float:
    """Student's distribution with 4 degrees of freedom, since the errors have long tails."""
    x = score / np.sqrt(4 + score**2)
    return float(0.5 + 0.75 * x - 0.25 * x**3)


def _cause(shifts: Floats, errors: Floats) -> Suspect:
    """The instrument to blame. A sunshine recorder's fault shows against no other witness."""
    others = np.isfinite(shifts) & (np.arange(len(shifts)) != SUNSHINE)
    if np.isnan(shifts[SUNSHINE]):
        return "pyranometer"
    if not others.any():  # as with monthly means of sunshine alone
        return "unknown"
    weight = errors[others] ** -2
    moved = weight @ shifts[others] / weight.sum()
    log_odds = (moved**2 - (moved - shifts[SUNSHINE]) ** 2) * weight.max() / 2
    if abs(moved) > abs(shifts[SUNSHINE]) or log_odds > np.log(_ODDS):
        return "pyranometer"
    return "sunshine_recorder" if log_odds < -np.log(_ODDS) else "unknown"


def _story(shifts: Floats) -> str:
    parts = [
        f"{np.expm1(shift):+.0%} against {witness.label}"
        for witness, shift in zip(WITNESSES, shifts, strict=True)
        if np.isfinite(shift)
    ]
    return f"Radiation is {', '.join(parts)}."


def _detected(levels: Levels, start: int, stop: int, right: float, thresholds: Thresholds) -> int:
    track = levels.track
    weight = np.cumsum(track.weight[start:stop])
    total = np.cumsum(track.weight[start:stop] * (track.value[start:stop] - right))
    plain = np.abs(total) >= np.sqrt(2 * weight) * thresholds.sigmas
    plain[0], plain[-1] = False, True
    return int(dekads.first_day(track.dekad[start + plain.argmax()] + 1)) - 1


def dates(levels: Levels, span: LevelSpan) -> tuple[int, int | None]:
    """A span's first day, and its last unless it reaches the end of the record."""
    dekad, start, stop = levels.track.dekad, levels.edges[span.first], levels.edges[span.stop]
    onset, after = dekads.first_day([dekad[start], dekad[stop - 1] + 1]).tolist()
    return onset, None if stop == len(dekad) else after - 1


def _shape(levels: Levels, span: LevelSpan) -> Shape:
    """A step that fills most of a record is uneven if the record has a shadow, which is its own."""
    most = 2 * (levels.edges[span.stop] - levels.edges[span.first]) > levels.edges[-1]
    shaded = span.shape == "step" and most and shadows.find(levels.track.anomalies)
    return "uneven" if shaded else span.shape


def describe(
    levels: Levels, span: LevelSpan, alone: Levels, sound: NDArray[np.bool_], thresholds: Thresholds
) -> Event | None:
    """The event for a faulty span; None if the weather, the air or a witness is likelier to blame.

    `alone` holds the levels by the station's own witnesses. They must bear the event out, so that
    a neighbour's fault cannot be laid at this station. `sound` marks the track's sound dekads.
    """
    track, start, stop = levels.track, int(levels.edges[span.first]), int(levels.edges[span.stop])
    right, parts = float(levels.right[span.first]), slice(span.first, span.stop)
    since = max(start, stop - dekads.PER_YEAR) if span.shape == "ramp" else start
    sizes: Sizes = track.sizes([since], [stop])
    shift, shifts = float(sizes.level[0]) - right, sizes.by_witness[:, 0] - right
    own = float(alone.track.sizes([since], [stop]).level[0]) - right
    least = _OWN_SHARE * min(levels.limit[parts].min(), abs(shift))
    if span.sign * own < least:
        return None
    suspect, story = _cause(shifts, sizes.witness_error[:, 0]), _story(shifts)
    if suspect != "sunshine_recorder":
        moves = air.at_neighbours(levels, slice(since, stop), sound)
        shift, rival, words = air.sensors_part(levels, span, moves, shift, own, shifts[SATELLITE])
        if span.sign * shift < max(least, (1 - air.NETWORK_SHARE) * abs(own)):
            return None
        suspect, story = rival or suspect, story + words
    if suspect == "sunshine_recorder":
        shift = float(shifts[SUNSHINE])
    elif (
        np.isnan(shifts[SUNSHINE])
        and abs(shifts[WEATHER]) < _MOST_BY_WEATHER
        and span.sign * (shifts[BRIGHT] - _BRIGHT_SHARE * shifts[WEATHER]) < 0
    ):
        return None  # a thermometer or a hygrometer has moved, and the pyranometer has not
    error = float(
        np.sqrt(sizes.noise[0] ** 2 + sizes.wander[0] ** 2 + levels.right_error[span.first] ** 2)
    )
    confidence = _student((abs(shift) - thresholds.least_shift) / error) * (
        1 - levels.rival[parts].min()
    )
    confidence *= _DOUBT.get(suspect, 1)
    onset, ended = dates(levels, span)
    return Event(
        onset,
        ended,
        _detected(levels, start, stop, right, thresholds),
        float(np.expm1(shift)),
        error * float(np.exp(shift)),
        float(confidence),
        _shape(levels, span),
        suspect,
        story,
    )
