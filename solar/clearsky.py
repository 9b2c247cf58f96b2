"""Clear-sky radiation: Hottel's (1976) beam plus Liu and Jordan's (1960) diffuse.

The formulas are eqs. 3-12 of Khan and Ahmad (2012).
"""

import numpy as np
from numpy.typing import ArrayLike

from . import geometry
from .geometry import Floats
from .site import Climate, Site

HIGHEST_ALTITUDE = 2500.0
"""Hottel's fit ends here [m]. A higher site is treated as if it stood at this height."""

_CORRECTIONS: dict[Climate, tuple[float, float, float]] = {
    "tropical": (0.95, 0.98, 1.02),
    "midlatitude_summer": (0.97, 0.99, 1.02),
    "subarctic_summer": (0.99, 0.99, 1.01),
    "midlatitude_winter": (1.03, 1.01, 1.00),
}
_TROPIC, _SUBARCTIC = 23.45, 60.0
_APRIL_FIRST, _SEPTEMBER_LAST = 91, 273
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


def climate_type(latitude: float, summer: bool) -> Climate:
    """Return Hottel's type for a latitude [° north] and season. He has no subarctic winter."""
    if abs(latitude) <= _TROPIC:
        return "tropical"
    if not summer:
        return "midlatitude_winter"
    return "subarctic_summer" if abs(latitude) >= _SUBARCTIC else "midlatitude_summer"


def hottel(cos_zenith: ArrayLike, altitude: float, climate: Climate) -> Floats:
    """Return the beam transmittance of a clear sky, which is 0 with the sun below the horizon.

    cos_zenith: the cosine of the sun's zenith angle
    altitude: height above sea level [m]
    climate: Hottel's climate type
    """
    cosine = np.asarray(cos_zenith, dtype=np.float64)
    km = min(altitude, HIGHEST_ALTITUDE) / 1000
    r0, r1, rk = _CORRECTIONS[climate]
    a0 = r0 * (0.4237 - 0.00821 * (6 - km) ** 2)
    a1 = r1 * (0.5055 + 0.00595 * (6.5 - km) ** 2)
    k = rk * (0.2711 + 0.01858 * (2.5 - km) ** 2)
    return np.where(cosine > 0, a0 + a1 * np.exp(-k / np.maximum(cosine, 1e-3)), 0.0)


def irradiance(site: Site, day: ArrayLike, hour_angle: ArrayLike) -> Floats:
    """Return clear-sky global irradiance on a horizontal plane [W/m²].

    A site with no altitude is taken to be at sea level.

    day: day of the year, from 1
    hour_angle: the sun's angle from solar noon [rad]
    """
    day = np.asarray(day)
    cosine = np.maximum(geometry.cos_zenith(site.latitude, day, hour_angle), 0)
    summer = ((day >= _APRIL_FIRST) & (day <= _SEPTEMBER_LAST)) == (site.latitude >= 0)
    in_summer, in_winter = (
        hottel(cosine, site.altitude or 0.0, site.climate or climate_type(site.latitude, season))
        for season in (True, False)
    )
    beam = np.where(summer, in_summer, in_winter)
    diffuse = 0.271 - 0.294 * beam  # Liu and Jordan's transmittance
    return geometry.normal_irradiance(day) * cosine * (beam + diffuse)


def daily(site: Site, day: ArrayLike) -> Floats:
    """Hc, the day's clear-sky radiation on a horizontal plane [MJ/m²]."""
    day = np.asarray(day)[..., None]
    sunset = geometry.sunset_angle(site.latitude, day)
    mean = irradiance(site, day, sunset * (_NODES + 1) / 2) @ _WEIGHTS / 2
    return np.asarray(mean * sunset[..., 0] * 0.0864 / np.pi)
