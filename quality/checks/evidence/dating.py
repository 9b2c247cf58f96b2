"""Finds the months in which sunshine or radiation is entered under the wrong day."""

import numpy as np

from ....solar.variables import RADIATION
from ...day_grid import Cells, Indices, ratio, shifted
from . import OWN, Check, column
from .years import Findings, Years

CHECKS = tuple(
    Check(
        "wrong_day", name, -0.5, 0.5, "suspect",
        f"the days by which its changes from day to day lag behind those of {other}", OWN,
    )
    for name, other in (("sunshine", "radiation or the temperature range"), (RADIATION, "sunshine"))
)  # fmt: skip

_LAGS = np.array([0, 1, -1])


def findings(years: Years) -> Findings:
    """Return the evidence of these checks."""
    rows = np.flatnonzero(~np.isnan(years.values["sunshine"]).all(axis=1))
    lengths = np.diff(years.months, append=years.day_length.shape[1])
    sunshine = _changes(np.clip(ratio(years.values["sunshine"], years.day_length, 3)[rows], 0, 1))
    clearness = _changes(np.clip(years.clearness[rows], 0, 1))
    by_month, by_year = _lags(sunshine, clearness, years.months)
    lag = np.where(np.isnan(by_month), by_year, by_month)

    # The temperature range tells which of the two is misdated, and stands in for radiation.
    asked = np.flatnonzero((lag != 0).any(axis=1))
    ranges = _changes(years.temperature_range[rows[asked]])
    second, second_by_year = np.full_like(lag, np.nan), np.full_like(by_year, np.nan)
    second[asked], second_by_year[asked] = _lags(sunshine[asked], ranges, years.months)
    # A maximum that is read the next morning makes sunshine look early, so only lateness counts.
    lag[np.isnan(lag) & (second_by_year == 1) & (second != 0)] = 1
    sunshine_is_right = np.zeros(by_year.shape, dtype=bool)
    for at, row in enumerate(asked):
        if (misdated := np.abs(lag[row]) == 1).any():
            days = misdated.repeat(lengths)
            during = np.where(days, sunshine[row], np.nan)[None]
            sunshine_is_right[row] = _lags(during, ranges[at, None], years.months)[1] == 0

    lag[lag == 0] = np.nan
    blamed = {
        "sunshine": np.where(sunshine_is_right, np.nan, lag),
        RADIATION: np.where(sunshine_is_right, -lag, np.nan),
    }
    found = {check.column: years.blank() for check in CHECKS}
    for name, lags in blamed.items():
        found[column("wrong_day", name)][rows] = lags.repeat(lengths, axis=1)
    return found


def _changes(values: Cells) -> Cells:
    """Return the change since the day before, in which seasons and spells of weather cancel."""
    return values - shifted(values, 1)


def _lags(changes: Cells, witness: Cells, months: Indices) -> tuple[Cells, Cells]:
    """Return the days by which changes follow a witness's, by month and by row; NaN if unclear."""
    sums = []
    for lag in _LAGS:
        earlier = shifted(witness, lag) if lag else witness
        product = changes * earlier
        known = ~np.isnan(product)
        terms = (np.where(known, term, 0) for term in (product, changes**2, earlier**2))
        sums.append([np.add.reduceat(t, months, axis=1, dtype="f4") for t in (*terms, known)])
    by_month: Cells = np.array(sums).swapaxes(0, 1)
    return _clear_lag(*by_month), _clear_lag(*by_month.sum(axis=3, keepdims=True))


def _clear_lag(products: Cells, squares: Cells, other_squares: Cells, days: Cells) -> Cells:
    """Return the lag whose correlation stands out. To accuse takes more than to clear."""
    correlation = np.nan_to_num(products / np.sqrt(squares * other_squares))
    best, highest = correlation.argmax(axis=0), correlation.max(axis=0)
    score = highest * np.sqrt(days.min(axis=0))  # about the standard errors from no correlation
    shifted_clearly = (score >= 4.2) & (highest >= 0.3) & (highest > correlation[0] + 0.4)
    return np.where(np.where(best == 0, score >= 2.5, shifted_clearly), _LAGS[best], np.nan)
