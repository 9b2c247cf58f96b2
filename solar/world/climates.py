"""How far the world model's level may be off at a place, judged by the climates that it has seen.

Each network of stations was estimated by a model that was trained without it. The biases that this
showed are kept by climate. A place takes the mean square of those in climates like its own. The
fewer networks stand in such climates, the more that gives way to a wide default.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..geometry import Floats
from .features import Features

_UNITS = {
    "latitude": 10.0,
    "altitude_m": 700.0,
    "linke": 0.7,
    "recent_night": 5.5,
    "recent_root_range": 0.35,
}
"""The quantities that describe a climate, each with the difference that makes two unlike."""
_DEFAULT_NETWORKS = 0.02  # the default counts as much as so many networks in the very same climate


def coordinates(days: Features) -> Floats:
    """Return each row's climate, as a column of quantities in `_UNITS`. An unknown one is NaN."""
    found = np.array([days[name] / unit for name, unit in _UNITS.items()])
    found[0] = np.abs(found[0])
    return found


@dataclass(frozen=True, eq=False)
class Climates:
    """The climates in which the world model was tested, and its biases there, as shares."""

    centres: Floats
    """A row of `coordinates` for each climate."""
    networks: Floats
    """How many networks' worth of stations stand in each."""
    biases: Floats
    """The root mean square of those stations' biases."""
    default: float
    """The same for a climate that is like none of these."""

    def level_error(self, climate: Floats) -> Floats:
        """Return the standard error of the level for each column of `coordinates`."""
        known, values = ~np.isnan(climate), np.nan_to_num(climate)
        squares = self.centres**2 @ known - 2 * self.centres @ values + (values**2).sum(axis=0)
        weights = np.array([self.networks, self.networks * self.biases**2])
        count, total = weights @ np.exp(-squares / 2)
        total += _DEFAULT_NETWORKS * self.default**2
        return np.asarray(np.sqrt(total / (count + _DEFAULT_NETWORKS)))

    @staticmethod
    def of(stored: Mapping[str, Any]) -> "Climates":
        centres, networks, biases = (np.array(stored[n]) for n in ("centres", "networks", "biases"))
        return Climates(centres, networks, biases, stored["default"])
