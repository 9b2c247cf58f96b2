"""Monthly and day-of-year means of daily values."""

from collections.abc import Mapping

import numpy as np

from .geometry import Dates, Floats, day_of_year

MOST_MISSING, LONGEST_GAP = 10, 4
"""WMO-No. 1203: no monthly mean with 11 or more days missing, or 5 or more in a row."""
_LONG_TERM = np.datetime64("0001-01-01")


def monthly(dates: Dates, values: Mapping[str, Floats]) -> tuple[Dates, dict[str, Floats]]:
    """The first day of each month that has rows, and each variable's mean by the WMO rule."""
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
        runs = np.lib.stride_tricks.sliding_window_view(missing, LONGEST_GAP + 1, axis=1)
        whole = (missing.sum(axis=1) <= MOST_MISSING) & ~np.any(runs.all(axis=2), axis=1)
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
