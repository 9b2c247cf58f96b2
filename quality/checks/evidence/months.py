"""Checks on whole months of a daily record: how complete they are, and how bright."""

import numpy as np
import polars as pl

from ....solar.variables import RADIATION
from ...day_grid import Cells, DayGrid, Mask, ratio
from . import OWN, Check, Severity, column

COUNTED = (RADIATION, "sunshine", "temp_min", "temp_max")
"""The variables whose completeness is checked."""
_DIM: dict[str, tuple[str, int, int, float, Severity]] = {
    # The period, its months, the days that it takes to judge one, the lowest H/H0 and the severity.
    "dark_month": ("month", 1, 10, 0.13, "rejected"),
    "dim_quarter": ("quarter", 3, 60, 0.35, "suspect"),
    "dim_year": ("year", 12, 200, 0.58, "suspect"),
}
CHECKS = (
    *(
        Check(
            name, RADIATION, low, None, severity,
            f"H/H0 on the second brightest day of a {period} with {least} days or more", OWN,
        )
        for name, (period, _, least, low, severity) in _DIM.items()
    ),
    *(
        Check(
            "completeness", name, None, 10, None,
            "days missing from a month", "WMO: no monthly mean with 11 days missing",
        )
        for name in COUNTED
    ),
)  # fmt: skip
_HIGH_SUN = 6.0  # MJ/m² of H0; under a lower sun, a hill can shade a station for a whole month


def evidence(grid: DayGrid, rows: pl.DataFrame, open_days: Mask) -> pl.DataFrame:
    """Return the evidence of each month that has a day in `open_days`, dated on its first.

    The grid spans whole calendar years. A variable is expected throughout a year in which the
    station reported it at all.
    """
    at = grid.locate(rows)
    month = grid.dates.astype("datetime64[M]")
    starts = np.flatnonzero(np.diff(month.astype(np.int64), prepend=-(10**9)))

    def by_month(days: Mask) -> Cells:
        return np.add.reduceat(days, starts, axis=1, dtype=np.float32)

    due = by_month(open_days)
    cells = {name: grid.spread(at, rows[name]) for name in COUNTED}
    columns = {}
    for name, values in cells.items():
        present = by_month(~np.isnan(values))
        reported = _over(present, 12).sum(axis=2).repeat(12, axis=1) > 0
        columns[column("completeness", name)] = np.where(reported, due - present, np.nan)

    clearness = ratio(cells[RADIATION], grid.extraterrestrial, _HIGH_SUN)
    counts = by_month(~np.isnan(clearness))
    index = np.minimum(starts[:, None] + np.arange(31), grid.shape[1] - 1)
    in_month = starts[:, None] + np.arange(31) < np.append(starts[1:], grid.shape[1])[:, None]
    usable = np.where(clearness <= 1, clearness, -1)
    top_two = np.sort(np.where(in_month, usable[:, index], -1), axis=2)[:, :, -2:]
    for check, (_, months, least, _, _) in _DIM.items():
        # One stray value is no proof that the pyranometer works, hence the second brightest.
        second = np.sort(top_two.reshape(len(top_two), -1, 2 * months), axis=2)[:, :, -2]
        judged = (_over(counts, months).sum(axis=2) >= least) & (second >= 0)
        columns[column(check, RADIATION)] = np.where(judged, second, np.nan).repeat(months, axis=1)

    firsts = np.zeros(grid.shape, dtype=bool)
    firsts[:, starts] = due > 0
    found = {name: values[due > 0] for name, values in columns.items()}
    return grid.keys(firsts).hstack(pl.DataFrame(found, nan_to_null=True))


def _over(by_month: Cells, months: int) -> Cells:
    return by_month.reshape(len(by_month), -1, months)
