"""Finds the spans in which so much radiation is impossible that the rest is wrong too."""

from collections.abc import Iterator

import numpy as np

from ....solar.variables import RADIATION
from ...day_grid import Cells, Indices, Mask
from . import OWN, Check, column, physical
from .years import Findings, Years

CHECKS = (
    Check(
        "often_impossible", RADIATION, None, 0.1, "suspect",
        "the share of impossible days in a span that has 8 or more", OWN,
    ),
    Check(
        "wrong_unit", RADIATION, None, 1.6, "rejected",
        "the brightest days of such a span over a clear sky", OWN,
    ),
    Check(
        "daylight_means", RADIATION, None, 1, "rejected",
        "the same, where it goes with 24 h over the day length", OWN,
    ),
)  # fmt: skip

_LEAST = 8  # impossible days with different values; one value that recurs is a missing-value code
_LEAST_SHARE = 0.08  # radiation that is doubled is impossible this often in the dullest climates
_LONGEST_GAP = 60  # measured days; a dull winter can hide a doubling for so long


def findings(years: Years, excused: Mask) -> Findings:
    """Return the evidence of these checks. `excused` rows have another explanation."""
    radiation, judged = years.values[RADIATION], ~np.isnan(years.clearness)
    highest = years.each_day(physical.highest_possible(years.h0, years.altitudes))
    impossible = judged & (radiation > highest)
    found = {check.name: years.blank() for check in CHECKS}
    for row in np.flatnonzero((impossible.sum(axis=1) >= _LEAST) & ~excused):
        over_clear_sky = radiation[row] / years.clear_sky[row]
        for days in _spans(np.flatnonzero(judged[row]), impossible[row]):
            beyond = days[impossible[row, days]]
            if len(np.unique(radiation[row, beyond])) < _LEAST:
                continue
            share = len(beyond) / len(days)
            name, factor = _scale(over_clear_sky[days], years.day_length[row, days])
            span = slice(days[0], days[-1] + 1)
            found["often_impossible"][row, span] = share
            if name and share >= _LEAST_SHARE:
                found[name][row, span] = factor
    return {column(name, RADIATION): evidence for name, evidence in found.items()}


def _spans(measured: Indices, impossible: Mask) -> Iterator[Indices]:
    """Yield the measured days of each span within which impossible days keep recurring."""
    hits = np.flatnonzero(impossible[measured])
    for chain in _split(hits, _LONGEST_GAP):
        if len(chain) < _LEAST:
            continue
        # Where nearly every day is impossible, even a short pause shows that the fault has ended.
        pause = min(15 * np.quantile(np.diff(chain), 0.9), _LONGEST_GAP)
        for part in _split(chain, pause):
            first = 0 if part[0] < pause else part[0]
            last = len(measured) if len(measured) - part[-1] <= pause else part[-1] + 1
            yield measured[first:last]


def _split(days: Indices, gap: float) -> list[Indices]:
    return np.split(days, np.flatnonzero(np.diff(days) > gap) + 1)


def _scale(over_clear_sky: Cells, day_length: Cells) -> tuple[str | None, float]:
    """Return the check that a span's scale points to, if any, and its brightest days' excess."""
    factor = _brightest(over_clear_sky)
    if np.median(over_clear_sky) < 0.2 * factor:  # wild values among ordinary ones
        return None, factor
    if not 0.8 < _brightest(over_clear_sky * day_length / 24) < 1.15:
        return "wrong_unit", factor
    lengths = np.quantile(day_length, [1 / 3, 2 / 3])
    short, long = day_length <= lengths[0], day_length >= lengths[1]
    expected = np.log(day_length[long].mean() / day_length[short].mean())
    seen = np.log(_brightest(over_clear_sky[short]) / _brightest(over_clear_sky[long]))
    # Where the days are all about as long, daylight means look like any other wrong unit.
    follows_day_length = expected > 0.13 and seen > 0.55 * expected
    return "daylight_means" if follows_day_length else "wrong_unit", factor


def _brightest(values: Cells) -> float:
    return float(np.quantile(values, 0.98))
