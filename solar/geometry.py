"""The sun's position and what reaches the top of the atmosphere, from pole to pole.

Formulas follow Duffie and Beckman, Solar Engineering of Thermal Processes, chapter 1. Days are
numbered from 1; day 366 of a leap year continues the annual cycle.
"""

from functools import cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Dates = NDArray[np.datetime64]
DeclinationFormula = Literal["cooper", "spencer"]

SOLAR_CONSTANT = 1367.0  # W/m²
MEAN_DAYS = np.array([17, 47, 75, 105, 135, 162, 198, 228, 258, 288, 318, 344])
"""For each month, the day whose extraterrestrial radiation is nearest the month's mean."""


def _floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)


def month_starts() -> NDArray[np.int64]:
    """The day number of each month's start in the calendar's 400 years from 1970, and the next."""
    return np.arange(12 * 400 + 1).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


@cache
def _calendar() -> NDArray[np.int16]:
    """The month and the day of the year of each day in the calendar's cycle, from 1970 on."""
    starts = month_starts()
    months = np.arange(len(starts) - 1) % 12
    new_year = starts[np.arange(len(months)) - months]
    by_day = np.repeat([months + 1, new_year], np.diff(starts), axis=1)
    by_day[1] = np.arange(1, starts[-1] + 1) - by_day[1]
    return by_day.astype(np.int16)


def _looked_up(table: NDArray[np.int16], dates: Dates) -> NDArray[np.int64]:
    # This is several times as fast as NumPy's arithmetic on years and months.
    days = dates.astype("datetime64[D]").view(np.int64)
    return np.asarray(table.take(days - days // len(table) * len(table)), dtype=np.int64)


def month(dates: Dates) -> NDArray[np.int64]:
    """The month's number in its year, from 1."""
    return _looked_up(_calendar()[0], dates)


def day_of_year(dates: Dates) -> NDArray[np.int64]:
    """The day's number in its year, from 1."""
    return _looked_up(_calendar()[1], dates)


def declination(day: ArrayLike, formula: DeclinationFormula = "cooper") -> Floats:
    """Solar declination [rad], after Cooper (1969) or Spencer (1971)."""
    day = _floats(day)
    if formula == "cooper":
        return _floats(np.radians(23.45) * np.sin(2 * np.pi * (284 + day) / 365))
    waves = (-0.399912, 0.070257), (-0.006758, 0.000907), (-0.002697, 0.00148)
    return _spencer(day, 0.006918, *waves)


def equation_of_time(day: ArrayLike) -> Floats:
    """True minus mean solar time [minutes], after Spencer (1971)."""
    radians = _spencer(day, 0.0000075, (0.001868, -0.032077), (-0.014615, -0.040849))
    return radians * 1440 / (2 * np.pi)


def _spencer(day: ArrayLike, constant: float, *waves: tuple[float, float]) -> Floats:
    """A Fourier series over the year, from the cosine and sine coefficients of each harmonic."""
    angle, series = 2 * np.pi * (_floats(day) - 1) / 365, _floats(constant)
    for k, (cosine, sine) in enumerate(waves, 1):
        series = series + cosine * np.cos(k * angle) + sine * np.sin(k * angle)
    return _floats(series)


def normal_irradiance(day: ArrayLike) -> Floats:
    """Extraterrestrial irradiance on a plane that faces the sun [W/m²]."""
    return _floats(SOLAR_CONSTANT * (1 + 0.033 * np.cos(2 * np.pi * _floats(day) / 365)))


def sunset_angle(
    latitude: ArrayLike, day: ArrayLike, formula: DeclinationFormula = "cooper"
) -> Floats:
    """Return the hour angle of sunset [rad]: 0 in polar night, and π under the midnight sun.

    latitude: [° north]
    day: day of the year, from 1
    formula: whose formula gives the sun's declination
    """
    cosine = -np.tan(np.radians(_floats(latitude))) * np.tan(declination(day, formula))
    return _floats(np.arccos(np.clip(cosine, -1, 1)))


def day_length(
    latitude: ArrayLike, day: ArrayLike, formula: DeclinationFormula = "cooper"
) -> Floats:
    """Return the time from sunrise to sunset [h], without refraction.

    latitude: [° north]
    day: day of the year, from 1
    formula: whose formula gives the sun's declination
    """
    return _floats(24 / np.pi * sunset_angle(latitude, day, formula))


def natural_horizon_day(length: ArrayLike) -> Floats:
    """Day length [h] as Khan and Ahmad (2012, eq. 13) adjust it for the natural horizon."""
    length = _floats(length)
    return _floats(length / (0.8706 + 0.0003 * length))


def cos_zenith(latitude: ArrayLike, day: ArrayLike, hour_angle: ArrayLike) -> Floats:
    """Return the cosine of the sun's zenith angle, which is negative at night.

    latitude: [° north]
    day: day of the year, from 1
    hour_angle: the sun's angle from solar noon [rad]
    """
    phi, delta = np.radians(_floats(latitude)), declination(day)
    return _floats(
        np.sin(phi) * np.sin(delta) + np.cos(phi) * np.cos(delta) * np.cos(_floats(hour_angle))
    )


def _radiation_between(
    latitude: ArrayLike, day: ArrayLike, start: Floats, end: Floats, formula: DeclinationFormula
) -> Floats:
    phi, delta = np.radians(_floats(latitude)), declination(day, formula)
    height = np.cos(phi) * np.cos(delta) * (np.sin(end) - np.sin(start))
    height = height + (end - start) * np.sin(phi) * np.sin(delta)
    return _floats(np.maximum(0.0432 / np.pi * normal_irradiance(day) * height, 0))


def extraterrestrial(
    latitude: ArrayLike, day: ArrayLike, formula: DeclinationFormula = "cooper"
) -> Floats:
    """Return H0, the day's extraterrestrial radiation on a horizontal plane [MJ/m²].

    latitude: [° north]
    day: day of the year, from 1
    formula: whose formula gives the sun's declination
    """
    sunset = sunset_angle(latitude, day, formula)
    return _radiation_between(latitude, day, -sunset, sunset, formula)


def extraterrestrial_between(
    latitude: ArrayLike, day: ArrayLike, start: ArrayLike, end: ArrayLike
) -> Floats:
    """Return the extraterrestrial radiation on a horizontal plane in part of a day [MJ/m²].

    latitude: [° north]
    day: day of the year, from 1
    start, end: true solar times [h], from −24 to 48
    """
    sunset = sunset_angle(latitude, day)
    total = np.zeros(())
    for turn in (-2 * np.pi, 0, 2 * np.pi):
        angles = (np.pi * (_floats(hour) - 12) / 12 + turn for hour in (start, end))
        first, last = (np.clip(angle, -sunset, sunset) for angle in angles)
        total = total + _radiation_between(latitude, day, first, last, "cooper")
    return _floats(total)


def true_solar_time(utc: Dates, longitude: ArrayLike) -> tuple[Dates, Floats]:
    """The solar date and the true solar time [h] at an instant in UTC."""
    mean = utc.astype("datetime64[s]") + np.rint(240 * _floats(longitude)).astype("timedelta64[s]")
    true = mean + np.rint(60 * equation_of_time(day_of_year(mean))).astype("timedelta64[s]")
    dates = true.astype("datetime64[D]")
    return dates, _floats((true - dates).astype(np.int64) / 3600)
