"""Tells a change of the air from a fault of the sensor.

Smoke, dust and haze dim the sun without any weather witness seeing it. Only the neighbours or a
satellite can. Shifts are logarithms.
"""

import numpy as np

from ..level import PLAUSIBLE
from .levels import Levels
from .spans import LevelSpan

_LONGEST_SMOKE, _DEEPEST_SMOKE = 10, np.log(0.4)  # dekads, and the shift
_DEEPEST_HAZE = np.log(0.6)  # through a whole record
_BESIDE = 6  # dekads on each side of a span's edge
_JUMP, _LEAST_JUMP = 0.6, 0.06  # the share of a shift that comes at once if it is abrupt; its size
_LEAST_COVER = 0.5  # the share of a span for which a neighbour must testify


def could_explain(levels: Levels, span: LevelSpan, shift: float) -> bool:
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


def at_neighbours(levels: Levels, dekads: slice, sound: np.ndarray) -> np.ndarray:
    """Return how far each neighbour moved in some of the track's dekads, against the `sound` ones.

    Neighbours that miss most of those dekads are left out.
    """
    gains = levels.track.anomalies.around[levels.track.columns]
    known = np.isfinite(gains)
    gains = np.where(known, gains, 0)
    during = gains[dekads].sum(0) / np.maximum(known[dekads].sum(0), 1)
    usual = gains[sound].sum(0) / np.maximum(known[sound].sum(0), 1)
    return np.asarray((during - usual)[known[dekads].mean(0) >= _LEAST_COVER])


def shared(moves: np.ndarray, sign: int) -> float:
    """Return the size of the move in this direction that more than half of the neighbours show."""
    return max(float(np.sort(sign * moves)[(len(moves) - 1) // 2]), 0.0) if len(moves) else 0.0
