"""Colours for a quantity, in a few classes with round limits."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ..palette import GREY

# Both run evenly in lightness, so they survive grey printing and colour blindness.
_AMOUNTS = ("#fff6c2", "#fedf86", "#fdbb4c", "#f48f25", "#d9630f", "#a8400a", "#6b2607")
_DEPARTURES = ("#1f5f9e", "#62a1cf", "#bcd9ea", "#f7f5f0", "#fbd59a", "#ee9a3a", "#b4520a")
_ROUND = (1, 2, 2.5, 5, 10)


@dataclass(frozen=True)
class Scale:
    """Classes of a quantity. The first and the last are open, so there is one limit fewer."""

    limits: tuple[float, ...]
    colours: tuple[str, ...]

    @property
    def digits(self) -> int:
        """The decimals that the limits need."""
        return next((n for n in range(3) if all(round(x, n) == x for x in self.limits)), 3)

    def colour(self, value: float | None) -> str:
        """Return the colour of a value's class, or grey for no value."""
        return GREY if value is None else self.colours[sum(value >= x for x in self.limits)]

    def of(self, values: pl.Series) -> pl.Series:
        """Return each value's colour, as the column that `drawing.draw` takes."""
        return pl.Series("colour", [self.colour(value) for value in values], pl.String)


def _round_up(step: float) -> float:
    power = 10.0 ** np.floor(np.log10(max(step, 1e-3)))
    return float(next(power * factor for factor in _ROUND if power * factor >= step))


def amounts(values: pl.Series) -> Scale:
    """Return a scale from pale to dark that spans all but the most extreme values."""
    known = values.drop_nulls().to_numpy()
    low, high = np.quantile(known, [0.05, 0.95]) if len(known) else (0.0, 1.0)
    step = _round_up(max(high - low, 0.02 * abs(high)) / len(_AMOUNTS))
    first = round((low + high) / 2 / step - (len(_AMOUNTS) - 2) / 2)
    limits = (round((first + n) * step, 3) for n in range(len(_AMOUNTS) - 1))
    return Scale(tuple(limits), _AMOUNTS)


def departures(step: float) -> Scale:
    """Return a scale from blue below zero to orange above, with limits at 1, 2.5 and 5 steps."""
    return Scale(tuple(step * n for n in (-5, -2.5, -1, 1, 2.5, 5)), _DEPARTURES)
