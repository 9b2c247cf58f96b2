"""The clear-day radiation of Mahmood and Hubbard (2002), as the R package sirad has it."""

import numpy as np
from numpy.typing import ArrayLike

from ..geometry import Floats


def clear_day(latitude: float, day: ArrayLike) -> Floats:
    """Return clear-day radiation times the season's transmissivity [MJ/m²].

    The formula was made for the north, so a southern place is taken as its mirror image half a year
    on. From 65.5° the longest day is taken as 24 hours.

    latitude: [° north]
    day: day of the year, from 1
    """
    phi, day = np.radians(abs(latitude)), np.asarray(day, dtype=np.float64)
    if latitude < 0:
        day = (day + 181) % 365 + 1
    sine, cosine = np.sin(phi), np.cos(phi)
    squared = min(0.5 + 0.007895 / cosine + 0.2168875 * sine / cosine, 1)
    longest_day = 0.267 * np.degrees(np.arcsin(np.sqrt(squared)))
    arc = cosine * np.sin(np.pi * longest_day / 24)
    mean = sine * (46.355 * longest_day - 574.3885) + 816.41 * arc
    swing = sine * (574.355 - 1.509 * longest_day) - 26.59 * arc
    langleys = (0.29 * cosine + 0.52) * (mean - swing * np.cos(2 * np.pi * (day + 10.5) / 365))
    transmissivity = 0.8 + 0.12 * (np.abs(182 - day) / 183) ** 1.5
    return np.asarray(0.04188 * np.maximum(langleys, 0) * transmissivity)
