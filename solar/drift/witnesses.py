"""What the witnesses say of a pyranometer, day by day and summed up by dekad.

No witness depends on the station's own past, so a dekad's summary changes only with its own days.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from .. import turbidity
from ..geometry import Floats
from ..site import Site
from . import dekads
from .dekads import Integers


@dataclass(frozen=True)
class Witness:
    """Something to compare a pyranometer with. Its errors are standard deviations of log ratios."""

    name: str
    label: str
    wander: float
    """The standard deviation of its log ratio to a sound pyranometer, from year to year."""
    bias: float
    """The standard deviation of its lasting log ratio to a sound pyranometer, between stations."""


WITNESSES = (
    Witness("bright", "the brightest days", 0.02, 0.045),
    Witness("weather", "the weather", 0.03, 0.07),
    Witness("sunshine", "sunshine", 0.013, 0.05),
    Witness("satellite", "the satellite", 0.02, 0.06),
    Witness("clearness", "the neighbours", 0.03, np.inf),
)
BRIGHT, WEATHER, SUNSHINE, SATELLITE, CLEARNESS = range(len(WITNESSES))

LEAST_CLEAR_SKY = 2.5  # MJ/m²; darker days say nothing of a sensor's gain
_LOW_SUN = 0.25  # MJ/m² that horizons, frost and cosine errors add or take on any day
_LEAST_DAYS = 4
_FLAGGED_DAYS = 2  # a dekad with this many suspect values is no reference
# A day's scatter as a share of clear-sky radiation: under a clear sky, what it grows by with
# each unit of cloud, and its limit.
_SCATTER = {WEATHER: (0.06, 0.5, 0.19), SUNSHINE: (0.04, 0.07, 0.07), SATELLITE: (0.04, 0.2, 0.1)}
_CLEARNESS_SCATTER = 0.12


@dataclass(frozen=True, eq=False)
class ExpectedDays:
    """A station's radiation [MJ/m²] on ascending day numbers, and what each witness expects.

    An expectation is NaN where the witness has nothing to say.
    """

    day: Integers
    measured: Floats
    suspect: NDArray[np.bool_]
    clear_sky: Floats
    by_weather: Floats
    by_sunshine: Floats
    by_satellite: Floats

    def take(self, rows: slice) -> "ExpectedDays":
        """Some of the days."""
        return ExpectedDays(*(column[rows] for column in vars(self).values()))

    def expected(self, witness: int) -> Floats:
        """The radiation that the weather, sunshine or the satellite expects."""
        return (self.by_weather, self.by_sunshine, self.by_satellite)[witness - WEATHER]


@dataclass(frozen=True, eq=False)
class Evidence:
    """Log ratios of measured to expected: a row for each witness, a column for each dekad."""

    first: int
    """The dekad of the first column."""
    ratio: Floats
    weight: Floats
    """Inverse variances; 0, with a ratio of 0, where a witness is silent."""
    flagged: NDArray[np.bool_]


def clear_sky(
    sites: Sequence[Site],
    owners: Integers | int,
    day_of_year: Integers,
    h0: Floats,
    temp_min: Floats,
) -> Floats:
    """Return radiation under a cloudless sky [MJ/m²], with the haze that is usual at the place.

    The clean sky is that of ASCE-EWRI 2005, appendix D. The night's minimum stands in for the dew
    point. Without it, latitude and altitude do.

    owners: for each row, the position of its site in `sites`
    day_of_year: from 1
    h0: extraterrestrial radiation [MJ/m²]
    temp_min: the day's minimum temperature, which stands in for the dew point [°C]
    """
    phi = np.radians([site.latitude for site in sites])[:, None]
    km = np.array([site.altitude or 0.0 for site in sites]) / 1000
    season = np.sin(2 * np.pi * np.arange(367) / 365 - 1.39)
    sun = np.maximum(np.sin(0.85 + 0.3 * phi * season - 0.42 * phi**2), 0.1)[owners, day_of_year]
    pressure = (101.3 * (1 - 6.5 * km / 293) ** 5.26)[owners]
    usual = (40 * np.cos(phi[:, 0]) - 20 - 5 * km)[owners]
    dew = np.clip(np.where(np.isnan(temp_min), usual, temp_min), -40, 28)
    water = 0.14 * 0.6108 * np.exp(17.27 * dew / (dew + 237.3)) * pressure + 2.1
    beam = 0.98 * np.exp(-0.00146 * pressure / sun - 0.075 * (water / sun) ** 0.4)
    haze = turbidity.transmitted(turbidity.by_day_of_year(sites)[owners, day_of_year - 1], water)
    return np.asarray(h0 * haze * (beam + np.minimum(0.35 - 0.36 * beam, 0.18 + 0.82 * beam)))


def scatter(witness: int, expected: Floats, clear: Floats) -> Floats:
    """The standard deviation of a day's measured / expected; least on clear days in summer."""
    least, growth, most = _SCATTER[witness]
    share = np.minimum(least + growth * np.maximum(1 - expected / clear, 0), most)
    return np.asarray(np.sqrt((share * clear) ** 2 + _LOW_SUN**2) / expected)


def _against(witness: int, measured: Floats, expected: Floats, clear: Floats) -> Floats:
    """Each dekad's log ratio and weight. A day far from the others of its dekad counts less."""
    ratio = measured / expected
    known = np.isfinite(ratio)
    ratio = np.where(known, ratio, 0)
    prior = weight = np.where(known, scatter(witness, expected, clear) ** -2, 0)
    for _ in range(2):
        mean = (weight * ratio).sum(0) / weight.sum(0)
        weight = prior / (1 + prior * (ratio / mean - 1) ** 2 / 4)
    mean = (weight * ratio).sum(0) / weight.sum(0)
    # Days of one dekad share their weather, so they count as half as many.
    return np.array([np.log(mean), prior.sum(0) / 2 * (known.sum(0) >= _LEAST_DAYS)])


def _three_highest(values: Floats) -> Floats:
    return -np.sort(-values, axis=0)[:3]


def _brightest(measured: Floats, by_weather: Floats, clear: Floats, clearness: Floats) -> Floats:
    """Each dekad's log ratio of its brightest day to clear sky, and its weight.

    In a dull dekad even the best day falls short of clear sky, by an amount that is less sure. The
    weather says how dull it was; failing that, so does the gap from the mean day to the best.
    """
    best = np.log(_three_highest(measured / clear))
    dull = -np.log(_three_highest(by_weather / clear)).mean(0)
    dull = np.maximum(np.where(np.isnan(dull), 0.5 * (best[0] - clearness), dull), 0)
    variance = 0.02**2 + (0.3 * dull) ** 2 + (0.2 * (best[0] - best[2])) ** 2
    variance += (_LOW_SUN / np.fmax.reduce(clear)) ** 2
    return np.array([best[0] + np.minimum(0.75 * dull, 0.45) * dull, 1 / variance])


def joined(records: Sequence[ExpectedDays]) -> ExpectedDays:
    """Several stations' days, one station after another."""
    columns = zip(*(vars(days).values() for days in records), strict=True)
    return ExpectedDays(*map(np.concatenate, columns))


def summarise(*records: ExpectedDays) -> list[Evidence]:
    """Each station's evidence, for every dekad from the first of its days to the last."""
    days = joined(records)
    ends = np.array([one.day[[0, -1]] if len(one.day) else (0, -1) for one in records])
    firsts, lasts = dekads.of(ends).T
    edges = np.append(0, np.cumsum(lasts - firsts + 1))
    dekad, width = dekads.of(days.day), int(edges[-1])
    column = dekad + np.repeat(edges[:-1] - firsts, [len(one.day) for one in records])
    cell = (days.day - dekads.first_day(dekad)) * width + column
    usable = (days.clear_sky >= LEAST_CLEAR_SKY) & (days.measured > 0)

    def by_dekad(values: Floats) -> Floats:
        grid = np.full(dekads.LONGEST * width, np.nan)
        grid[cell] = np.where(usable & (values > 0), values, np.nan)
        return grid.reshape(dekads.LONGEST, width)

    measured, clear = by_dekad(days.measured), by_dekad(days.clear_sky)
    count = np.isfinite(measured).sum(0)
    found = np.zeros((len(WITNESSES), 2, width))
    with np.errstate(all="ignore"):
        clearness = np.log(np.nansum(measured, 0) / np.nansum(clear, 0))
        found[CLEARNESS] = clearness, count / 10 / _CLEARNESS_SCATTER**2
        found[BRIGHT] = _brightest(measured, by_dekad(days.by_weather), clear, clearness)
        for witness in _SCATTER:
            if not np.isnan(expected := days.expected(witness)).all():
                found[witness] = _against(witness, measured, by_dekad(expected), clear)
    known = np.isfinite(found).all(1) & (found[:, 1] > 0) & (count >= _LEAST_DAYS)
    flagged = np.bincount(column, days.suspect, width) >= _FLAGGED_DAYS
    ratio, weight = np.where(known, found[:, 0], 0), np.where(known, found[:, 1], 0)
    spans = (slice(*span) for span in pairwise(edges.tolist()))
    return [
        Evidence(first, ratio[:, span], weight[:, span], flagged[span])
        for first, span in zip(firsts.tolist(), spans, strict=True)
    ]
