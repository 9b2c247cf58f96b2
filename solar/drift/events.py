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
    LEAST_CLEAR_SKY,
    SATELLITE,
    SUNSHINE,
    WEATHER,
    WITNESSES,
    ExpectedDays,
    scatter,
)

Suspect = Literal["pyranometer", "sunshine_recorder", "network", "pyranometer_or_air", "unknown"]

_ODDS = 5.0  # by which one explanation must beat the other
_NETWORK_SHARE = 0.6  # of a shift, which the neighbours show too if the network is to blame
_LONGEST_SPELL = 5  # dekads for which odd weather may mislead the witnesses of a whole network
_LEAST_SHARED = 0.02  # a smaller shift at the neighbours or the satellite is their own noise
_OWN_SHARE = 0.6  # of the limit, which a station must reach without its neighbours
_BRIGHT_SHARE = 0.4  # of the shift against the weather, which the brightest days must show too
_MOST_BY_WEATHER = 0.3  # no thermometer or hygrometer moves the weather's estimate further
_DOUBT = {
    "network": 0.8,
    "pyranometer_or_air": 0.6,
    "unknown": 0.6,
}  # another cause may be to blame
# One factor fits a span if few of its days then lie far from the witness, or above a clear sky.
_FAR, _ABOVE_CLEAR_SKY, _MISFITS, _ODD_DAYS = 3.0, 1.1, 0.06, 1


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


def fits_one_factor(event: Event, days: ExpectedDays) -> bool:
    """Return whether an event's days look sound once its shift is undone.

    A fault that comes and goes from day to day looks like a step in the means of dekads.
    """
    last = days.day[-1] if event.ended is None else event.ended
    days = days.take(slice(*np.searchsorted(days.day, [event.onset, last + 1])))
    corrected, misfit = days.measured / (1 + event.shift), np.full(len(days.day), np.nan)
    with np.errstate(all="ignore"):
        for witness in (WEATHER, SATELLITE, SUNSHINE):  # each day takes the last one that it has
            expected = days.expected(witness)
            score = np.abs(corrected / expected - 1) / scatter(witness, expected, days.clear_sky)
            misfit = np.where(np.isfinite(score), score, misfit)
    odd = (misfit > _FAR) | (corrected > _ABOVE_CLEAR_SKY * days.clear_sky)
    lit = days.clear_sky >= LEAST_CLEAR_SKY
    return bool(odd[lit].sum() <= max(_MISFITS * lit.sum(), _ODD_DAYS))


def _beyond_the_air(
    levels: Levels, span: LevelSpan, moves: Floats, shift: float, own: float, by_satellite: float
) -> tuple[float, Suspect | None, str]:
    """Return the part of a shift that is the sensor's, any rival suspect, and words for them.

    moves: how far each neighbour moved at the same time
    own, by_satellite: the shift by the station's own witnesses, and against the satellite alone
    """
    sign, shared = span.sign, air.shared(moves, span.sign)
    common = shared >= _NETWORK_SHARE * abs(own)
    spell = levels.edges[span.stop] - levels.edges[span.first] <= _LONGEST_SPELL
    possible = air.could_explain(levels, span, own) or (common and spell)
    around = f" The neighbours are {np.expm1(sign * shared):+.0%} off at the same time"
    if np.isfinite(by_satellite):
        if sign * (shift - by_satellite) < _LEAST_SHARED:
            return shift, None, ""
        return by_satellite, None, " What the satellite sees too is taken for the air."
    if common and not possible:
        return shift, "network", f"{around}."
    if len(moves) > 1 or (len(moves) and not common):
        if shared < _LEAST_SHARED:
            return shift, None, ""
        left = sign * min(sign * shift, sign * own - shared)
        return left, None, f"{around}, which is taken for the air."
    if not possible:
        return shift, None, ""
    cause = "Smoke or haze" if sign < 0 else "Cleaner air"
    words = f" {cause} could do that too, and no neighbour or satellite rules it out."
    return shift, "pyranometer_or_air", words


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
        shift, rival, words = _beyond_the_air(levels, span, moves, shift, own, shifts[SATELLITE])
        if span.sign * shift < max(least, (1 - _NETWORK_SHARE) * abs(own)):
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
