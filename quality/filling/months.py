"""Fills the gaps in one station's monthly means of radiation, as `days` does for days.

Arrays have a column for each of some consecutive months. Those with rows have the station's own
first, and then one for each neighbour.
"""

from dataclasses import dataclass

import numpy as np

from ...solar.daily.intervals import NORMAL_90
from ..day_grid import Cells, window_sum
from . import neighbours
from .interpolation import Guess, bridge

LONGEST_GAP = 2
"""The most months in a row that are interpolated."""
_WINDOW = 12  # months either side of a gap that show what is usual
_LEAST_YEARS = 2  # of a calendar month, for its usual value
_LEAST_SCATTER = 0.04  # of a month around its usual value


@dataclass(frozen=True, eq=False)
class Corrected:
    """A guess, and the parts of it that the station's adjacent months and each neighbour added."""

    guess: Guess
    offset: Cells
    by_neighbour: list[Cells]


def _corrected(base: Guess, ratios: Cells, km: Cells, alike: tuple[float, float]) -> Corrected:
    """Return a guess times what the ratios of measured to expected say, or NaN without any."""
    with np.errstate(all="ignore"):
        share = np.broadcast_to(base.margin / base.value, ratios.shape)
    # A month that needs no guess still shows its station's offset.
    model = Guess(np.ones_like(ratios), np.where(share > 0, share, 1))
    evidence = model, ratios, np.arange(1, len(ratios))[None], km[None], alike
    found, (offset, parts) = neighbours.corrected(*evidence), neighbours.corrections(*evidence)
    value = base.value * (found.value[0] + 0 * found.margin[0])
    guess = Guess(value, base.value * found.margin[0])
    return Corrected(guess, base.value * offset[0], [base.value * part[0] for part in parts])


def with_residuals(model: Guess, ratios: Cells, km: Cells) -> Corrected:
    """Return the model's estimates, corrected by the same month's `ratios` of measured to model."""
    return _corrected(model, ratios, km, neighbours.OF_RESIDUALS)


def _usual(values: Cells) -> Cells:
    """Return each calendar month's mean in each row, or NaN where too few years have it."""
    count = values.shape[1]
    years = np.pad(values, ((0, 0), (0, -count % 12)), constant_values=np.nan)
    years = years.reshape(len(values), -1, 12)
    known = (~np.isnan(years)).sum(axis=1)
    mean = np.nansum(years, axis=1) / np.where(known >= _LEAST_YEARS, known, np.nan)
    return np.asarray(mean[:, np.arange(count) % 12])


def from_anomalies(radiation: Cells, km: Cells) -> Corrected:
    """Return the station's usual months, corrected by how far its neighbours' lie from theirs."""
    usual = _usual(radiation)
    with np.errstate(all="ignore"):
        ratios = radiation / usual
    own = ratios[0][np.isfinite(ratios[0])]
    # The usual values were fitted to these months, and have errors of their own.
    years = max(len(own) / 12, _LEAST_YEARS)
    scatter = (own.std() if len(own) else 0) * ((years + 1) / (years - 1)) ** 0.5
    near = window_sum(~np.isnan(radiation[:1]), _WINDOW, _WINDOW)[0] > 0  # or its level is unknown
    base = Guess(
        np.where(near, usual[0], np.nan), NORMAL_90 * max(scatter, _LEAST_SCATTER) * usual[0]
    )
    return _corrected(base, ratios, km, neighbours.OF_ANOMALIES)


def interpolated(radiation: Cells, h0: Cells) -> Guess:
    """Return short gaps bridged as shares of the usual month, or else of H0."""
    found = Guess.blank(radiation)
    for scale in (h0, _usual(radiation[None])[0]):
        with np.errstate(all="ignore"):
            shares = np.where(scale > 0, radiation / scale, np.nan)
        guess = bridge(shares[None], np.isnan(radiation)[None], LONGEST_GAP, _WINDOW)
        value, margin = guess.value[0] * scale, guess.margin[0] * scale
        known = ~np.isnan(value + margin)
        found.value[known] = value[known]
        found.margin[known] = np.maximum(margin, NORMAL_90 * _LEAST_SCATTER * value)[known]
    return found
