"""Checks on whole months of a daily record: how complete and how bright they are.

The diagnoses of whole records are gathered here too, since their evidence is judged by month.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl

from ....solar import turbidity
from ....solar.variables import RADIATION
from ...day_grid import Cells, DayGrid, Mask, ratio
from . import OWN, Check, Severity, column, dating, hemisphere, scale, standstill
from .years import REACH, Years

COUNTED = (RADIATION, "sunshine", "temp_min", "temp_max")
"""The variables whose completeness is checked."""
_DIM: dict[str, tuple[str, int, int, float, Severity]] = {
    # The period, its months, the days that it takes to judge one, the lowest H/H0 and the severity.
    "dark_month": ("month", 1, 10, 0.13, "rejected"),
    "dim_quarter": ("quarter", 3, 60, 0.35, "suspect"),
    "dim_year": ("year", 12, 200, 0.58, "suspect"),
}
DIAGNOSES = (*hemisphere.CHECKS, *scale.CHECKS, *dating.CHECKS, *standstill.CHECKS)
"""The checks whose evidence concerns only some days of a month. Where it concerns none, it is 0."""
CHECKS = (
    *DIAGNOSES,
    *(
        Check(
            name, RADIATION, low, None, severity,
            f"H/H0 on the second brightest day of a {period} with {least} days or more, "
            "raised for the usual haze", OWN,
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
_DAYS = pl.Schema(
    {"station": pl.String, "date": pl.Date, "check_name": pl.String, "variable": pl.String}
)
_HIGH_SUN = 6.0  # MJ/m² of H0; under a lower sun, a hill can shade a station for a whole month


def span(first: date, last: date) -> tuple[date, date]:
    """Return the first and last day that bear on the months of these days' calendar years."""
    before, after = map(timedelta, REACH)
    return date(first.year, 1, 1) - before, date(last.year, 12, 31) + after


@dataclass(frozen=True)
class MonthEvidence:
    """The evidence on some months, and the days for which a month's evidence stands."""

    rows: pl.DataFrame
    """`station`, the month's first day as `date`, and a column for each check."""
    days: pl.DataFrame
    """`station, date, check_name, variable` of the values that the `DIAGNOSES` concern."""


def evidence(grid: DayGrid, rows: pl.DataFrame, open_days: Mask) -> MonthEvidence:
    """Return the evidence of each month that has a day in `open_days`.

    The grid is a `span`. A variable is expected throughout a year in which the station reported
    it at all.
    """
    at = grid.locate(rows)
    cells = {name: grid.spread(at, rows[name]) for name in COUNTED}
    calendar = _Calendar(grid)
    due, columns = calendar.count(open_days), {}
    present = {name: calendar.count(~np.isnan(values)) for name, values in cells.items()}
    for name, days in present.items():
        reported = _over(days, 12).sum(axis=2).repeat(12, axis=1) > 0
        columns[column("completeness", name)] = np.where(reported, due - days, np.nan)

    with np.errstate(all="ignore"):  # the values are as loaded, and may be anything
        years = Years(grid, cells)
        votes = hemisphere.votes(years)
        misplaced = votes > 0
        too_high = scale.findings(years, misplaced)
        doubted = misplaced[:, None] | ~np.isnan(too_high[column("often_impossible", RADIATION)])
        findings = hemisphere.findings(years, votes) | too_high
        findings |= dating.findings(years) | standstill.findings(years, doubted)
        sites = [grid.sites.get(station) for station in grid.stations]
        haze = grid.each_day(turbidity.transmitted(turbidity.by_day_of_year(sites)))
        clearness = ratio(cells[RADIATION] / haze, grid.extraterrestrial, _HIGH_SUN)
        excused = misplaced.reshape(len(due), -1).repeat(12, axis=1)
        for name, brightest in _brightest(clearness, calendar):
            columns[name] = np.where(excused, np.nan, brightest)

    flagged = [pl.DataFrame(schema=_DAYS)]
    for check in DIAGNOSES:
        columns[check.column] = np.where(present[check.variable] > 0, 0.0, np.nan)
        if not np.isnan(findings[check.column]).all():
            by_day = years.on_grid(findings[check.column])
            by_day[np.isnan(cells[check.variable])] = np.nan
            columns[check.column] = calendar.worst(by_day, columns[check.column])
            names = {"check_name": pl.lit(check.name), "variable": pl.lit(check.variable)}
            flagged.append(grid.keys(~np.isnan(by_day)).with_columns(**names))
    firsts = np.zeros(grid.shape, dtype=bool)
    firsts[:, calendar.starts] = due > 0
    found = {name: values[due > 0] for name, values in columns.items()}
    months = grid.keys(firsts).hstack(pl.DataFrame(found, nan_to_null=True))
    return MonthEvidence(months, pl.concat(flagged))


class _Calendar:
    """The months of the whole calendar years on a grid."""

    def __init__(self, grid: DayGrid) -> None:
        days = grid.dates[REACH[0] : -REACH[1]]
        self.starts = REACH[0] + np.flatnonzero(days == days.astype("datetime64[M]"))
        self.stop = REACH[0] + len(days)

    def count(self, days: Mask) -> Cells:
        return np.add.reduceat(days[:, : self.stop], self.starts, axis=1, dtype=np.float32)

    def worst(self, cells: Cells, otherwise: Cells) -> Cells:
        """Return each month's highest evidence, or `otherwise` where it has none."""
        highest = np.fmax.reduceat(cells[:, : self.stop], self.starts, axis=1)
        return np.where(np.isnan(highest), otherwise, highest)

    def top_two(self, cells: Cells) -> Cells:
        """Return each month's two highest cells, of which none is NaN, along a third axis."""
        index = self.starts[:, None] + np.arange(31)
        in_month = index < np.append(self.starts[1:], self.stop)[:, None]
        return np.sort(np.where(in_month, cells[:, index], -1), axis=2)[:, :, -2:]


def _brightest(clearness: Cells, calendar: _Calendar) -> Iterator[tuple[str, Cells]]:
    """Yield the column of each check on dimness, with its evidence by month."""
    counts = calendar.count(~np.isnan(clearness))
    top_two = calendar.top_two(np.where(clearness <= 1, clearness, -1))
    for check, (_, months, least, _, _) in _DIM.items():
        # One stray value is no proof that the pyranometer works, hence the second brightest.
        second = np.sort(top_two.reshape(len(top_two), -1, 2 * months), axis=2)[:, :, -2]
        judged = (_over(counts, months).sum(axis=2) >= least) & (second >= 0)
        yield column(check, RADIATION), np.where(judged, second, np.nan).repeat(months, axis=1)


def _over(by_month: Cells, months: int) -> Cells:
    return by_month.reshape(len(by_month), -1, months)
