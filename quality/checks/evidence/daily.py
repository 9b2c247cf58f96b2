"""Checks on days: against the days around them, the day's sunshine and the neighbours.

What is usual comes from the weeks before a day, so it follows the season and the climate, and a
day is judged alike whether it came in an archive or on a live feed.

When radiation and sunshine disagree, both are suspect, unless the neighbours or the cloud cover
support one of them.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from ....solar.variables import RADIATION, VARIABLES
from ...day_grid import (
    LOW_SUN,
    Cells,
    DayGrid,
    Indices,
    Nearby,
    neighbours_of,
    ratio,
    shifted,
    window_mean,
    with_blank_row,
)
from . import OWN, Check, column, physical

_USUAL = 40  # days
_LONGEST_RUN = 21  # days; a longer run counts as this long
CONTEXT = (2 * _USUAL, _LONGEST_RUN)
"""How many days before and after a day bear on its evidence."""

SHARED = (RADIATION, "temp_min", "temp_max")
"""The variables that are compared with the neighbours'."""
_SPIKY = ("temp_min", "temp_max", "temp_mean", "dew_point", "pressure")
_STUCK_DAYS = {RADIATION: 3, "humidity": 6} | dict.fromkeys(
    ("sunshine", "precipitation", *_SPIKY), 4
)

CHECKS = [
    *(
        Check(
            "stuck", name, None, days, "suspect",
            "days in a row with one value; in steady weather a day counts a third or a sixth", OWN,
        )
        for name, days in _STUCK_DAYS.items()
    ),
    *(
        Check(
            "spike", name, -7, 7, "suspect",
            "the jump from both adjacent days, in usual day-to-day changes", OWN,
        )
        for name in _SPIKY
    ),
    Check(
        "against_sunshine", RADIATION, -0.22, 0.22, "suspect",
        "H/H0 less what the day's sunshine implies at this station", OWN, ("sunshine",),
    ),
    Check(
        "against_radiation", "sunshine", -0.22, 0.22, "suspect",
        "the H/H0 that the day's sunshine implies less the measured one", OWN, (RADIATION,),
    ),
    *(
        Check(
            "against_neighbours", name, -5, 5, "suspect",
            "how far the anomaly lies outside all the neighbours', in usual differences", OWN,
        )
        for name in SHARED
    ),
]  # fmt: skip

# The values that may truly repeat for weeks: no sun, no rain, and fog.
_MAY_STICK = {
    RADIATION: (0.3, np.inf),
    "sunshine": (0.15, 23.0),
    "precipitation": (0.55, np.inf),
    "humidity": (-np.inf, 97.5),
}
# Bounds on the usual change from one day to the next.
_CHANGE = {"pressure": (3.0, 7.0), "dew_point": (2.5, 4.5)}
_TEMPERATURE_CHANGE = (1.6, 3.5)


@dataclass(frozen=True)
class Surroundings:
    """The neighbours' rows, with each station's neighbours for radiation and for the weather."""

    rows: pl.DataFrame
    radiation: Nearby
    weather: Nearby


def evidence(
    grid: DayGrid, rows: pl.DataFrame, windows: pl.DataFrame, around: Surroundings
) -> pl.DataFrame:
    """Return those of `rows` that lie within the windows, with their place and this evidence."""
    at = grid.locate(rows)
    cells = {name: grid.spread(at, rows[name]) for name in VARIABLES if rows[name].count()}
    wanted = grid.within(windows).ravel()[at]
    rows, at = rows.filter(wanted), at[wanted]
    with np.errstate(all="ignore"):  # the values are as loaded, and may be anything
        columns = [
            pl.Series(name, values.ravel()[at], nan_to_null=True)
            for source in (_in_time(cells), _compared(grid, cells, around))
            for name, values in source
        ]
    return physical.with_place(rows.hstack(columns), grid.sites, monthly=False)


def _in_time(cells: dict[str, Cells]) -> Iterator[tuple[str, Cells]]:
    for name in cells.keys() & _STUCK_DAYS.keys():
        yield column("stuck", name), _run_lengths(cells[name], name)
    for name in cells.keys() & _SPIKY:
        yield column("spike", name), _spikes(cells[name], *_CHANGE.get(name, _TEMPERATURE_CHANGE))


def _run_lengths(values: Cells, name: str) -> Cells:
    """Return the length of the run of equal values that each day is in. Two count as one."""
    lengths = values * 0 + 1
    low, high = _MAY_STICK.get(name, (-np.inf, np.inf))
    repeats = (values == shifted(values, 1)) & (values > low) & (values < high)
    third = np.pad(repeats[:, 1:] & repeats[:, :-1], ((0, 0), (1, 2)))
    row, day = divmod(np.flatnonzero(third[:, :-2] | third[:, 1:-1] | third[:, 2:]), len(values.T))
    margin = _LONGEST_RUN
    padded = np.pad(values, ((0, 0), (_USUAL, margin)), constant_values=np.nan)
    near = np.lib.stride_tricks.sliding_window_view(padded, _USUAL + margin + 1, axis=1)[row, day]
    equal = near == near[:, _USUAL, None]
    run = sum(
        side.cumprod(axis=1).sum(axis=1) for side in (equal[:, _USUAL::-1], equal[:, _USUAL:])
    )
    # Where the weather seldom moves by more than the last digit, repeats are no surprise.
    changes = np.abs(np.diff(near))
    digit = np.where((near > np.floor(near)).any(axis=1), 0.1, 1.0)[:, None]
    moves, slight = (changes > 0).sum(axis=1), ((changes > 0) & (changes < 1.5 * digit)).sum(axis=1)
    discount = np.select([slight > 0.6 * moves, slight > 0.25 * moves + 1], [6, 3], 1)
    lengths[row, day] = np.minimum(run - 1, margin) / discount
    return lengths


def _spikes(values: Cells, least: float, most: float) -> Cells:
    rise = values - shifted(values, 1)
    fall = -shifted(rise, -1)
    jump = np.maximum(np.minimum(rise, fall), 0) + np.minimum(np.maximum(rise, fall), 0)
    usual = window_mean(np.minimum(np.abs(rise), 3 * most), _USUAL, -1, (least + most) / 2, 5)
    return np.asarray(jump / np.clip(usual, least, most))


def _compared(
    grid: DayGrid, cells: dict[str, Cells], around: Surroundings
) -> Iterator[tuple[str, Cells]]:
    others = neighbours_of(grid.stations, around.radiation, around.weather)
    wide = DayGrid([*grid.stations, *others], grid.sites, grid.first, grid.last)
    theirs = around.rows.filter(pl.col("station").is_in(others))
    at = wide.locate(theirs)
    for name in cells.keys() & SHARED:
        values = wide.spread(at, theirs[name])
        values[: len(grid.stations)] = cells[name]
        if name != RADIATION:
            rows = wide.neighbour_rows(grid.stations, around.weather)
            outside, _ = _against_neighbours(np.clip(values, -90, 60), rows, 1.5, 1.2)
            yield column("against_neighbours", name), outside
            continue
        clearness = np.clip(ratio(values, wide.extraterrestrial, LOW_SUN), 0, 1)
        rows = wide.neighbour_rows(grid.stations, around.radiation)
        outside, witness = _against_neighbours(clearness, rows, 0.08, 0.05)
        if "sunshine" in cells:
            own = clearness[: len(grid.stations)]
            excess, implied = _against_sunshine(own, cells["sunshine"], grid)
            if "cloud_cover" in cells:
                by_cloud = _typical_clearness(1 - (np.clip(cells["cloud_cover"], 0, 8) / 8) ** 2)
                witness = np.where(np.isnan(witness), by_cloud, witness)
            # A witness that clearly sides with one of the two instruments clears it.
            to_radiation, to_sunshine = np.abs(witness - own), np.abs(witness - implied)
            cleared = 3 * to_radiation < to_sunshine, 3 * to_sunshine < to_radiation
            yield column("against_sunshine", RADIATION), np.where(cleared[0], 0, excess)
            yield column("against_radiation", "sunshine"), np.where(cleared[1], 0, -excess)
            # Fog and foehn set a station apart from its neighbours, and its sunshine shows it.
            outside[np.abs(excess) < 0.12] = 0
        yield column("against_neighbours", name), outside


def _typical_clearness(fraction: Cells) -> Cells:
    return np.asarray(0.15 + 0.22 * np.sqrt(fraction) + 0.35 * fraction)


def _against_sunshine(clearness: Cells, sunshine: Cells, grid: DayGrid) -> tuple[Cells, Cells]:
    """Return the excess of H/H0 over what the sunshine implies, and that implied H/H0."""
    fraction = np.clip(sunshine / grid.day_length, 0, 1)
    typical = _typical_clearness(fraction)
    # Snow and altitude brighten dull days and haze dims sunny ones, so each has its own offset.
    # Both are bounded, lest a dead instrument become the norm.
    residual, dull = np.clip(clearness - typical, -0.2, 0.2), fraction < 0.3
    on_dull, on_sunny = (
        window_mean(np.where(days, residual, np.nan), _USUAL, -1, 0, 2) for days in (dull, ~dull)
    )
    implied = typical + np.where(dull, np.clip(on_dull, -0.1, 0.16), np.clip(on_sunny, -0.15, 0.12))
    excess = clearness - implied
    scatter = window_mean(np.minimum(np.abs(excess), 0.2), _USUAL, -1, 0.045, 5)
    return excess / np.clip(scatter / 0.05, 1, 1.5), implied


def _against_neighbours(
    values: Cells, neighbours: Indices, typical: float, least: float
) -> tuple[Cells, Cells]:
    """Return how far each station lies outside its neighbours' range, and what they suggest.

    Anomalies are compared, which leaves out altitude and calibration. It takes two neighbours to
    outvote a station, and one that is itself wrong only widens the range.
    """
    count = len(neighbours)
    level = window_mean(values, _USUAL, 0)
    anomaly = with_blank_row(values - level)
    own = anomaly[:count]
    low, high = np.full_like(own, np.nan), np.full_like(own, np.nan)
    total, votes = np.zeros_like(own), np.zeros_like(own)
    for rows in neighbours.T:
        other = anomaly[rows]
        known = ~np.isnan(other)
        np.fmin(low, other, out=low)
        np.fmax(high, other, out=high)
        np.add(total, other, out=total, where=known)
        votes += known
    mean = total / votes
    usual = window_mean(np.minimum(np.abs(own - mean), 5 * typical), _USUAL, -1, typical, 5)
    outside = (own - np.clip(own, low, high)) / np.maximum(usual, least)
    return np.where(votes >= 2, outside, np.nan), level[:count] + mean
