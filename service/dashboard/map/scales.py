"""Colours for a quantity, in a few classes with round limits."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ....solar.geometry import Floats
from ..palette import GREY

# All run evenly in lightness, so they survive grey printing and colour blindness.
_AMOUNTS = ("#fff6c2", "#fedf86", "#fdbb4c", "#f48f25", "#d9630f", "#a8400a", "#6b2607")
_DEPARTURES = ("#1f5f9e", "#62a1cf", "#bcd9ea", "#f7f5f0", "#fbd59a", "#ee9a3a", "#b4520a")
_DOUBTS = ("#f3f8f4", "#c5e3dd", "#8cc1d4", "#5f93c4", "#5b5fa8", "#4a2a75")
_MOST_CLASSES = 13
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


def round_up(step: float) -> float:
    """Return the least round number, such as 25 or 500, that is no smaller."""
    power = 10.0 ** np.floor(np.log10(max(step, 1e-3)))
    return float(next(power * factor for factor in _ROUND if power * factor >= step))


def _shades(colours: tuple[str, ...], count: int) -> tuple[str, ...]:
    """Return so many colours, evenly spaced along these."""
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in colours]).T
    at = np.linspace(0, len(colours) - 1, count)
    mixed = np.rint([np.interp(at, np.arange(len(colours)), channel) for channel in channels])
    return tuple(f"#{bytes(shade).hex()}" for shade in mixed.T.astype(int).tolist())


def amounts(values: pl.Series) -> Scale:
    """Return a scale from pale to dark that spans all but the most extreme values."""
    known = values.drop_nulls().to_numpy()
    low, high = np.quantile(known, [0.05, 0.95]) if len(known) else (0.0, 1.0)
    step = round_up(max(high - low, 0.02 * abs(high)) / len(_AMOUNTS))
    first = round((low + high) / 2 / step - (len(_AMOUNTS) - 2) / 2)
    limits = (round((first + n) * step, 3) for n in range(len(_AMOUNTS) - 1))
    return Scale(tuple(limits), _AMOUNTS)


def of_cells(values: Floats, *, doubts: bool = False) -> Scale:
    """Return a finer scale for an atlas, with no class beyond its values. `doubts` are blue."""
    low, high = np.quantile(values, [0.005, 0.995])
    step = round_up(max(high - low, 0.02 * high) / (_MOST_CLASSES - 1))
    first = int(low // step) + 1
    limits = tuple(round(n * step, 3) for n in range(first, max(int(high // step), first) + 1))
    return Scale(limits, _shades(_DOUBTS if doubts else _AMOUNTS, len(limits) + 1))


def departures(step: float) -> Scale:
    """Return a scale from blue below zero to orange above, with limits at 1, 2.5 and 5 steps."""
    return Scale(tuple(step * n for n in (-5, -2.5, -1, 1, 2.5, 5)), _DEPARTURES)
