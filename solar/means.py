"""Monthly and day-of-year means of daily values."""

from collections.abc import Collection, Mapping

import numpy as np

from .geometry import Dates, Floats, day_of_year
from .variables import EVERY_DAY, LONGEST_GAP_DAYS, MOST_MISSING_DAYS

_LONG_TERM = np.datetime64("0001-01-01")


def monthly(
    dates: Dates, values: Mapping[str, Floats], every_day: Collection[str] = EVERY_DAY
) -> tuple[Dates, dict[str, Floats]]:
    """Return the first day of each month that has rows, and each variable's mean in it.

    A mean is NaN if too many days are missing, or any day of a variable in `every_day`.
    """
    month_of = dates.astype("datetime64[M]")
    months, row = np.unique(month_of, return_inverse=True)
    firsts = months.astype("datetime64[D]")
    column = (dates - month_of.astype("datetime64[D]")).astype(np.intp)
    exists = np.arange(31) < ((months + 1).astype("datetime64[D]") - firsts).astype(int)[:, None]
    means = {}
    for name, days in values.items():
        grid = np.full((len(months), 31), np.nan)
        grid[row, column] = days
        missing = np.isnan(grid) & exists
        runs = np.lib.stride_tricks.sliding_window_view(missing, LONGEST_GAP_DAYS + 1, axis=1)
        most = 0 if name in every_day else MOST_MISSING_DAYS
        whole = (missing.sum(axis=1) <= most) & ~np.any(runs.all(axis=2), axis=1)
        count = np.where(whole, (exists & ~missing).sum(axis=1), np.nan)
        means[name] = np.nansum(grid, axis=1) / count
    return firsts, means


def by_day_of_year(dates: Dates, values: Mapping[str, Floats]) -> tuple[Dates, dict[str, Floats]]:
    """Each variable's mean over the years for days 1 to 365, dated in year 1."""
    day = np.minimum(day_of_year(dates), 365) - 1
    means = {}
    for name, days in values.items():
        known = ~np.isnan(days)
        count = np.bincount(day[known], minlength=365)
        means[name] = np.bincount(day[known], days[known], 365) / np.where(count, count, np.nan)
    return _LONG_TERM + np.arange(365), means
