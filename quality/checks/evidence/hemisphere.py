"""Finds the years whose seasons are those of the other hemisphere."""

import numpy as np

from ....solar import geometry
from ....solar.variables import RADIATION
from ...day_grid import YEAR, Cells, Mask, ratio, shifted
from . import OWN, Check, physical
from .years import Findings, Years

CHECKS = tuple(
    Check(
        "latitude_sign", name, None, 0, "suspect",
        "how many of radiation, sunshine and temperature fit only the opposite latitude, "
        "less those that fit only the registered one", OWN,
    )
    for name in (RADIATION, "sunshine", "temp_max")
)  # fmt: skip

_LEAST = 6  # days that one latitude cannot explain
_SEASONS_FROM = 12.0  # degrees; nearer the equator, the rains set the temperature's seasons
_WARMTH_LAGS = 25  # days behind the sun


def votes(years: Years) -> Cells:
    """Return for each row the witnesses for the opposite latitude, less those against it."""
    return np.asarray(_by_radiation(years) + _by_sunshine(years) + _by_temperature(years))


def findings(years: Years, votes: Cells) -> Findings:
    """Return the evidence of these checks."""
    evidence = years.blank()
    evidence[votes > 0] = votes[votes > 0, None]
    return {check.column: evidence for check in CHECKS}


def _vote(only_opposite: Mask, only_here: Mask, neither: Mask) -> Cells:
    """Weigh the days that fit only one of the latitudes, given those that fit neither."""
    opposite, here, wild = (days.sum(axis=1) for days in (only_opposite, only_here, neither))
    against = (here >= _LEAST) & (here > opposite)
    return np.asarray(1.0 * ((opposite >= _LEAST) & (opposite > 8 * (here + wild))) - against)


def _by_radiation(years: Years) -> Cells:
    radiation, mirrored = years.values[RADIATION], geometry.extraterrestrial(-years.latitudes, YEAR)
    radiation = np.where(radiation == shifted(radiation, 1), np.nan, radiation)  # it may be stuck
    clear_sky = years.each_day(physical.clear_sky(mirrored, years.altitudes))
    here, there = (radiation > 1.12 * clear + 1 for clear in (years.clear_sky, clear_sky))
    vote = _vote(here & ~there, there & ~here, here & there)
    for row in np.flatnonzero(vote > 0):
        lit = radiation[row] > 0.3
        own, opposite = (
            radiation[row, lit] / sky[row, lit] for sky in (years.clear_sky, clear_sky)
        )
        # A sensor that reads high in winter also fits under the other hemisphere's summer. But it
        # neither comes near a clear sky there, nor follows the course of that season.
        vote[row] = (opposite > 0.8).sum() >= 3 and np.log(opposite).std() < np.log(own).std()
    return vote


def _by_sunshine(years: Years) -> Cells:
    sunshine, length = years.values["sunshine"], years.day_length
    here, there = sunshine > length + 0.3, sunshine > 24.3 - length
    return _vote(here & ~there, there & ~here, here & there)


def _by_temperature(years: Years) -> Cells:
    """Compare the nights of summer and winter. A monsoon cools summer's days, not its nights."""
    season = np.sign(years.latitudes) * np.degrees(geometry.declination(YEAR - _WARMTH_LAGS))
    season, nights = years.each_day(season), years.values["temp_min"]
    known = np.abs(nights) < 70

    def mean(days: Mask) -> Cells:
        return ratio(np.sum(nights, axis=1, where=days), days.sum(axis=1), 40)

    warmer = mean(known & (season > 10)) - mean(known & (season < -10))
    telling = np.abs(years.each_row(years.latitudes)) >= _SEASONS_FROM
    return np.where(telling & (np.abs(warmer) > 2.5), -np.sign(warmer), 0)
