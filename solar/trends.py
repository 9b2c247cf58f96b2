"""The linear trend of annual totals, with an interval that allows for persistence and for fills."""

from typing import NamedTuple

import numpy as np

from .geometry import Floats
from .metrics import critical_t

FEWEST_YEARS = 5
_MOST_PERSISTENCE = 0.8


class Trend(NamedTuple):
    """A slope and the ends of its 90% interval [% of the mean, per decade]."""

    per_decade_percent: float
    lower: float
    upper: float


def trend(years: Floats, totals: Floats, lasting_errors: Floats) -> Trend | None:
    """Return the least-squares trend, or None if there are too few years.

    Like years tend to follow each other, so the residuals' lag-one autocorrelation lowers the
    number of independent ones (Santer et al. 2000). The residuals already show the fills' random
    errors, but not an error of level that they share.

    years: ascending calendar years, which may have gaps
    totals: each year's total
    lasting_errors: the standard error that each total shares with the years around it
    """
    count, mean = len(years), totals.mean() if len(totals) else 0
    if count < FEWEST_YEARS or mean <= 0:
        return None
    time = years - years.mean()
    weights = time / (time @ time)
    slope = weights @ totals
    residuals = totals - mean - slope * time
    squares, follows = residuals @ residuals, np.diff(years) == 1
    alike = residuals[1:][follows] @ residuals[:-1][follows] / max(follows.sum(), 1)
    seen = alike * count / squares if squares else 0.0
    # Taking out a mean and a slope lowers the autocorrelation of a short record by about this much.
    persistence = np.clip(seen + (2 + 4 * seen) / count, 0, _MOST_PERSISTENCE)
    independent = max(count * (1 - persistence) / (1 + persistence), 3)
    noise = squares / (count - 2) * (count / independent) * (weights @ weights)
    # An error that every year shares moves no trend. The rest is taken to be common to each half.
    moves = weights * (lasting_errors - lasting_errors.min())
    level = moves[time < 0].sum() ** 2 + moves[time > 0].sum() ** 2
    by_noise, by_level = critical_t([independent, np.inf], 0.1) ** 2
    margin = np.sqrt(by_noise * noise + by_level * level)
    return Trend(*(float(1000 * value / mean) for value in (slope, slope - margin, slope + margin)))
