"""Where a station stands."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

Climate = Literal["tropical", "midlatitude_summer", "midlatitude_winter", "subarctic_summer"]
POSITION_RANGES = {"latitude": (-90, 90), "longitude": (-180, 180), "altitude": (-500, 9000)}


@dataclass(frozen=True)
class Site:
    """A place: latitude [° north], longitude [° east], altitude [m] and Hottel climate type."""

    latitude: float
    longitude: float | None = None
    altitude: float | None = None
    climate: Climate | None = None
    turbidity: Sequence[float] | None = field(default=None, compare=False, repr=False)
    """What `turbidity.look_up` gives for the place, if that is known already."""
