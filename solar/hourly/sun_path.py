"""Where the sun stands during each hour, and what a clear sky lets through."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from .. import geometry
from ..geometry import Floats
from ..site import Site
from .solar_day import Hours

WATTS = 1e6 / 3600
"""The mean irradiance [W/m²] of 1 MJ/m² in an hour."""
_SCALE_HEIGHT = 8434.0  # m
_CLEANEST = 1.5  # Linke turbidity


def ratio(part: Floats, whole: Floats, otherwise: Floats | float = 0.0) -> Floats:
    """Return part / whole, and `otherwise` where the whole is not above zero."""
    return np.where(whole <= 0, otherwise, part / np.where(whole <= 0, 1, whole))


@dataclass(frozen=True)
class SunPath:
    """The sun's mean position over the part of each hour in which it is up.

    It takes Spencer's declination. Cooper's is off by a degree in autumn, which is a tenth of a
    low sun's height, and so of its beam.
    """

    hours: Hours
    site: Site
    lit: Floats
    """The time for which the sun is up [h]."""
    cosine: Floats
    """The mean cosine of the zenith angle in that time."""
    azimuth: Floats
    """Clockwise from north [°]."""

    @classmethod
    def of(cls, hours: Hours, site: Site) -> Self:
        """Follow the sun through these hours. A site with no altitude is at sea level."""
        day, phi = geometry.day_of_year(hours.dates), np.radians(hours.latitude)
        delta = geometry.declination(day, "spencer")[hours.day]
        sunset = geometry.sunset_angle(hours.latitude, day, "spencer")[hours.day]
        reach = np.where(sunset < np.pi, sunset, np.inf)
        start, end = (
            np.clip(np.pi * (hours.time + h - 12) / 12, -reach, reach) for h in (-0.5, 0.5)
        )
        swing = ratio(np.sin(end) - np.sin(start), end - start)
        cosine = np.sin(phi) * np.sin(delta) + np.cos(phi) * np.cos(delta) * swing
        middle = (start + end) / 2
        south = np.cos(middle) * np.sin(phi) - np.tan(delta) * np.cos(phi)
        azimuth = np.degrees(np.arctan2(np.sin(middle), south)) + 180
        lit = (end - start) * 12 / np.pi
        return cls(hours, site, lit, np.where(lit > 0, cosine.clip(0, 1), 0), azimuth)

    @cached_property
    def normal(self) -> Floats:
        """Extraterrestrial irradiance on a plane that faces the sun [W/m²]."""
        return geometry.normal_irradiance(geometry.day_of_year(self.hours.dates))[self.hours.day]

    @cached_property
    def h0(self) -> Floats:
        """Extraterrestrial radiation on the horizontal [MJ/m²]."""
        return self.normal * self.cosine * self.lit / WATTS

    @cached_property
    def air_mass(self) -> Floats:
        """Rozenberg's relative air mass, which stays finite at the horizon."""
        return np.asarray(1 / (self.cosine + 0.025 * np.exp(-11 * self.cosine)))

    @cached_property
    def _depth(self) -> Floats:
        """Kasten's optical depth of clean, dry air along the beam."""
        pressure = np.exp(-(self.site.altitude or 0) / _SCALE_HEIGHT)
        return np.asarray(1 / (0.9 + 9.4 / (self.air_mass * pressure)))

    @cached_property
    def reference(self) -> Floats:
        """H0, lowered for a low sun as in the kt′ of Perez and others (1990) [MJ/m²].

        A clear hour has about 0.78 of it, whatever the sun's height.
        """
        return np.asarray(self.h0 * (1.031 * np.exp(-1.4 * self._depth) + 0.1))

    @cached_property
    def most_beam(self) -> Floats:
        """The beam on the horizontal through the cleanest air [MJ/m²]."""
        return np.asarray(self.h0 * np.exp(-_CLEANEST * self._depth))
