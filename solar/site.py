"""Where a station stands."""

from dataclasses import dataclass
from typing import Literal

Climate = Literal["tropical", "midlatitude_summer", "midlatitude_winter", "subarctic_summer"]


@dataclass(frozen=True)
class Site:
    """A place: latitude [° north], longitude [° east], altitude [m] and Hottel climate type."""

    latitude: float
    longitude: float | None = None
    altitude: float | None = None
    climate: Climate | None = None
