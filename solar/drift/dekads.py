"""The calendar of dekads: days 1-10, 11-20 and the rest of each month, counted from 1970."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..geometry import month_starts

Integers = NDArray[np.int64]

PER_YEAR = 36
LONGEST = 11
DAYS = 365.25 / PER_YEAR


@cache
def _cycle() -> Integers:
    """The first day of each dekad in the calendar's 400 years from 1970, and of the next one."""
    return np.asarray((month_starts()[:, None] + [0, 10, 20]).ravel()[:-2])


def of(day: ArrayLike) -> Integers:
    """The dekad of each day number, which counts days from 1 January 1970."""
    starts = _cycle()
    cycles, rest = np.divmod(day, starts[-1])
    return np.asarray(cycles * (len(starts) - 1) + starts.searchsorted(rest, "right") - 1)


def first_day(dekad: ArrayLike) -> Integers:
    """The day number on which each dekad starts."""
    starts = _cycle()
    cycles, rest = np.divmod(dekad, len(starts) - 1)
    return np.asarray(cycles * starts[-1] + starts[rest])


def last_counted(newest: ArrayLike) -> Integers:
    """The last day that counts as evidence, in a record that ends on the day number `newest`.

    Evidence is taken in whole dekads. On the days between, no station need be judged again.
    """
    return first_day(of(np.asarray(newest) + 1)) - 1
