"""Radiation on a tilted plane, by pvlib's Perez model."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..errors import HeliofitError
from ..geometry import Floats
from .sun_path import WATTS, SunPath, ratio

ALBEDO = 0.2
_RANGES = {"tilt": (0, 90), "azimuth": (0, 360), "albedo": (0, 1)}


@dataclass(frozen=True)
class Plane:
    """A fixed plane, and the albedo of the ground before it."""

    tilt: float | None = None
    """From the horizontal [°]."""
    azimuth: float | None = None
    """Clockwise from north [°]. With none, the plane faces the equator."""
    albedo: float = ALBEDO

    @classmethod
    def checked(cls, tilt: float | None, azimuth: float | None, albedo: float | None) -> Self:
        """Return the plane that a user describes, or refuse it."""
        for (name, (low, high)), value in zip(
            _RANGES.items(), (tilt, azimuth, albedo), strict=True
        ):
            if value is not None and not (isinstance(value, int | float) and low <= value <= high):
                south = " It runs clockwise from north, so 180 is south." * (name == "azimuth")
                raise HeliofitError(
                    f"The {name} lies from {low} to {high}, not at {value!r}.{south}"
                )
        return cls(tilt, azimuth, ALBEDO if albedo is None else albedo)

    def facing(self, latitude: float) -> float:
        """Return the azimuth at this latitude [°]."""
        return (180.0 if latitude >= 0 else 0.0) if self.azimuth is None else self.azimuth

    def receives(self, sun: SunPath, total: Floats, beam: Floats) -> tuple[Floats, Floats]:
        """Return each hour's radiation on the plane, and the part of it that is beam [MJ/m²].

        total, beam: global radiation, and its direct part on the horizontal [MJ/m²]
        """
        from pvlib import irradiance  # it takes a second to import

        up = (sun.cosine > 0) & (total > beam)
        watts, zenith = WATTS / sun.lit[up], np.degrees(np.arccos(sun.cosine))
        tilt, azimuth, direct = self.tilt, self.facing(sun.hours.latitude), ratio(beam, sun.cosine)
        # Perez's model needs a sun. Twilight comes evenly from the whole sky.
        sky = irradiance.isotropic(tilt, total - beam)
        sky[up] = irradiance.perez(
            tilt, azimuth, (total - beam)[up] * watts, direct[up] * watts, sun.normal[up],
            zenith[up], sun.azimuth[up], sun.air_mass[up],
        ) / watts  # fmt: skip
        straight = irradiance.beam_component(tilt, azimuth, zenith, sun.azimuth, direct)
        return straight + sky + irradiance.get_ground_diffuse(tilt, total, self.albedo), straight
