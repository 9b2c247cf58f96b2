"""Evidence that needs only a row and its place: the sun's limits, and those of the air."""

import numpy as np
import polars as pl

from ....solar import geometry
from ....solar.variables import RADIATION
from ...day_grid import LOW_SUN, YEAR, Cells, DayGrid
from ..suites import column

_SEA_LEVEL = 1013.25  # hPa
_UNKNOWN_ALTITUDE = 2500.0  # m; high, so that a station is not flagged for lack of one
_HORIZON = np.radians(-1.0)  # the sun's upper edge, refracted
_ROUNDING = 0.03  # MJ/m²


def sun_in_sight(latitude: Cells) -> Cells:
    """The hours for which any of the sun can be seen, on each day of the year."""
    phi, delta = np.radians(latitude), geometry.declination(YEAR)
    cosine = (np.sin(_HORIZON) - np.sin(phi) * np.sin(delta)) / (np.cos(phi) * np.cos(delta))
    hours = 24 / np.pi * np.arccos(np.clip(cosine, -1, 1))
    # Near the poles a day's error in the declination is worth hours, so take the longest of three.
    return np.asarray(np.max([np.roll(hours, days, axis=1) for days in (-1, 0, 1)], axis=0))


def astronomy() -> dict[str, pl.Expr]:
    """Evidence from rows that also have `h0`, `in_sight` and `altitude`."""
    radiation, h0 = pl.col(RADIATION), pl.col("h0")
    clear = (0.75 + 2e-5 * pl.col("altitude").fill_null(_UNKNOWN_ALTITUDE)) * h0
    with_twilight = pl.when(h0.is_not_null()).then(pl.max_horizontal(h0, 0.6 + 0.8 * h0))
    return {
        column("above_extraterrestrial", RADIATION): radiation / with_twilight,
        column("above_clear_sky", RADIATION): pl.when(h0 >= LOW_SUN).then(radiation / clear),
        column("too_dark", RADIATION): pl.when(h0 >= LOW_SUN).then(
            (radiation + (h0 < 2 * LOW_SUN) * _ROUNDING) / h0
        ),
        column("above_day_length", "sunshine"): pl.col("sunshine") - pl.col("in_sight"),
    }


def air() -> dict[str, pl.Expr]:
    """Evidence from rows that also have `altitude`."""
    low, high, mean = pl.col("temp_min"), pl.col("temp_max"), pl.col("temp_mean")
    in_order = (low <= high).fill_null(True)
    standard = _SEA_LEVEL * (1 - 2.25577e-5 * pl.col("altitude")) ** 5.25588
    here, reduced = pl.col("pressure") / standard, pl.col("pressure") / _SEA_LEVEL
    return {
        column("temperature_order", "temp_min"): low - high,
        column("temperature_order", "temp_max"): high - low,
        column("temperature_order", "temp_mean"): pl.when(in_order).then(
            pl.max_horizontal(low - mean, mean - high)
        ),
        column("above_temperature", "dew_point"): pl.col("dew_point")
        - pl.min_horizontal(mean, high, "dew_point_max"),
        column("above_temperature", "dew_point_max"): pl.col("dew_point_max") - high,
        column("for_altitude", "pressure"): pl.when((reduced - 1).abs() < (here - 1).abs())
        .then(reduced)
        .otherwise(here),
    }


def monthly(rows: pl.DataFrame, grid: DayGrid) -> pl.DataFrame:
    """Monthly means with their evidence. `grid` spans one leap year."""
    month = grid.dates.astype("datetime64[M]").astype(np.int64) % 12
    means = np.eye(12)[month] / np.bincount(month)
    station = rows["station"].replace_strict(grid.row_of, return_dtype=pl.Int64).to_numpy()
    at = station, rows["date"].dt.month().to_numpy() - 1
    place = {
        "h0": (grid.extraterrestrial @ means)[at],
        "in_sight": (sun_in_sight(grid.of_sites("latitude")) @ means)[at],
        "altitude": grid.of_sites("altitude")[station, 0],
    }
    return rows.hstack(pl.DataFrame(place, nan_to_null=True)).with_columns(**astronomy(), **air())
