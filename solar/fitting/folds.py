"""Training windows and validation folds, as weights on blocks of consecutive rows.

Rows are never shuffled. Because a block's Gram matrix is computed once, every window and fold is
just a weighted sum of those matrices.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..geometry import Floats

Window = Literal["long", "short", "recency_weighted", "recent_level"]
Scheme = Literal["forward", "blocked", "leave_station_out", "none"]

YEAR = 365
HELD_OUT_YEARS = 3
_LEAST_TRAINING_YEARS = 2
_BLOCKS = 5
_ONE_BY_ONE = 12  # a table of monthly means is validated a month at a time
_PRIOR_WEIGHT = 0.5


@dataclass(frozen=True)
class Windows:
    """The training windows to choose from, in years of usable days."""

    long: int = 6
    short: int = 3
    half_life: float = 2.0
    level_half_life: float = 0.5
    margin: float = 0.01
    """The share by which another window must beat the long one's held-out RMSE."""


@dataclass(frozen=True, eq=False)
class Folds:
    """Block b holds the rows from `edges[b]` to `edges[b + 1]`."""

    scheme: Scheme
    edges: NDArray[np.intp]
    tested: NDArray[np.intp]
    """The block that each fold holds out. They are the last blocks, in order."""
    windows: tuple[Window, ...]
    weights: Floats
    """The weights by fold, window and block. The last fold is the final fit, on all blocks."""

    @cached_property
    def rows(self) -> Floats:
        """How many rows train, by fold and window."""
        return np.asarray(np.sign(self.weights) @ (self.edges[1:] - self.edges[:-1]))

    @cached_property
    def final_weights(self) -> Floats:
        """Each row's weight in the final fit, by window."""
        return np.repeat(self.weights[-1], self.edges[1:] - self.edges[:-1], axis=1)

    @cached_property
    def long(self) -> "Folds":
        """These folds in the first window alone, which is the long one."""
        return replace(self, windows=self.windows[:1], weights=self.weights[:, :1])

    def summed(self, blocks: Floats) -> Floats:
        """The weighted sums, by fold and window, of an array with an entry for each block."""
        sums: Floats = self.weights.reshape(-1, len(blocks)) @ blocks.reshape(len(blocks), -1)
        return sums.reshape(*self.weights.shape[:2], *blocks.shape[1:])

    def keeping(self, rows: NDArray[np.bool_]) -> "Folds":
        """Return the folds as they fall on the rows that are kept."""
        return replace(self, edges=np.concatenate([[0], np.cumsum(rows)])[self.edges])

    def after(self, rows: int) -> "Folds":
        """Return the folds behind a block of earlier rows, which is never tested."""
        prior = np.full((*self.weights.shape[:2], 1), _PRIOR_WEIGHT)
        edges, weights = np.append(0, self.edges + rows), np.dstack([prior, self.weights])
        return Folds(self.scheme, edges, self.tested + 1, self.windows[:1], weights[:, :1])


def _leaving_out(scheme: Scheme, edges: NDArray[np.intp], weights: Floats) -> Folds:
    count = len(weights)
    table = (1 - np.eye(count + 1, count)) * weights
    return Folds(scheme, edges, np.arange(count), ("long",), table[:, None])


def blocked(rows: int) -> Folds:
    """Each of five consecutive blocks is estimated from the other four."""
    count = rows if rows <= _ONE_BY_ONE else _BLOCKS
    return _leaving_out("blocked", np.arange(count + 1) * rows // count, np.ones(count))


def by_station(sizes: NDArray[np.intp], weights: Floats) -> Folds:
    """Return folds in which each station of a pool is estimated from the other stations."""
    return _leaving_out("leave_station_out", np.concatenate([[0], np.cumsum(sizes)]), weights)


@lru_cache(maxsize=64)
def forward(rows: int, windows: Windows) -> Folds:
    """Each of the last three years is estimated from the years before it, as it would be in use.

    A record that is too short for that gets blocked folds.
    """
    count = round(rows / YEAR)
    if count < HELD_OUT_YEARS + _LEAST_TRAINING_YEARS:
        return blocked(rows)
    edges = rows - YEAR * np.arange(count, -1, -1)
    edges[0] = 0
    tested = np.arange(count - HELD_OUT_YEARS, count)
    age = np.append(tested, count)[:, None] - 1 - np.arange(count)
    past = age >= 0
    weights = [past, past & (age < windows.short), past * 0.5 ** (age / windows.half_life)]
    names: tuple[Window, ...] = ("long", "short", "recency_weighted")
    return Folds("forward", edges, tested, names, np.stack(weights, axis=1))
