"""Tells a change of the air from a fault of the sensor.

Smoke, dust and haze dim the sun without any weather witness seeing it. Only the neighbours or a
satellite can. Shifts are logarithms.
"""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..geometry import Floats
from ..level import PLAUSIBLE
from .levels import Levels
from .spans import LevelSpan

NETWORK_SHARE = 0.6
"""A shift is the region's if the neighbours show this share of it."""
_LEAST_SHARED = 0.02  # a smaller shift at the neighbours or the satellite is their own noise
_LONGEST_SPELL = 5  # dekads for which odd weather may mislead the witnesses of a whole network
_LONGEST_SMOKE, _DEEPEST_SMOKE = 10, np.log(0.4)  # dekads, and the shift
_DEEPEST_HAZE = np.log(0.6)  # through a whole record
_BESIDE = 6  # dekads on each side of a span's edge
_JUMP, _LEAST_JUMP = 0.6, 0.06  # the share of a shift that comes at once if it is abrupt; its size
_LEAST_COVER = 0.5  # the share of a span for which a neighbour must testify


def _could_explain(levels: Levels, span: LevelSpan, shift: float) -> bool:
    """Return whether the air could cause a shift: a season's smoke, or a slow and modest change."""
    start, stop, count = levels.edges[[span.first, span.stop, -1]].tolist()
    if stop - start <= _LONGEST_SMOKE and _DEEPEST_SMOKE < shift < 0:
        return True
    if levels.right_error[span.first]:  # the sensor was never plausible
        return bool(_DEEPEST_HAZE < shift < 0)
    edges = np.array([edge for edge in (start, stop) if 0 < edge < count], np.intp)
    before = levels.track.sizes(np.maximum(edges - _BESIDE, 0), edges).level
    after = levels.track.sizes(edges, np.minimum(edges + _BESIDE, count)).level
    abrupt = np.abs(after - before) >= max(_JUMP * abs(shift), _LEAST_JUMP)
    return abs(shift) <= PLAUSIBLE and not abrupt.any()


def at_neighbours(levels: Levels, dekads: slice, sound: NDArray[np.bool_]) -> Floats:
    """Return how far each neighbour moved in some of the track's dekads, against the `sound` ones.

    Neighbours that miss most of those dekads are left out.
    """
    gains = levels.track.anomalies.around[levels.track.columns]
    known = np.isfinite(gains)
    gains = np.where(known, gains, 0)
    during = gains[dekads].sum(0) / np.maximum(known[dekads].sum(0), 1)
    usual = gains[sound].sum(0) / np.maximum(known[sound].sum(0), 1)
    return np.asarray((during - usual)[known[dekads].mean(0) >= _LEAST_COVER])


def _shared(moves: Floats, sign: int) -> float:
    """Return the size of the move in this direction that more than half of the neighbours show."""
    return max(float(np.sort(sign * moves)[(len(moves) - 1) // 2]), 0.0) if len(moves) else 0.0


def sensors_part(
    levels: Levels, span: LevelSpan, moves: Floats, shift: float, own: float, by_satellite: float
) -> tuple[float, Literal["network", "pyranometer_or_air"] | None, str]:
    """Return the part of a shift that is the sensor's, any rival suspect, and words for them.

    moves: how far each neighbour moved at the same time
    own, by_satellite: the shift by the station's own witnesses, and against the satellite alone
    """
    sign, shared = span.sign, _shared(moves, span.sign)
    common = shared >= NETWORK_SHARE * abs(own)
    spell = levels.edges[span.stop] - levels.edges[span.first] <= _LONGEST_SPELL
    possible = _could_explain(levels, span, own) or (common and spell)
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
