"""The calendar of dekads: days 1-10, 11-20 and the rest of each month, counted from 1970."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Integers = NDArray[np.int64]

PER_YEAR = 36
LONGEST = 11
DAYS = 365.25 / PER_YEAR


def _month_start(month: ArrayLike) -> Integers:
    return np.asarray(month).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


def of(day: ArrayLike) -> Integers:
    """The dekad of each day number, which counts days from 1 January 1970."""
    month = np.asarray(day).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    return np.asarray(3 * month + np.minimum((np.asarray(day) - _month_start(month)) // 10, 2))


def first_day(dekad: ArrayLike) -> Integers:
    """The day number on which each dekad starts."""
    month, third = np.divmod(dekad, 3)
    return np.asarray(_month_start(month) + 10 * third)


def last_counted(newest: ArrayLike) -> Integers:
    """The last day that counts as evidence, in a record that ends on the day number `newest`.

    Evidence is taken in at the middle and the end of each dekad. On the days between, a station's
    level need not be estimated again.
    """
    following = np.asarray(newest) + 1
    start = first_day(of(following))
    return np.asarray(start + 5 * (following - start >= 5) - 1)
