"""Picks the real months of a typical year, by Sandia's method (Hall and others, 1978).

For each calendar month, the five years whose daily values are distributed most like those of all
years are the candidates. The one whose mean radiation is nearest the long-term mean is taken. The
method's test of persistence is left out.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from . import geometry
from .geometry import Dates, Floats
from .variables import RADIATION

FEWEST_YEARS = 5
WEIGHTS = {
    RADIATION: 12, "temp_mean": 2, "temp_max": 1, "temp_min": 1, "dew_point": 4, "wind_speed": 4,
}  # fmt: skip
"""Sandia's weights. Those of the extremes of dew point and wind go to their means."""
_CANDIDATES = 5


@dataclass(frozen=True)
class TypicalMonth:
    """The year from which a calendar month is taken."""

    month: int
    year: int
    statistic: float
    """The weighted Finkelstein-Schafer statistic."""
    years: int
    """How many years have the whole month's radiation."""
    variables: tuple[str, ...]
    """Those that were weighed."""


def finkelstein_schafer(sample: Floats, long_term: Floats) -> float:
    """Return the mean distance between two distribution functions, at the sample's values."""
    own, usual = (np.sort(of).searchsorted(sample, "right") / len(of) for of in (sample, long_term))
    return float(np.abs(own - usual).mean())


def whole_months(dates: Dates, known: NDArray[np.bool_], month: int) -> list[int]:
    """Return the years in which every day of a calendar month is known."""
    months = dates[known & (geometry.month(dates) == month)].astype("datetime64[M]")
    starts, days = np.unique(months, return_counts=True)
    lengths = (starts + 1).astype("datetime64[D]") - starts.astype("datetime64[D]")
    return [start.year for start in starts[days == lengths.astype(int)].tolist()]


def choose(
    dates: Dates, days: Mapping[str, Floats], measured: NDArray[np.bool_], month: int
) -> TypicalMonth:
    """Pick one calendar month, of which `FEWEST_YEARS` years have whole radiation.

    days: each variable of `WEIGHTS`, with NaN where it is unknown
    measured: the days whose radiation is a sound measurement
    """
    own = geometry.month(dates) == month
    year = np.where(own, dates.astype("datetime64[Y]").astype(int) + 1970, 0)
    whole = {name: whole_months(dates, np.isfinite(days[name]), month) for name in WEIGHTS}
    candidates, weighed = list(whole[RADIATION]), []

    def narrowed(years: list[int], *, vital: bool = False) -> bool:
        """Keep only these years among the candidates, if enough are then left."""
        left = [one for one in candidates if one in years]
        if enough := len(left) >= max(FEWEST_YEARS, 0 if vital else len(whole[RADIATION]) / 2):
            candidates[:] = left
        return enough

    for name in WEIGHTS:
        if narrowed(whole[name], vital=name.startswith("temp")):
            weighed.append(name)
    narrowed([one for one in candidates if measured[year == one].mean() >= 0.9])

    def statistic(one: int) -> float:
        distances = [
            finkelstein_schafer(days[name][year == one], days[name][own & np.isfinite(days[name])])
            for name in weighed
        ]
        return float(np.average(distances, weights=[WEIGHTS[name] for name in weighed]))

    statistics = {one: statistic(one) for one in candidates}
    usual = days[RADIATION][np.isin(year, whole[RADIATION])].mean()
    best = sorted(candidates, key=statistics.__getitem__)[:_CANDIDATES]
    taken = min(best, key=lambda one: abs(days[RADIATION][year == one].mean() - usual))
    return TypicalMonth(month, taken, statistics[taken], len(whole[RADIATION]), tuple(weighed))
