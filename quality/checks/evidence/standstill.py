"""Finds instruments that have stopped: a recorder that writes zeros, and a stuck pyranometer."""

from collections.abc import Iterator

import numpy as np

from ....solar.variables import RADIATION
from ...day_grid import Cells, Indices, Mask, shifted
from . import OWN, Check, column
from .years import Findings, Years

CHECKS = (
    Check(
        "dead_recorder", "sunshine", None, 40, "rejected",
        "days in a row without sunshine; a day counts 0 to 8, by how bright it seems to have been",
        OWN,
    ),
    Check(
        "stuck_sensor", RADIATION, None, 13, "rejected",
        "days in a row with one value that a cloudless sky does not explain", OWN,
    ),
)  # fmt: skip

_SHORTEST = 7  # days; shorter runs are left to the checks on days
_HIGH_SUN = 12.0  # MJ/m² of H0; under a lower sun, hills and fog can hide it for months


def findings(years: Years, doubted: Mask) -> Findings:
    """Return the evidence of these checks. Radiation on `doubted` days is no witness."""
    sunshine, radiation = years.values["sunshine"], years.values[RADIATION]
    dead, stuck = years.blank(), years.blank()
    for row, days in _standstills(radiation, radiation > 0.3):  # darkness may truly repeat
        if not _is_cloudless(years.clearness[row, days]):
            stuck[row, days] = len(days)
    for row, days in _standstills(sunshine, sunshine == 0):
        sound = ~doubted[row, days] & np.isnan(stuck[row, days])
        dead[row, days] = _brightness(years, row, days, sound).sum()
    return {column("dead_recorder", "sunshine"): dead, column("stuck_sensor", RADIATION): stuck}


def _standstills(values: Cells, eligible: Mask) -> Iterator[tuple[int, Indices]]:
    """Yield the row and the days of each long run of one eligible value. Gaps do not end a run."""
    repeats = eligible & (values == shifted(values, 1))
    four_alike = repeats[:, 2:] & repeats[:, 1:-1] & repeats[:, :-2]
    for row in np.flatnonzero(four_alike.any(axis=1)):
        days = np.flatnonzero(~np.isnan(values[row]))
        known, starts = values[row, days], np.ones(len(days) + 1, dtype=bool)
        starts[1:-1] = known[1:] != known[:-1]
        (edges,) = starts.nonzero()
        for run in np.flatnonzero(edges[1:] - edges[:-1] >= _SHORTEST):
            if eligible[row, days[edges[run]]]:
                yield int(row), days[edges[run] : edges[run + 1]]


def _brightness(years: Years, row: int, days: Indices, sound: Mask) -> Cells:
    """Return how strongly each day speaks against a sunless sky: by radiation, or else warmth."""
    clearness, high_sun = years.clearness[row, days], years.extraterrestrial[row, days] > _HIGH_SUN
    by_radiation = np.interp(clearness, [0.35, 0.6], [0, 8]) * np.where(high_sun, 1, 0.5)
    by_range = np.interp(years.temperature_range[row, days], [4, 12], [0.3, 3])
    measured = sound & (clearness > 0.01) & (clearness < 1)
    otherwise = np.nan_to_num(by_range, nan=0.8) * high_sun
    return np.asarray(np.where(measured, by_radiation, otherwise))


def _is_cloudless(clearness: Cells) -> bool:
    """Whether a run could be a desert's clear days near a solstice, coarsely rounded."""
    low, high = clearness.min(), clearness.max()
    return bool(low > 0.62 and high < 0.88 and high < 1.07 * low)
