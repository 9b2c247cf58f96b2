"""Fills the gaps in daily records, from the best source that each has."""

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from ...solar.rows import StationRows
from ...solar.variables import CLEAREST, DULLEST, RADIATION, VARIABLES
from ..day_grid import Cells, DayGrid, Indices, Mask, Nearby, ratio
from . import neighbours
from .interpolation import Guess, bridge, climatology

WINDOW = 30
"""The days either side of a gap that show what is usual."""
INTERPOLATED = tuple(name for name, variable in VARIABLES.items() if variable.interpolated)
TEMPERATURES = ("temp_min", "temp_mean", "temp_max")

_DARK = 0.05  # MJ/m² of H0
DIGITS = 2  # of radiation, as it is measured; finer fills would change with each neighbour's refit
_LEAST_MARGIN = 0.01  # of H0, or in a variable's unit


@dataclass(frozen=True)
class NeighbourRadiation:
    """Trusted radiation, on a grid that holds neighbours."""

    grid: DayGrid
    record: Mapping[str, StationRows]
    nearby: Nearby

    def clearness(self) -> Cells:
        return _clearness(self.grid, self.grid.cells(self.record, RADIATION))


def _clearness(grid: DayGrid, radiation: Cells) -> Cells:
    return np.clip(ratio(radiation, grid.extraterrestrial, _DARK), 0, 1)


def _frame(
    grid: DayGrid,
    guess: Guess,
    where: Mask,
    scale: Cells | float,
    low: float,
    high: float,
    digits: int = 3,
) -> pl.DataFrame:
    where = where & ~np.isnan(guess.value + guess.margin)
    value = np.clip(guess.value[where].astype(float), low, high)
    margin = np.maximum(guess.margin[where], _LEAST_MARGIN)
    numbers = {"value": value, "lower": value - margin, "upper": value + margin}
    factor = np.broadcast_to(scale, where.shape)[where]
    columns = {name: (np.clip(v, low, high) * factor).round(digits) for name, v in numbers.items()}
    return grid.keys(where).hstack(pl.DataFrame(columns))


def inputs(grid: DayGrid, name: str, values: Cells, wanted: Mask, longest: int) -> pl.DataFrame:
    """Return fills for the short gaps in a variable other than radiation."""
    scale = grid.day_length if name == "sunshine" else 1.0
    guess = bridge(values / np.maximum(scale, 1e-3), np.isnan(values), longest, WINDOW)
    low, high = (0, 1) if name == "sunshine" else VARIABLES[name].limits[:2]
    found = _frame(grid, guess, wanted, scale, low, 100 if name == "humidity" else high)
    return found.with_columns(variable=pl.lit(name), source=pl.lit("interpolation"))


def in_order(fills: pl.DataFrame, temperatures: pl.DataFrame) -> pl.DataFrame:
    """Return the fills, clipped so that each day's minimum, mean and maximum are in order."""
    key = ["station", "date"]
    for place, name in enumerate(TEMPERATURES):
        below, above = TEMPERATURES[:place], TEMPERATURES[place + 1 :]
        low, high = pl.max_horizontal(-np.inf, *below), pl.min_horizontal(np.inf, *above)
        own = fills.filter(variable=name).join(temperatures, on=key, how="left")
        own = own.with_columns(pl.col("value", "lower", "upper").clip(low).clip(None, high))
        fills = pl.concat([fills.filter(pl.col("variable") != name), own.select(fills.columns)])
        settled = own.select(*key, pl.col("value").alias(name))
        temperatures = temperatures.update(settled, on=key, how="full")
    return fills


def witnessed(
    grid: DayGrid, estimates: pl.DataFrame, witnesses: NeighbourRadiation
) -> tuple[Guess, Cells, Indices, Cells]:
    """Return what `neighbours.corrected` takes, for the stations of the grid."""
    wide = witnesses.grid
    half = (estimates["upper"] - estimates["lower"]) / 2
    at = wide.locate(estimates)
    value, margin = (_clearness(wide, wide.spread(at, v)) for v in (estimates["estimate"], half))
    model = Guess(value, np.maximum(margin, _LEAST_MARGIN))
    rows = wide.neighbour_rows(grid.stations, witnesses.nearby)
    distances = np.full(rows.shape, np.inf)
    for row, station in enumerate(grid.stations):
        km = [km for _, km in witnesses.nearby.get(station, ())]
        distances[row, : len(km)] = km
    return model, witnesses.clearness(), rows, distances


def modelled(
    grid: DayGrid, estimates: pl.DataFrame, witnesses: NeighbourRadiation
) -> tuple[Guess, Mask]:
    """Return the models' clearness on the grid, and where the neighbours corrected it."""
    evidence, count = witnessed(grid, estimates, witnesses), len(grid.stations)
    model, better = evidence[0], neighbours.corrected(*evidence)
    helped = ~np.isnan(better.margin)
    return _either(helped, better, Guess(model.value[:count], model.margin[:count])), helped


def _either(first: Mask, one: Guess, other: Guess) -> Guess:
    return Guess(np.where(first, one.value, other.value), np.where(first, one.margin, other.margin))


def from_history(
    grid: DayGrid,
    gaps: Mask,
    history: NeighbourRadiation,
    ends: Mapping[str, date],
    seasonal: Container[str],
) -> tuple[Guess, Guess]:
    """Return the regression on neighbours and the climatology, for the stations in `history`.

    Each learns from the station's days up to its date in `ends`. For a later gap, the regression
    also learns from the months before that gap's.
    """
    long = history.grid
    own = [station for station in long.stations if station in history.nearby]
    rows = [grid.row_of[station] for station in own]
    start = (grid.first - long.first).days
    days = slice(start, start + grid.shape[1])
    holes = np.zeros((len(own), long.shape[1]), dtype=bool)
    holes[:, days] = gaps[rows]
    clearness = history.clearness()
    closed = long.dates <= np.array([[ends[s]] for s in own], "M8[D]")
    training = np.where(closed, clearness[: len(own)], np.nan)
    found = (
        neighbours.regressed(
            long, closed, clearness, holes, long.neighbour_rows(own, history.nearby)
        ),
        climatology(long, training, holes & [[one in seasonal] for one in own]),
    )
    results = Guess.blank(grid.extraterrestrial), Guess.blank(grid.extraterrestrial)
    for result, guess in zip(results, found, strict=True):
        result.value[rows], result.margin[rows] = guess.value[:, days], guess.margin[:, days]
    return results


@dataclass(frozen=True)
class FillSources:
    """The clearness that each source offers."""

    model: Guess
    helped: Mask
    regression: Guess
    climatology: Guess
    around: NeighbourRadiation
    ungauged: Mask
    """The stations that have no radiation of their own to regress on their neighbours'."""


def _regressed_locally(grid: DayGrid, known: Cells, gaps: Mask, offers: FillSources) -> Guess:
    """Return what the neighbours tell of the days on which an ungauged station has no weather."""
    guess, around = Guess.blank(known), offers.around
    if (rows := offers.ungauged & (gaps & np.isnan(known)).any(axis=1)).any():
        others = around.grid.neighbour_rows(grid.stations, around.nearby)[rows]
        found = neighbours.regressed_locally(known[rows], around.clearness(), others, WINDOW)
        guess.value[rows], guess.margin[rows] = found.value, found.margin
    return guess


def radiation(
    grid: DayGrid, cleaned: Cells, gaps: Mask, offers: FillSources, longest: int
) -> Iterator[pl.DataFrame]:
    """Yield each source's fills for the `gaps` in the `cleaned` radiation."""
    both = neighbours.combined(offers.model, offers.regression)
    blended = ~np.isnan(both.value)
    model = _either(blended, both, offers.model)
    helped = np.where(offers.helped | blended, 1, np.nan)
    known = _clearness(grid, cleaned)
    for guess in (model, offers.regression):
        known = np.where(np.isnan(known), guess.value, known)
    dark = grid.extraterrestrial < _DARK
    sources = [
        ("night", Guess(np.where(dark, 0, np.nan), np.ones_like(known))),
        ("model_and_neighbours", Guess(model.value * helped, model.margin)),
        ("model", model),
        ("neighbours", offers.regression),
        ("interpolation", bridge(known, np.isnan(known) & ~dark, longest, WINDOW)),
        ("neighbours", _regressed_locally(grid, known, gaps, offers)),
        ("climatology", offers.climatology),
    ]
    for source, guess in sources:
        least = 0 if source == "night" else DULLEST
        found = _frame(grid, guess, gaps, grid.extraterrestrial, least, CLEAREST, DIGITS)
        yield found.with_columns(variable=pl.lit(RADIATION), source=pl.lit(source))
        gaps = gaps & np.isnan(guess.value + guess.margin)
