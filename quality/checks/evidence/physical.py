"""Checks that need only a row and its place: the sun's limits, and those of the air."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import polars as pl

from ....solar import geometry
from ....solar.site import Site
from ....solar.variables import PHYSICS, RADIATION
from ...day_grid import LOW_SUN, YEAR, Cells, DayGrid
from . import OWN, Check

_SEA_LEVEL = 1013.25  # hPa
_UNKNOWN_ALTITUDE = 2500.0  # m; high, so that a station is not flagged for lack of one
_HORIZON = np.radians(-1.0)  # the sun's upper edge, refracted
_ZERO_OFFSET = 0.05  # MJ/m²; 2 W/m² over a short day
_TWILIGHT = 0.6  # MJ/m² that twilight, refraction and snow can add under a low sun
_PER_METRE = 2e-5  # the rise of a clear sky's H/H0 with altitude, after FAO-56
_CEILING = 0.95
"""No lowland day reaches this H/H0, since even clean, dry air absorbs and scatters more."""

_RADIATION, _H0, _PRESSURE = pl.col(RADIATION), pl.col("h0"), pl.col("pressure")
_LOW, _HIGH, _MEAN = pl.col("temp_min"), pl.col("temp_max"), pl.col("temp_mean")
_FAINT = (_H0 < 2 * LOW_SUN) & (_RADIATION > 0)
_HERE = _PRESSURE / (_SEA_LEVEL * (1 - 2.25577e-5 * pl.col("altitude")) ** 5.25588)
_REDUCED = _PRESSURE / _SEA_LEVEL
_IS_REDUCED = (_REDUCED - 1).abs() < (_HERE - 1).abs()

SUN = [
    Check(
        "above_extraterrestrial", RADIATION, None, _CEILING, "rejected",
        "radiation over H0, which is raised for polar twilight and above 1,000 m",
        "physical limit, less what the clearest air absorbs",
        evidence=pl.when(_H0 >= 0).then(_CEILING * _RADIATION / pl.col("highest")),
    ),
    Check(
        "above_clear_sky", RADIATION, None, 1.15, "suspect",
        "radiation over (0.75 + 0.00002 × altitude) H0, which is raised for a low sun",
        "FAO-56 eq. 37, with 15% for snow",
        evidence=pl.when(_H0 >= LOW_SUN).then(_RADIATION / pl.col("clear_sky")),
    ),
    Check(
        "too_dark", RADIATION, 0.01, None, "rejected",
        "radiation over H0, where H0 is at least 3 MJ/m²", OWN,
        evidence=pl.when(_H0 >= LOW_SUN).then((_RADIATION + _FAINT * _ZERO_OFFSET) / _H0),
    ),
    Check(
        "above_day_length", "sunshine", None, 0.3, "rejected",
        "sunshine less the time that the sun is in sight, refraction included [h]", PHYSICS,
        evidence=pl.col("sunshine") - pl.col("in_sight"),
    ),
]  # fmt: skip

AIR = [
    Check(
        "temperature_order", "temp_min", None, 0, "rejected",
        "minimum less maximum temperature [°C]", PHYSICS, ("temp_max",),
        evidence=_LOW - _HIGH,
    ),
    Check(
        "temperature_order", "temp_max", 0, None, "rejected",
        "maximum less minimum temperature [°C]", PHYSICS, ("temp_min",),
        evidence=_HIGH - _LOW,
    ),
    Check(
        "temperature_order", "temp_mean", None, 0.5, "suspect",
        "how far the mean lies outside the minimum and maximum [°C]",
        "physical limit, with 0.5 °C for unlike observing days", ("temp_min", "temp_max"),
        evidence=pl.when((_LOW <= _HIGH).fill_null(True))
        .then(pl.max_horizontal(_LOW - _MEAN, _MEAN - _HIGH)),
    ),
    Check(
        "above_temperature", "dew_point", None, 1, "suspect",
        "dew point less the lowest of mean and maximum temperature and maximum dew point [°C]",
        "physical limit, with 1 °C for the sensors", ("temp_mean", "temp_max", "dew_point_max"),
        evidence=pl.col("dew_point") - pl.min_horizontal(_MEAN, _HIGH, "dew_point_max"),
    ),
    Check(
        "above_temperature", "dew_point_max", None, 1, "suspect",
        "maximum dew point less maximum temperature [°C]",
        "physical limit, with 1 °C for the sensors", ("temp_max",),
        evidence=pl.col("dew_point_max") - _HIGH,
    ),
    Check(
        "for_altitude", "pressure", 0.91, 1.06, "suspect",
        "pressure over the standard one at the station or at sea level, whichever is nearer",
        "ICAO standard atmosphere; 922 to 1074 hPa at sea level",
        evidence=pl.when(_IS_REDUCED).then(_REDUCED).otherwise(_HERE),
    ),
]  # fmt: skip


def clear_sky(h0: Cells, altitude: Cells) -> Cells:
    """Return a clear day's radiation [MJ/m²] from H0 and the altitude [m], which may be NaN."""
    share = 0.75 + _PER_METRE * np.nan_to_num(altitude, nan=_UNKNOWN_ALTITUDE)
    return np.asarray(np.maximum(share * h0, 0.7 * h0 + _TWILIGHT))


def highest_possible(h0: Cells, altitude: Cells) -> Cells:
    """Return the radiation that no day exceeds [MJ/m²], from H0 [MJ/m²] and the altitude [m]."""
    thin_air = _PER_METRE * (np.nan_to_num(altitude, nan=_UNKNOWN_ALTITUDE) - 1000)
    return np.asarray(
        np.maximum(np.clip(_CEILING + thin_air, _CEILING, 1) * h0, 0.87 * h0 + _TWILIGHT)
    )


def _sun_in_sight(latitude: Cells) -> Cells:
    """Return the hours for which any of the sun can be seen, on each day of the year."""
    phi, delta = np.radians(latitude), geometry.declination(YEAR)
    cosine = (np.sin(_HORIZON) - np.sin(phi) * np.sin(delta)) / (np.cos(phi) * np.cos(delta))
    hours = 24 / np.pi * np.arccos(np.clip(cosine, -1, 1))
    # Near the poles a day's error in the declination is worth hours, so take the longest of three.
    return np.asarray(np.max([np.roll(hours, days, axis=1) for days in (-1, 0, 1)], axis=0))


def with_place(rows: pl.DataFrame, sites: Mapping[str, Site], *, monthly: bool) -> pl.DataFrame:
    """Add what the formulas use to dated rows, for the day or as the month's mean.

    That is `altitude`, the hours that the sun is `in_sight`, and `h0`, `clear_sky` and `highest`.
    """
    year = DayGrid(rows["station"].unique().to_list(), sites, date(2000, 1, 1), date(2000, 12, 31))
    sun = {"h0": year.extraterrestrial, "in_sight": _sun_in_sight(year.of_sites("latitude"))}
    if monthly:
        month = year.dates.astype("datetime64[M]").astype(np.int64) % 12
        sun = {name: days @ (np.eye(12)[month] / np.bincount(month)) for name, days in sun.items()}
    station = rows["station"].cast(pl.Enum(year.stations)).to_physical().to_numpy()
    when = (rows["date"].dt.month() if monthly else rows["date"].dt.ordinal_day()).to_numpy() - 1
    place = {name: values[station, when] for name, values in sun.items()}
    place["altitude"] = year.of_sites("altitude")[station, 0]
    place["clear_sky"] = clear_sky(place["h0"], place["altitude"])
    place["highest"] = highest_possible(place["h0"], place["altitude"])
    return rows.hstack(pl.DataFrame(place, nan_to_null=True))
