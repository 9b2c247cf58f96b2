"""Tests whether one factor puts an event's days right."""

import numpy as np

from .events import Event
from .witnesses import LEAST_CLEAR_SKY, SATELLITE, SUNSHINE, WEATHER, ExpectedDays, scatter

_FAR, _ABOVE_CLEAR_SKY = 3.0, 1.1  # standard deviations from the witness; times a clear sky
_MISFITS, _ODD_DAYS = 0.06, 1  # the share of the days that may lie so; or else their number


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
            ratio = corrected / expected
            # The witness's own bias, or an earlier new normal, is no misfit.
            ratio /= np.median(known) if len(known := ratio[np.isfinite(ratio)]) else 1
            score = np.abs(ratio - 1) / scatter(witness, expected, days.clear_sky)
            misfit = np.where(np.isfinite(score), score, misfit)
    odd = (misfit > _FAR) | (corrected > _ABOVE_CLEAR_SKY * days.clear_sky)
    lit = days.clear_sky >= LEAST_CLEAR_SKY
    return bool(odd[lit].sum() <= max(_MISFITS * lit.sum(), _ODD_DAYS))
