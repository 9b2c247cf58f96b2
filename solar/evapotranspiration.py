"""Daily reference evapotranspiration of short grass, by the FAO Penman-Monteith equation.

Equation numbers are those of Allen et al. 1998, FAO Irrigation and Drainage Paper 56 (FAO-56).
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import GivenColumns
from .errors import HeliofitError
from .geometry import Dates, Floats, day_of_year
from .variables import RADIATION, REFERENCE_ET

REQUIRED = (RADIATION, "temp_min", "temp_max")
OPTIONAL = ("dew_point", "humidity", "wind_speed")
VAPOUR = "vapour_pressure"
"""A further input [kPa], for days whose hours give it."""
USUAL_WIND, LEAST_WIND = 2.0, 0.5
"""The wind speeds at 2 m [m/s] that FAO-56 takes where none was measured, and in calm air."""
ASSUMPTIONS = {
    "humidity": "the dew point is taken to be the minimum temperature",
    "hourly_humidity": "the vapour pressure is taken to be steady through the day",
    "wind": f"the wind is taken to be {USUAL_WIND:g} m/s",
    "wind_height": "the wind is taken to be measured at 2 m",
    "altitude": "the station is taken to be at sea level",
    "cloudiness": "the sun does not rise, and the sky is taken to be half clear",
}
"""The inputs that may be unknown on a day, and the values that stand in for them."""

_LOWEST_ANEMOMETER = 0.12  # m, the height of the grass
_ALBEDO = 0.23
_STEFAN_BOLTZMANN = 4.903e-9  # MJ/(K⁴ m² day)
_SUNLESS_RATIO = 0.5


def saturation_pressure(temperature: Floats) -> Floats:
    """Saturation vapour pressure [kPa] at a temperature [°C] (eq. 11)."""
    return 0.6108 * np.exp(17.27 * temperature / (temperature + 237.3))


def dew_point_of(pressure: Floats) -> Floats:
    """The temperature [°C] at which this vapour pressure [kPa] saturates the air."""
    power = np.log(pressure / 0.6108)
    return 237.3 * power / (17.27 - power)


def _mean_saturation(days: Mapping[str, Floats]) -> Floats:
    return (saturation_pressure(days["temp_min"]) + saturation_pressure(days["temp_max"])) / 2


def _of_moisture(days: Mapping[str, Floats]) -> Floats:
    """Vapour pressure [kPa] from the dew point (eq. 14), else from the hours, else NaN."""
    by_dew_point = saturation_pressure(days["dew_point"])
    return np.where(np.isnan(by_dew_point), days.get(VAPOUR, np.nan), by_dew_point)


def vapour_pressure(days: Mapping[str, Floats]) -> Floats:
    """Vapour pressure [kPa] from the dew point, else the hours, else the mean humidity, else NaN.

    Eq. 19 is for the mean of a day's highest and lowest humidity, and runs high on a mean of 24
    hours. In its place stands the steady vapour pressure that gives that mean, under a sine wave of
    temperature. Two temperatures, one standard deviation from the middle, stand for the wave.
    """
    middle = (days["temp_min"] + days["temp_max"]) / 2
    swing = (days["temp_max"] - days["temp_min"]) / np.sqrt(8)
    inverse = (
        1 / saturation_pressure(middle - swing) + 1 / saturation_pressure(middle + swing)
    ) / 2
    known = _of_moisture(days)
    return np.where(np.isnan(known), np.minimum(days["humidity"], 100) / 100 / inverse, known)


def by_equation_19(days: Mapping[str, Floats]) -> Floats:
    """Vapour pressure [kPa], if `humidity` is the mean of the day's highest and lowest."""
    return np.asarray(np.minimum(days["humidity"], 100) / 100 * _mean_saturation(days))


def vapour_pressure_or_assumed(days: Mapping[str, Floats]) -> Floats:
    """Return the vapour pressure [kPa], or else saturation at the minimum temperature (eq. 48)."""
    known = vapour_pressure(days)
    return np.where(np.isnan(known), saturation_pressure(days["temp_min"]), known)


def wind_at_2m(speed: Floats, height: float | None) -> Floats:
    """Wind speed at 2 m from that at a height [m] (eq. 47). An unknown height is taken as 2 m."""
    if height is None or height == 2:
        return speed
    if not _LOWEST_ANEMOMETER < height < np.inf:
        raise HeliofitError(
            f"wind_height is {height:g}, and must be above the grass, which is "
            f"{_LOWEST_ANEMOMETER:g} m tall."
        )
    return np.asarray(speed * 4.87 / np.log(67.8 * height - 5.42))


def extraterrestrial(latitude: float, dates: Dates) -> Floats:
    """Return H0 [MJ/m²] at a latitude [° north], by eq. 21 to 25, with their own declination."""
    season, phi = 2 * np.pi * day_of_year(dates) / 365, np.radians(latitude)
    declination = 0.409 * np.sin(season - 1.39)
    sunset = np.arccos(np.clip(-np.tan(phi) * np.tan(declination), -1, 1))
    height = sunset * np.sin(phi) * np.sin(declination)
    height += np.cos(phi) * np.cos(declination) * np.sin(sunset)
    return np.asarray(24 * 60 / np.pi * 0.082 * (1 + 0.033 * np.cos(season)) * height)


def penman_monteith(
    days: Mapping[str, Floats],
    h0: Floats,
    altitude: float | None,
    wind_height: float | None,
    least_wind: float = LEAST_WIND,
) -> Floats:
    """Return reference evapotranspiration [mm] by eq. 6: at least 0, or NaN for lack of an input.

    days: the `REQUIRED` and the `OPTIONAL` variables in their stored units, and any `VAPOUR`
    h0: extraterrestrial radiation [MJ/m²]
    altitude: height above sea level [m]
    wind_height: the anemometer's height above the ground [m]
    least_wind: [m/s]; even in calm air, buoyancy carries vapour away
    """
    radiation, coldest, warmest = (days[name] for name in REQUIRED)
    altitude, mean = altitude or 0.0, (coldest + warmest) / 2
    vapour = vapour_pressure_or_assumed(days)
    wind = np.nan_to_num(wind_at_2m(days["wind_speed"], wind_height), nan=USUAL_WIND)
    wind = np.maximum(wind, least_wind)
    psychrometric = 0.000665 * 101.3 * (1 - 0.0065 * altitude / 293) ** 5.26  # eq. 7 and 8
    slope = 4098 * saturation_pressure(mean) / (mean + 237.3) ** 2  # eq. 13

    clear = (0.75 + 2e-5 * altitude) * h0  # eq. 37
    ratio = np.divide(radiation, clear, out=np.full_like(clear, _SUNLESS_RATIO), where=clear > 0)
    # The lower limit is ASCE's. Without it, the grass would gain long-wave heat on dull days.
    cloudiness = 1.35 * np.clip(ratio, 0.3, 1) - 0.35
    emitted = _STEFAN_BOLTZMANN * ((coldest + 273.16) ** 4 + (warmest + 273.16) ** 4) / 2
    net = (1 - _ALBEDO) * radiation - emitted * (0.34 - 0.14 * np.sqrt(vapour)) * cloudiness

    deficit = np.maximum(_mean_saturation(days) - vapour, 0)
    drying = psychrometric * 900 / (mean + 273) * wind * deficit
    depth = (0.408 * slope * net + drying) / (slope + psychrometric * (1 + 0.34 * wind))
    return np.asarray(np.maximum(depth, 0))


def assumed(
    days: Mapping[str, Floats], h0: Floats, altitude: float | None, wind_height: float | None
) -> dict[str, NDArray[np.bool_]]:
    """Return the days on which `penman_monteith`, given these arguments, makes each assumption."""
    no_wind = np.isnan(days["wind_speed"])
    return {
        "humidity": np.isnan(vapour_pressure(days)),
        "hourly_humidity": np.isnan(_of_moisture(days)) & ~np.isnan(vapour_pressure(days)),
        "wind": no_wind,
        "wind_height": ~no_wind & (wind_height is None),
        "altitude": np.full(len(h0), altitude is None),
        "cloudiness": h0 <= 0,
    }


def reference_et(
    global_radiation: Any,
    temp_min: Any,
    temp_max: Any,
    date: Any,
    latitude: Any,
    *,
    altitude: Any = 0.0,
    dew_point: Any = None,
    humidity: Any = None,
    wind_speed: Any = None,
    wind_height: float = 2.0,
) -> Any:
    """Return the day's reference evapotranspiration of short grass [mm], by FAO-56.

    Inputs are numbers, NumPy arrays, or pandas or polars series. The result is of the same kind and
    order. It is at least 0, and is missing where the radiation or a temperature is.

    global_radiation: [MJ/m²]
    temp_min, temp_max: [°C]
    date: ISO text, a date, or a time stamp, which counts on its local date
    latitude: [° north]
    altitude: [m]
    dew_point: the day's mean [°C]
    humidity: the mean of the day's 24 hours [%], for days with no dew point. The vapour pressure
        is then taken to be steady through the day. With neither, temp_min stands in.
    wind_speed: the day's mean [m/s]. At 2 m it counts as at least 0.5 m/s, or as 2 m/s if missing.
    wind_height: the anemometer's height [m]

    Reference: Allen et al. 1998, FAO Irrigation and Drainage Paper 56, eq. 6
    """
    given = GivenColumns(
        global_radiation=global_radiation, temp_min=temp_min, temp_max=temp_max,
        dew_point=dew_point, humidity=humidity, wind_speed=wind_speed,
        date=date, latitude=latitude, altitude=altitude,
    )  # fmt: skip
    depth = np.full(len(given.dates), np.nan)
    for rows, table in given.tables():
        days = {name: table[name] for name in (*REQUIRED, *OPTIONAL)}
        latitude, _, altitude = given.places[:, rows[0]]
        h0 = extraterrestrial(latitude, table.dates)
        depth[rows] = penman_monteith(days, h0, altitude, wind_height)
    return given.like(depth, REFERENCE_ET)
